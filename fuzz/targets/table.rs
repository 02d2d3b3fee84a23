//! Any bytes as a table's rows. One read takes the quick paths, and short reads the general ones.
#![no_main]

use std::io::Read;
use std::sync::LazyLock;

use quintet::{Compiler, Dialect, Engine, Input, InputFormat, Quoting, Template};
use quintet_fuzz::inputs::{Outcome, Trickle, outcome};

/// Enough text for a chunk to be cut from its end.
const LEAST_BYTES: usize = 5_000;

static TEMPLATE: LazyLock<Template> = LazyLock::new(|| {
    let compiler = Compiler::new(Dialect::Sequell).engine(Engine::Vm);
    compiler.compile("t", "$(typeof $a) $a|$c;").unwrap()
});

/// `way` chooses the quoting, and whether there are comments.
fn read(reader: impl Read + Send, delimiter: char, way: u8) -> Outcome {
    let input = Input::reader("t", reader).format(InputFormat::Csv).header_row(1);
    let input = input.encoding("utf-8").unwrap().delimiter(delimiter).unwrap();
    let quoting = [Quoting::Double, Quoting::Backslash, Quoting::None].get(usize::from(way % 4));
    let input = quoting.copied().into_iter().fold(input, Input::quoting);
    outcome(
        &TEMPLATE,
        input.comment(if way & 4 == 0 { "" } else { "#" }).decimal_comma(way & 8 != 0),
    )
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let &[first, way, ref rows @ ..] = input else { return };
    let (header, delimiter) =
        [("a,b,c\n", ','), ("a\tb\tc\n", '\t'), ("a, b, c\n", ',')][usize::from(first % 3)];
    let copies = if first < 16 { LEAST_BYTES.div_ceil(rows.len().max(1)) } else { 1 };
    let table = [header.as_bytes(), &rows.repeat(copies)].concat();
    assert_eq!(read(&table[..], delimiter, way), read(Trickle(&table), delimiter, way));
});
