//! Packed files, which threads of their own read ahead of their turn.

use super::{gzip, zstd};
use crate::common::{Run, Sandbox};

/// The noise keeps a few thousand lines large enough, once packed, to get a thread.
fn lines(file: usize, count: usize) -> String {
    let mut random = fastrand::Rng::with_seed(1);
    String::from_iter(
        (0..count)
            .map(|row| format!("{{\"a\":\"{file}.{row}\",\"b\":\"{:200x}\"}}\n", random.u128(..))),
    )
}

fn run(sandbox: &Sandbox, threads: &str) -> Run {
    sandbox.run(&["batch", "-d", "omega", "-e", "$field{a};", "d", "-j", threads])
}

#[test]
fn packed_and_plain_files_keep_their_order() {
    let (sandbox, mut expected) = (Sandbox::new(), String::new());
    for (file, count) in [3_000, 0, 1, 2_000, 5, 15_000, 0, 7].into_iter().enumerate() {
        match file % 3 {
            0 => sandbox.write(&format!("d/{file}.jsonl.gz"), gzip(lines(file, count))),
            1 => sandbox.write(&format!("d/{file}.jsonl"), lines(file, count)),
            _ => sandbox.write(&format!("d/{file}.jsonl.zst"), zstd(lines(file, count))),
        };
        expected.extend((0..count).map(|row| format!("{file}.{row};")));
    }
    for threads in ["1", "2", "5"] {
        assert!(run(&sandbox, threads).text() == expected, "on {threads} threads");
    }
}

#[test]
fn the_first_fault_is_reported_though_a_later_one_is_met_sooner() {
    let sandbox = Sandbox::new();
    for kept in [40, 40_000] {
        sandbox.write("d/1.jsonl.gz", gzip(lines(1, 3_000) + "{\n"));
        sandbox.write("d/2.jsonl.gz", &gzip(lines(2, 3_000))[..kept]);
        run(&sandbox, "4").fails(1, &["1.jsonl.gz:3001"]);
        sandbox.write("d/1.jsonl.gz", gzip(lines(1, 3_000)));
        run(&sandbox, "4").fails(1, &["2.jsonl.gz", "damaged or cut short"]);
    }
}
