//! `Compiler::check` and `quintet check`. The expectations are model-labelled.

mod command;
mod errors;
mod limits;
mod warnings;

use quintet::{Compiler, Dialect, Host, Input, Limits, Place, Report};

const SITE: &str = "[html]
bold = <b>%0%</b>
raw = %title%
safe = %[ltgt:%title%]
[options site]
name = Atlas
";

/// Checks a template that can reach the snippets and options of [`SITE`].
fn check(dialect: Dialect, source: &str) -> Report {
    let site = [Input::reader("site.ini", SITE.as_bytes())];
    let host = Host::new().ini_files(site, Limits::default()).unwrap();
    Compiler::new(dialect).host(host).check("template", source)
}

/// A template without its marks, and each mark's column. A `‸` stands before each culprit.
fn unmarked(marked: &str) -> (String, Vec<u64>) {
    let places = marked.chars().zip(1..).filter(|&(mark, _)| mark == '‸');
    (marked.replace('‸', ""), places.zip(0..).map(|((_, at), marks)| at - marks).collect())
}

fn column(place: Option<Place>) -> u64 {
    place.unwrap().column
}
