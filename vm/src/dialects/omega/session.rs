//! What one render has learnt of its query and its hits, and its `$error`.

use std::cell::{Cell, RefCell};

use super::database::{Filters, Hit, Matches, Query, database};
use super::stemmer::Stemmer;
use crate::{ArenaType, ArenaVec, Cx, Outcome, Table};

#[derive(Default)]
pub struct Session<'a> {
    pub error: Cell<&'a [u8]>,
    /// Terms from `$addfilter`, each with whether it excludes documents.
    pub added_filters: RefCell<ArenaVec<'a, (&'a [u8], bool)>>,
    /// Each query string after its prefix, in order of prefix.
    pub strings: Cell<&'a [(&'a [u8], &'a [u8])]>,
    pub query: Cell<Option<&'a Query<'a>>>,
    /// Its different terms, once they have been asked for.
    pub terms: Cell<Option<&'a Table<'a, ()>>>,
    /// The request's paging was for another query.
    pub restarts_paging: Cell<bool>,
    /// Document ids, in rising order.
    pub relevant: RefCell<ArenaVec<'a, u32>>,
    /// Every id that has been in `relevant`, which `$relevant` takes them out of.
    pub marked: RefCell<ArenaVec<'a, u32>>,
    pub page: Cell<Option<&'a Page<'a>>>,
    /// The place of the current hit among all matches.
    pub rank: Cell<u32>,
    pub hit: Cell<Hit>,
    /// The language of the first command that needed a stemmer.
    pub stemmer: Cell<Option<Stemmer>>,
}

/// The hits that are shown.
pub struct Page<'a> {
    pub matches: Matches,
    pub filters: Filters<'a>,
    pub size: u32,
    pub first: u32,
    /// One past the last.
    pub end: u32,
}

impl ArenaType for Session<'static> {
    type In<'a> = Session<'a>;
}

#[inline(always)]
pub fn session<'a>(cx: &mut Cx<'a>) -> Outcome<&'a Session<'a>> {
    cx.existing_state::<Session>().map_or_else(|| begin(cx), Ok)
}

#[inline(never)]
fn begin<'a>(cx: &mut Cx<'a>) -> Outcome<&'a Session<'a>> {
    cx.state::<Session>(|cx| {
        Ok(Session { error: Cell::new(database(cx).opening_error(cx)?), ..Session::default() })
    })
}

/// Sets `$error`. A database's fault is reported so, and the render goes on.
pub fn report(cx: &mut Cx, message: std::fmt::Arguments) -> Outcome<()> {
    let message = cx.capture(|cx| cx.write_fmt(message))?;
    session(cx).map(|session| session.error.set(message))
}
