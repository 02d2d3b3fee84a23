//! Compiles and renders huge templates under the default limits, each in a process capped at 1 GiB.

use std::io::{Read, Write};
use std::process::{Command, Stdio};

use quintet::{Compiler, Dialect, Limits, Template};

use crate::dense::{DENSE, Dense, NESTS};

fn run_capped(dialect: Dialect, label: &str, source: &str) {
    print!("{:8} {label:32} {:5.1} MB ", dialect.name(), source.len() as f64 / 1e6);
    std::io::stdout().flush().unwrap();
    let mut child = Command::new("sh")
        .args(["-c", "ulimit -v 1048576; ulimit -t 8; exec \"$0\" capped \"$1\""])
        .arg(std::env::current_exe().unwrap())
        .arg(dialect.name())
        .stdin(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(source.as_bytes()).unwrap();
    let status = child.wait().unwrap();
    if !status.success() {
        println!("FAILED: {status}");
    }
}

/// The capped process.
pub fn render_input(dialect: &str) {
    let mut source = Vec::new();
    std::io::stdin().read_to_end(&mut source).unwrap();
    let template = Template::compile(Dialect::from_name(dialect).unwrap(), source);
    let data = serde_json::json!({
        "n": 1, "url": "u", "title": "t", "sample": "s", "size": 5000, "modtime": 1, "type": "t",
        "author": "a", "score": 50,
    });
    let ending = match template.as_ref().map(|template| template.render(&data)) {
        Ok(Ok(page)) => format!("{} bytes", page.len()),
        Ok(Err(error)) => error.message().into(),
        Err(error) => error.message().into(),
    };
    println!("{:5.2} s {:4} MiB  {ending:.64}", crate::seconds_run(), crate::memory("VmPeak"));
}

/// About the greatest length that is not refused for its parts, as found at a smaller scale.
fn edge(dense: &Dense) -> usize {
    const SCALE: usize = 32;
    let mut limits = Limits::default();
    limits.source /= SCALE;
    let compiler = Compiler::new(dense.0).limits(limits);
    let (mut passes, mut fails) = (limits.source / 128, limits.source);
    for _ in 0..7 {
        let length = (passes * fails).isqrt();
        match compiler.compile("edge", dense.of_length(length)) {
            Err(error) if error.message().contains("too many parts") => fails = length,
            _ => passes = length,
        }
    }
    passes * SCALE
}

/// The longest templates that the source limit lets in, and those that only just compile.
pub fn hostile(wanted: &str) {
    let longest = Limits::default().source;
    for dense in DENSE.iter().filter(|dense| dense.0.name().contains(wanted)) {
        for length in [edge(dense), longest] {
            run_capped(dense.0, &[dense.1, dense.2, dense.3].concat(), &dense.of_length(length));
        }
    }
    for nest in NESTS.iter().filter(|nest| nest.0.name().contains(wanted)) {
        run_capped(nest.0, &nest.1.join("…"), &nest.of(990, longest - 100_000));
    }
}

pub fn honest() {
    for &dialect in Dialect::ALL {
        let path = format!("{}/templates/hit-row.{dialect}", env!("CARGO_MANIFEST_DIR"));
        let row = std::fs::read_to_string(path).unwrap();
        for length in [1_000_000, 10_000_000] {
            run_capped(dialect, "hit rows", &row.repeat(length / row.len()));
        }
    }
}
