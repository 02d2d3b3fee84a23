//! Regular expressions in RE2's syntax, and their matches.

mod engine;
mod layout;
pub mod replacement;
mod search;
mod starts;
mod syntax;

pub(super) use self::engine::Regex;
use self::layout::Bounds;
use self::replacement::{Piece, pieces};
use self::search::Search;
use super::calls::{self, Callee, Origin, is_inert};
use super::number::{self, Whole};
use super::replace::allowance;
use super::values::{Object, Text, expected, optional_first, place};
use super::{characters, show, variables};
use crate::builtin::flow::{Effect, Known};
use crate::cost;
use crate::text::utf8;
use crate::{ArenaVec, Cx, Entry, Outcome, Scope, Value, builtins};

#[derive(Clone, Copy)]
pub(super) struct Match<'a, 'g> {
    regex: &'a Regex,
    subject: &'a [u8],
    groups: &'g [Bounds],
}

impl<'a> Match<'a, '_> {
    /// A copy that outlasts the search.
    fn kept(self, cx: &mut Cx<'a>) -> Outcome<Value<'a>> {
        let groups = cx.copy(self.groups)?;
        let found = cx.alloc(Match { regex: self.regex, subject: self.subject, groups })?;
        Object::Match(found).into_value(cx)
    }

    fn of(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<&'a Match<'a, 'a>> {
        match Object::of(cx, value) {
            Some(Object::Match(found)) => Ok(found),
            _ => Err(expected(cx, "a match", value)),
        }
    }

    fn text_of(&self, number: usize) -> &'a [u8] {
        self.groups[number].map_or(b"", |(start, end)| &self.subject[start..end])
    }

    pub fn text(&self) -> &'a [u8] {
        self.text_of(0)
    }

    pub fn length(&self) -> usize {
        self.groups.len()
    }

    /// A group by its number is void if it is empty.
    fn numbered(&self, number: usize) -> Value<'a> {
        Some(self.text_of(number)).filter(|text| !text.is_empty()).map_or(Value::NIL, Value::text)
    }

    fn number_of(&self, cx: &mut Cx<'a>, key: Value<'a>) -> Outcome<Option<usize>> {
        let Some(name) = key.as_text() else {
            return Ok(place(number::index(cx, key)?, self.length()));
        };
        cx.charge(cost::sequell::group_by_name(self.length(), name.len()))?;
        Ok(self.regex.names().find(|&(_, known)| known == name).map(|(number, _)| number))
    }

    pub fn group(&self, cx: &mut Cx<'a>, key: Value<'a>) -> Outcome<Value<'a>> {
        Ok(match self.number_of(cx, key)? {
            Some(number) if key.as_text().is_some() => Value::text(self.text_of(number)),
            Some(number) => self.numbered(number),
            None => Value::NIL,
        })
    }

    /// One bound of a group, in characters.
    fn position(
        &self,
        cx: &mut Cx<'a>,
        key: Option<Value<'a>>,
        choose: fn((usize, usize)) -> usize,
    ) -> Outcome<Value<'a>> {
        let number = self.number_of(cx, key.unwrap_or(Value::int(0)))?;
        let Some(offset) = number.and_then(|number| self.groups[number]).map(choose) else {
            return Ok(Value::NIL);
        };
        cx.charge_bytes(offset)?;
        Ok(Value::int(utf8::length(&self.subject[..offset]) as i64))
    }

    /// A frame with the groups that are not void as its variables.
    fn frame(&self, cx: &mut Cx<'a>) -> Outcome<&'a Scope<'a>> {
        const DIGITS: &[u8] = b"0123456789";
        let numbers = (0..self.length()).filter(|&number| !self.text_of(number).is_empty());
        if self.length() <= DIGITS.len() && !self.regex.has_names() {
            cx.charge(self.length())?;
            let (names, values) =
                cx.filled(2 * self.length(), Value::NIL)?.split_at_mut(self.length());
            let mut count = 0;
            for number in numbers {
                names[count] = Value::text(&DIGITS[number..=number]);
                values[count] = Value::text(self.text_of(number));
                count += 1;
            }
            return Ok(cx.scope_of(cx.scope(), &names[..count], &mut values[..count])?);
        }
        let groups = self.variables(cx)?;
        Ok(variables::frame_of(cx, cx.scope(), groups)?)
    }

    /// The groups that are not void, as variables.
    pub fn variables(&self, cx: &mut Cx<'a>) -> Outcome<&'a [Entry<'a>]> {
        let mut entries = ArenaVec::new();
        for number in (0..self.length()).filter(|&number| !self.text_of(number).is_empty()) {
            let key = Value::text(cx.capture(|cx| cx.write_int(number as i64))?);
            entries.push(cx, Entry { key, value: self.numbered(number) })?;
        }
        for (number, name) in self.regex.names() {
            let value = Value::text(self.text_of(number));
            entries.push(cx, Entry { key: Value::text(name), value })?;
        }
        Ok(entries.into_slice())
    }

    /// What a piece of a replacement is, unless a template has to find that out.
    fn text_of_piece(&self, piece: Piece<'a>) -> Option<&'a [u8]> {
        match piece {
            Piece::Text(text) => Some(text),
            Piece::Group(digit) => {
                let number = Some(usize::from(digit[0] - b'0')).filter(|&it| it < self.length())?;
                Some(self.text_of(number)).filter(|text| !text.is_empty())
            }
            Piece::Code => None,
        }
    }

    /// Writes what `replacement` makes of this match.
    fn write_replacement(&self, cx: &mut Cx<'a>, replacement: Value<'a>) -> Outcome<()> {
        if let Some(template) = replacement.as_text().filter(|_| cx.takes_shortcuts()) {
            cx.charge(cost::heavy_pass(template.len()))?;
            if pieces(template).all(|piece| self.text_of_piece(piece).is_some()) {
                return cx
                    .write_all(pieces(template).filter_map(|piece| self.text_of_piece(piece)));
            }
        }
        let scope = self.frame(cx)?;
        let function = calls::as_fn(replacement);
        // Its text then needs no copy.
        if let Some(function) = function.and_then(|it| Callee::Function(it).taking(0))
            && function.routine().writes
        {
            cx.charge(cost::sequell::dynamic_call(0))?;
            return cx.in_scope(Some(scope), |cx| cx.call_and_show(function, &[]));
        }
        let result = cx.in_scope(Some(scope), |cx| match function {
            Some(function) if calls::arity_of(function).least == 1 => {
                let found = self.kept(cx)?;
                Callee::Function(function).call(cx, &[found], Origin::Handed)
            }
            Some(function) => Callee::Function(function).call(cx, &[], Origin::Handed),
            None => calls::eval(cx, replacement, None),
        })?;
        show::write_item(cx, result, Text(b""))
    }
}

fn replace_up_to<'a>(
    cx: &mut Cx<'a>,
    most: usize,
    Text(pattern): Text<'a>,
    replacement: Option<Value<'a>>,
    text: Value<'a>,
) -> Outcome<()> {
    let (text, replacement) = (cx.paid_text(text)?, replacement.unwrap_or(Value::EMPTY));
    let Some(regex) = Regex::compile(cx, pattern)? else { return cx.write(text) };
    cx.charge_bytes(replacement.as_text().map_or(0, <[u8]>::len))?;
    let literal = replacement.as_text().filter(|text| is_inert(text));
    let (mut done, groups) = (0, cx.filled(regex.groups(), None)?);
    let mut search = Search::new(regex, text);
    for _ in 0..most {
        if done == text.len() || !search.find(cx, done, groups)? {
            break;
        }
        let (start, end) = groups[0].expect("a match has its first group");
        cx.write(&text[done..start])?;
        match literal {
            Some(&[byte]) => cx.write_byte(byte)?,
            Some(literal) => cx.write(literal)?,
            None => Match { regex, subject: text, groups }.write_replacement(cx, replacement)?,
        }
        done = end;
        if start == end {
            let skipped = characters(&text[end..]).next().unwrap_or_default();
            cx.write(skipped)?;
            done += skipped.len();
        }
    }
    cx.write(&text[done..])
}

/// The replacement, if there is one, is run or called.
fn flow_of_replace(arguments: &[Known]) -> &'static [Effect] {
    match arguments.len() {
        3 => &[Effect::Runs(1), Effect::CallsBack(1), Effect::PassesFrom(1)],
        _ => &[Effect::PassesFrom(1)],
    }
}

fn flow_of_replace_n(arguments: &[Known]) -> &'static [Effect] {
    match arguments.len() {
        4 => &[Effect::Runs(2), Effect::CallsBack(2), Effect::PassesFrom(2)],
        _ => &[Effect::PassesAll],
    }
}

builtins!(
    /// Fails if a pattern is invalid, which the other functions pass over in silence.
    #[builtin(VALIDATE, "~validate_pattern", Pure, flow = Clean, probe = Never)]
    fn validate<'a>(cx: &mut Cx<'a>, pattern: &'a [u8]) -> Outcome<bool> {
        Regex::compile(cx, pattern)?.map(|_| true).ok_or_else(|| {
            let pattern = crate::text::excerpt(pattern);
            cx.fail(format!("the regex `{pattern}` is invalid in RE2's syntax, and never matches"))
        })
    }

    /// The first match at or after the character `start`, or void. An invalid pattern has none.
    #[builtin(FIND, "re-find", Effect, flow = PassesAll, order = Forward, needs = Nothing,
        probe = Through(&VALIDATE, pattern), example = r#"$(re-find '\d+' "table 12b")"# => "12")]
    fn find<'a>(
        cx: &mut Cx<'a>,
        pattern: &'a [u8],
        text: &'a [u8],
        start: Option<Whole>,
    ) -> Outcome<Value<'a>> {
        let start = usize::try_from(start.map_or(0, |Whole(start)| start)).ok();
        let start = start.filter(|&start| start == 0 || start <= utf8::length(text));
        let Some((regex, start)) = Regex::compile(cx, pattern)?.zip(start) else {
            return Ok(Value::NIL);
        };
        let groups = cx.filled(regex.groups(), None)?;
        if !Search::new(regex, text).find(cx, utf8::offset(text, start), groups)? {
            return Ok(Value::NIL);
        }
        Object::Match(cx.alloc(Match { regex, subject: text, groups })?).into_value(cx)
    }

    /// The text of a group, by number or name, or of the whole match.
    #[builtin(GROUP, "match-n", Pure, flow = Passes(found), order = Forward, probe = Never,
        example = r#"$(match-n (re-find '(\d+)(\w)' "table 12b") 2)"# => "b")]
    fn group_text<'a>(
        cx: &mut Cx<'a>,
        found: Value<'a>,
        group: Option<Value<'a>>,
    ) -> Outcome<Value<'a>> {
        Match::of(cx, found)?.group(cx, group.unwrap_or(Value::int(0)))
    }

    /// A list of the whole match and its groups.
    #[builtin(GROUPS, "match-groups", Pure, flow = PassesAll, order = Forward, probe = Never,
        example = r#"$(match-groups (re-find '(\d+)(\w)' "table 12b"))"# => "12b 12 b")]
    fn groups<'a>(cx: &mut Cx<'a>, found: Value<'a>) -> Outcome<Value<'a>> {
        let found = Match::of(cx, found)?;
        Ok(Value::list(cx.collect((0..found.length()).map(|number| found.numbered(number)))?))
    }

    /// Where a group, or the whole match, starts.
    #[builtin(BEGIN, "match-begin", Pure, flow = Clean, order = Forward, probe = Never,
        example = "$(match-begin (re-find pot teapot))" => "3")]
    fn begin<'a>(
        cx: &mut Cx<'a>,
        found: Value<'a>,
        group: Option<Value<'a>>,
    ) -> Outcome<Value<'a>> {
        Match::of(cx, found)?.position(cx, group, |(start, _)| start)
    }

    /// Where a group, or the whole match, ends.
    #[builtin(END, "match-end", Pure, flow = Clean, order = Forward, probe = Never,
        example = "$(match-end (re-find pot teapot))" => "6")]
    fn end<'a>(cx: &mut Cx<'a>, found: Value<'a>, group: Option<Value<'a>>) -> Outcome<Value<'a>> {
        Match::of(cx, found)?.position(cx, group, |(_, end)| end)
    }

    /// A text with each match removed, or replaced by a function, code or a template of its groups.
    #[builtin(REPLACE, "re-replace", Effect, flow = Varies(flow_of_replace), order = Forward,
        needs = Scope, probe = Through(&VALIDATE, pattern),
        example = r#"$(re-replace '(\d+)' '<$1>' "2 teas, 3 cakes")"# => "<2> teas, <3> cakes")]
    fn replace<'a>(
        cx: &mut Cx<'a>,
        pattern: Text<'a>,
        replacement: Value<'a>,
        text: Option<Value<'a>>,
    ) -> Outcome<()> {
        let (replacement, text) = optional_first(replacement, text);
        replace_up_to(cx, usize::MAX, pattern, replacement, text)
    }

    /// Like `re-replace`, for the first `count` matches; -1 means all.
    #[builtin(REPLACE_N, "re-replace-n", Effect, flow = Varies(flow_of_replace_n), order = Forward,
        needs = Scope, probe = Through(&VALIDATE, pattern),
        example = r#"$(re-replace-n 1 '\d' some "2 teas, 3 cakes")"# => "some teas, 3 cakes")]
    fn replace_n<'a>(
        cx: &mut Cx<'a>,
        count: Whole,
        pattern: Text<'a>,
        replacement: Value<'a>,
        text: Option<Value<'a>>,
    ) -> Outcome<()> {
        let (replacement, text) = optional_first(replacement, text);
        replace_up_to(cx, allowance(count.0), pattern, replacement, text)
    }
);
