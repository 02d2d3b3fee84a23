//! The end-to-end peer: renders the hits of a file with serde_json and sailfish, on one thread.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Write};
use std::os::fd::AsFd;

use quintet_benches::peers::sailfish::render_hit;
use sailfish::runtime::Buffer;

const BUFFER: usize = 128 << 10;

fn main() -> io::Result<()> {
    let path = std::env::args_os().nth(1).expect("usage: sailfish-batch HITS");
    let mut input = BufReader::with_capacity(BUFFER, File::open(path)?);
    let mut output = File::from(io::stdout().as_fd().try_clone_to_owned()?);
    let (mut line, mut rendered) = (String::new(), Buffer::with_capacity(2 * BUFFER));
    while input.read_line(&mut line)? > 0 {
        render_hit(&serde_json::from_str(&line)?, &mut rendered);
        line.clear();
        if rendered.len() >= BUFFER {
            output.write_all(rendered.as_str().as_bytes())?;
            rendered.clear();
        }
    }
    output.write_all(rendered.as_str().as_bytes())
}
