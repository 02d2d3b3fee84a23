//! Access lists: the terms `:acl:PATTERN`, which say who has a permission.

use super::super::services::{LearnDb, Scan, Sender};
use super::super::words;
use super::lookup::{canonical, redirect};
use super::query::normalise;
use super::{Stored, scan};
use crate::cost;
use crate::text::excerpt;
use crate::{Cx, Outcome, Trap};

const LIST_PREFIX: &str = ":acl:";
const GROUP_PREFIX: &[u8] = b":group:";
const DENY: &str = "deny:";

fn lower_case(cx: &mut Cx, text: &[u8]) -> Outcome<String> {
    cx.charge(cost::sequell::wide_case_change(text.len()))?;
    Ok(String::from_utf8_lossy(text).to_lowercase())
}

/// The longest term whose pattern fits. Of two as long, the one without a `*` is taken.
fn list_for<'a>(cx: &mut Cx<'a>, permission: &[u8]) -> Outcome<Option<&'a [u8]>> {
    let permission = normalise(cx, permission)?;
    let wanted = LIST_PREFIX.to_owned() + &lower_case(cx, permission)?;
    let mut best = None;
    scan(cx, Scan::StartingWith(LIST_PREFIX), |cx, term| {
        let pattern = lower_case(cx, &term.name)?;
        let is_exact = pattern == wanted;
        let fits = is_exact || pattern.strip_suffix('*').is_some_and(|it| wanted.starts_with(it));
        let rank = (pattern.len(), is_exact);
        if fits && best.is_none_or(|(best, _)| rank > best) {
            best = Some((rank, &*cx.copy(&term.name)?));
        }
        Ok(())
    })?;
    Ok(best.map(|(_, name)| name))
}

/// A list that cannot be read lets nobody in.
fn leads_nowhere(cx: &mut Cx, term: &[u8]) -> Trap {
    cx.fail(format!("permission denied: `{}` has a redirect that leads nowhere", excerpt(term)))
}

/// A term's entries after redirects. Nothing is corrected or expanded.
fn entries<'a>(cx: &mut Cx<'a>, term: &'a [u8]) -> Outcome<Vec<&'a [u8]>> {
    let target = canonical(cx, term)?.ok_or_else(|| leads_nowhere(cx, term))?;
    let Some(stored) = Stored::read(cx, target)? else {
        return if target == term { Ok(Vec::new()) } else { Err(leads_nowhere(cx, term)) };
    };
    let mut texts = Vec::new();
    for mut definition in stored.definitions.iter().copied() {
        let mut visited = Vec::new();
        while let Some((written, query)) = redirect(cx, definition)? {
            cx.charge(visited.len())?;
            let entry = Stored::read(cx, query.term)?.and_then(|stored| stored.entry(query));
            let entry = entry.filter(|_| !visited.contains(&written));
            definition = entry.ok_or_else(|| leads_nowhere(cx, term))?.text;
            visited.push(written);
        }
        texts.push(cx.paid_text(definition)?);
    }
    Ok(texts)
}

/// The words of an entry in lower case, each with whether a `DENY:` covers it.
fn rules(entry: &str) -> impl Iterator<Item = (&str, bool)> {
    let mut is_in_brackets = false;
    let words = words(entry.as_bytes()).filter_map(|word| str::from_utf8(word).ok());
    let mut is_pending = false;
    words.flat_map(|word| word.split(',')).filter_map(move |word| {
        let rest = word.strip_prefix(DENY);
        is_pending |= rest.is_some();
        let mut word = rest.unwrap_or(word);
        if let Some(rest) = word.strip_prefix('(').filter(|_| is_pending) {
            (word, is_in_brackets) = (rest, true);
        }
        let is_denied = is_pending || is_in_brackets;
        // After `DENY:` and a space, the next word is the one that is meant.
        is_pending &= word.is_empty() && !is_in_brackets;
        if let Some(rest) = word.strip_suffix(')').filter(|_| is_in_brackets) {
            (word, is_in_brackets) = (rest, false);
        }
        (!word.is_empty()).then_some((word, is_denied))
    })
}

/// What the first word that fits says.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Verdict {
    Denied,
    Allowed,
    IfAuthenticated,
}

/// Judges the sender's nick or channel, by the words of that kind.
struct Judge<'a> {
    /// In lower case.
    name: String,
    is_channel: bool,
    is_authenticated: bool,
    /// The groups that are being read, each inside the one before.
    groups: Vec<&'a [u8]>,
    /// Whether the list itself allows anything of this kind.
    allows_some: bool,
}

impl<'a> Judge<'a> {
    fn list(&mut self, cx: &mut Cx<'a>, entries: &[&[u8]]) -> Outcome<Option<Verdict>> {
        for entry in entries {
            for (word, is_denied) in rules(&lower_case(cx, entry)?) {
                let is_inner_group = !self.groups.is_empty() && word.starts_with('@');
                if word.starts_with('#') != self.is_channel && !is_inner_group {
                    continue;
                }
                self.allows_some |= self.groups.is_empty() && !is_denied;
                match (self.word(cx, word)?, is_denied) {
                    // Whom a group leaves out is no member of it.
                    (None, _) | (Some(Verdict::Denied), true) => {}
                    (Some(_), true) => return Ok(Some(Verdict::Denied)),
                    (verdict, false) => return Ok(verdict),
                }
            }
        }
        Ok(None)
    }

    fn word(&mut self, cx: &mut Cx<'a>, word: &str) -> Outcome<Option<Verdict>> {
        if let Some(group) = word.strip_prefix("#@").or(word.strip_prefix('@')) {
            return self.group(cx, group);
        }
        Ok(match word {
            "*" | "#*" => Some(Verdict::Allowed),
            "+authenticated" => self.is_authenticated.then_some(Verdict::Allowed),
            "#:pm" => (self.name == "msg").then_some(Verdict::Allowed),
            _ if word != self.name => None,
            _ if self.is_channel => Some(Verdict::Allowed),
            _ => Some(Verdict::IfAuthenticated),
        })
    }

    fn group(&mut self, cx: &mut Cx<'a>, name: &str) -> Outcome<Option<Verdict>> {
        let term = normalise(cx, &[GROUP_PREFIX, name.as_bytes()].concat())?;
        cx.charge(self.groups.len())?;
        if self.groups.contains(&term) {
            return Ok(None);
        }
        let members = entries(cx, term)?;
        self.groups.push(term);
        let verdict = cx.deeper(|cx| self.list(cx, &members))?;
        self.groups.pop();
        Ok(verdict)
    }
}

/// Fails if a permission's list shuts the sender out. Otherwise says whether it has a list.
pub(in super::super) fn check(cx: &mut Cx, permission: &[u8]) -> Outcome<bool> {
    if cx.host().service::<LearnDb>().is_none() {
        return Ok(false);
    }
    let Some(list) = list_for(cx, permission)? else { return Ok(false) };
    let Sender { nick, channel, is_authenticated } = Sender::of(cx)?;
    let entries = entries(cx, list)?;
    for (written, is_channel) in [(nick, false), (channel, true)] {
        let name = lower_case(cx, written)?;
        let mut judge =
            Judge { name, is_channel, is_authenticated, groups: Vec::new(), allows_some: false };
        let unless = match judge.list(cx, &entries)? {
            Some(Verdict::Allowed) => continue,
            Some(Verdict::IfAuthenticated) if is_authenticated => continue,
            None if !judge.allows_some => continue,
            Some(Verdict::IfAuthenticated) => " unless it is authenticated",
            Some(Verdict::Denied) | None => "",
        };
        let kind = if is_channel { "channel" } else { "nick" };
        let [list, permission, name] = [list, permission, written].map(excerpt);
        return Err(cx.fail(format!(
            "permission denied: `{list}` refuses `{permission}` to the {kind} `{name}`{unless}"
        )));
    }
    Ok(true)
}
