//! Sequell's command-line expansion.

mod access;
mod analysis;
mod generated;
mod limits;
mod listgame;
mod repl;
mod world;

use crate::common::spelling::{Spelling, number_or_quoted};
use crate::common::{Sandbox, repository};

pub const SPELLING: Spelling = Spelling {
    field: "${n}",
    mistake: || "$(/ 1 0)".into(),
    constant: number_or_quoted,
    call: |name, arguments| format!("$({name} {})", arguments.join(" ")).replace(" )", ")"),
};

#[test]
fn the_example_gives_a_line_for_each_game() {
    let [template, games] = ["game.sequell", "games.jsonl"]
        .map(|name| repository("corpus/sequell").join(name).display().to_string());
    assert_eq!(
        Sandbox::new().run(&["batch", &template, &games]).text(),
        "Zoë the SpEn (L9) died on 2024-03-01 with 2210 points after 0:41:07.\n\
         atomjack the DESu (L27) escaped on 2024-03-02 with 1507506 points after 1d+2:17:09, \
         holding the silver, golden and barnacled runes.\n"
    );
}

#[test]
fn errors_point_at_their_cause() {
    let fails = |source, parts: &[&str]| {
        Sandbox::new().run(&["render", "-d", "sequell", "-e", source]).fails(1, parts)
    };
    fails("a\nb $(upper c", &["this `$(` is never closed", "<inline>:2:3"]);
    fails("$l[$i]", &["an index cannot hold", "<inline>:1:4"]);
    fails("$(inc (/ 1 0))", &["divided by 0", "<inline>:1:7"]);
    fails("$(eval 'x $(mod 1)')", &["Bad number of arguments (1) to mod", "eval:1:3"]);
    fails("$(!lg *)", &["unknown command `!lg`", "--command"]);
}
