//! No template makes a check hang, overflow its stack or give up without saying so.

use quintet::{Dialect, ErrorKind};

use super::check;

fn warning_names(dialect: Dialect, source: &str) -> Vec<&'static str> {
    let report = check(dialect, source);
    assert!(report.errors().is_empty(), "{:?}", report.errors()[0]);
    report.warnings().iter().map(|warning| warning.name()).collect()
}

/// Macros `m0` to `m{count}`, each with this body around the name of the one before.
fn ladder(count: usize, bottom: &str, step: impl Fn(usize) -> String) -> String {
    let steps = (1..=count).map(|level| format!("$def{{m{level},{}}}", step(level - 1)));
    format!("$def{{m0,{bottom}}}{}$m{count}{{$cgi{{q}}}}", steps.collect::<String>())
}

#[test]
fn calls_that_double_are_followed_once() {
    let source = ladder(60, "$1", |below| format!("$m{below}{{$1}}$m{below}{{$1}}"));
    assert_eq!(warning_names(Dialect::Omega, &source), ["unescaped-output"]);
}

#[test]
fn calls_that_never_repeat_end_with_a_warning() {
    let source =
        ladder(60, "$set{a,$1}$set{a,}", |below| format!("$m{below}{{$1}}$m{below}{{$1}}"));
    assert_eq!(warning_names(Dialect::Omega, &source), ["analysis-limit"]);
}

#[test]
fn a_long_chain_of_macros_fits_the_stack() {
    let source = ladder(5_000, "$1", |below| format!("<$m{below}{{$1}}>"));
    assert_eq!(warning_names(Dialect::Omega, &source), ["unescaped-output"]);
}

#[test]
fn a_large_template_is_followed_to_its_end() {
    let source = "<p>$html{$field{a}}</p>".repeat(20_000) + "$field{b}";
    assert_eq!(warning_names(Dialect::Omega, &source), ["unescaped-output"]);
    let source = "%[ltgt:%a%] ".repeat(5_000) + "%b%";
    assert_eq!(warning_names(Dialect::Thalassa, &source), ["unescaped-output"]);
}

#[test]
fn the_lists_are_cut_at_a_thousand() {
    let report = check(Dialect::Omega, &"$nosuch $field{a}\n".repeat(3_000));
    assert_eq!((report.errors().len(), report.warnings().len()), (1_000, 1_000));
}

#[test]
fn deep_nesting_is_a_limit() {
    for (dialect, opener) in [(Dialect::Omega, "$lower{"), (Dialect::Thalassa, "%[trim:")] {
        let report = check(dialect, &opener.repeat(100_000));
        assert!(matches!(report.errors(), [only] if only.kind() == ErrorKind::Limit));
    }
}

#[test]
fn many_calls_of_many_parameters_end_with_a_warning() {
    let source =
        format!("$(let (f (fn ({}) 1)){})", "a ".repeat(1000), " (map $f $l)".repeat(1000));
    assert!(warning_names(Dialect::Sequell, &source).contains(&"analysis-limit"));
}
