//! Counts the instructions that rendering takes. Put your own template and records in `prepare`.
//! iai-callgrind compares each run with the last, and leaves `prepare` out of the count.

use std::hint::black_box;

use iai_callgrind::{library_benchmark, library_benchmark_group, main};
use quintet::{Compiler, Dialect, Engine, Input, Records, Template};

struct Job {
    template: Template,
    records: Records,
    output: Vec<u8>,
}

impl Job {
    fn render(&mut self) {
        let mut renderer = self.template.renderer();
        for record in self.records.iter() {
            self.output.clear();
            renderer.render_record(record, &mut self.output).expect("the record renders");
            black_box(&self.output);
        }
    }
}

fn prepare(engine: Engine) -> Job {
    let compiler = Compiler::new(Dialect::Omega).engine(engine);
    let template = compiler.compile_file("row.omega").expect("the template compiles");
    let mut records = Records::new(&template);
    records.read(Input::file("hits.jsonl")).expect("the records are sound");
    let mut job = Job { template, records, output: Vec::new() };
    // The first pass grows the buffers that later ones reuse.
    job.render();
    job
}

// The job is returned so that dropping it is not counted.
#[library_benchmark(setup = prepare)]
#[bench::vm(Engine::Vm)]
#[bench::jit(Engine::Jit)]
fn render(mut job: Job) -> Job {
    job.render();
    job
}

library_benchmark_group!(name = templates; benchmarks = render);
main!(library_benchmark_groups = templates);
