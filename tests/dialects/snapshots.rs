//! What each dialect's analysis and the passes make of some templates, as bytecode.
//!
//! In `DIALECT/passes.snap` each template has a title after `=== `, its source, and its listings
//! without and with the optimiser. To add one, write its title and source. To accept new listings,
//! run the tests with `QUINTET_BLESS=1` and read the difference.

use quintet::{Compiler, Dialect};

use crate::common::repository;

fn listed(dialect: Dialect, snapshot: &str) -> String {
    let head = snapshot.split("\n--- ").next().unwrap().trim_end();
    let (title, source) = head.split_once('\n').unwrap();
    let [general, optimised] = [false, true].map(|optimise| {
        let template = Compiler::new(dialect).optimise(optimise).compile("t", source);
        template.unwrap().disassemble()
    });
    assert_ne!(general, optimised, "`--no-optimise` leaves this on: {title}");
    format!("=== {head}\n--- general\n{general}--- optimised\n{optimised}\n")
}

fn passes_leave_their_bytecode(dialect: Dialect) {
    let path = repository(&format!("tests/dialects/{dialect}/passes.snap"));
    let stored = std::fs::read_to_string(&path).unwrap();
    let snapshots = Vec::from_iter(stored.split("=== ").skip(1));
    let fresh = Vec::from_iter(snapshots.iter().map(|snapshot| listed(dialect, snapshot)));
    assert!(!fresh.is_empty());
    if std::env::var_os("QUINTET_BLESS").is_some() {
        return std::fs::write(path, fresh.concat()).unwrap();
    }
    for (stored, fresh) in snapshots.iter().zip(&fresh) {
        assert!(fresh[4..] == **stored, "the bytecode was\n=== {stored}and is now\n{fresh}");
    }
}

for_each_dialect!(passes_leave_their_bytecode);
