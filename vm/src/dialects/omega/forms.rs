//! The commands that the front end compiles itself.

use crate::builtin::{Arity, Signature};

const ANY: usize = Arity::ANY;

macro_rules! forms {
    ($($name:literal $least:literal..=$most:tt ($($parameter:ident),*) $doc:literal)*) => {
        pub static FORMS: &[Signature] = &[$(Signature {
            name: $name,
            arity: Arity::new($least, $most),
            parameters: &[$(stringify!($parameter)),*],
            doc: $doc,
        }),*];
    };
}

forms! {
    "" 0..=ANY (text) "A comment: `${…}` prints nothing, and nothing in it runs."
    "add" 0..=ANY (numbers) "The sum."
    "and" 1..=ANY (tests) "`true` if no test is empty. Stops at the first that is."
    "cond" 2..=ANY (test, value, more) "The value after the first true test, else an odd last argument."
    "def" 2..=2 (name, body) "Makes `name` a macro, whose body reads its arguments as `$1` to `$9`."
    "div" 2..=2 (dividend, divisor) "The quotient, rounded toward zero, or `divide by 0`."
    "eq" 2..=2 (left, right) "`true` if the texts are the same."
    "foreach" 2..=2 (list, format) "`format` for each item, which it reads as `$_`, with nothing between."
    "ge" 2..=2 (left, right) "`true` unless the first number is the smaller."
    "gt" 2..=2 (left, right) "`true` if the first number is the greater."
    "hitlist" 1..=1 (format) "`format` for each hit of the current page."
    "html" 1..=1 (text) "`text` with `&`, `<`, `>` and `\"` as entities."
    "if" 1..=3 (test, then, otherwise) "`then` unless `test` is empty, and `otherwise` if it is."
    "include" 1..=2 (file, fallback) "Runs a template file, or `fallback` if it cannot be read."
    "jsonarray" 1..=2 (list, format) "A JSON array of the items as strings, or of `format` for each."
    "jsonobject" 1..=3 (map, key_format, value_format) "A JSON object of a map that `$setmap` made."
    "jsonobject2" 2..=4 (keys, values, key_format, value_format) "A JSON object of two lists."
    "le" 2..=2 (left, right) "`true` unless the first number is the greater."
    "log" 1..=2 (file, entry) "Adds a line to a log, if the host keeps logs."
    "lt" 2..=2 (left, right) "`true` if the first number is the smaller."
    "map" 2..=2 (list, format) "The list of `format` for each item, which it reads as `$_`."
    "max" 1..=ANY (numbers) "The greatest number."
    "min" 1..=ANY (numbers) "The smallest number."
    "mod" 2..=2 (dividend, divisor) "The remainder, with the dividend's sign, or `divide by 0`."
    "mul" 2..=ANY (numbers) "The product."
    "muldiv" 3..=3 (left, right, divisor) "The product of two numbers over a third, or `divide by 0`."
    "ne" 2..=2 (left, right) "`true` if the texts differ."
    "not" 1..=1 (test) "`true` if `test` is empty."
    "or" 1..=ANY (values) "The first value that is not empty. The rest do not run."
    "sub" 2..=2 (left, right) "The first number less the second."
    "switch" 3..=ANY (subject, key, value, more) "The value after the first key that equals `subject`, else an odd last argument."
}

/// How many of a command's first arguments are evaluated before it runs.
pub fn eager_arguments(name: &[u8]) -> usize {
    match name {
        b"" | b"and" | b"cond" | b"hitlist" | b"or" => 0,
        b"def" | b"foreach" | b"if" | b"include" | b"jsonarray" | b"jsonobject" | b"log"
        | b"map" | b"switch" => 1,
        b"jsonobject2" => 2,
        _ => ANY,
    }
}
