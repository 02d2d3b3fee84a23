//! The fields in a document's data.

use quintet_vm::dialects::omega::database::current_text;
use quintet_vm::{Cx, Entry, Outcome, Record, Value};

pub type Field<'d> = (&'d [u8], &'d [u8]);

/// The `NAME=VALUE` lines of `data`, in order of name and then as they are stored.
pub fn named_lines(data: &[u8]) -> Vec<Field<'_>> {
    let lines = data.split(|&byte| byte == b'\n');
    let mut fields: Vec<_> = lines
        .filter_map(|line| memchr::memchr(b'=', line).map(|at| (&line[..at], &line[at + 1..])))
        .collect();
    fields.sort_by_key(|&(name, _)| name);
    fields
}

/// The lines of `data` under the names in a list. A name that repeats keeps its first line.
fn listed_lines<'d>(data: &'d [u8], names: &'d [u8]) -> Vec<Field<'d>> {
    let names = names.split(|&byte| byte == b'\t');
    let mut fields: Vec<_> = names.zip(data.split(|&byte| byte == b'\n')).collect();
    fields.sort_by_key(|&(name, _)| name);
    fields.dedup_by_key(|&mut (name, _)| name);
    fields
}

/// A field that repeats becomes a list.
pub fn record<'a>(cx: &mut Cx<'a>, data: &'a [u8]) -> Outcome<Record<'a>> {
    let names = current_text(cx, b"fieldnames")?;
    let lines = 1 + memchr::memchr_iter(b'\n', data).count();
    cx.charge(lines * (2 + lines.ilog2() as usize))?;
    cx.require_memory(2 * lines * size_of::<Field>())?;
    let fields = if names.is_empty() { named_lines(data) } else { listed_lines(data, names) };
    let mut entries = quintet_vm::ArenaVec::new();
    for same in fields.chunk_by(|left, right| left.0 == right.0) {
        let value = match same {
            [(_, only)] => only,
            _ => {
                cx.capture(|cx| super::answers::write_list(cx, same.iter().map(|field| field.1)))?
            }
        };
        entries.push(cx, Entry { key: Value::text(same[0].0), value: Value::text(value) })?;
    }
    cx.project(entries.into_slice())
}
