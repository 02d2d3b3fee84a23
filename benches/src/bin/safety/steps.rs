//! Finds each builtin's slowest arguments, and repeats that call until a limit ends the render.

use std::time::Instant;

use fastrand::Rng;
use quintet_vm::Limits;
use quintet_vm::builtin::Builtin;

use crate::extremes::{Extreme, FRONT_ENDS, Renders, Rig, describe};

const LENGTH: usize = 16 << 10;
const TRIES: usize = 400;
const FINALISTS: usize = 4;
/// The renders have this fraction of the default steps, memory and output.
const SCALE: usize = 100;
const LIMITS: Limits = Limits {
    steps: Limits::DEFAULT.steps / SCALE as u64,
    memory: Limits::DEFAULT.memory / SCALE,
    output: Limits::DEFAULT.output / SCALE,
    ..Limits::DEFAULT
};
/// The fewest steps that a loop spends on a call, besides one for each argument.
const CALL_STEPS: usize = 3;

/// Nanoseconds a step for `calls` calls. If the render ends sooner, it counts as all of its steps.
fn pace(renders: &mut Renders, builtin: &Builtin, arguments: &[Extreme], calls: usize) -> f64 {
    let mut pace = 0.0;
    let _ending = renders.run(&LIMITS, arguments, |cx, values| {
        let can_catch = cx.language().name == "sequell";
        let (start, steps_before) = (Instant::now(), cx.steps_left());
        let ending = (0..calls).try_for_each(|_| {
            cx.charge(CALL_STEPS + values.len())?;
            match can_catch {
                true => cx.attempt(|cx| builtin.evaluate(cx, values)).map(drop),
                false => builtin.evaluate(cx, values).map(drop),
            }
        });
        let steps = steps_before - if ending.is_ok() { cx.steps_left() } else { 0 };
        pace = start.elapsed().as_nanos() as f64 / steps.max(1) as f64;
        ending
    });
    pace
}

pub fn run(wanted: &str) {
    println!("worst nanoseconds a step; at 20, the default limits end a render in a second");
    for front_end in FRONT_ENDS {
        let (rig, dialect) = (Rig::new(front_end, LENGTH), front_end.language.name);
        let is_wanted = |builtin: &&Builtin| format!("{dialect} {builtin:?}").contains(wanted);
        for builtin in front_end.language.all_builtins().filter(is_wanted) {
            let (mut renders, mut random) = (rig.renders(), Rng::with_seed(1));
            let mut tried: Vec<_> = (0..TRIES).map(|_| rig.choose(builtin, &mut random)).collect();
            tried.sort_by_key(|arguments| describe(builtin, arguments));
            tried.dedup_by_key(|arguments| describe(builtin, arguments));
            // The best of two runs, since the machine may have been busy with something else.
            let mut rank = |tried: Vec<Vec<Extreme>>, calls, kept| {
                let mut timed = Vec::from_iter(tried.into_iter().map(|arguments| {
                    let first = pace(&mut renders, builtin, &arguments, calls);
                    let again = || pace(&mut renders, builtin, &arguments, calls).min(first);
                    ((first > 15.0).then(again).unwrap_or(first), arguments)
                }));
                timed.sort_by(|left, right| right.0.total_cmp(&left.0));
                timed.into_iter().take(kept).unzip::<_, _, Vec<_>, Vec<_>>()
            };
            let (_, finalists) = rank(tried, 2, 5 * FINALISTS);
            let (_, finalists) = rank(finalists, 100, FINALISTS);
            let mut last = crate::seconds_run();
            let timed = finalists.iter().map(|arguments| {
                pace(&mut renders, builtin, arguments, usize::MAX);
                let before = std::mem::replace(&mut last, crate::seconds_run());
                ((last - before) * 1e9 / LIMITS.steps as f64, arguments)
            });
            let (worst, arguments) =
                timed.max_by(|left, right| left.0.total_cmp(&right.0)).unwrap();
            println!("{worst:8.1} {dialect} {}", describe(builtin, arguments));
        }
    }
}
