//! What OmegaScript asks of a database, each passed on to the module that answers it.

use quintet_vm::dialects::omega::database::{
    Database, Hit, Matches, Query, Question, Search, Stemmer,
};
use quintet_vm::{Cx, Outcome, Record};

use super::bridge::{Listing, Ranked};
use super::link::Link;
use super::{Databases, answers, fields, parse, search};

impl Database for Databases {
    fn name<'a>(&self, cx: &mut Cx<'a>) -> Outcome<&'a [u8]> {
        cx.charge(4 * self.names.len())?;
        // Omega stops reading names at the first that fails.
        let count = Link::of(cx)?.failed_at.map_or(usize::MAX, |place| place + 1);
        Ok(cx.copy(&self.names[..count.min(self.names.len())].join(&b'/'))?)
    }

    fn opening_error<'a>(&self, cx: &mut Cx<'a>) -> Outcome<&'a [u8]> {
        if Link::of(cx)?.is_open() {
            return Ok(b"");
        }
        let parts = [b"Database '", self.name(cx)?, b"' couldn't be opened"];
        cx.capture(|cx| cx.write_all(parts))
    }

    fn start_at(&self, cx: &mut Cx, id: u32) -> Outcome<()> {
        Link::for_document(cx, id).map(drop)
    }

    fn size(&self, cx: &mut Cx) -> Outcome<u32> {
        Ok(Link::of(cx)?.call(cx, |engine| engine.size())?.unwrap_or(0))
    }

    fn parse<'a>(&self, cx: &mut Cx<'a>, strings: &[(&'a [u8], &'a [u8])]) -> Outcome<Query<'a>> {
        let link = Link::of(cx)?;
        parse::parse(cx, link, strings)
    }

    fn similar<'a>(&self, cx: &mut Cx<'a>, documents: &[&[u8]]) -> Outcome<Option<&'a [u8]>> {
        let link = Link::of(cx)?;
        link.is_open().then(|| answers::similar(cx, link, documents)).transpose()
    }

    fn typed_forms<'a>(&self, cx: &mut Cx<'a>, term: &[u8]) -> Outcome<&'a [&'a [u8]]> {
        Link::of(cx)?.list(cx, Listing::TypedForms, term, 0)
    }

    fn stemmer(&self, cx: &mut Cx, language: &[u8]) -> Outcome<Option<Stemmer>> {
        let chosen = Link::of(cx)?.call(cx, |engine| engine.set_stemmer(language))?;
        Ok(chosen.map(|()| Stemmer::Database))
    }

    fn stem<'a>(&self, cx: &mut Cx<'a>, word: &'a [u8]) -> Outcome<&'a [u8]> {
        Link::of(cx)?.text(cx, Listing::Stem, word, 0)
    }

    fn search<'a>(&self, cx: &mut Cx<'a>, search: &Search<'_, 'a>) -> Outcome<Matches> {
        let link = Link::of(cx)?;
        search::run(cx, link, search)
    }

    fn hit(&self, cx: &mut Cx, rank: u32) -> Outcome<Hit> {
        let Ranked { id, percentage, weight, collapsed } =
            Link::of(cx)?.call(cx, |engine| engine.hit(rank))?.unwrap_or_default();
        Ok(Hit { id, percentage, weight, collapsed })
    }

    fn document<'a>(&self, cx: &mut Cx<'a>, id: u32) -> Outcome<Option<Record<'a>>> {
        // Omega's own `godmode` template asks for this one.
        if id == 0 {
            return Ok(None);
        }
        let data = Link::of(cx)?.list(cx, Listing::DocumentData, b"", id)?;
        data.first().map(|data| fields::record(cx, data)).transpose()
    }

    fn answer<'a>(&self, cx: &mut Cx<'a>, question: Question<'a>) -> Outcome<()> {
        let link = Link::of(cx)?;
        answers::write(cx, link, &self.names, question)
    }
}
