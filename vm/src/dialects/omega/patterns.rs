//! `$match` and `$transform`.

use std::ops::Range;

use super::pcre::{Flags, Regex, Search};
use crate::builtin::facts::Constants;
use crate::cost;
use crate::text::comparing::same_text;
use crate::text::{excerpt, lanes};
use crate::{Cx, Outcome, Price, builtins};

#[inline(always)]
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
    cx.charge(cost::omega::REGEX_LOOKUP)?;
    let price =
        Price { steps: cost::omega::regex_parsing(pattern.len()), memory: 512 + pattern.len() };
    let takes_shortcuts = cx.takes_shortcuts();
    match cx.cached(&[pattern, letters], price, || Regex::new(pattern, flags, takes_shortcuts))? {
        Ok(regex) => Ok(regex),
        Err(why) => Err(cx
            .fail(format!("${command} failed to compile its regex `{}`: {why}", excerpt(pattern)))),
    }
}

fn probe_match<'t>(constants: &Constants<'t>) -> Option<Vec<&'t [u8]>> {
    let [regex, _, flags @ ..] = constants else { return None };
    let (regex, flags) = regex_and_flags(*regex, flags);
    Some(vec![regex, b"", flags])
}

fn probe_transform<'t>(constants: &Constants<'t>) -> Option<Vec<&'t [u8]>> {
    let [regex, _, _, flags @ ..] = constants else { return None };
    let (regex, flags) = regex_and_flags(*regex, flags);
    Some(vec![regex, b"", b"", flags])
}

/// A regex is tried only if its flags are constant too, since the flag `x` changes how it reads.
fn regex_and_flags<'t>(regex: Option<&'t [u8]>, flags: &Constants<'t>) -> (&'t [u8], &'t [u8]) {
    match flags.first() {
        Some(None) => (b"", b""),
        flags => (regex.unwrap_or_default(), flags.copied().flatten().unwrap_or_default()),
    }
}

builtins!(
    /// `true` if a Perl-style regex matches in `text`. Flags: `i`, `m`, `s` and `x`, as in Perl. Text that is not UTF-8 has no match.
    #[builtin(MATCH, "match", Pure, flow = Clean, probe = With(probe_match),
        example = "$match{^t.a,Tea,i}" => "true")]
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
    #[builtin(TRANSFORM, "transform", Pure, flow = Passes(replacement) + Passes(text),
        probe = With(probe_transform),
        example = r"$transform{(\w+) (\w+),\2 \1,green tea}" => "tea green")]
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
        let is_literal = !lanes::has(replacement, b'\\');
        if let Some(stretches) = search.stretches().filter(|_| is_global && is_literal) {
            return replace_all(cx, text, stretches, replacement);
        }
        while from <= text.len() && search.find(cx, from)? {
            let found = search.whole();
            cx.write(&text[copied..found.start.max(copied)])?;
            match *replacement {
                [byte] if is_literal => cx.write_byte(byte)?,
                _ if is_literal => cx.write(replacement)?,
                _ => write_replacement(cx, replacement, &search)?,
            }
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

/// A match that is its own replacement, as a lone space often is, is copied with the text around it.
#[inline(always)]
fn replace_all(
    cx: &mut Cx,
    text: &[u8],
    matches: impl Iterator<Item = Range<usize>>,
    replacement: &[u8],
) -> Outcome<()> {
    cx.charge(cost::light_pass(text.len()))?;
    let mut copied = 0;
    for found in matches {
        cx.charge(cost::PIECE)?;
        if !same_text(&text[found.clone()], replacement) {
            cx.write(&text[copied..found.start])?;
            cx.write(replacement)?;
            copied = found.end;
        }
    }
    cx.write(&text[copied..])
}

fn write_replacement(cx: &mut Cx, mut rest: &[u8], search: &Search) -> Outcome<()> {
    while let Some(place) = memchr::memchr(b'\\', rest) {
        cx.charge(cost::PIECE)?;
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
