//! Times compiling: beside minijinja, at growing sizes, and beside loading a bundle.

use std::hint::black_box;

use quintet::{Bundle, Compiler, Dialect, Limits, Template};
use quintet_benches::{Contender, race};

const JINJA: &str = include_str!("../../templates/hit-row.tera");
const TEMPLATES: usize = 1_000;

fn hit_row(dialect: Dialect) -> String {
    std::fs::read_to_string(format!("{}/templates/hit-row.{dialect}", env!("CARGO_MANIFEST_DIR")))
        .unwrap()
}

fn timed<T>(name: &'static str, work: impl Fn() -> T + 'static) -> Contender {
    Contender::new(name, vec![()], move |(), _: &mut Vec<u8>| drop(black_box(work())))
}

/// Whole copies of `row`, as near to `bytes` as they come.
fn grown(row: &str, bytes: usize) -> String {
    row.repeat(((bytes + row.len() / 2) / row.len()).max(1))
}

fn compile(name: &'static str, dialect: Dialect, source: String) -> Contender {
    let mut limits = Limits::default();
    limits.source *= 8;
    let compiler = Compiler::new(dialect).limits(limits);
    timed(name, move || compiler.compile("bench", &source).unwrap())
}

fn minijinja(source: String) -> Contender {
    let environment = minijinja::Environment::new();
    timed("minijinja", move || environment.template_from_str(&source).unwrap().source().len())
}

fn compile_all(sources: &[(Compiler, String, String)]) -> Vec<Template> {
    sources.iter().map(|(compiler, name, source)| compiler.compile(name, source).unwrap()).collect()
}

fn bundles() {
    let dialects = Dialect::ALL.iter().cycle().take(TEMPLATES).enumerate();
    let sources: Vec<_> = dialects
        .map(|(number, &dialect)| {
            (Compiler::new(dialect), format!("{number}.{dialect}"), hit_row(dialect))
        })
        .collect();
    let bytes: &[u8] = Bundle::new(&compile_all(&sources)).unwrap().as_bytes().to_vec().leak();
    let load_all = move || {
        let bundle = Bundle::from_bytes(bytes).unwrap();
        bundle.names().map(|name| bundle.template(name).unwrap()).collect::<Vec<_>>()
    };
    let load_one = move || Bundle::from_bytes(bytes).unwrap().template("0.omega").unwrap();
    let contenders = vec![
        timed("load-all", load_all),
        timed("load-one", load_one),
        timed("compile", move || compile_all(&sources)),
    ];
    race("1,000 templates, a fifth in each dialect", contenders);
}

fn main() {
    let wanted = std::env::args().nth(1).unwrap_or_default();
    if "bundles".contains(&wanted) {
        bundles();
    }
    if "minijinja".contains(&wanted) {
        race(
            "one hit row",
            vec![
                minijinja(JINJA.into()),
                compile("omega", Dialect::Omega, hit_row(Dialect::Omega)),
            ],
        );
        let ours = Dialect::ALL
            .iter()
            .map(|&dialect| compile(dialect.name(), dialect, grown(&hit_row(dialect), 20_000)));
        race(
            "20 KB of hit rows",
            [minijinja(grown(JINJA, 20_000))].into_iter().chain(ours).collect(),
        );
    }
    for &dialect in Dialect::ALL.iter().filter(|_| "sizes".contains(&wanted)) {
        let sizes = [("100 KB", 100_000), ("1 MB", 1_000_000), ("10 MB", 10_000_000)];
        race(
            dialect.name(),
            sizes
                .map(|(name, bytes)| compile(name, dialect, grown(&hit_row(dialect), bytes)))
                .into(),
        );
    }
}
