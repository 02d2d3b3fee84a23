//! `$match` and `$transform`.

use super::pcre::{Flags, Regex, Search};
use crate::text::excerpt;
use crate::{Cx, Outcome, Price, builtins};

fn compiled<'a>(
    cx: &mut Cx<'a>,
    command: &str,
    pattern: &[u8],
    letters: &[u8],
) -> Outcome<&'a Regex> {
    let mut flags = Flags::default();
    for &letter in letters {
        match letter {
            b'i' | b'm' | b's' | b'x' => flags = flags.with(letter, true).unwrap_or(flags),
            b'g' if command == "transform" => {}
            _ => {
                let letter = letter.escape_ascii();
                return Err(cx.fail(format!("Unknown ${command} option character: {letter}")));
            }
        }
    }
    cx.charge(4)?;
    let price = Price { steps: 200 + 20 * pattern.len(), memory: 512 + pattern.len() };
    match cx.cached(&[pattern, letters], price, || Regex::new(pattern, flags))? {
        Ok(regex) => Ok(regex),
        Err(why) => Err(cx
            .fail(format!("${command} failed to compile its regex `{}`: {why}", excerpt(pattern)))),
    }
}

builtins!(
    /// `true` if a Perl-style regex matches in `text`. Flags: `i`, `m`, `s` and `x`, as in Perl. Text that is not UTF-8 has no match.
    #[builtin(MATCH, "match", Pure)]
    fn matches<'a>(
        cx: &mut Cx<'a>,
        regex: &'a [u8],
        text: &'a [u8],
        flags: Option<&'a [u8]>,
    ) -> Outcome<bool> {
        let regex = compiled(cx, "match", regex, flags.unwrap_or_default())?;
        Search::new(cx, regex, text)?.find(cx, 0)
    }

    /// `text` with a regex's first match replaced, or with the flag `g` every match. `\1` to `\9` are its groups. Text that is not UTF-8 has no match.
    #[builtin(TRANSFORM, "transform", Pure)]
    fn transform<'a>(
        cx: &mut Cx<'a>,
        regex: &'a [u8],
        replacement: &'a [u8],
        text: &'a [u8],
        flags: Option<&'a [u8]>,
    ) -> Outcome<()> {
        let flags = flags.unwrap_or_default();
        let (regex, is_global) = (compiled(cx, "transform", regex, flags)?, flags.contains(&b'g'));
        let mut search = Search::new(cx, regex, text)?;
        let (mut copied, mut from) = (0, 0);
        while from <= text.len() && search.find(cx, from)? {
            let found = search.whole();
            cx.write(&text[copied..found.start.max(copied)])?;
            write_replacement(cx, replacement, &search)?;
            if !is_global {
                return cx.write(&text[found.end..]);
            }
            // The search itself skips the rest of a character.
            from = found.end + usize::from(found.is_empty() || found.end == from);
            copied = found.end;
        }
        cx.write(&text[copied..])
    }
);

fn write_replacement(cx: &mut Cx, mut rest: &[u8], search: &Search) -> Outcome<()> {
    while let Some(place) = memchr::memchr(b'\\', rest) {
        cx.charge(1)?;
        cx.write(&rest[..place])?;
        let (text, length) = match rest.get(place + 1) {
            Some(digit @ b'1'..=b'9') => {
                (search.group(usize::from(digit - b'0')).unwrap_or_default(), 2)
            }
            next => (&b"\\"[..], 1 + usize::from(next == Some(&b'\\'))),
        };
        cx.write(text)?;
        rest = &rest[place + length..];
    }
    cx.write(rest)
}
