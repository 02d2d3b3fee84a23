//! Commands that name a file: computed includes, look-ups and logs.

use std::cell::RefCell;
use std::io;
use std::sync::Arc;

use super::database::database;
use super::request::{Request, SiteSettings, on_one_line};
use super::values::write_joined;
use super::{cdb, paging, query};
use crate::builtin::Nothing;
use crate::cost;
use crate::host::Snippet;
use crate::text::date::{Moment, glibc, write};
use crate::text::{excerpt, utf8};
use crate::{ArenaType, Cx, Outcome, Table, Value, builtins};

/// Where `$log` writes. The host provides it as an `Arc<dyn Logs>` service.
pub trait Logs: Send + Sync {
    /// Adds bytes to the end of a log in one write, creating the log if need be.
    fn append(&self, path: &[u8], bytes: &[u8]) -> io::Result<()>;
}

/// The templates that this render has loaded, by name.
struct Loaded;

impl ArenaType for Loaded {
    type In<'a> = RefCell<Table<'a, Value<'a>>>;
}

/// The path that a template's name for a file stands for. Even a leading `/` starts at the root.
pub fn path_in_root(name: &[u8]) -> io::Result<&[u8]> {
    if memchr::memmem::find(name, b"..").is_some() {
        return Err(io::Error::other("name contains '..'"));
    }
    Ok(&name[name.iter().take_while(|&&byte| byte == b'/').count()..])
}

/// The message for a template file that cannot be read.
pub fn unreadable(name: &[u8], error: &io::Error) -> String {
    format!("Couldn't read format template '{}' ({})", excerpt(name), reason(error))
}

/// The system's own words for an error.
fn reason(error: &io::Error) -> String {
    error.to_string().split(" (os error").next().unwrap_or_default().into()
}

/// None if the host keeps no logs.
fn append(cx: &mut Cx, name: &[u8], bytes: &[u8]) -> Outcome<Option<io::Result<()>>> {
    let Some(logs) = cx.host().service::<Arc<dyn Logs>>() else { return Ok(None) };
    cx.charge(cost::omega::log_entry(name.len(), bytes.len()))?;
    Ok(Some(path_in_root(name).and_then(|path| logs.append(path, bytes))))
}

builtins!(
    /// A template file as a function. One that cannot be read is empty text if `is_optional`.
    #[builtin(LOAD, "~load", Effect, flow = Chooses(name), probe = Never)]
    fn load<'a>(cx: &mut Cx<'a>, name: &'a [u8], is_optional: Value<'a>) -> Outcome<Value<'a>> {
        let loaded = cx.state::<Loaded>(|_| Ok(RefCell::new(Table::default())))?;
        if let Some(function) = loaded.borrow().get(name) {
            return Ok(function);
        }
        let text = match path_in_root(name) {
            Ok(path) => cx.read_file(path)?,
            Err(refusal) => cx.charge(cost::omega::PATH_CHECK).map(|()| Err(refusal))?,
        };
        if let Ok(utf16 @ [0xFE | 0xFF, ..]) = text {
            cx.charge(cost::heavy_pass(utf16.len()))?;
            cx.require_memory(3 * utf16.len())?;
        }
        let function = match text.and_then(utf8::unmarked) {
            Ok(text) => {
                cx.load(Snippet { name: &utf8::spelled_out(name), text: &text, mode: 0 })?
            }
            Err(_) if cx.is_true(is_optional)? => return Ok(Value::EMPTY),
            Err(error) => return Err(cx.fail(unreadable(name, &error))),
        };
        let function = Value::function(function);
        loaded.borrow_mut().insert(cx, name, function).map(|_| function)
    }

    /// Runs a loaded template.
    #[builtin(RUN, "~run", Effect, flow = PassesAll, probe = Never)]
    fn run<'a>(cx: &mut Cx<'a>, template: Value<'a>) -> Outcome<()> {
        template.as_function().map_or(Ok(()), |function| cx.call_and_show(function, &[]))
    }

    /// The first value for `key` in a CDB file, or nothing.
    #[builtin(LOOKUP, "lookup", Reads, flow = Clean, needs = Nothing,
        example = "$lookup{files/countries.cdb,fr}" => "France")]
    fn lookup<'a>(cx: &mut Cx<'a>, file: &'a [u8], key: &'a [u8]) -> Outcome<&'a [u8]> {
        cx.charge(cost::omega::PATH_CHECK)?;
        let Ok(path) = path_in_root(file) else { return Ok(b"") };
        let own = cx.host().service::<SiteSettings>().map(|site| Ok(&*site.lookups));
        let files = own.unwrap_or(cx.files(path)?);
        let Ok(file) = files.and_then(|files| files.open(path)) else { return Ok(b"") };
        Ok(cdb::find(cx, &*file, key)?.unwrap_or_default())
    }

    /// Whether a log can be opened for writing.
    #[builtin(CAN_LOG, "~can_log", Effect, flow = Clean, probe = Never)]
    fn can_log<'a>(cx: &mut Cx<'a>, name: &'a [u8]) -> Outcome<bool> {
        cx.charge(cost::omega::LOG_TEST)?;
        Ok(matches!(append(cx, name, b"")?, Some(Ok(()))))
    }

    /// Adds a line to a log. A failure to write is not the template's.
    #[builtin(APPEND_LOG, "~append_log", Effect, flow = Clean, probe = Never)]
    fn append_log<'a>(cx: &mut Cx<'a>, name: &'a [u8], entry: &'a [u8]) -> Outcome<Nothing> {
        let line = cx.capture(|cx| cx.write(entry).and_then(|()| cx.write(b"\n")))?;
        append(cx, name, line).map(|_| Nothing)
    }

    /// Adds any entry to a log, and gives the text of the failure if there is one, as Omega 2 does.
    #[builtin(LOG_FAULT, "~log_fault", Effect, flow = Clean, probe = Never)]
    fn log_fault<'a>(cx: &mut Cx<'a>, name: &'a [u8], entry: Option<&'a [u8]>) -> Outcome<()> {
        let line =
            cx.capture(|cx| cx.write_all(entry.into_iter().flat_map(|text| [text, b"\n"])))?;
        let Some(Err(error)) = append(cx, name, line)? else { return Ok(()) };
        write!(cx, "{} failed: {}", if entry.is_some() { "write" } else { "open" }, reason(&error))
    }

    /// What `$log` writes if it is given no entry.
    #[builtin(DEFAULT_LOG_ENTRY, "~default_log_entry", Effect,
        flow = Starts(Matching) + Starts(Parsing), probe = Never)]
    fn default_log_entry<'a>(cx: &mut Cx<'a>) -> Outcome<&'a [u8]> {
        let (host, request) = (cx.host(), Request::of(cx)?);
        cx.charge(host.env.len())?;
        let variable = |name: &[u8]| host.env_value(name).filter(|value| !value.is_empty());
        let is_given = |name: &[u8]| request.first(name).is_some_and(|value| !value.is_empty());
        let visitor = variable(b"REMOTE_HOST").or(variable(b"REMOTE_ADDR")).unwrap_or(b"-");
        let now = Moment::utc(cx.now()?);
        let action: &[u8] = match (is_given(b"X"), is_given(b"MORELIKE")) {
            (true, _) => b"add",
            (_, true) => b"morelike",
            _ => b"query",
        };
        let fields = [
            Value::text(visitor),
            Value::text(cx.capture(|cx| {
                write::formatted(cx, &glibc::SYNTAX, b"[%d/%b/%Y:%H:%M:%S %z]", &now)
            })?),
            Value::text(action),
            Value::text(database(cx).name(cx)?),
            Value::text(cx.capture(|cx| query::query(cx, None))?),
            Value::int(paging::page(cx)?.matches.estimate.into()),
        ];
        let fields =
            cx.collect(fields.into_iter().chain(variable(b"HTTP_REFERER").map(Value::text)))?;
        let entry = cx.capture(|cx| write_joined(cx, fields, b"\t"))?;
        on_one_line(cx, entry)
    }
);
