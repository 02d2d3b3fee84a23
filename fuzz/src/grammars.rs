//! The template generators of the dialects' tests.

#[path = "../../tests/omega/generated.rs"]
mod omega;
#[path = "../../tests/sequell/generated.rs"]
mod sequell;
#[path = "../../tests/sigmath/generated.rs"]
mod sigmath;
#[path = "../../tests/slicc/generated.rs"]
mod slicc;
#[path = "../../tests/thalassa/generated.rs"]
mod thalassa;

use std::sync::LazyLock;

use quintet::Dialect;

use crate::common::agreement::Grammar;

pub fn grammar(dialect: Dialect) -> &'static Grammar {
    static GRAMMARS: LazyLock<[Grammar; 5]> = LazyLock::new(|| {
        [omega::grammar, sequell::grammar, sigmath::grammar, slicc::grammar, thalassa::grammar]
            .map(|grammar| grammar())
    });
    GRAMMARS.iter().find(|grammar| grammar.worlds[0].dialect == dialect).unwrap()
}
