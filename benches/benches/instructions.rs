//! Instructions for one pass of each workload, counted by callgrind.

use iai_callgrind::{LibraryBenchmarkConfig, library_benchmark, library_benchmark_group, main};
use quintet_benches::hits::COUNT_VARIABLE;
use quintet_benches::{Contender, Workload};

/// The script that makes the hits is a child process, and needs no counting. Counts have no noise to
/// average out, so a few hits will do.
fn config() -> LibraryBenchmarkConfig {
    let mut config = LibraryBenchmarkConfig::default();
    config.env_clear(false).env(COUNT_VARIABLE, "1000").valgrind_args(["--trace-children=no"]);
    config
}

#[library_benchmark(setup = Workload::contender, config = config())]
#[bench::omega_jit("hit-row.omega", "jit")]
#[bench::omega_vm("hit-row.omega", "vm")]
#[bench::sequell_jit("hit-row.sequell", "jit")]
#[bench::sequell_vm("hit-row.sequell", "vm")]
#[bench::sigmath_jit("hit-row.sigmath", "jit")]
#[bench::sigmath_vm("hit-row.sigmath", "vm")]
#[bench::slicc_jit("hit-row.slicc", "jit")]
#[bench::slicc_vm("hit-row.slicc", "vm")]
#[bench::thalassa_jit("hit-row.thalassa", "jit")]
#[bench::thalassa_vm("hit-row.thalassa", "vm")]
#[bench::big_table_jit("big-table.sequell", "jit")]
#[bench::big_table_vm("big-table.sequell", "vm")]
#[bench::teams_jit("teams.sequell", "jit")]
#[bench::teams_vm("teams.sequell", "vm")]
#[bench::struct_hit_row("struct.hit-row", "template")]
#[bench::struct_big_table("struct.big-table", "template")]
#[bench::struct_teams("struct.teams", "template")]
#[bench::fib_jit("fib.sequell", "jit")]
#[bench::fib_vm("fib.sequell", "vm")]
#[bench::arithmetic_jit("arithmetic.slicc", "jit")]
#[bench::arithmetic_vm("arithmetic.slicc", "vm")]
#[bench::paths_jit("paths.sequell", "jit")]
#[bench::paths_vm("paths.sequell", "vm")]
#[bench::mix_digest("mix/digest.sequell", "jit")]
#[bench::mix_feed("mix/feed.omega", "jit")]
#[bench::mix_helpers("mix/helpers.sequell", "jit")]
#[bench::mix_search_row("mix/search-row.omega", "jit")]
#[bench::mix_table("mix/table.omega", "jit")]
#[bench::neighbour_count("neighbours/count.sequell", "jit")]
#[bench::neighbour_fold("neighbours/fold.sequell", "jit")]
#[bench::neighbour_path("neighbours/path.omega", "jit")]
#[bench::neighbour_slug("neighbours/slug.omega", "jit")]
#[bench::neighbour_tags("neighbours/tags.sequell", "jit")]
#[bench::twin_row_omega("twin/row.omega", "jit")]
#[bench::twin_json("twin/json.omega", "jit")]
#[bench::twin_months("twin/months.omega", "jit")]
#[bench::twin_setmap("twin/setmap.omega", "jit")]
#[bench::twin_set("twin/set.omega", "jit")]
#[bench::twin_switch("twin/switch.omega", "jit")]
#[bench::twin_url("twin/url.omega", "jit")]
#[bench::twin_slug("twin/slug.omega", "jit")]
#[bench::twin_row_sequell("twin/row.sequell", "jit")]
#[bench::twin_eval("twin/eval.sequell", "jit")]
#[bench::twin_running_eval("twin/running_eval.sequell", "jit")]
#[bench::twin_error("twin/error.sequell", "jit")]
fn render(mut contender: Contender) -> Contender {
    contender.run();
    contender
}

library_benchmark_group!(name = workloads; benchmarks = render);
main!(library_benchmark_groups = workloads);
