//! `quintet profile --instructions`: what a render costs in machine instructions.
//!
//! The command runs itself under callgrind, once with one pass over the records and once with two.
//! The difference is one warm pass, without starting, compiling or reading. That takes no symbols,
//! so it works in a stripped binary and in the Python package.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use clap::Args;
use quintet_vm::Bump;

use crate::base::command::{Done, Failure, tell};
use crate::base::engine::Engine;
use crate::base::error::{Error, ErrorKind};
use crate::cli::flags::Data;
use crate::cli::output;
use crate::engine::{Renderer, Template};
use crate::records::{Records, filled_in};

/// A count may rise by this share of its baseline.
const TOLERATED_RISE: f64 = 0.05;
/// Tells the command that it is the one being counted: an engine, a colon and a number of passes.
const COUNTED_RUN: &str = "QUINTET_COUNTED_RUN";

/// Instructions a render, by the engine's name.
type Counts = BTreeMap<String, f64>;

#[derive(Args)]
#[command(next_help_heading = "Machine instructions")]
pub struct InstructionFlags {
    /// Count the machine instructions of a render on the VM and the JIT; needs valgrind
    ///
    /// The counts leave out reading the records, and repeat on a busy machine. Example:
    /// quintet profile --instructions row.omega hits.jsonl
    #[arg(long, conflicts_with = "flamegraph")]
    pub instructions: bool,
    /// Keep the counts in this file
    ///
    /// Example: --instructions --save-baseline before.json
    #[arg(long, value_name = "FILE", requires = "instructions")]
    save_baseline: Option<PathBuf>,
    /// Compare the counts with those in this file, and exit with 1 if one rose by over 5%
    ///
    /// Example: --instructions --baseline before.json
    #[arg(long, value_name = "FILE", requires = "instructions")]
    baseline: Option<PathBuf>,
}

/// What is rendered: each of `records`, or with none of them, the data alone.
pub struct Work<'w> {
    pub template: &'w Template,
    pub data: &'w Data,
    pub records: Option<Records>,
}

impl Work<'_> {
    fn renders(&self) -> usize {
        self.records.as_ref().map_or(1, Records::len)
    }

    fn run(&self, passes: u32) -> Done {
        let template = self.template;
        let (wanted, arena) = (template.wanted(), Bump::new());
        let shared = self.data.data.get(0).map(|data| data.laid_out_for(wanted)).transpose()?;
        let mut records = Vec::new();
        for record in self.records.iter().flat_map(Records::iter) {
            let record = record.laid_out_for(wanted)?;
            records.push(shared.map_or(record, |shared| filled_in(wanted, record, shared, &arena)));
        }
        records.extend(self.records.is_none().then(|| shared.unwrap_or_default()));
        let mut renderer = self.data.hits.iter().fold(template.renderer(), Renderer::hits);
        let mut output = Vec::new();
        for (&record, number) in (0..passes).flat_map(|_| records.iter().zip(0..)) {
            output.clear();
            renderer.render_numbered(record, number, &mut output)?;
        }
        Ok(())
    }
}

/// The engine and the passes, if this process is the one being counted.
pub fn counted_run() -> Option<(Engine, u32)> {
    let setting = std::env::var(COUNTED_RUN).ok()?;
    let (engine, passes) = setting.split_once(':')?;
    Some((Engine::from_name(engine)?, passes.parse().ok()?))
}

impl InstructionFlags {
    pub fn run(&self, work: &Work) -> Done {
        if let Some((_, passes)) = counted_run() {
            return work.run(passes);
        }
        if work.renders() == 0 {
            return Err(Error::new(ErrorKind::Data, "there is no record to render").into());
        }
        let baseline = self.baseline.as_deref().map(read_baseline).transpose()?;
        // A render that fails says so here, at full speed.
        work.run(1)?;
        let mut counts = Counts::new();
        for engine in [Engine::Vm, Engine::Jit] {
            let pass = count(engine, 2)?.saturating_sub(count(engine, 1)?);
            counts.insert(engine.name().into(), (pass as f64 / work.renders() as f64).round());
        }
        let (report, risen) = compare(&counts, &baseline.unwrap_or_default());
        output::write(None, report.as_bytes())?;
        if let Some(path) = &self.save_baseline {
            output::write_plain(path, format!("{}\n", serde_json::json!(counts)).as_bytes())?;
        }
        if risen.is_empty() {
            return Ok(());
        }
        let (percent, engines) = (TOLERATED_RISE * 100.0, risen.join(" and "));
        tell(format_args!("error: the count rose by over {percent}% on the {engines}"));
        Err(Failure::Told(1))
    }
}

fn read_baseline(path: &Path) -> Done<Counts> {
    let unreadable = |error| Error::unreadable(path.display(), error);
    let file = io::BufReader::new(std::fs::File::open(path).map_err(unreadable)?);
    let counts: Option<Counts> = serde_json::from_reader(file).ok();
    let counts = counts.filter(|counts| counts.keys().eq(["jit", "vm"]));
    Ok(counts.ok_or_else(|| unreadable(io::Error::other("--save-baseline did not write it")))?)
}

/// The report, and the engines whose counts have risen too far.
fn compare<'c>(counts: &'c Counts, baseline: &Counts) -> (String, Vec<&'c str>) {
    let (mut report, mut risen) = (String::new(), Vec::new());
    for (engine, count) in counts {
        report += &format!("{engine:3} {count:10} instructions a render");
        if let Some(before) = baseline.get(engine) {
            let change = count / before - 1.0;
            report += &format!(", {:+.1}% against {before}", change * 100.0);
            risen.extend((change > TOLERATED_RISE).then_some(engine.as_str()));
        }
        report.push('\n');
    }
    (report, risen)
}

/// All the instructions of one run of this command.
fn count(engine: Engine, passes: u32) -> Done<u64> {
    let failed = |error| Error::io("cannot run valgrind", error);
    let run = Command::new("valgrind")
        .args(["--tool=callgrind", "--callgrind-out-file=/dev/null"])
        // The process's own words, which may be those of Python running the package.
        .args(std::env::args_os())
        .env(COUNTED_RUN, format!("{engine}:{passes}"))
        .env("PYTHONHASHSEED", "0")
        .stdin(Stdio::null())
        .output()
        .map_err(|error| {
            failed(error).with_help("install it, as by `apt install valgrind`".to_owned())
        })?;
    let log = String::from_utf8_lossy(&run.stderr);
    let total = log.lines().find_map(|line| line.split_once("Collected :")?.1.trim().parse().ok());
    let why = || failed(io::Error::other(format!("it gave no count:\n{}", log.trim_end())));
    Ok(total.filter(|_| run.status.success()).ok_or_else(why)?)
}
