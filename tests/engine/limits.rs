//! Each limit, on both sides of its edge and on both engines.

use quintet::{Compiler, Dialect, Engine, ErrorKind, Limits, Result};
use serde_json::json;

use crate::common::Sandbox;

/// Gives the output and the steps, on which the engines must agree.
fn render(source: &str, change: impl Fn(&mut Limits)) -> Result<(Vec<u8>, u64)> {
    let mut limits = Limits::default();
    change(&mut limits);
    let [vm, jit] = [Engine::Vm, Engine::Jit].map(|engine| {
        let template =
            Compiler::new(Dialect::Omega).engine(engine).limits(limits).compile("t", source)?;
        let (mut renderer, mut output) = (template.renderer(), Vec::new());
        renderer.render(&json!({"text": "a<b".repeat(100), "n": 5}), &mut output)?;
        Ok((output, renderer.steps()))
    });
    assert_eq!(format!("{vm:?}"), format!("{jit:?}"));
    vm
}

#[track_caller]
fn has_edge(source: &str, flag: &str, enough: usize, set: fn(&mut Limits, usize)) {
    render(source, |limits| set(limits, enough)).unwrap();
    let error = render(source, |limits| set(limits, enough - 1)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
    assert!(error.to_string().contains(flag), "{error}");
}

#[test]
fn steps() {
    let source = "$foreach{$range{1,$field{n}},$_}";
    let (_, steps) = render(source, |_| {}).unwrap();
    has_edge(source, "Limits::steps", steps as usize, |limits, steps| limits.steps = steps as u64);
}

#[test]
fn output() {
    for (source, length) in
        [("literal", 7), ("$field{n}", 1), ("$field{text}", 300), ("$html{$field{text}}", 600)]
    {
        has_edge(source, "Limits::output", length, |limits, bytes| limits.output = bytes);
    }
}

#[test]
fn text_in_the_making_counts_as_memory_and_not_as_output() {
    let source = "$length{$html{$field{text}}}";
    has_edge(source, "Limits::output", 1, |limits, bytes| limits.output = bytes);
    has_edge(source, "Limits::memory", 600, |limits, bytes| limits.memory = bytes);
}

#[test]
fn depth() {
    let down = |count| {
        format!("$def{{F,$if{{$gt{{$1,0}},$F{{$sub{{$1,1}}}}}}}}$F{{$add{{$field{{n}},{count}}}}}")
    };
    let least = |count| {
        (1..).find(|&depth| render(&down(count), |limits| limits.depth = depth).is_ok()).unwrap()
    };
    let shallow = least(0);
    // Past the point where the stack is looked at, and far past what one thread's stack holds.
    for deeper in [1, 100, 50_000] {
        has_edge(&down(deeper), "Limits::depth", shallow + deeper, |limits, depth| {
            limits.depth = depth
        });
    }
}

#[test]
fn source() {
    has_edge("0123456789", "Limits::source", 10, |limits, bytes| limits.source = bytes);
}

#[test]
fn runaway_templates_end_with_exit_code_3_under_the_defaults() {
    for (template, flag) in [
        ("$def{F,$F}$F", "--max-depth"),
        ("$def{F,$F{$1$1}}$F{x}", "--max-memory"),
        (
            "$foreach{$range{1,9999},$foreach{$range{1,9999},0123456789012345678901234567890123456789}}",
            "--max-output",
        ),
    ] {
        Sandbox::new()
            .run(&["render", "-d", "omega", "-e", template])
            .fails(3, &["limit reached", flag]);
    }
}

#[test]
fn text_that_goes_straight_to_the_output_takes_no_memory() {
    for (call, text, expected) in [
        ("$truncate{$cgi{t},900,...,...}", "word ".repeat(200), "word ".repeat(179) + "word..."),
        ("$truncate{$cgi{t},900}", "word  ".repeat(150), "word ".repeat(150)),
        ("$htmlstrip{$cgi{t}}", "<b>word ".repeat(150), "word ".repeat(150)),
    ] {
        let (template, parameter) =
            (format!("$foreach{{$range{{1,3000}},{call}}}"), format!("t={text}"));
        let flags = ["--param", &parameter, "--max-memory", "1M"];
        let run =
            Sandbox::new().run(&[&["render", "-d", "omega", "-e", &template][..], &flags].concat());
        assert!(run.text() == expected.repeat(3_000), "{call}");
    }
}
