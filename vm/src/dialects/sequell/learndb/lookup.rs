//! Looking a query up as a user would: through corrections, redirects and commands.

use std::collections::HashSet;

use super::super::{calls, commands};
use super::query::{Query, braced};
use super::similar::similar_terms;
use super::{Answer, Stored};
use crate::text::excerpt;
use crate::{Cx, Outcome, Value};

/// Where a definition redirects to, as it is written and as a query.
pub(super) fn redirect<'a>(
    cx: &mut Cx<'a>,
    definition: Value<'a>,
) -> Outcome<Option<(&'a [u8], Query<'a>)>> {
    let target = braced(b"see", cx.paid_text(definition)?);
    target.map(|target| Ok((target, Query::parse(cx, target)?))).transpose()
}

/// Where a term redirects to, if all it has is a redirect to the first entry of a term.
pub(super) fn whole_redirect<'a>(
    cx: &mut Cx<'a>,
    term: &Stored<'a>,
) -> Outcome<Option<(&'a [u8], Query<'a>)>> {
    let &[only] = term.definitions else { return Ok(None) };
    Ok(redirect(cx, only)?.filter(|(_, target)| target.index == 1))
}

/// The stored spelling of the term that `term` leads to, or `None` if its redirects go round.
pub(super) fn canonical<'a>(cx: &mut Cx<'a>, mut term: &'a [u8]) -> Outcome<Option<&'a [u8]>> {
    let mut visited = HashSet::new();
    while let Some(stored) = Stored::read(cx, term)? {
        if !visited.insert(stored.name) {
            return Ok(None);
        }
        match whole_redirect(cx, &stored)? {
            Some((_, target)) => term = target.term,
            None => return Ok(Some(stored.name)),
        }
    }
    Ok(Some(term))
}

/// The stored terms and the indexes that one lookup has been at.
#[derive(Default)]
pub(super) struct Lookup<'a>(HashSet<(&'a [u8], i64)>);

impl<'a> Lookup<'a> {
    pub fn entry(&mut self, cx: &mut Cx<'a>, query: Query<'a>) -> Outcome<Option<Answer<'a>>> {
        if let Some(stored) = Stored::read(cx, query.term)? {
            return cx.deeper(|cx| self.follow(cx, &stored, query));
        }
        let [similar] = similar_terms(cx, query.term)?[..] else { return Ok(None) };
        let Some(stored) = Stored::read(cx, similar.stored)? else { return Ok(None) };
        // Only the asker's own misspelling is shown, and not one in a redirect.
        let is_asked = self.0.is_empty();
        let corrected = Query { term: similar.lower_case, ..query };
        match cx.deeper(|cx| self.follow(cx, &stored, corrected))? {
            Some(entry) if is_asked => {
                Ok(Some(Answer { via: cx.copy(&[query.asked, corrected.term])?, ..entry }))
            }
            entry => Ok(entry),
        }
    }

    fn follow(
        &mut self,
        cx: &mut Cx<'a>,
        stored: &Stored<'a>,
        query: Query<'a>,
    ) -> Outcome<Option<Answer<'a>>> {
        if !self.0.insert((stored.name, query.index)) {
            return Ok(None);
        }
        let own = stored.entry(query);
        if (query.index == -1 || (query.index != 1 && own.is_none()))
            && let Some(&first) = stored.definitions.first()
            && let Some((_, target)) = redirect(cx, first)?.filter(|(_, target)| target.index == 1)
        {
            return self.entry(cx, Query { index: query.index, ..target });
        }
        let Some(mut entry) = own else { return Ok(None) };
        if let Some((_, target)) = redirect(cx, entry.text)?
            && let Some(found) = self.entry(cx, target)?
        {
            // A text is expanded again after each redirect, but any other value is final.
            if found.text.as_text().is_none() {
                return Ok(Some(found));
            }
            entry = found;
        }
        evaluate(cx, entry).map(Some)
    }
}

/// Runs an entry's text as a command if it is one, and else expands it.
fn evaluate<'a>(cx: &mut Cx<'a>, entry: Answer<'a>) -> Outcome<Answer<'a>> {
    let name = format!("{}[{}]", excerpt(entry.stored), entry.index);
    let text = cx.paid_text(entry.text)?;
    if let Some(line) = braced(b"see", text).or_else(|| braced(b"do", text)) {
        let line = calls::expand(cx, &name, line)?;
        let line = cx.capture(|cx| cx.show(line))?;
        if let Ok(output) = commands::run(cx, line)? {
            return Ok(Answer { text: Value::text(output), is_output: true, ..entry });
        }
    }
    Ok(Answer { text: calls::expand(cx, &name, text)?, ..entry })
}
