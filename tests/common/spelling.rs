//! How each dialect writes the few things that the tests of all dialects need.

use quintet::Dialect;

/// Each dialect's tests have one, named `SPELLING`.
pub struct Spelling {
    /// A template that prints the field `n`.
    pub field: &'static str,
    /// A template that fails, with a place.
    pub mistake: fn() -> String,
    /// A constant argument with this text.
    pub constant: fn(&str) -> String,
    /// A template that prints a call of a name with these arguments.
    pub call: fn(&str, &[String]) -> String,
}

/// A number as it is, and any other text in double quotes.
pub fn number_or_quoted(text: &str) -> String {
    let is_number = text.parse::<f64>().is_ok() && !text.contains(char::is_alphabetic);
    if is_number { text.into() } else { format!("\"{text}\"") }
}

macro_rules! choose {
    ($($(#[$doc:meta])* $variant:ident $folder:ident,)*) => {
        pub fn of(dialect: Dialect) -> &'static Spelling {
            match dialect {
                $(Dialect::$variant => &crate::dialects::$folder::SPELLING,)*
                _ => unreachable!("the list has every dialect"),
            }
        }
    };
}

quintet::with_dialects!(choose);
