//! Any bytes as a table's rows. One read takes the quick paths, and short reads the general ones.
#![no_main]

use std::io::{self, Read};
use std::sync::LazyLock;

use quintet::{Batch, Compiler, Dialect, Engine, Input, InputFormat, Template};

/// Enough text for a chunk to be cut from its end.
const LEAST_BYTES: usize = 5_000;

static TEMPLATE: LazyLock<Template> = LazyLock::new(|| {
    let compiler = Compiler::new(Dialect::Sequell).engine(Engine::Vm);
    compiler.compile("t", "$(typeof $a) $a|$c;").unwrap()
});

struct Trickle<'b>(&'b [u8]);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.by_ref().take(13).read(buffer)
    }
}

/// The output, and the lines of the bad rows.
fn outcome(reader: impl Read + Send, delimiter: char) -> (Vec<u8>, Vec<u64>) {
    let input = Input::reader("t", reader).format(InputFormat::Csv).header_row(1);
    let input = input.encoding("utf-8").unwrap().delimiter(delimiter).unwrap();
    let (mut output, mut bad_lines) = (Vec::new(), Vec::new());
    let batch = Batch::new(&TEMPLATE).threads(1).skip_errors(|rejected| {
        bad_lines.push(rejected.error.record().unwrap().line);
        Ok(())
    });
    batch.run([input], &mut output).unwrap();
    (output, bad_lines)
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&first, rows @ [_, ..])) = input.split_first() else { return };
    let (header, delimiter) =
        [("a,b,c\n", ','), ("a\tb\tc\n", '\t'), ("a, b, c\n", ',')][usize::from(first % 3)];
    let copies = if first < 16 { LEAST_BYTES.div_ceil(rows.len()) } else { 1 };
    let table = [header.as_bytes(), &rows.repeat(copies)].concat();
    assert_eq!(outcome(&table[..], delimiter), outcome(Trickle(&table), delimiter));
});
