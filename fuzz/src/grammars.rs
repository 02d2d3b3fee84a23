//! The template generators of the dialects' tests.

use std::sync::LazyLock;

use quintet::Dialect;

use crate::common::agreement::Grammar;

macro_rules! generators {
    ($($(#[$doc:meta])* $variant:ident $folder:ident,)*) => {
        #[path = "../../tests/dialects"]
        mod dialects {$(
            pub mod $folder {
                pub mod generated;
            }
        )*}

        static GRAMMARS: LazyLock<Vec<Grammar>> =
            LazyLock::new(|| vec![$(dialects::$folder::generated::grammar()),*]);
    };
}

quintet::with_dialects!(generators);

pub fn grammar(dialect: Dialect) -> &'static Grammar {
    GRAMMARS.iter().find(|grammar| grammar.worlds[0].dialect == dialect).unwrap()
}
