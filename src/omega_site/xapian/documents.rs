//! A database's documents as the input of a batch.

use std::io::{self, Read, Write};
use std::sync::atomic::{AtomicU64, Ordering};

use quintet_vm::dialects::omega::database::ID_FIELD;
use quintet_vm::dialects::omega::request::Request;
use quintet_vm::dialects::omega::{paging, query};
use quintet_vm::{Cx, Machine, Outcome, Render};

use super::bridge::{Listing, Sink};
use super::connection::{Called, Connection, is_missing_document};
use super::link::Link;
use super::{Databases, fields};
use crate::base::dialect::Dialect;
use crate::base::error::{Error, ErrorKind, Result};
use crate::engine::Template;
use crate::omega_site::lock;
use crate::records::{Input, InputFormat};

/// How many ids are held at a time.
const IDS_AT_ONCE: u32 = 10_000;

static BATCHES: AtomicU64 = AtomicU64::new(0);

/// A number that changes whenever a batch starts, so that no renderer is behind its list of ids.
pub fn latest_batch() -> u64 {
    BATCHES.load(Ordering::Acquire)
}

/// Ids mean nothing in a database that has taken the place of the one that they were listed from.
pub fn check_identity(databases: &Databases, connection: &Connection) -> Result<(), String> {
    let identity = connection.engine.identity().map_err(|fault| fault.to_string())?;
    match &*lock(&databases.listed) {
        Some(listed) if *listed != identity => {
            Err("the database was replaced during the batch".into())
        }
        _ => Ok(()),
    }
}

impl Input<'static> {
    /// A record for each document of the databases that `template` was compiled with, in order of
    /// id and in bounded memory. If the host's parameters hold a query or filters, only their
    /// matches count. None if the host has no [`xapian`](crate::Host::xapian) databases.
    ///
    /// In OmegaScript the document is the current hit, and the options that the template sets
    /// apply to the query. Other dialects get its fields.
    pub fn xapian(template: &Template) -> Result<Option<Self>> {
        let compiler = template.compiler();
        let Some(databases) = Databases::of(&compiler.host.0) else { return Ok(None) };
        let is_omega = template.dialect() == Dialect::Omega;
        if is_omega && !template.fields().any(|name| name == ID_FIELD) {
            let message = "the template was compiled without a database";
            let help = "compile it with --db".to_owned();
            return Err(Error::new(ErrorKind::Template, message).with_help(help));
        }
        let blank = Template::compile(Dialect::Omega, "")?;
        let compiled = if is_omega { &template.0 } else { &blank.0 };
        let render = Render {
            program: &compiled.program,
            limits: &compiler.limits.for_vm(),
            host: &compiler.host.0,
            loader: Some(&compiled.loader),
            native: false,
            promotion: None,
        };
        let (input, output) = (quintet_vm::Input::default(), &mut Vec::new());
        let connection = Machine::default().enter(&render, &input, output, prepare)?;
        *lock(&databases.listed) = connection.engine.identity().ok();
        BATCHES.fetch_add(1, Ordering::Release);
        let documents = Documents {
            connection,
            has_fields: !is_omega,
            last: 0,
            ids: Vec::new(),
            unread: Vec::new(),
        };
        let name = String::from_utf8_lossy(&databases.names.join(&b'/')).into_owned();
        Ok(Some(Self::reader(name, documents).format(InputFormat::JsonLines)))
    }
}

/// Runs the template without a document, for its options, and keeps the query that comes of them.
fn prepare(cx: &mut Cx) -> Outcome<Connection> {
    let link = Link::of(cx)?;
    // If it fails for the documents too, their renders will say so.
    cx.attempt(Cx::run_template)?.ok();
    let error = query::parsed(cx)?.error;
    if !error.is_empty() {
        return Err(cx.fail(format!("cannot read the query: {}", String::from_utf8_lossy(error))));
    }
    let filters = paging::page(cx)?.filters;
    let request = Request::of(cx)?;
    let is_asked = |start: &&str| {
        request
            .under(start.as_bytes())
            .any(|found| !found.value.is_empty() && matches!(found.name, [] | [b'.', ..]))
    };
    if filters.required.is_empty()
        && filters.excluded.is_empty()
        && !["P", "X", "MORELIKE", "START", "END", "SPAN"].iter().any(is_asked)
    {
        link.call(cx, |engine| engine.push_term(b""))?;
    }
    link.take().ok_or_else(|| cx.fail("the database is no longer open"))
}

/// A line of JSON for each match.
struct Documents {
    connection: Connection,
    has_fields: bool,
    /// The greatest id that has been fetched.
    last: u32,
    /// Those still to come, the next one last.
    ids: Vec<u32>,
    /// Lines that are made but not yet read.
    unread: Vec<u8>,
}

impl Documents {
    fn next_id(&mut self) -> Called<Option<u32>> {
        if self.ids.is_empty() {
            self.ids = self.connection.engine.pin_mut().matches_after(self.last, IDS_AT_ONCE)?;
            self.last = self.ids.last().copied().unwrap_or(u32::MAX);
            self.ids.reverse();
        }
        Ok(self.ids.pop())
    }

    fn write_fields(&mut self, id: u32) -> Called<()> {
        let json = &mut self.unread;
        let mut write = |data: &[u8]| {
            let lines = fields::named_lines(data);
            let members = lines.chunk_by(|left, right| left.0 == right.0).map(|same| {
                let values = Vec::from_iter(same.iter().map(|(_, value)| quoted(value)));
                let [open, close] = if same.len() == 1 { [":", ""] } else { [":[", "]"] };
                [quoted(same[0].0), open.into(), values.join(&b','), close.into()].concat()
            });
            json.push(b'{');
            json.extend(Vec::from_iter(members).join(&b','));
            json.extend(b"}\n");
            true
        };
        let engine = self.connection.engine.pin_mut();
        engine.list(Listing::DocumentData, b"", id, &mut Sink(&mut write))
    }
}

/// A JSON string in which bytes that are not UTF-8 stay, for the reader to name or to decode.
fn quoted(text: &[u8]) -> Vec<u8> {
    let mut json = vec![b'"'];
    for part in text.utf8_chunks() {
        let valid = serde_json::Value::from(part.valid()).to_string();
        json.extend(valid[1..valid.len() - 1].bytes().chain(part.invalid().iter().copied()));
    }
    json.push(b'"');
    json
}

impl Read for Documents {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.unread.len() < buffer.len()
            && let Some(id) = self.next_id().map_err(io::Error::other)?
        {
            if self.has_fields {
                match self.write_fields(id) {
                    // A later commit has had to be read, and the document is no match in that one.
                    Err(fault) if is_missing_document(&fault) => {}
                    written => written.map_err(io::Error::other)?,
                }
            } else {
                writeln!(self.unread, "{{\"{ID_FIELD}\":{id}}}")?;
            }
        }
        let count = self.unread.as_slice().read(buffer)?;
        self.unread.drain(..count);
        Ok(count)
    }
}
