//! The end-to-end peer: renders the hits of a file with sailfish, on one thread. It reads JSON Lines
//! with serde_json, and CSV with the csv crate.

use std::error::Error;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Write};
use std::os::fd::AsFd;

use quintet_benches::hits::Hit;
use quintet_benches::peers::sailfish::{render_hit, render_json_row, render_link_row};
use sailfish::runtime::Buffer;

const BUFFER: usize = 128 << 10;
const USAGE: &str = "usage: sailfish-batch HITS [hit-row | json-row | link-row]";

struct Output<R> {
    row: R,
    file: File,
    rendered: Buffer,
}

impl<R: Fn(&Hit, &mut Buffer)> Output<R> {
    fn render(&mut self, hit: &Hit) -> io::Result<()> {
        (self.row)(hit, &mut self.rendered);
        if self.rendered.len() >= BUFFER { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.write_all(self.rendered.as_str().as_bytes())?;
        self.rendered.clear();
        Ok(())
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args().nth(1).ok_or(USAGE)?;
    match std::env::args().nth(2).as_deref() {
        None | Some("hit-row") => run(&path, render_hit),
        Some("json-row") => run(&path, render_json_row),
        Some("link-row") => run(&path, render_link_row),
        Some(_) => Err(USAGE.into()),
    }
}

fn run(path: &str, row: impl Fn(&Hit, &mut Buffer)) -> Result<(), Box<dyn Error>> {
    let file = File::from(io::stdout().as_fd().try_clone_to_owned()?);
    let mut output = Output { row, file, rendered: Buffer::with_capacity(2 * BUFFER) };
    if path.ends_with(".csv") {
        let mut input = csv::ReaderBuilder::new().buffer_capacity(BUFFER).from_path(path)?;
        let (header, mut row) = (input.headers()?.clone(), csv::StringRecord::new());
        while input.read_record(&mut row)? {
            output.render(&row.deserialize(Some(&header))?)?;
        }
    } else {
        let (mut input, mut line) =
            (BufReader::with_capacity(BUFFER, File::open(path)?), String::new());
        while input.read_line(&mut line)? > 0 {
            output.render(&serde_json::from_str(&line)?)?;
            line.clear();
        }
    }
    Ok(output.flush()?)
}
