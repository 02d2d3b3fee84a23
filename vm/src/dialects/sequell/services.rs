//! What Sequell templates need from the host. Each service is found by its type.

use std::io;
use std::sync::Arc;

use crate::builtin::Nothing;
use crate::cost;
use crate::{Cx, Outcome};

/// Says why a service failed.
pub type Served<T> = Result<T, String>;

/// A LearnDB definition. SQLite stores one that spells a number as that number.
#[derive(Clone, Debug)]
pub enum Definition {
    Text(Vec<u8>),
    Int(i64),
    Float(f64),
}

pub struct Term {
    /// As it was first given.
    pub name: Vec<u8>,
    pub definitions: Vec<Definition>,
}

/// A change to a term. Indexes count from 1, or from the end if they are negative.
#[derive(Clone, Copy)]
pub enum Edit<'t> {
    Insert(i64, &'t [u8]),
    Replace(i64, &'t [u8]),
    Remove(i64),
    RemoveAll,
}

impl Edit<'_> {
    /// The index that it applies to in a term of `size` definitions, if there is one.
    pub fn index(self, size: usize) -> Option<usize> {
        match self {
            Self::Insert(index, _) => super::learndb::position(index, size + 1),
            Self::Replace(index, _) | Self::Remove(index) => super::learndb::position(index, size),
            Self::RemoveAll => Some(0),
        }
    }
}

/// Terms are normalised before they get here, and match whatever their ASCII case.
pub trait LearnStore: Send + Sync {
    fn term(&self, name: &[u8]) -> Served<Option<Term>>;

    /// Visits the terms in order until `visit` returns false. Their definitions are left out
    /// unless they are asked for.
    fn scan(&self, with_definitions: bool, visit: &mut dyn FnMut(Term) -> bool) -> Served<()>;

    /// Makes a change as one transaction. Gives the term's size before it.
    fn edit(&self, term: &[u8], edit: Edit) -> Served<usize>;
}

pub struct LearnDb(pub Box<dyn LearnStore>);

#[derive(Clone, Copy)]
pub enum DefinitionKind {
    Function,
    Command,
}

pub trait DefinitionStore: Send + Sync {
    /// The definition under a name, whatever its case.
    fn get(&self, kind: DefinitionKind, name: &[u8]) -> Served<Option<Vec<u8>>>;
}

/// What `!fn` and `!cmd` have defined.
pub struct StoredDefinitions(pub Box<dyn DefinitionStore>);

pub trait CommandRunner: Send + Sync {
    fn has(&self, name: &str) -> bool;

    /// Runs a command on the rest of its line, which is also given in words.
    fn run(&self, name: &str, rest: &str, words: &[&str]) -> io::Result<Vec<u8>>;
}

pub struct Commands(pub Arc<dyn CommandRunner>);

/// Whether templates are denied every write.
pub struct ReadOnly(pub bool);

/// Pays `steps` for a request to a service, and more if it takes long, as when a database is locked.
pub(super) fn request<T>(cx: &mut Cx, steps: usize, work: impl FnOnce() -> T) -> Outcome<T> {
    cx.waiting(|cx| cx.charge(steps).map(|()| work()))
}

/// Fails unless this render may change the host's databases.
pub(super) fn permit_writes(cx: &mut Cx) -> Outcome<Nothing> {
    let channel = cx.field_of(cx.record(), b"channel")?;
    if cx.paid_text(channel)? == b"msg" {
        return Err(cx.fail("changes are not allowed in private messages"));
    }
    match cx.host().service::<ReadOnly>() {
        Some(ReadOnly(true)) => Err(cx.fail("changes are not allowed: this request is read-only")),
        _ => Ok(Nothing),
    }
}

pub(super) fn definition<'a>(
    cx: &mut Cx<'a>,
    kind: DefinitionKind,
    name: &[u8],
) -> Outcome<Option<&'a [u8]>> {
    let Some(StoredDefinitions(store)) = cx.host().service() else { return Ok(None) };
    let definition =
        request(cx, cost::sequell::DATABASE_QUERY + name.len(), || store.get(kind, name))?;
    let definition = definition.map_err(|why| cx.fail(why))?;
    definition.map(|text| cx.copy(&text).map(|text| &*text)).transpose()
}
