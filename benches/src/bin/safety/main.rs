//! Measures whether the limits really bound time and memory. Linux only.
//!
//! `safety steps [PART-OF-NAME]`, `safety hostile [DIALECT]`, `safety honest`, `safety churn`.

mod churn;
#[path = "../../../../tests/safety/dense.rs"]
mod dense;
#[path = "../../../../tests/safety/extremes.rs"]
mod extremes;
mod sizes;
mod steps;

/// A figure of `/proc/self/status`, in MiB.
fn memory(name: &str) -> usize {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find(|line| line.starts_with(name)).unwrap();
    line.split_whitespace().nth(1).unwrap().parse::<usize>().unwrap() >> 10
}

/// The seconds that this thread has run, which other processes disturb less than the clock.
fn seconds_run() -> f64 {
    // The kernel brings the figure up to date when it schedules.
    std::thread::yield_now();
    let figures = std::fs::read_to_string("/proc/thread-self/schedstat").unwrap();
    figures.split(' ').next().unwrap().parse::<f64>().unwrap() / 1e9
}

fn main() {
    let argument = |place| std::env::args().nth(place).unwrap_or_default();
    match argument(1).as_str() {
        "steps" => steps::run(&argument(2)),
        "hostile" => sizes::hostile(&argument(2)),
        "honest" => sizes::honest(),
        "capped" => sizes::render_input(&argument(2)),
        "churn" => churn::run(),
        _ => eprintln!("usage: safety steps [PART-OF-NAME] | hostile [DIALECT] | honest | churn"),
    }
}
