//! The jobs of `templates/mix/`, written by hand on serde_json, regex and itoa, for one thread.
//! They write the templates' bytes for the hits of `make_hits.py`, which `mix.py` checks.

mod digest;
mod feed;
mod helpers;
mod search_row;
mod table;

use std::error::Error;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Write};
use std::os::fd::AsFd;

use quintet_benches::hits::Hit;

const BUFFER: usize = 128 << 10;
const USAGE: &str = "usage: mix-by-hand JOB HITS QUERY";

fn run(path: &str, mut render: impl FnMut(&Hit, &mut Vec<u8>)) -> Result<(), Box<dyn Error>> {
    let mut input = BufReader::with_capacity(BUFFER, File::open(path)?);
    let mut output = File::from(io::stdout().as_fd().try_clone_to_owned()?);
    let mut line = String::new();
    let mut rendered = Vec::with_capacity(2 * BUFFER);
    while input.read_line(&mut line)? > 0 {
        render(&serde_json::from_str(&line)?, &mut rendered);
        line.clear();
        if rendered.len() >= BUFFER {
            output.write_all(&rendered)?;
            rendered.clear();
        }
    }
    Ok(output.write_all(&rendered)?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    let [job, path, query] = arguments.as_slice() else { return Err(USAGE.into()) };
    match job.as_str() {
        "digest" => run(path, digest::job()),
        "feed" => run(path, feed::job()),
        "helpers" => run(path, helpers::render),
        "search-row" => run(path, search_row::job(query)),
        "table" => run(path, table::job()),
        _ => Err(USAGE.into()),
    }
}
