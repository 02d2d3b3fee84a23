//! Instructions for one pass of each workload, counted by callgrind.

use iai_callgrind::{library_benchmark, library_benchmark_group, main};
use quintet_benches::{Contender, Workload};

#[library_benchmark(setup = Workload::contender)]
#[bench::omega_jit("hit-row.omega", "jit")]
#[bench::omega_vm("hit-row.omega", "vm")]
fn render(mut contender: Contender) -> Contender {
    contender.run();
    contender
}

library_benchmark_group!(name = workloads; benchmarks = render);
main!(library_benchmark_groups = workloads);
