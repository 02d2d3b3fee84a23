//! Following a path that only a render knows, through values that have already been read.

use std::cmp::Reverse;

use quintet_vm::host::Followed;
use quintet_vm::{Bump, Entry, Kind, Language, Value};

use super::values::{MAX_DEPTH, Parser, TOO_LARGE};
use crate::records::paths::{Rest, after_index, after_key};

pub(crate) fn follow<'a>(
    language: &'static Language,
    fields: &'a [Entry<'a>],
    path: &[u8],
    arena: &'a Bump,
    memory_left: usize,
) -> Followed<'a> {
    let mut search = Search { language, arena, memory_left, cost: Followed::default() };
    let value = search.value(Value::map(fields), Some(path), 0);
    Followed { value, ..search.cost }
}

struct Search<'a> {
    language: &'static Language,
    arena: &'a Bump,
    memory_left: usize,
    cost: Followed<'a>,
}

impl<'a> Search<'a> {
    /// None if there is not so much.
    fn take_memory(&mut self, bytes: usize) -> Option<()> {
        self.cost.memory = self.cost.memory.saturating_add(bytes);
        (self.cost.memory <= self.memory_left).then_some(())
    }

    fn value(&mut self, value: Value<'a>, path: Rest, depth: usize) -> Option<Value<'a>> {
        let Some(path) = path else { return Some(value) };
        self.cost.bytes_read += size_of::<Value>();
        match (value.kind(), after_index(path)) {
            _ if depth > MAX_DEPTH => None,
            (Kind::Map(members), _) => {
                self.cost.bytes_read += members.len();
                let way = |member: &Entry<'a>| {
                    let key = member.key.as_text()?;
                    Some((Reverse(key.len()), member.value, after_key(path, key)?))
                };
                let mut ways = Vec::from_iter(members.iter().filter_map(way));
                ways.sort_by_key(|&(length, ..)| length);
                ways.into_iter().find_map(|(_, value, rest)| self.value(value, rest, depth + 1))
            }
            (Kind::List(items), Some((index, rest))) => {
                self.value(*items.get(index)?, rest, depth + 1)
            }
            (Kind::List(items), None) => {
                self.take_memory(size_of_val(items))?;
                let results = self.arena.alloc_slice_fill_copy(items.len(), Value::NIL);
                let mut is_found = items.is_empty();
                for (result, &item) in results.iter_mut().zip(items) {
                    if let Some(found) = self.value(item, Some(path), depth + 1) {
                        *result = found;
                        is_found = true;
                    }
                }
                is_found.then(|| Value::list(results))
            }
            (Kind::Text(json @ [b'{', ..]), _) if self.language.objects_as_text => {
                self.json(json, path)
            }
            _ => None,
        }
    }

    fn json(&mut self, json: &'a [u8], path: &[u8]) -> Option<Value<'a>> {
        self.cost.bytes_read += json.len();
        // Only a text with escapes is copied.
        self.take_memory(if json.contains(&b'\\') { json.len() } else { 0 })?;
        let room = self.memory_left - self.cost.memory;
        let parser = Parser::new(json, self.arena, self.language, room, true);
        let parsed = parser.follow(0, Some(path), 0);
        let is_over = parsed.is_err_and(|malformed| malformed.cause == TOO_LARGE);
        self.take_memory(if is_over { usize::MAX } else { room - parser.room() })?;
        parsed.ok()?.0
    }
}
