//! What Sequell templates need from the host. Each service is found by its type.

use std::cell::Cell;
use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::cost;
use crate::{ArenaType, Cx, Fault, Kind, Outcome};

/// Says why a service failed.
pub type Served<T> = Result<T, Box<Fault>>;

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

/// What a scan of the LearnDB visits.
#[derive(Clone, Copy)]
pub enum Scan {
    /// Every term, without its definitions.
    Terms,
    /// Every term with its definitions.
    Entries,
    /// The terms that start like this and have definitions, without those.
    StartingWith(&'static str),
}

/// Terms are normalised before they get here, and match whatever their ASCII case.
pub trait LearnStore: Send + Sync {
    fn term(&self, name: &[u8]) -> Served<Option<Term>>;

    /// Visits terms in order until `visit` returns false.
    fn scan(&self, scan: Scan, visit: &mut dyn FnMut(Term) -> bool) -> Served<()>;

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

/// One run of a host's command.
pub struct CommandCall<'c> {
    pub name: &'c str,
    pub rest: &'c str,
    pub words: &'c [&'c str],
    pub nick: &'c str,
    pub channel: &'c str,
    pub is_read_only: bool,
}

pub trait CommandRunner: Send + Sync {
    fn has(&self, name: &str) -> bool;

    fn run(&self, call: CommandCall) -> io::Result<Vec<u8>>;
}

pub struct Commands(pub Arc<dyn CommandRunner>);

/// Whether templates are denied every write.
pub struct ReadOnly(pub bool);

/// Whether every sender has the permission `proxy`.
pub struct TrustsRelays(pub bool);

/// How long one render may wait for commands and databases.
pub struct MaxWait(pub Duration);

impl MaxWait {
    pub const DEFAULT: Duration = Duration::from_secs(10);
}

/// Whom a render is for. Only the data says so, and no binding of the template's.
pub(super) struct Sender<'a> {
    pub nick: &'a [u8],
    pub channel: &'a [u8],
    pub is_authenticated: bool,
}

impl<'a> Sender<'a> {
    pub fn of(cx: &mut Cx<'a>) -> Outcome<Self> {
        let nick = cx.field_of(cx.record(), b"nick")?;
        let channel = cx.field_of(cx.record(), b"channel")?;
        let authenticated = cx.field_of(cx.record(), b"authenticated")?;
        Ok(Self {
            nick: cx.paid_text(nick)?,
            channel: cx.paid_text(channel)?,
            is_authenticated: matches!(authenticated.kind(), Kind::Bool(true)),
        })
    }

    pub fn is_private(&self) -> bool {
        self.channel == b"msg"
    }
}

pub(super) fn is_read_only(cx: &Cx) -> bool {
    matches!(cx.host().service(), Some(ReadOnly(true)))
}

/// How long this render has waited for services.
pub(super) struct Waited(Cell<Duration>);

impl ArenaType for Waited {
    type In<'a> = Self;
}

impl Waited {
    /// Pays for a request, and refuses it if the time is used up. One that has begun may finish, so
    /// that its answer or its own error is not lost.
    pub fn before_request<'a>(cx: &mut Cx<'a>, steps: usize) -> Outcome<&'a Self> {
        cx.charge(steps)?;
        let waited = cx.state::<Self>(|_| Ok(Self(Cell::default())))?;
        let most = cx.host().service().map_or(MaxWait::DEFAULT, |MaxWait(most)| *most);
        if waited.0.get() > most {
            let message = format!("the render has waited over {most:?} for commands and databases");
            let help = "--max-wait sets this limit".to_owned();
            return Err(cx.raise(Fault::limit(message).with_help(help)));
        }
        Ok(waited)
    }

    pub fn add(&self, time: Duration) {
        self.0.set(self.0.get() + time);
    }
}

/// Makes a request to a service, at a price in steps and in the time that it takes.
pub(super) fn request<T>(
    cx: &mut Cx,
    steps: usize,
    work: impl FnOnce() -> Served<T>,
) -> Outcome<T> {
    let waited = Waited::before_request(cx, steps)?;
    let start = Instant::now();
    let served = work();
    waited.add(start.elapsed());
    served.map_err(|fault| cx.raise(fault))
}

pub(super) fn definition<'a>(
    cx: &mut Cx<'a>,
    kind: DefinitionKind,
    name: &[u8],
) -> Outcome<Option<&'a [u8]>> {
    let Some(StoredDefinitions(store)) = cx.host().service() else { return Ok(None) };
    let definition =
        request(cx, cost::sequell::DATABASE_QUERY + name.len(), || store.get(kind, name))?;
    definition.map(|text| cx.copy(&text).map(|text| &*text)).transpose()
}
