//! Open databases. Each renderer keeps its own from one render to the next, since Xapian's objects
//! serve one thread at a time.

use std::cell::RefCell;
use std::path::PathBuf;
use std::pin::Pin;

use cxx::{Exception, UniquePtr};
use quintet_vm::dialects::omega::database::{STOP_WORDS, report};
use quintet_vm::{ArenaType, ArenaVec, Cx, Outcome, Price};

use super::Databases;
use super::bridge::{self, Engine, Listing, Sink};
use crate::host::Stamp;

/// What an open database costs a render. Its memory also bounds how many a renderer keeps open.
const PRICE: Price = Price { steps: 2_000, memory: 2 << 20 };
/// The steps of one call, which may search a B-tree, and those of each item that it lists.
pub const CALL_STEPS: usize = 200;
const ITEM_STEPS: usize = 20;

pub type Called<T> = Result<T, Exception>;

pub struct Connection {
    pub engine: UniquePtr<Engine>,
    /// How many shards each database has.
    pub shards: Vec<usize>,
    stamps: Vec<Option<Stamp>>,
}

impl Connection {
    /// A fault comes with the place of its path.
    pub fn open(paths: &[PathBuf]) -> Result<Self, (usize, Exception)> {
        let stamps = paths.iter().map(|path| Stamp::of(path)).collect();
        let mut engine = bridge::new_engine(STOP_WORDS).map_err(|fault| (0, fault))?;
        let mut shards = Vec::new();
        for (place, path) in paths.iter().enumerate() {
            let added = engine.pin_mut().add_database(path.as_os_str().as_encoded_bytes());
            shards.push(added.map_err(|fault| (place, fault))?);
        }
        Ok(Self { engine, shards, stamps })
    }

    /// Gets ready for a render, unless another database has taken the place of one of these.
    fn begin(&mut self, paths: &[PathBuf]) -> bool {
        paths.iter().map(|path| Stamp::of(path)).eq(self.stamps.iter().copied())
            && self.engine.pin_mut().begin().is_ok()
    }
}

/// The connection of one render. It has no shards if a database could not be opened.
#[derive(Clone, Copy)]
pub struct Link<'a> {
    kept: &'a RefCell<Option<Connection>>,
    /// The place of the first database that could not be opened.
    pub failed_at: Option<usize>,
}

impl ArenaType for Link<'static> {
    type In<'a> = Link<'a>;
}

impl<'a> Link<'a> {
    pub fn of(cx: &mut Cx<'a>, databases: &Databases) -> Outcome<Self> {
        let link = cx.state::<Link>(|cx| {
            let link = Self::connect(cx, &databases.paths)?;
            let refused =
                Some(databases.paths.len()).filter(|&found| found < databases.names.len());
            match link.failed_at.or(refused) {
                None => Ok(link),
                failed_at => Ok(Self { failed_at, ..Self::connect(cx, &[])? }),
            }
        });
        link.copied()
    }

    fn connect(cx: &mut Cx<'a>, paths: &[PathBuf]) -> Outcome<Self> {
        let key: Vec<_> = paths.iter().map(|path| path.as_os_str().as_encoded_bytes()).collect();
        let price = Price { steps: PRICE.steps * paths.len(), memory: PRICE.memory * paths.len() };
        let kept =
            cx.cached(&key, price, || (RefCell::new(None::<Connection>), Price::default()))?;
        let (mut connection, mut failed_at) = (kept.borrow_mut(), None);
        if !connection.as_mut().is_some_and(|old| old.begin(paths)) {
            *connection =
                Connection::open(paths).map_err(|(place, _)| failed_at = Some(place)).ok();
        }
        Ok(Self { kept, failed_at })
    }

    pub fn is_open(self) -> bool {
        self.failed_at.is_none()
    }

    /// Takes the connection away from the renderer. The render must not use it again.
    pub fn take(self) -> Option<Connection> {
        self.kept.take()
    }

    pub fn shards(self) -> Vec<usize> {
        self.kept.borrow().as_ref().map(|connection| connection.shards.clone()).unwrap_or_default()
    }

    /// Calls Xapian, and leaves a fault to the caller.
    pub fn attempt<T>(
        self,
        cx: &mut Cx<'a>,
        work: impl FnOnce(&mut Cx<'a>, Pin<&mut Engine>) -> Called<T>,
    ) -> Outcome<Called<T>> {
        cx.charge(CALL_STEPS)?;
        match &mut *self.kept.borrow_mut() {
            Some(connection) => Ok(work(cx, connection.engine.pin_mut())),
            None => Err(cx.fail("Xapian could not be started")),
        }
    }

    /// Calls Xapian. A fault goes to `$error`.
    pub fn call<T>(
        self,
        cx: &mut Cx<'a>,
        work: impl FnOnce(Pin<&mut Engine>) -> Called<T>,
    ) -> Outcome<Option<T>> {
        let result = self.attempt(cx, |_, engine| work(engine))?;
        reported(cx, result)
    }

    /// The texts that a call gives, each paid for as it comes.
    pub fn attempt_texts(
        self,
        cx: &mut Cx<'a>,
        work: impl FnOnce(Pin<&mut Engine>, &mut Sink) -> Called<()>,
    ) -> Outcome<Called<&'a [&'a [u8]]>> {
        let (mut texts, mut paid) = (ArenaVec::new(), Ok(()));
        let result = self.attempt(cx, |cx, engine| {
            let mut keep = |text: &[u8]| {
                paid = cx.charge(ITEM_STEPS + text.len() / 4).and_then(|()| {
                    let text = &*cx.copy(text)?;
                    texts.push(cx, text)
                });
                paid.is_ok()
            };
            work(engine, &mut Sink(&mut keep))
        })?;
        paid.map(|()| result.map(|()| &*texts.into_slice()))
    }

    /// The texts that a call gives. A fault goes to `$error`, and leaves none.
    pub fn texts(
        self,
        cx: &mut Cx<'a>,
        work: impl FnOnce(Pin<&mut Engine>, &mut Sink) -> Called<()>,
    ) -> Outcome<&'a [&'a [u8]]> {
        let result = self.attempt_texts(cx, work)?;
        Ok(reported(cx, result)?.unwrap_or_default())
    }

    pub fn list(
        self,
        cx: &mut Cx<'a>,
        listing: Listing,
        text: &[u8],
        number: u32,
    ) -> Outcome<&'a [&'a [u8]]> {
        cx.charge_bytes(text.len())?;
        self.texts(cx, |engine, sink| engine.list(listing, text, number, sink))
    }

    /// The one text of a listing. It is empty after a fault.
    pub fn text(
        self,
        cx: &mut Cx<'a>,
        listing: Listing,
        text: &[u8],
        number: u32,
    ) -> Outcome<&'a [u8]> {
        Ok(self.list(cx, listing, text, number)?.first().copied().unwrap_or_default())
    }
}

pub fn reported<T>(cx: &mut Cx, result: Called<T>) -> Outcome<Option<T>> {
    match result {
        Ok(answer) => Ok(Some(answer)),
        Err(fault) => report(cx, format_args!("{fault}")).map(|()| None),
    }
}
