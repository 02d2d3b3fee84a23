//! Timing on a machine whose speed drifts: contenders take turns, and each keeps its best sample.

use std::time::{Duration, Instant};

use crate::Contender;

const SAMPLE: Duration = Duration::from_millis(5);
const MAX_ROUNDS: usize = 240;
const TIME_PER_RACE: Duration = Duration::from_secs(4);

/// Nanoseconds a render, over at least one `SAMPLE`.
fn sample(contender: &mut Contender) -> f64 {
    let (started, mut passes) = (Instant::now(), 0);
    while started.elapsed() < SAMPLE {
        contender.run();
        passes += 1;
    }
    started.elapsed().as_nanos() as f64 / (passes * contender.renders) as f64
}

/// Prints each contender's time, and its ratio to the first one's.
pub fn race(title: &str, mut contenders: Vec<Contender>) {
    let mut best = vec![f64::INFINITY; contenders.len()];
    let started = Instant::now();
    for _ in (0..MAX_ROUNDS).take_while(|&round| round < 3 || started.elapsed() < TIME_PER_RACE) {
        for (contender, best) in contenders.iter_mut().zip(&mut best) {
            *best = best.min(sample(contender));
        }
    }
    println!("{title}");
    for (contender, nanoseconds) in contenders.iter().zip(&best) {
        let ratio = nanoseconds / best[0];
        println!(
            "  {:12} {nanoseconds:14.1} ns {ratio:8.2} x {}",
            contender.name, contenders[0].name
        );
    }
}
