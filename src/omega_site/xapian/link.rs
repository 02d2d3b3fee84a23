//! A render's way to its databases, and what becomes of their faults.

use std::pin::Pin;
use std::sync::Mutex;

use cxx::Exception;
use quintet_vm::dialects::omega::database::report;
use quintet_vm::{ArenaType, ArenaVec, Cx, Outcome, Price};

use super::bridge::{Engine, Listing, Sink};
use super::connection::{Called, Connection, is_breakdown, is_missing_document};
use super::pool::Loan;
use super::{Databases, documents};
use crate::omega_site::lock;

/// What an open database costs a render.
const OPENING_STEPS: usize = 2_000;
const DATABASE_BYTES: usize = 2 << 20;
/// A renderer drops all that it keeps once that has cost it 32 MiB, which one set of databases must
/// not reach by itself.
const MAX_CONNECTION_BYTES: usize = 8 << 20;
/// The steps of one call, which may search a B-tree, and those of each item that it lists.
pub const CALL_STEPS: usize = 200;
const ITEM_STEPS: usize = 20;

/// The connection of one render. It has no shards if a site's database could not be opened.
#[derive(Clone, Copy)]
pub struct Link<'a> {
    kept: &'a Mutex<Option<Connection>>,
    purpose: Purpose,
    /// The place of the first database that could not be opened.
    pub failed_at: Option<usize>,
}

/// What is rendered, which decides the faults that end the render. The others go to `$error`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    /// A site's page shows every fault, as Omega's does.
    Page,
    /// A program's output must not be taken for whole when the database has failed.
    Output,
    /// A batch's record for the document with this id goes on only if another one is missing.
    Document(u32),
}

impl ArenaType for Link<'static> {
    type In<'a> = Link<'a>;
}

impl<'a> Link<'a> {
    pub fn of(cx: &mut Cx<'a>) -> Outcome<Self> {
        cx.state::<Link>(|cx| Self::connect(cx, Purpose::Output)).copied()
    }

    pub fn for_document(cx: &mut Cx<'a>, id: u32) -> Outcome<Self> {
        cx.state::<Link>(|cx| Self::connect(cx, Purpose::Document(id))).copied()
    }

    fn connect(cx: &mut Cx<'a>, purpose: Purpose) -> Outcome<Self> {
        let Some(databases) = Databases::of(cx.host()) else {
            return Err(cx.fail("the host has no Xapian database"));
        };
        let count = databases.paths.len();
        let memory = (DATABASE_BYTES * count).min(MAX_CONNECTION_BYTES);
        let price = Price { steps: OPENING_STEPS * count, memory };
        let link = match &databases.loan {
            Some(loan) => {
                cx.charge(price.steps)?;
                Self::borrow(cx, databases, loan)?
            }
            None => {
                let empty = || (Mutex::new(None::<Connection>), Price::default());
                let kept = cx.cached(&[&databases.key], price, empty)?;
                let link = Self { kept, purpose, failed_at: None };
                link.bring_up_to_date(databases).map_err(|message| cx.fail(message))?;
                link
            }
        };
        link.call(cx, |engine| engine.begin()).map(|_| link)
    }

    /// Takes a connection from a site's pool.
    fn borrow(cx: &mut Cx<'a>, databases: &Databases, loan: &'a Loan) -> Outcome<Self> {
        let found = databases.paths.len();
        // The request may have been rendered before, for `MORELIKE`.
        loan.end();
        let (taken, failed_at) = match loan.pool.take(&databases.paths) {
            Err(fault) if fault.lacks_descriptors() => return Err(cx.fail(fault.to_string())),
            Err(fault) => (loan.pool.take(&[]), Some(fault.place)),
            Ok(_) if found < databases.names.len() => (loan.pool.take(&[]), Some(found)),
            taken => (taken, None),
        };
        *lock(&loan.connection) = Some(taken.map_err(|fault| cx.fail(fault.to_string()))?);
        Ok(Self { kept: &loan.connection, purpose: Purpose::Page, failed_at })
    }

    /// Gets the renderer's own connection ready. A batch of documents does so once, and then stays
    /// with its commit for as long as that can be read.
    fn bring_up_to_date(self, databases: &Databases) -> Result<(), String> {
        let batch = matches!(self.purpose, Purpose::Document(_)).then(documents::latest_batch);
        let mut kept = lock(self.kept);
        if batch.is_some() && kept.as_ref().is_some_and(|connection| connection.batch == batch) {
            return Ok(());
        }
        let mut connection = match kept.take().and_then(|mut old| old.catch_up().then_some(old)) {
            Some(connection) => connection,
            None => Connection::open_patiently(&databases.paths).map_err(|it| it.to_string())?,
        };
        if batch.is_some() {
            documents::check_identity(databases, &connection)?;
        }
        connection.batch = batch;
        *kept = Some(connection);
        Ok(())
    }

    pub fn is_open(self) -> bool {
        self.failed_at.is_none()
    }

    /// Takes the connection away from the renderer. The render must not use it again.
    pub fn take(self) -> Option<Connection> {
        lock(self.kept).take()
    }

    /// How many shards each database has.
    pub fn shard_counts(self) -> Vec<usize> {
        lock(self.kept).as_ref().map(|it| it.shard_counts.clone()).unwrap_or_default()
    }

    /// Calls Xapian, and leaves to the caller a fault that does not end the render.
    pub fn attempt<T>(
        self,
        cx: &mut Cx<'a>,
        work: impl FnOnce(&mut Cx<'a>, Pin<&mut Engine>) -> Called<T>,
    ) -> Outcome<Called<T>> {
        self.attempt_with(cx, |cx, connection| work(cx, connection.engine.pin_mut()))
    }

    /// The same, for work that needs what the connection keeps besides its engine.
    pub fn attempt_with<T>(
        self,
        cx: &mut Cx<'a>,
        work: impl FnOnce(&mut Cx<'a>, &mut Connection) -> Called<T>,
    ) -> Outcome<Called<T>> {
        cx.charge(CALL_STEPS)?;
        let mut kept = lock(self.kept);
        let Some(connection) = &mut *kept else {
            return Err(cx.fail("the database is no longer open"));
        };
        let result = work(cx, connection);
        let Some(message) = result.as_ref().err().and_then(|it| self.ending(connection, it)) else {
            return Ok(result);
        };
        // The next render looks at the database again.
        connection.batch = None;
        Err(cx.fail(message))
    }

    /// The message with which a fault ends the render, if it does.
    fn ending(self, connection: &Connection, fault: &Exception) -> Option<String> {
        match self.purpose {
            Purpose::Page => None,
            _ if is_breakdown(fault) => Some(format!("cannot read the database: {fault}")),
            Purpose::Output => None,
            Purpose::Document(id) if is_missing_document(fault) => {
                let is_gone = connection.engine.require_document(id).is_err();
                is_gone.then(|| format!("document {id} is no longer in the database"))
            }
            Purpose::Document(_) => Some(fault.to_string()),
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
