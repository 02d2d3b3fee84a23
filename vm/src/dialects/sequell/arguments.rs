//! The argument line, which `$1` and `$*` read.

use std::cell::Cell;

use super::{variables, words};
use crate::builtin::Nothing;
use crate::cost;
use crate::{ArenaType, Cx, Outcome, builtins};

/// The field of the data that holds the line.
pub const FIELD: &[u8] = b"args";

#[derive(Clone, Copy)]
struct Line<'a> {
    text: &'a [u8],
    words: &'a [&'a [u8]],
    /// The highest number that has been evaluated.
    highest: usize,
    is_used: bool,
}

impl ArenaType for Line<'static> {
    type In<'a> = Cell<Line<'a>>;
}

impl<'a> Line<'a> {
    fn new(cx: &mut Cx<'a>, text: &'a [u8]) -> Outcome<Self> {
        cx.charge(cost::light_pass(text.len()))?;
        Ok(Self { text, words: cx.collect(words(text))?, highest: 0, is_used: false })
    }

    fn current(cx: &mut Cx<'a>) -> Outcome<&'a Cell<Self>> {
        cx.state::<Line>(|cx| {
            let line = cx.field_of(cx.record(), FIELD)?;
            let text = cx.paid_text(line)?;
            Self::new(cx, text).map(Cell::new)
        })
    }
}

/// Whether a variable's name is `*` or a number.
pub fn is_argument(name: &[u8]) -> bool {
    name == b"*" || (!name.is_empty() && name.iter().all(u8::is_ascii_digit))
}

/// Runs `work` with another argument line.
pub(super) fn with_line<'a, T>(
    cx: &mut Cx<'a>,
    text: &'a [u8],
    work: impl FnOnce(&mut Cx<'a>) -> Outcome<T>,
) -> Outcome<T> {
    let current = Line::current(cx)?;
    let outer = current.replace(Line::new(cx, text)?);
    let result = work(cx);
    current.set(outer);
    result
}

/// What `check` calls the text of `$*` and the numbered variables.
pub(super) const LINE: &str = "the argument line";

builtins!(
    /// The value of `$*` or of a numbered variable.
    #[builtin(ARGUMENT, "~argument", Effect, flow = Gives(LINE), probe = Never)]
    pub fn argument<'a>(cx: &mut Cx<'a>, name: &'a [u8]) -> Outcome<&'a [u8]> {
        let current = Line::current(cx)?;
        let line = current.get();
        if name == b"*" {
            use_arguments(cx)?;
            let rest = line.words.get(line.highest..).unwrap_or_default();
            cx.charge(rest.len())?;
            let words = rest.iter().flat_map(|&word| [b" ", word]).skip(1);
            return cx.capture(|cx| cx.write_all(words));
        }
        let number = str::from_utf8(name).ok().and_then(|name| name.parse().ok());
        let word = match number.unwrap_or(usize::MAX) {
            0 => line.words.last(),
            number => {
                current.set(Line { highest: line.highest.max(number), is_used: true, ..line });
                line.words.get(number - 1)
            }
        };
        Ok(word.copied().unwrap_or_default())
    }

    /// Counts the line as looked up, if the scope can see it.
    #[builtin(USE_ARGUMENTS, "~use_arguments", Effect, flow = Clean, probe = Never)]
    pub fn use_arguments<'a>(cx: &mut Cx<'a>) -> Outcome<Nothing> {
        let current = Line::current(cx)?;
        if !variables::is_sealed(cx) {
            current.set(Line { is_used: true, ..current.get() });
        }
        Ok(Nothing)
    }

    /// The line between spaces, if it has words and nothing has looked it up.
    #[builtin(UNUSED_ARGUMENTS, "~unused_arguments", Effect, flow = Clean, probe = Never)]
    pub fn unused_arguments<'a>(cx: &mut Cx<'a>) -> Outcome<()> {
        let line = Line::current(cx)?.get();
        if line.is_used || line.words.is_empty() {
            return Ok(());
        }
        cx.write_all([b" ", line.text, b" "])
    }
);
