//! Times the contenders of each workload in turns, and prints each one's best sample.
//!
//!     compare [PART-OF-NAME…]                 the workloads with any of these in their name
//!     compare --once WORKLOAD CONTENDER       one pass, in `measured`, for callgrind's --toggle-collect

use quintet_benches::{Contender, Workload, all_workloads, race};

#[inline(never)]
fn measured(contender: &mut Contender) {
    contender.run();
    std::hint::black_box(contender);
}

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    if let [flag, workload, name] = arguments.as_slice()
        && flag == "--once"
    {
        let mut contender = Workload::contender(workload, name);
        measured(&mut contender);
        return println!("{} renders", contender.renders);
    }
    let is_wanted =
        |name: &str| arguments.is_empty() || arguments.iter().any(|part| name.contains(part));
    all_workloads()
        .filter(|workload| is_wanted(workload.name))
        .for_each(|workload| race(workload.name, workload.checked()));
}
