//! Packed files, which threads of their own read ahead of their turn.

use super::{gzip, zstd};
use crate::common::{Run, Sandbox};

/// The noise keeps many thousand lines large enough, once packed, to get a thread of their own.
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
    for (file, count) in [9_000, 0, 1, 2_000, 5, 15_000, 0, 7].into_iter().enumerate() {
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
    // Only a file of a megabyte or more leaves the next one to another thread.
    let large = gzip(lines(1, 60_000) + "{\n");
    assert!(large.len() > 1 << 20);
    sandbox.write("d/1.jsonl.gz", large);
    run(&sandbox, "4").fails(1, &["1.jsonl.gz:60001"]);
}

#[test]
fn tiny_files_keep_their_order_their_warnings_and_their_faults() {
    let sandbox = Sandbox::new();
    for file in 0..150 {
        let text = lines(file, [2, 0, 1, 700][file % 3 + usize::from(file == 101)]);
        match file % 4 {
            0 => sandbox.write(&format!("d/{file:03}.jsonl.gz"), gzip(text)),
            1 => sandbox.write(&format!("d/{file:03}.csv"), format!("a,b\n{file},x\n")),
            _ => sandbox.write(&format!("d/{file:03}.jsonl"), text),
        };
    }
    sandbox.write("d/077.csv", "b,c\n");
    let [alone, together] = ["1", "3"].map(|threads| run(&sandbox, threads));
    assert!(alone.stderr.contains("077.csv"), "{}", alone.stderr);
    assert_eq!((&alone.stdout, &alone.stderr), (&together.stdout, &together.stderr));
    sandbox.write("d/090.jsonl", lines(90, 2) + "{\n");
    sandbox.write("d/092.jsonl.gz", &gzip(lines(92, 9))[..40]);
    run(&sandbox, "3").fails(1, &["090.jsonl:3"]);
    sandbox.write("d/090.jsonl", lines(90, 2));
    run(&sandbox, "3").fails(1, &["092.jsonl.gz", "damaged or cut short"]);
}
