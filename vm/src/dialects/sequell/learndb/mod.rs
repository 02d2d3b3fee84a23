//! LearnDB: terms, each with a list of definitions.

pub(super) mod access;
mod lookup;
mod query;
mod similar;

use std::time::Instant;

use self::lookup::Lookup;
use self::query::{Query, normalise};
use super::number::Whole;
use super::regex::{Regex, VALIDATE};
use super::services::{self, Definition, Edit, LearnDb, LearnStore, Scan, Term, Waited};
use super::values::{Object, expected, is_void, optional_first, place};
use super::{permissions, trim};
use crate::builtin::FromValue;
use crate::cost;
use crate::text::excerpt;
use crate::{ArenaVec, Cx, Outcome, Value, builtins};

/// The index from 1 that `index` names among `size`. 0 is 1, and negatives count from the end.
pub(super) fn position(index: i64, size: usize) -> Option<usize> {
    place(index - i64::from(index > 0), size).map(|place| place + 1)
}

/// An entry of the LearnDB, as a look-up found it.
#[derive(Clone, Copy)]
pub(super) struct Answer<'a> {
    /// As it was asked for or redirected to.
    term: &'a [u8],
    stored: &'a [u8],
    /// The misspelling and the correction that led here.
    via: &'a [&'a [u8]],
    index: usize,
    pub size: usize,
    text: Value<'a>,
    /// Whether the text is a command's output, which prints bare.
    is_output: bool,
}

impl<'a> Answer<'a> {
    pub fn write(&self, cx: &mut Cx<'a>) -> Outcome<()> {
        if !self.is_output {
            cx.charge(cost::sequell::redirect_trail(self.via.len()))?;
            for (place, &spelling) in self.via.iter().enumerate() {
                if spelling != self.stored && !self.via[..place].contains(&spelling) {
                    cx.write(spelling)?;
                    cx.write(b" ~ ")?;
                }
            }
            cx.write(self.stored)?;
            write!(cx, "[{}/{}]: ", self.index, self.size)?;
        }
        cx.show(self.text)
    }

    fn into_value(self, cx: &mut Cx<'a>) -> Outcome<Value<'a>> {
        Object::Entry(cx.alloc(self)?).into_value(cx)
    }

    /// An entry, or for void an empty one.
    fn of(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<Self> {
        match Object::of(cx, value) {
            Some(Object::Entry(entry)) => Ok(*entry),
            _ if is_void(value) => Ok(Self::NONE),
            _ => Err(expected(cx, "a LearnDB entry", value)),
        }
    }

    const NONE: Self = Self {
        term: b"",
        stored: b"",
        via: &[],
        index: 0,
        size: 0,
        text: Value::EMPTY,
        is_output: false,
    };
}

/// A term as it was read from the database.
struct Stored<'a> {
    name: &'a [u8],
    definitions: &'a [Value<'a>],
}

impl<'a> Stored<'a> {
    fn copy(cx: &mut Cx<'a>, term: &Term) -> Outcome<Self> {
        cx.charge(cost::sequell::DATABASE_ROW * term.definitions.len())?;
        let definitions = cx.filled(term.definitions.len(), Value::NIL)?;
        for (value, definition) in definitions.iter_mut().zip(&term.definitions) {
            *value = match definition {
                Definition::Text(text) => Value::text(cx.copy(text)?),
                Definition::Int(number) => Value::int(*number),
                Definition::Float(number) => Value::float(*number),
            };
        }
        Ok(Self { name: cx.copy(&term.name)?, definitions })
    }

    /// `term` must be normalised.
    fn read(cx: &mut Cx<'a>, term: &[u8]) -> Outcome<Option<Self>> {
        let store = store(cx)?;
        let term = services::request(cx, cost::sequell::DATABASE_QUERY, || store.term(term))?;
        term.map(|term| Self::copy(cx, &term)).transpose()
    }

    fn entry(&self, query: Query<'a>) -> Option<Answer<'a>> {
        let size = self.definitions.len();
        let index = position(query.index, size)?;
        let text = self.definitions[index - 1];
        Some(Answer { term: query.term, stored: self.name, index, size, text, ..Answer::NONE })
    }
}

fn store<'a>(cx: &mut Cx<'a>) -> Outcome<&'a dyn LearnStore> {
    let store = cx.host().service::<LearnDb>().map(|LearnDb(store)| &**store);
    store.ok_or_else(|| cx.fail("there is no LearnDB: --learndb FILE gives one"))
}

/// `visit` must not use the database.
fn scan<'a>(
    cx: &mut Cx<'a>,
    scan: Scan,
    mut visit: impl FnMut(&mut Cx<'a>, Term) -> Outcome<()>,
) -> Outcome<()> {
    let waited = Waited::before_request(cx, cost::sequell::DATABASE_QUERY)?;
    let start = Instant::now();
    // Any wait for a lock comes before the first row. The rest is work, which steps pay for.
    let mut wait = None;
    let mut outcome = Ok(());
    let scanned = store(cx)?.scan(scan, &mut |term| {
        wait.get_or_insert_with(|| start.elapsed());
        outcome =
            cx.charge(cost::sequell::term_row(term.name.len())).and_then(|()| visit(cx, term));
        outcome.is_ok()
    });
    waited.add(wait.unwrap_or_else(|| start.elapsed()));
    outcome?;
    scanned.map_err(|fault| cx.raise(fault))
}

/// Makes a change, and gives the index that it applied to unless that is out of range.
fn change(cx: &mut Cx, term: &[u8], edit: Edit) -> Outcome<Option<usize>> {
    let term = normalise(cx, term)?;
    permissions::permit_change(cx, term)?;
    // An old file may hold an empty term, which can still be removed.
    if matches!(edit, Edit::Insert(..)) && trim(term).is_empty() {
        return Err(cx.fail("a term cannot be empty"));
    }
    if let Edit::Insert(_, text) | Edit::Replace(_, text) = edit {
        // The text goes to the table, its index and the journal.
        cx.charge(cost::sequell::definition_storing(text.len(), term.len()))?;
    }
    let store = store(cx)?;
    let size = services::request(cx, cost::sequell::DATABASE_WRITE, || store.edit(term, edit))?;
    cx.charge(cost::sequell::definitions_rewriting(size))?;
    Ok(edit.index(size))
}

fn found<'a>(cx: &mut Cx<'a>, entry: Option<Answer<'a>>) -> Outcome<Value<'a>> {
    entry.map_or(Ok(Value::NIL), |entry| entry.into_value(cx))
}

fn definitions_of<'a>(cx: &mut Cx<'a>, term: &[u8]) -> Outcome<&'a [Value<'a>]> {
    let term = normalise(cx, term)?;
    Ok(Stored::read(cx, term)?.map_or(&[], |stored| stored.definitions))
}

/// Whether a regex, if it is valid, matches a text.
fn matches(cx: &mut Cx, regex: Option<&Regex>, text: &[u8]) -> Outcome<bool> {
    regex.map_or(Ok(false), |regex| Ok(regex.end_of_match(cx, text, 0)?.is_some()))
}

builtins!(
    /// A term's entry, with misspellings corrected, redirects followed and the text expanded.
    #[builtin(LDB, "ldb", Effect, flow = PassesAll, order = Forward, needs = Scope, probe = Never,
        example = "$(do (ldb-add tea 'Hot, $nick') (ldb tea))" => "tea[1/1]: Hot, ada")]
    fn ldb<'a>(cx: &mut Cx<'a>, term: &'a [u8], index: Option<Whole>) -> Outcome<Value<'a>> {
        let query = Query::new(cx, term, index.map_or(1, |Whole(index)| index))?;
        let entry = Lookup::default().entry(cx, query)?;
        found(cx, entry)
    }

    /// Like `ldb`, for a query of the form `term[index]`.
    #[builtin(LOOKUP, "ldb-lookup", Effect, flow = PassesAll, order = Forward, needs = Scope,
        probe = Never,
        example = "$(do (ldb-add tea hot) (ldb-add tea wet) (ldb-lookup 'tea[2]'))"
            => "tea[2/2]: wet")]
    fn lookup<'a>(cx: &mut Cx<'a>, query: &'a [u8]) -> Outcome<Value<'a>> {
        let query = Query::parse(cx, query)?;
        let entry = Lookup::default().entry(cx, query)?;
        found(cx, entry)
    }

    /// A term's entry as it is stored, or void.
    #[builtin(AT, "ldb-at", Effect, flow = PassesAll, order = Forward, needs = Nothing,
        probe = Never,
        example = "$(do (ldb-add tea 'Hot, $nick') (ldb-at tea 1))" => "tea[1/1]: Hot, $nick")]
    fn at<'a>(cx: &mut Cx<'a>, term: &'a [u8], index: Option<Whole>) -> Outcome<Value<'a>> {
        let query = Query::new(cx, term, index.map_or(1, |Whole(index)| index))?;
        let entry = Stored::read(cx, query.term)?.and_then(|stored| stored.entry(query));
        found(cx, entry)
    }

    /// A list of a term's definitions.
    #[builtin(DEFINITIONS, "ldb-defs", Effect, flow = PassesAll, order = Forward, needs = Nothing,
        probe = Never,
        example = "$(do (ldb-add tea hot) (ldb-add tea wet) (ldb-defs tea))" => "hot wet")]
    fn definitions<'a>(cx: &mut Cx<'a>, term: &'a [u8]) -> Outcome<Value<'a>> {
        definitions_of(cx, term).map(Value::list)
    }

    /// How many definitions a term has.
    #[builtin(SIZE, "ldb-size", Effect, flow = Clean, order = Forward, needs = Nothing,
        probe = Never, example = "$(do (ldb-add tea hot) (ldb-size tea))" => "1")]
    fn size<'a>(cx: &mut Cx<'a>, term: &'a [u8]) -> Outcome<i64> {
        Ok(definitions_of(cx, term)?.len() as i64)
    }

    /// The terms that are spelt most like this one.
    #[builtin(SIMILAR, "ldb-similar-terms", Effect, flow = PassesAll, order = Forward,
        needs = Nothing, probe = Never,
        example = "$(do (ldb-add teapot round) (ldb-similar-terms teapor))" => "teapot")]
    fn similar<'a>(cx: &mut Cx<'a>, term: &'a [u8]) -> Outcome<Value<'a>> {
        let term = normalise(cx, term)?;
        let terms = similar::similar_terms(cx, term)?;
        Ok(Value::list(cx.collect(terms.iter().map(|term| Value::text(term.lower_case)))?))
    }

    /// The terms that a regex matches.
    #[builtin(SEARCH_TERMS, "ldb-search-terms", Effect, flow = PassesAll, order = Forward,
        needs = Nothing, probe = Through(&VALIDATE, pattern),
        example = "$(do (ldb-add teapot round) (ldb-search-terms ^tea))" => "teapot")]
    fn search_terms<'a>(cx: &mut Cx<'a>, pattern: &'a [u8]) -> Outcome<Value<'a>> {
        let (regex, mut terms) = (Regex::compile(cx, pattern)?, ArenaVec::new());
        scan(cx, Scan::Terms, |cx, term| {
            if matches(cx, regex, &term.name)? {
                let name = Value::text(cx.copy(&term.name)?);
                terms.push(cx, name)?;
            }
            Ok(())
        })?;
        Ok(Value::list(terms.into_slice()))
    }

    /// The entries whose stored text a regex matches.
    #[builtin(SEARCH_ENTRIES, "ldb-search-entries", Effect, flow = PassesAll, order = Forward,
        needs = Nothing, probe = Through(&VALIDATE, pattern),
        example = "$(do (ldb-add teapot round) (ldb-search-entries rou))" => "teapot[1/1]: round")]
    fn search_entries<'a>(cx: &mut Cx<'a>, pattern: &'a [u8]) -> Outcome<Value<'a>> {
        let (regex, mut entries) = (Regex::compile(cx, pattern)?, ArenaVec::new());
        scan(cx, Scan::Entries, |cx, term| {
            let stored = Stored::copy(cx, &term)?;
            for (index, &definition) in (1..).zip(stored.definitions) {
                let text = cx.paid_text(definition)?;
                if matches(cx, regex, text)? {
                    let query = Query { term: stored.name, asked: stored.name, index };
                    let entry = found(cx, stored.entry(query))?;
                    entries.push(cx, entry)?;
                }
            }
            Ok(())
        })?;
        Ok(Value::list(entries.into_slice()))
    }

    /// The target of a term whose only entry redirects to another term, or else `false`.
    #[builtin(REDIRECT_TERM, "ldb-redirect-term?", Effect, flow = PassesAll, order = Forward,
        needs = Nothing, probe = Never,
        example = r#"$(do (ldb-add cha "see {tea}") (ldb-redirect-term? cha))"# => "tea")]
    fn redirect_term<'a>(cx: &mut Cx<'a>, query: &'a [u8]) -> Outcome<Value<'a>> {
        let term = Query::parse(cx, query)?.term;
        let Some(stored) = Stored::read(cx, term)? else { return Ok(Value::bool(false)) };
        let target = lookup::whole_redirect(cx, &stored)?;
        Ok(target.map_or(Value::bool(false), |(written, _)| Value::text(written)))
    }

    /// The term that this one's redirects lead to, with the index that was asked for.
    #[builtin(CANONICAL_TERM, "ldb-canonical-term", Effect, flow = PassesAll, order = Forward,
        needs = Nothing, probe = Never,
        example = r#"$(do (ldb-add tea hot) (ldb-add cha "see {tea}") (ldb-canonical-term cha))"#
            => "tea")]
    fn canonical_term<'a>(cx: &mut Cx<'a>, query: &'a [u8]) -> Outcome<()> {
        let Query { term, index, .. } = Query::parse(cx, query)?;
        let Some(term) = lookup::canonical(cx, term)? else { return cx.write(query) };
        cx.write(term)?;
        if index == 1 { Ok(()) } else { write!(cx, "[{index}]") }
    }

    /// Adds a definition at an index, or without one at the end, and gives its index.
    #[builtin(ADD, "ldb-add", Effect, flow = Clean, order = Forward, needs = AnyField,
        probe = Never, example = "$(do (ldb-add tea hot) (ldb-add tea wet))" => "2")]
    fn add<'a>(
        cx: &mut Cx<'a>,
        term: &'a [u8],
        index: Value<'a>,
        definition: Option<Value<'a>>,
    ) -> Outcome<i64> {
        let (index, definition) = optional_first(index, definition);
        let Whole(index) = Whole::from_value(cx, index.unwrap_or(Value::int(-1)))?;
        let edit = Edit::Insert(index, cx.paid_text(definition)?);
        match change(cx, term, edit)? {
            Some(index) => Ok(index as i64),
            None => Err(cx.fail(format!("`{}` has no place {index} to add at", excerpt(term)))),
        }
    }

    /// Replaces a definition and gives the new one, or void if there is none at that index.
    #[builtin(SET, "ldb-set!", Effect, flow = PassesAll, order = Forward, needs = AnyField,
        probe = Never,
        example = "$(do (ldb-add tea hot) (ldb-set! tea 1 iced) (ldb-defs tea))" => "iced")]
    fn set<'a>(
        cx: &mut Cx<'a>,
        term: &'a [u8],
        index: Whole,
        definition: &'a [u8],
    ) -> Outcome<Value<'a>> {
        let changed = change(cx, term, Edit::Replace(index.0, definition))?;
        Ok(changed.map_or(Value::NIL, |_| Value::text(definition)))
    }

    /// Removes a definition, or for the index `*` the whole term.
    #[builtin(REMOVE, "ldb-rm!", Effect, flow = PassesAll, order = Forward,
        needs = AnyField, probe = Never,
        example = "$(do (ldb-add tea hot) (ldb-rm! tea 1) (ldb-size tea))" => "0")]
    fn remove<'a>(cx: &mut Cx<'a>, term: &'a [u8], index: Value<'a>) -> Outcome<Value<'a>> {
        if index.as_text() == Some(b"*") {
            return change(cx, term, Edit::RemoveAll).map(|_| Value::list(&[]));
        }
        let edit = Edit::Remove(Whole::from_value(cx, index)?.0);
        Ok(change(cx, term, edit)?.map_or(Value::NIL, |_| Value::bool(true)))
    }

    /// The term of an entry, as it was asked for or redirected to.
    #[builtin(ENTRY_TERM, "ldbent-term", Pure, flow = PassesAll, order = Forward, probe = Never,
        example = "$(do (ldb-add tea hot) (ldbent-term (ldb tea)))" => "tea")]
    fn entry_term<'a>(cx: &mut Cx<'a>, entry: Value<'a>) -> Outcome<&'a [u8]> {
        Ok(Answer::of(cx, entry)?.term)
    }

    /// The index of an entry, from 1.
    #[builtin(ENTRY_INDEX, "ldbent-index", Pure, flow = Clean, order = Forward, probe = Never,
        example = "$(do (ldb-add tea hot) (ldbent-index (ldb tea)))" => "1")]
    fn entry_index<'a>(cx: &mut Cx<'a>, entry: Value<'a>) -> Outcome<i64> {
        Ok(Answer::of(cx, entry)?.index as i64)
    }

    /// How many definitions an entry's term has.
    #[builtin(ENTRY_TERM_SIZE, "ldbent-term-size", Pure, flow = Clean, order = Forward,
        probe = Never, example = "$(do (ldb-add tea hot) (ldbent-term-size (ldb tea)))" => "1")]
    fn entry_term_size<'a>(cx: &mut Cx<'a>, entry: Value<'a>) -> Outcome<i64> {
        Ok(Answer::of(cx, entry)?.size as i64)
    }

    /// The definition of an entry.
    #[builtin(ENTRY_TEXT, "ldbent-text", Pure, flow = PassesAll, order = Forward, probe = Never,
        example = "$(do (ldb-add tea hot) (ldbent-text (ldb tea)))" => "hot")]
    fn entry_text<'a>(cx: &mut Cx<'a>, entry: Value<'a>) -> Outcome<Value<'a>> {
        Ok(Answer::of(cx, entry)?.text)
    }
);
