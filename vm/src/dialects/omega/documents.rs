//! Commands that read the database and its documents.

use super::database::{Question, database};
use super::session::session;
use super::{paging, stemmer};
use crate::cost;
use crate::{Cx, Outcome, Value, builtins};

pub(super) fn ask<'a>(cx: &mut Cx<'a>, question: Question<'a>) -> Outcome<()> {
    cx.charge(cost::omega::DATABASE_QUESTION)?;
    database(cx).answer(cx, question)
}

/// The document that a command names, or else the current hit's.
pub(super) fn id_or_current(cx: &mut Cx, id: Option<i32>) -> Outcome<u32> {
    match id {
        Some(id) => Ok(id as u32),
        None => Ok(session(cx)?.hit.get().id),
    }
}

builtins!(
    /// A field of the current hit or record, or of document `id`.
    #[builtin(FIELD, "field", Effect, flow = Reads(Field, name), needs = AnyField, probe = Never,
        example = "$field{title}" => "Tea & Cake")]
    fn field<'a>(cx: &mut Cx<'a>, name: &'a [u8], id: Option<i32>) -> Outcome<Value<'a>> {
        let record = match id {
            None => Some(cx.record()),
            Some(0) if id_or_current(cx, None)? == 0 => None,
            Some(id) => database(cx).document(cx, id as u32)?,
        };
        cx.charge(cost::omega::DOCUMENT_FIELD)?;
        record.map_or(Ok(Value::EMPTY), |record| cx.required_field_of(record, name))
    }

    /// All the data of the current hit, or of document `id`.
    #[builtin(RECORD, "record", Effect, flow = Gives("a document's data"), needs = AnyField,
        probe = Never, example = "$hitlist{$if{$eq{$id,1},$record}}" => "title=Green tea")]
    fn record<'a>(cx: &mut Cx<'a>, id: Option<i32>) -> Outcome<()> {
        id_or_current(cx, id).and_then(|id| ask(cx, Question::Record { id }))
    }

    /// The value in a slot of the current hit, or of document `id`.
    #[builtin(VALUE, "value", Effect, flow = Gives("a document's data"), needs = Nothing,
        probe = Never, example = "$or{$value{0,1},no value}" => "no value")]
    fn value<'a>(cx: &mut Cx<'a>, slot: i32, id: Option<i32>) -> Outcome<()> {
        id_or_current(cx, id).and_then(|id| ask(cx, Question::Value { slot: slot as u32, id }))
    }

    /// The list of all terms of the current hit, or of document `id`.
    #[builtin(ALLTERMS, "allterms", Effect, flow = Gives("a term from the documents"),
        needs = Nothing, probe = Never, example = "$length{$allterms{1}} terms" => "0 terms")]
    fn allterms<'a>(cx: &mut Cx<'a>, id: Option<i32>) -> Outcome<()> {
        id_or_current(cx, id).and_then(|id| ask(cx, Question::AllTerms { id }))
    }

    /// The name of the database that holds the current hit, or document `id`.
    #[builtin(SUBDB, "subdb", Effect, flow = Gives("text from the request"), needs = Nothing,
        probe = Never, example = "$subdb{2}" => "default")]
    fn subdb<'a>(cx: &mut Cx<'a>, id: Option<i32>) -> Outcome<()> {
        id_or_current(cx, id).and_then(|id| ask(cx, Question::SubDb { id }))
    }

    /// The id that the current hit, or document `id`, has in its own database.
    #[builtin(SUBID, "subid", Effect, flow = Clean, needs = Nothing, probe = Never,
        example = "$subid{2}" => "2")]
    fn subid<'a>(cx: &mut Cx<'a>, id: Option<i32>) -> Outcome<()> {
        id_or_current(cx, id).and_then(|id| ask(cx, Question::SubId { id }))
    }

    /// The database's name.
    #[builtin(DBNAME, "dbname", Reads, flow = Gives("text from the request"), needs = Nothing,
        example = "$dbname" => "default")]
    fn dbname<'a>(cx: &mut Cx<'a>) -> Outcome<&'a [u8]> {
        database(cx).name(cx)
    }

    /// How many documents the database has.
    #[builtin(DBSIZE, "dbsize", Effect, flow = Clean, needs = Nothing, probe = Never,
        example = "$dbsize" => "3")]
    fn dbsize<'a>(cx: &mut Cx<'a>) -> Outcome<i64> {
        database(cx).size(cx).map(i64::from)
    }

    /// How many documents have a term.
    #[builtin(FREQ, "freq", Effect, flow = Clean, needs = Nothing, probe = Never,
        example = "$freq{coffee}" => "0")]
    fn freq<'a>(cx: &mut Cx<'a>, term: &'a [u8]) -> Outcome<()> {
        ask(cx, Question::Freq { term })
    }

    /// The list of the database's terms that start with `prefix`.
    #[builtin(FILTERTERMS, "filterterms", Effect, flow = Gives("a term from the documents"),
        needs = Nothing, probe = Never,
        example = "$length{$filterterms{XCOLOUR}} colours" => "0 colours")]
    fn filterterms<'a>(cx: &mut Cx<'a>, prefix: &'a [u8]) -> Outcome<()> {
        ask(cx, Question::FilterTerms { prefix })
    }

    /// The list of the ids of documents with no words, among all or those that have `term`.
    #[builtin(EMPTYDOCS, "emptydocs", Effect, flow = Clean, needs = Nothing, probe = Never,
        example = "$length{$emptydocs} empty" => "0 empty")]
    fn emptydocs<'a>(cx: &mut Cx<'a>, term: Option<&'a [u8]>) -> Outcome<()> {
        ask(cx, Question::EmptyDocs { term: term.unwrap_or_default() })
    }

    /// A value that none in the slot is below.
    #[builtin(VALUELOWERBOUND, "valuelowerbound", Effect, flow = Gives("a document's data"),
        needs = Nothing, probe = Never,
        example = "$or{$valuelowerbound{0},no values}" => "no values")]
    fn valuelowerbound<'a>(cx: &mut Cx<'a>, slot: i32) -> Outcome<()> {
        ask(cx, Question::ValueLowerBound { slot: slot as u32 })
    }

    /// A value that none in the slot is above.
    #[builtin(VALUEUPPERBOUND, "valueupperbound", Effect, flow = Gives("a document's data"),
        needs = Nothing, probe = Never,
        example = "$or{$valueupperbound{0},no values}" => "no values")]
    fn valueupperbound<'a>(cx: &mut Cx<'a>, slot: i32) -> Outcome<()> {
        ask(cx, Question::ValueUpperBound { slot: slot as u32 })
    }

    /// The list of the query's terms that the current hit has, or of those with `prefix`.
    #[builtin(TERMS, "terms", Effect,
        flow = Starts(Matching) + Starts(Parsing) + Gives("a term from the documents"),
        needs = Nothing, probe = Never, example = "$or{$terms,no terms}" => "no terms")]
    fn terms<'a>(cx: &mut Cx<'a>, prefix: Option<&'a [u8]>) -> Outcome<()> {
        paging::page(cx)?;
        id_or_current(cx, None).and_then(|id| ask(cx, Question::Terms { id, prefix }))
    }

    /// The list of up to `count` terms, 16 by default, that could improve the query.
    #[builtin(TOPTERMS, "topterms", Effect,
        flow = Starts(Matching) + Starts(Parsing) + Gives("a term from the documents"),
        needs = Nothing, probe = Never,
        example = "$or{$topterms{5},no suggestions}" => "no suggestions")]
    fn topterms<'a>(cx: &mut Cx<'a>, count: Option<i32>) -> Outcome<()> {
        if paging::page_to_show(cx)?.is_none() || stemmer::of_render(cx)?.is_none() {
            return Ok(());
        }
        let marked = session(cx)?.marked.borrow();
        let relevant = cx.copy(&marked)?;
        ask(cx, Question::TopTerms { count: count.unwrap_or(16), relevant })
    }
);
