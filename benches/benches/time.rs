//! Every workload under criterion, for its statistics and its comparison with a saved run.

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use quintet_benches::all_workloads;

fn render(criterion: &mut Criterion) {
    for workload in all_workloads() {
        let mut group = criterion.benchmark_group(workload.name);
        for mut contender in workload.checked() {
            group.throughput(Throughput::Elements(contender.renders as u64));
            group.bench_function(contender.name, |bencher| bencher.iter(|| contender.run()));
        }
        group.finish();
    }
}

criterion_group!(benches, render);
criterion_main!(benches);
