//! Times the contenders of each workload in turns, and prints each one's best sample.
//!
//!     compare [PART-OF-NAME…]                 the workloads with any of these in their name
//!     compare --once WORKLOAD CONTENDER       one pass, in `measured`, for callgrind's --toggle-collect

use std::time::{Duration, Instant};

use quintet_benches::{Contender, Workload, all_workloads};

const SAMPLE: Duration = Duration::from_millis(5);
const MAX_ROUNDS: usize = 240;
const TIME_PER_WORKLOAD: Duration = Duration::from_secs(6);

#[inline(never)]
fn measured(contender: &mut Contender) {
    contender.run();
    std::hint::black_box(contender);
}

/// Nanoseconds a render, over at least one `SAMPLE`.
fn sample(contender: &mut Contender) -> f64 {
    let (started, mut passes) = (Instant::now(), 0);
    while started.elapsed() < SAMPLE {
        contender.run();
        passes += 1;
    }
    started.elapsed().as_nanos() as f64 / (passes * contender.renders) as f64
}

fn compare(workload: Workload) {
    let mut contenders = workload.checked();
    let mut best = vec![f64::INFINITY; contenders.len()];
    let started = Instant::now();
    for _ in (0..MAX_ROUNDS).take_while(|&round| round < 3 || started.elapsed() < TIME_PER_WORKLOAD)
    {
        for (contender, best) in contenders.iter_mut().zip(&mut best) {
            *best = best.min(sample(contender));
        }
    }
    println!("{}", workload.name);
    for (contender, nanoseconds) in contenders.iter().zip(&best) {
        let ratio = nanoseconds / best[0];
        println!(
            "  {:12} {nanoseconds:14.1} ns a render {ratio:8.2} x {}",
            contender.name, contenders[0].name
        );
    }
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
    all_workloads().filter(|workload| is_wanted(workload.name)).for_each(compare);
}
