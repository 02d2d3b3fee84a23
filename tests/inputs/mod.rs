//! The formats of records, and files as they are really saved.

mod ahead;
mod columns;
mod directories;
mod formats;
mod json;
mod limits;
mod mutations;
mod paths;
mod quoting;
mod select;
mod shapes;
mod streams;
mod tables;
mod value_table;
mod values;
mod workbooks;

use std::io::Read;

use quintet::{Batch, Compiler, Dialect, Input, Limits};

use crate::common::{Run, Sandbox};

/// Renders `a|b;` for each record of a file.
fn pairs(name: &str, contents: impl AsRef<[u8]>, flags: &[&str]) -> Run {
    render("omega", "$field{a}|$field{b};", name, contents, flags)
}

fn render(
    dialect: &str,
    template: &str,
    name: &str,
    contents: impl AsRef<[u8]>,
    flags: &[&str],
) -> Run {
    Sandbox::new()
        .write(name, contents)
        .run(&[&["batch", "-d", dialect, "-e", template, name], flags].concat())
}

/// A pipe that hands over a few bytes at a time.
struct Trickle<'b>(&'b [u8], fastrand::Rng);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let most = self.1.usize(1..8).min(buffer.len());
        self.0.read(&mut buffer[..most])
    }
}

/// Like [`pairs`] in the library, with the lines of the records that were skipped.
fn outcome(input: Input, record_limit: usize) -> quintet::Result<(String, Vec<u64>)> {
    let mut limits = Limits::default();
    limits.record = record_limit;
    let template =
        Compiler::new(Dialect::Omega).limits(limits).compile("t", "$field{a}|$field{b};")?;
    let (mut output, mut lines) = (Vec::new(), Vec::new());
    let batch = Batch::new(&template).threads(1).skip_errors(|rejected| {
        lines.push(rejected.error.record().unwrap().line);
        Ok(())
    });
    batch.run([input], &mut output)?;
    Ok((String::from_utf8_lossy(&output).into(), lines))
}

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut packed = Vec::new();
    let mut encoder = flate2::read::GzEncoder::new(bytes.as_ref(), flate2::Compression::fast());
    encoder.read_to_end(&mut packed).unwrap();
    packed
}

fn zstd(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    zstd::encode_all(bytes.as_ref(), 1).unwrap()
}
