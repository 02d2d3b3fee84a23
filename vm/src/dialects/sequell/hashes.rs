//! Hashes: lists of entries in the order of insertion, whose keys may be any values.

use std::cell::RefCell;

use super::show::inspect;
use super::values::{Object, expected, type_name};
use crate::builtin::Rest;
use crate::cost;
use crate::text::comparing::same_text;
use crate::{ArenaType, ArenaVec, Cx, Entry, Kind, Outcome, Table, Tag, Value, builtins};

/// A hash of up to this many entries is searched from end to end.
const MAX_UNINDEXED: usize = 32;
/// A larger one is indexed once it has been searched this often.
const SEARCHES_BEFORE_INDEXING: u32 = 8;

/// A text that two keys share only if they are the same key. It is not for texts themselves.
fn fingerprint<'a>(cx: &mut Cx<'a>, key: Value<'a>) -> Outcome<&'a [u8]> {
    cx.charge(cost::sequell::KEY_FINGERPRINT)?;
    let print = cx.capture(|cx| {
        inspect(cx, key)?;
        // A time prints in whole seconds.
        if let Some(Object::Time(time)) = Object::of(cx, key) {
            cx.write(&time.nanoseconds().to_le_bytes())?;
        }
        cx.write(type_name(cx, key).as_bytes())
    })?;
    cx.charge_bytes(print.len())?;
    Ok(print)
}

fn scan<'a>(cx: &mut Cx<'a>, entries: &[Entry<'a>], key: Value<'a>) -> Outcome<Option<usize>> {
    let mut keys = entries.iter().map(|entry| entry.key);
    if let Some(text) = key.as_text() {
        cx.charge(cost::sequell::text_key_scan(entries.len(), text.len()))?;
        return Ok(keys.position(|other| other.as_text().is_some_and(|it| same_text(it, text))));
    }
    cx.charge(cost::sequell::other_key_scan(entries.len()))?;
    if let Tag::Int | Tag::Float | Tag::Bool = key.tag() {
        return Ok(keys.position(|other| other.bits() == key.bits()));
    }
    let wanted = fingerprint(cx, key)?;
    for (place, other) in keys.enumerate() {
        if other.tag() == key.tag() && fingerprint(cx, other)? == wanted {
            return Ok(Some(place));
        }
    }
    Ok(None)
}

/// A hash in the making.
pub(super) struct Keys<'a> {
    entries: ArenaVec<'a, Entry<'a>>,
    /// Places in `entries`, by text and by fingerprint. They are filled as searches need them.
    tables: [Table<'a, usize>; 2],
    indexed: usize,
    searches: u32,
}

impl<'a> Keys<'a> {
    pub fn new() -> Self {
        let tables = [Table::default(), Table::default()];
        Self { entries: ArenaVec::new(), tables, indexed: 0, searches: 0 }
    }

    pub fn of(cx: &mut Cx<'a>, entries: &[Entry<'a>]) -> Outcome<Self> {
        let mut keys = Self::new();
        cx.charge(cost::sequell::hash_copy(entries.len()))?;
        entries.iter().try_for_each(|&entry| keys.entries.push(cx, entry))?;
        Ok(keys)
    }

    fn table_key(cx: &mut Cx<'a>, key: Value<'a>) -> Outcome<(usize, &'a [u8])> {
        match key.as_text() {
            Some(text) => cx.charge(cost::sequell::key_hashing(text.len())).map(|()| (0, text)),
            None => Ok((1, fingerprint(cx, key)?)),
        }
    }

    pub fn position(&mut self, cx: &mut Cx<'a>, key: Value<'a>) -> Outcome<Option<usize>> {
        self.searches = self.searches.saturating_add(1);
        if self.entries.len() <= MAX_UNINDEXED || self.searches <= SEARCHES_BEFORE_INDEXING {
            return scan(cx, &self.entries, key);
        }
        while let Some(entry) = self.entries.get(self.indexed) {
            let (table, text) = Self::table_key(cx, entry.key)?;
            self.tables[table].insert(cx, text, self.indexed)?;
            self.indexed += 1;
        }
        let (table, text) = Self::table_key(cx, key)?;
        Ok(self.tables[table].get(text))
    }

    pub fn insert(&mut self, cx: &mut Cx<'a>, key: Value<'a>, value: Value<'a>) -> Outcome<()> {
        match self.position(cx, key)? {
            Some(place) => self.entries[place].value = value,
            None => self.entries.push(cx, Entry { key, value })?,
        }
        Ok(())
    }

    fn with_pairs(mut self, cx: &mut Cx<'a>, pairs: &[Value<'a>]) -> Outcome<Value<'a>> {
        for pair in pairs.chunks(2) {
            self.insert(cx, pair[0], pair.get(1).copied().unwrap_or(Value::NIL))?;
        }
        Ok(self.finish())
    }

    pub fn finish(self) -> Value<'a> {
        Value::map(self.entries.into_slice())
    }
}

/// How often a hash has been searched, and its index once it has one.
type Searches<'a> = (u32, Option<&'a RefCell<Keys<'a>>>);

/// The large hashes that this render has searched, by address.
struct Searched<'a>(RefCell<Table<'a, Searches<'a>>>);

impl ArenaType for Searched<'static> {
    type In<'a> = Searched<'a>;
}

#[inline(never)]
fn search_large<'a>(
    cx: &mut Cx<'a>,
    entries: &'a [Entry<'a>],
    key: Value<'a>,
) -> Outcome<Option<usize>> {
    let Searched(searched) = cx.state::<Searched>(|_| Ok(Searched(Table::default().into())))?;
    let identity = [entries.as_ptr().addr(), entries.len()].map(usize::to_le_bytes);
    cx.charge(cost::sequell::HASH_INDEX_LOOKUP)?;
    let known = searched.borrow().get(identity.as_flattened());
    let state = match known.unwrap_or_default() {
        (_, Some(keys)) => return keys.borrow_mut().position(cx, key),
        (searches @ ..SEARCHES_BEFORE_INDEXING, _) => (searches + 1, None),
        (searches, _) => {
            let keys = Keys { searches, ..Keys::of(cx, entries)? };
            (searches, Some(&*cx.alloc(RefCell::new(keys))?))
        }
    };
    let identity = cx.copy(identity.as_flattened())?;
    searched.borrow_mut().insert(cx, identity, state)?;
    scan(cx, entries, key)
}

/// The value under `key`, or void.
pub(super) fn get<'a>(
    cx: &mut Cx<'a>,
    entries: &'a [Entry<'a>],
    key: Value<'a>,
) -> Outcome<Value<'a>> {
    let place = match entries.len() {
        ..=MAX_UNINDEXED => scan(cx, entries, key)?,
        _ => search_large(cx, entries, key)?,
    };
    Ok(place.map_or(Value::NIL, |place| entries[place].value))
}

pub(super) fn entries_of<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<&'a [Entry<'a>]> {
    match value.kind() {
        Kind::Map(entries) => Ok(entries),
        _ => Err(expected(cx, "a hash", value)),
    }
}

/// A copy of a list with items set by their indexes. It grows with voids to reach an index.
fn with_items<'a>(cx: &mut Cx<'a>, items: &[Value<'a>], pairs: &[Value<'a>]) -> Outcome<Value<'a>> {
    let mut items = cx.copy(items)?;
    for pair in pairs.chunks(2) {
        let index = super::number::index(cx, pair[0])?;
        let place = usize::try_from(index).ok().or(super::values::place(index, items.len()));
        let place = place.ok_or_else(|| cx.fail(format!("the list has no index {index}")))?;
        cx.charge(cost::sequell::list_append(items.len().max(place)))?;
        if place >= items.len() {
            let longer = cx.filled(place + 1, Value::NIL)?;
            longer[..items.len()].copy_from_slice(items);
            items = longer;
        }
        items[place] = pair.get(1).copied().unwrap_or(Value::NIL);
    }
    Ok(Value::list(items))
}

builtins!(
    /// A hash of keys and values, given in turn.
    #[builtin(HASH, "hash", Total, flow = PassesAll, order = Forward, always = Present,
        example = "$(elt cake (hash tea 3 cake 4))" => "4")]
    fn hash<'a>(cx: &mut Cx<'a>, keys_and_values: Rest<'_, 'a>) -> Outcome<Value<'a>> {
        Keys::new().with_pairs(cx, keys_and_values)
    }

    /// A copy of the hash or list that comes last, with the keys and values before it set.
    #[builtin(HASH_PUT, "hash-put", Pure, flow = PassesAll, order = LastFirst, probe = Never,
        example = "$(hash-keys (hash-put jam 2 (hash tea 3)))" => "tea jam")]
    fn hash_put<'a>(cx: &mut Cx<'a>, key: Value<'a>, more: Rest<'_, 'a>) -> Outcome<Value<'a>> {
        let Some((&hash, more)) = more.split_last() else {
            return entries_of(cx, key).map(Value::map);
        };
        if let Some(items) = hash.as_list() {
            let pairs = cx.collect([key].into_iter().chain(more.iter().copied()))?;
            return with_items(cx, items, pairs);
        }
        let entries = entries_of(cx, hash)?;
        let mut keys = Keys::of(cx, entries)?;
        keys.insert(cx, key, more.first().copied().unwrap_or(Value::NIL))?;
        keys.with_pairs(cx, more.get(1..).unwrap_or_default())
    }

    /// The keys of a hash.
    #[builtin(HASH_KEYS, "hash-keys", Pure, flow = PassesAll, order = Forward, probe = Never,
        example = "$(hash-keys (hash tea 3 cake 4))" => "tea cake")]
    fn hash_keys<'a>(cx: &mut Cx<'a>, hash: Value<'a>) -> Outcome<Value<'a>> {
        let entries = match Object::of(cx, hash) {
            Some(Object::Scope(_)) => &[],
            _ => entries_of(cx, hash)?,
        };
        Ok(Value::list(cx.collect(entries.iter().map(|entry| entry.key))?))
    }
);
