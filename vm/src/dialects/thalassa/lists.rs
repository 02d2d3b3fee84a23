//! The macros that take a text for a list.

use memchr::memmem;

use super::split::Elements;
use super::{Optional, write_joined};
use crate::cost;
use crate::text::blank::{self, split_word, trim};
use crate::text::comparing::text_order;
use crate::{Cx, Outcome, Value, builtins};

builtins!(
    /// What comes before the first `delimiter`; without one, the first word.
    #[builtin(LHEAD, "lhead", Total, flow = Passes(list), refuses = Nothing,
        example = "%[lhead:tea cake jam]" => "tea")]
    fn lhead<'a>(cx: &mut Cx<'a>, list: &'a [u8], delimiter: Optional<'a>) -> Outcome<&'a [u8]> {
        Ok(head_and_tail(cx, list, delimiter)?.0)
    }

    /// What comes after the first `delimiter`; without one, after the first word.
    #[builtin(LTAIL, "ltail", Total, flow = Passes(list), refuses = Nothing,
        example = "%[ltail:tea,cake,jam:,]" => "cake,jam")]
    fn ltail<'a>(cx: &mut Cx<'a>, list: &'a [u8], delimiter: Optional<'a>) -> Outcome<&'a [u8]> {
        Ok(head_and_tail(cx, list, delimiter)?.1)
    }

    /// Fills `template` with elements of `list`, each named by one digit.
    #[builtin(LINDEX, "lindex", Total, flow = Passes(list) + Passes(template), refuses = Nothing,
        example = "%[lindex:tea cake jam:2]" => "jam")]
    fn lindex<'a>(
        cx: &mut Cx<'a>,
        list: &'a [u8],
        template: &'a [u8],
        delimiters: Optional<'a>,
    ) -> Outcome<()> {
        let mut elements = Elements::new(list, delimiters.unwrap_or_default());
        cx.charge(template.len().saturating_add(elements.steps()))?;
        let (escape, mut rest) = match trim(template) {
            [escape, rest @ ..] if !escape.is_ascii_digit() => (Some(*escape), rest),
            template => (None, template),
        };
        let (mut found, mut count) = ([&b""[..]; 10], 0);
        while let Some(&byte) = rest.split_off_first() {
            let digit = match (escape, rest.first()) {
                (None, _) if byte.is_ascii_digit() => byte,
                _ if escape != Some(byte) => {
                    cx.write_byte(byte)?;
                    continue;
                }
                (_, Some(&next)) if next.is_ascii_digit() => {
                    rest = &rest[1..];
                    next
                }
                (_, Some(&next)) => {
                    rest = &rest[1..];
                    cx.write_byte(next)?;
                    continue;
                }
                (_, None) => break,
            };
            let index = usize::from(digit - b'0');
            while count <= index {
                found[count] = elements.next().unwrap_or_default();
                count += 1;
            }
            cx.write(found[index])?;
        }
        Ok(())
    }

    /// `lindex` with one digit for its template.
    #[builtin(ELEMENT, "~element", Total, flow = Passes(list))]
    fn element<'a>(
        cx: &mut Cx<'a>,
        list: &'a [u8],
        index: i32,
        delimiters: Optional<'a>,
    ) -> Outcome<&'a [u8]> {
        let mut elements = Elements::new(list, delimiters.unwrap_or_default());
        cx.charge(elements.steps())?;
        Ok(elements.nth(index.clamp(0, 9) as usize).unwrap_or_default())
    }

    /// Sorts the elements of `list` by their bytes, and joins them with `glue` (a space by default).
    #[builtin(LSORT, "lsort", Total, flow = Passes(list) + Passes(glue), refuses = Nothing,
        example = "%[lsort:tea cake jam::+]" => "cake+jam+tea")]
    fn lsort<'a>(
        cx: &mut Cx<'a>,
        list: &'a [u8],
        delimiters: Optional<'a>,
        glue: Optional<'a>,
    ) -> Outcome<()> {
        let elements = Elements::new(list, delimiters.unwrap_or_default());
        cx.charge(elements.steps())?;
        let elements = cx.collect(elements)?;
        write_sorted(cx, elements, glue.unwrap_or(b" "))
    }

    /// The words of `text`, as a list.
    #[builtin(WORDS, "~words", Total, flow = PassesAll)]
    fn words<'a>(cx: &mut Cx<'a>, text: &'a [u8]) -> Outcome<Value<'a>> {
        Ok(Value::list(cx.collect(blank::words(text).map(Value::text))?))
    }
);

#[inline(always)]
fn head_and_tail<'a>(
    cx: &mut Cx,
    list: &'a [u8],
    delimiter: Optional,
) -> Outcome<(&'a [u8], &'a [u8])> {
    let delimiter = trim(delimiter.unwrap_or_default());
    let place = match delimiter {
        [] => {
            let (head, tail) = split_word(list);
            return Ok((head, if blank::trim_start(tail).is_empty() { b"" } else { tail }));
        }
        [only] => memchr::memchr(*only, list),
        _ => cx
            .charge(cost::thalassa::delimiter_search(list.len(), delimiter.len()))
            .map(|()| memmem::find(list, delimiter))?,
    };
    Ok(place.map_or((list, b""), |place| (&list[..place], &list[place + delimiter.len()..])))
}

pub(super) fn write_sorted<'a>(
    cx: &mut Cx<'a>,
    elements: &mut [&'a [u8]],
    glue: &[u8],
) -> Outcome<()> {
    let round: usize =
        elements.iter().map(|element| cost::thalassa::element_comparison(element.len())).sum();
    cx.charge(round.saturating_mul(elements.len().max(1).ilog2() as usize))?;
    elements.sort_unstable_by(|left, right| text_order(left, right));
    write_joined(cx, elements.iter().map(|element| Value::text(element)), glue)
}
