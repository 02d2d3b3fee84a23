//! A writer that is fed as the render goes.

use std::io::{self, Write};

use quintet::{Compiler, Dialect, Engine, Limit, Limits, Template};
use serde_json::json;

/// Keeps each write apart, and fails once it has had `room` of them.
struct Writes {
    parts: Vec<Vec<u8>>,
    room: usize,
}

impl Write for Writes {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.parts.len() == self.room {
            return Err(io::ErrorKind::BrokenPipe.into());
        }
        self.parts.push(bytes.into());
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn stream(template: &Template, room: usize) -> (quintet::Result<()>, Vec<Vec<u8>>) {
    let mut writes = Writes { parts: Vec::new(), room };
    (template.stream(&data(), &mut writes), writes.parts)
}

fn data() -> serde_json::Value {
    json!({"rows": vec!["<".repeat(20) + &"x".repeat(200); 3_000]})
}

#[test]
fn a_long_page_arrives_in_parts_with_the_same_bytes() {
    for (dialect, source, is_fed) in [
        (Dialect::Omega, "$foreach{$field{rows},<li>$_}", true),
        (Dialect::Omega, "$foreach{$field{rows},$html{$_}}", true),
        (Dialect::Omega, "$foreach{$field{rows},$upper{a$_}}", true),
        (Dialect::Omega, "$length{$foreach{$field{rows},$_\t}}", false),
        (
            Dialect::Sequell,
            "a$(try \"$(join - (map (fn (r) \"<$r>\") $rows))$(/ 1 (- (length $rows) 3000))\" caught)",
            false,
        ),
    ] {
        for engine in [Engine::Vm, Engine::Jit] {
            let template = Compiler::new(dialect).engine(engine).compile("t", source).unwrap();
            let whole = template.render(&data()).unwrap();
            let (result, parts) = stream(&template, usize::MAX);
            assert!(result.is_ok() && parts.concat() == whole, "{source}");
            assert_eq!(parts.len() > 10, is_fed, "{source} came in {} parts", parts.len());
        }
    }
}

#[test]
fn the_output_limit_counts_what_has_been_sent() {
    let source = "$foreach{$field{rows},$_}";
    for (output, limit) in [(660_000, None), (659_999, Some(Limit::Output))] {
        let mut limits = Limits::default();
        limits.output = output;
        let template = Compiler::new(Dialect::Omega).limits(limits).compile("t", source).unwrap();
        assert_eq!(stream(&template, usize::MAX).0.err().and_then(|error| error.limit()), limit);
    }
}

#[test]
fn a_writer_that_fails_ends_the_render() {
    let template = Template::compile(Dialect::Omega, "$foreach{$field{rows},$_}").unwrap();
    let (result, parts) = stream(&template, 2);
    assert_eq!(result.unwrap_err().io_error().unwrap().kind(), io::ErrorKind::BrokenPipe);
    assert_eq!(parts.len(), 2);
}
