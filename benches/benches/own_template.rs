//! Instructions for rendering a user's records with their template. `instructions.py` runs it.

use std::env;

use iai_callgrind::{LibraryBenchmarkConfig, library_benchmark, library_benchmark_group, main};
use quintet::{Bundle, Compiler, Dialect, Engine, Input, Records, Result, Template};
use quintet_benches::Contender;

fn template(path: &str, engine: Engine) -> Result<Template> {
    if !Bundle::is_at(path) {
        let dialect = Dialect::from_path(path).expect("the template's extension names no dialect");
        return Compiler::new(dialect).engine(engine).compile_file(path);
    }
    let bundle = Bundle::open(path)?.engine(engine);
    let only = bundle.names().next().filter(|_| bundle.names().len() == 1).map(String::from);
    bundle.template(&env::var("QUINTET_ENTRY").ok().or(only).expect("the bundle needs --entry"))
}

fn warmed_up(engine: Engine) -> Contender {
    let template = template(&env::var("QUINTET_TEMPLATE").unwrap(), engine).unwrap();
    let mut records = Records::new(&template);
    records.read(Input::file(env::var("QUINTET_RECORDS").unwrap())).unwrap();
    let report = format!("{} {}", records.len(), template.engine());
    std::fs::write(format!("{}/{engine}", env::var("QUINTET_REPORTS").unwrap()), report).unwrap();
    let mut contender = Contender::rendering("own", template, records, None);
    contender.run();
    contender
}

#[library_benchmark(setup = warmed_up, config = LibraryBenchmarkConfig::default().env_clear(false))]
#[bench::vm(Engine::Vm)]
#[bench::jit(Engine::Jit)]
fn render(mut contender: Contender) -> Contender {
    contender.run();
    contender
}

library_benchmark_group!(name = own; benchmarks = render);

/// With no template, as under a plain `cargo bench`, there is nothing to measure.
fn main() {
    main!(library_benchmark_groups = own);
    if env::var_os("QUINTET_TEMPLATE").is_some() {
        main();
    }
}
