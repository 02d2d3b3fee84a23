//! A program's own functions, with typed arguments and results.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use quintet::{Compiler, Dialect, Engine, ErrorKind, Host, Limit, Limits, Result};
use serde::Deserialize;
use serde_json::json;

use crate::common::spelling;

#[derive(Deserialize)]
struct Boat {
    name: String,
    length: f64,
}

fn host() -> Host {
    Host::new()
        .typed_function("scale", |n: i64, by: Option<i64>| Ok(n * by.unwrap_or(10)))
        .typed_function("sum", |all: Vec<f64>| Ok(all.iter().sum::<f64>() as i64))
        .typed_function("describe", |boat: Boat| Ok(format!("{} {}", boat.name, boat.length)))
        .typed_function("words", |text: String| {
            Ok(Vec::from_iter(text.split(' ').map(String::from)))
        })
        .typed_function("even", |n: u32| Ok(n.is_multiple_of(2)))
        .typed_function("parse", |text: String| Ok(text.parse::<u8>()?))
        .typed_function("depth", |value: serde_json::Value| Ok(value.is_array()))
        .typed_function("boom", |n: u8| Ok([1u8][usize::from(n)]))
}

/// All forms and engines must agree.
fn render(dialect: Dialect, source: &str) -> Result<String> {
    let data = json!({"n": "4", "l": [1, 2.5, 3.5], "boat": {"name": "Gull", "length": 7.5}});
    let [first, others @ ..] =
        [(Engine::Vm, true), (Engine::Jit, true), (Engine::Vm, false)].map(|(engine, optimise)| {
            let compiler = Compiler::new(dialect).host(host()).engine(engine).optimise(optimise);
            compiler.compile("t", source)?.render_to_string(&data)
        });
    others
        .iter()
        .for_each(|other| assert_eq!(format!("{other:?}"), format!("{first:?}"), "{source}"));
    first
}

fn arguments_are_converted(dialect: Dialect) {
    let call = |arguments: &[&str]| {
        let spelling = spelling::of(dialect);
        let arguments = Vec::from_iter(arguments.iter().map(|it| (spelling.constant)(it)));
        render(dialect, &(spelling.call)("scale", &arguments))
    };
    assert_eq!(call(&["4"]).unwrap(), "40");
    assert_eq!(call(&["-4", "-3"]).unwrap(), "12");
    let error = call(&["4", "x"]).unwrap_err();
    assert!(error.message().starts_with("`scale` cannot take its argument 2"), "{error}");
}
for_each_dialect!(arguments_are_converted);

#[test]
fn results_are_values_of_the_dialect() {
    for (dialect, source, page) in [
        (
            Dialect::Sequell,
            "$(+ 1 (sum $l)) $(describe $boat) $(nth 1 (words 'a b'))",
            "8 Gull 7.5 b",
        ),
        (Dialect::Sequell, "$(map even (list 1 2)) $(if (even 3) y n)", "false true n"),
        (
            Dialect::Omega,
            "$sum{$field{l}} $describe{$field{boat}} $list{$words{a b},+}",
            "7 Gull 7.5 a+b",
        ),
        (Dialect::Omega, "$if{$even{$field{n}},y,n}$if{$even{3},y,n}", "yn"),
        (Dialect::SigMath, "{{ scale($n) + 1 }} {{ if(even(3), 1, 2) }}", "41 2"),
        (Dialect::Slicc, "`scale(n) + 1` `IF (even(3))`y`ELSE`n`ENDIF`", "41 n"),
        (Dialect::Thalassa, "%[foreach:1 2:scale]", "1020"),
    ] {
        assert_eq!(render(dialect, source).unwrap(), page, "{source}");
    }
}

#[test]
fn a_failure_is_the_errors_source_and_a_panic_is_an_error() {
    let error = render(Dialect::Omega, "a $parse{300}").unwrap_err();
    let source = std::error::Error::source(&error).unwrap();
    assert!(source.is::<std::num::ParseIntError>());
    assert_eq!((error.kind(), error.range()), (ErrorKind::Template, Some(2..8)));
    assert!(render(Dialect::Omega, "$boom{1}").unwrap_err().message().contains("panicked"));
}

#[test]
fn only_a_pure_function_is_called_while_compiling() {
    for (is_pure, calls_made) in [(true, 1), (false, 3)] {
        let calls = Arc::new(AtomicUsize::new(0));
        let counter = calls.clone();
        let body = move |n: i64| {
            counter.fetch_add(1, Relaxed);
            Ok(n)
        };
        let host = match is_pure {
            true => Host::new().pure_function("f", body),
            false => Host::new().typed_function("f", body),
        };
        let template = Compiler::new(Dialect::Omega).host(host).compile("t", "$f{1}").unwrap();
        (0..3).for_each(|_| assert_eq!(template.render(&()).unwrap(), b"1"));
        assert_eq!(calls.load(Relaxed), calls_made);
    }
}

#[test]
fn arguments_and_results_count_against_the_limits() {
    let mut limits = Limits::default();
    limits.memory = 1 << 20;
    let host = host().typed_function("huge", || Ok("x".repeat(2 << 20)));
    let compiler = Compiler::new(Dialect::Sequell).host(host).limits(limits);
    let doubled = format!("$(let* (a (list 1) {}) (depth $a))", "a (list $a $a) ".repeat(60));
    for source in ["$(length (huge))", &doubled] {
        let error = compiler.compile("t", source).unwrap().render(&()).unwrap_err();
        assert_eq!(error.limit(), Some(Limit::Memory), "{error}");
    }
}
