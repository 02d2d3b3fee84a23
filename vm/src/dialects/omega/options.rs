//! The one table of options. Entry `K` of map `M` is the option `M,K`.

use std::cell::RefCell;

use smallvec::SmallVec;

use super::paging;
use super::session::session;
use super::sort::pay_to_sort;
use super::values::list_of;
use crate::builtin::facts::Constants;
use crate::builtin::flow::{Effect, Known, Stage, Store};
use crate::builtin::{Nothing, Rest};
use crate::cost;
use crate::{ArenaType, ArenaVec, Cx, Outcome, Table, Value, builtins};

struct Options;

impl ArenaType for Options {
    type In<'a> = RefCell<Table<'a, Value<'a>>>;
}

fn table<'a>(cx: &mut Cx<'a>) -> Outcome<&'a RefCell<Table<'a, Value<'a>>>> {
    cx.charge(cost::omega::OPTION_ACCESS)?;
    cx.state::<Options>(|cx| Ok(RefCell::new(Table::new(cx))))
}

fn preset(name: &[u8]) -> Option<Value<'static>> {
    Some(Value::text(match name {
        b"decimal" => b".",
        b"thousand" => b",",
        b"stemmer" => b"english",
        b"flag_default" => b"true",
        _ => return None,
    }))
}

/// An option, without creating it.
pub(super) fn current<'a>(cx: &Cx<'a>, name: &[u8]) -> Option<Value<'a>> {
    let set = cx.existing_state::<Options>().and_then(|options| options.borrow().get(name));
    set.or_else(|| preset(name))
}

pub fn current_text<'a>(cx: &mut Cx<'a>, name: &[u8]) -> Outcome<&'a [u8]> {
    cx.paid_text(current(cx, name).unwrap_or(Value::EMPTY))
}

/// The option `PREFIX:name` if it is set, and otherwise `name`.
pub fn for_prefix<'a>(cx: &mut Cx<'a>, prefix: &[u8], name: &[u8]) -> Outcome<&'a [u8]> {
    let own = cx.capture(|cx| cx.write_all([prefix, b":", name]))?;
    current_text(cx, if current(cx, own).is_some() { own } else { name })
}

/// How many options there are. None is ever removed, so a change in this shows a new one.
pub(super) fn count(cx: &Cx) -> usize {
    cx.existing_state::<Options>().map_or(0, |options| options.borrow().entries().len())
}

/// The keys of a map, in byte order.
pub(super) fn map_keys<'a>(cx: &mut Cx<'a>, map: &[u8]) -> Outcome<&'a [&'a [u8]]> {
    let start = entry_name(cx, map, b"")?;
    names_starting(cx, &start)
}

/// The keys and values of a map, in byte order.
pub fn map_entries<'a>(cx: &mut Cx<'a>, map: &[u8]) -> Outcome<&'a [(&'a [u8], &'a [u8])]> {
    let mut entries = ArenaVec::new();
    for &key in map_keys(cx, map)? {
        let name = entry_name(cx, map, key)?;
        let value = current_text(cx, &name)?;
        entries.push(cx, (key, value))?;
    }
    Ok(entries.into_slice())
}

/// What follows `start` in the names of the options that have been set or read, in byte order.
pub fn names_starting<'a>(cx: &mut Cx<'a>, start: &[u8]) -> Outcome<&'a [&'a [u8]]> {
    let options = table(cx)?.borrow();
    cx.charge(cost::omega::option_search(options.entries().len(), start.len()))?;
    let names = options.entries().iter();
    let keys = cx.collect(names.filter_map(|(name, _)| name.strip_prefix(start)))?;
    pay_to_sort(cx, keys, 1)?;
    keys.sort_unstable();
    Ok(keys)
}

fn entry_name(cx: &mut Cx, map: &[u8], key: &[u8]) -> Outcome<SmallVec<[u8; 128]>> {
    cx.charge(cost::omega::map_entry_name(map.len(), key.len()))?;
    let mut name = SmallVec::from_slice(map);
    name.push(b',');
    name.extend_from_slice(key);
    Ok(name)
}

fn flow_of_set(arguments: &[Known]) -> &'static [Effect] {
    use Effect::Precedes;
    const STORE: Effect = Effect::Stores(Store::Variables, 0);
    match arguments.first().copied().and_then(stage_that_reads) {
        Some(Stage::Parsing) => &[STORE, Precedes(Stage::Matching), Precedes(Stage::Parsing)],
        Some(Stage::Matching) => &[STORE, Precedes(Stage::Matching)],
        None => &[STORE],
    }
}

fn flow_of_setmap(arguments: &[Known]) -> &'static [Effect] {
    use Effect::Precedes;
    const STORE: Effect = Effect::Stores(Store::Variables, 1);
    match arguments.first().and_then(|map| map.whole()) {
        Some(b"prefix" | b"boolprefix") => {
            &[STORE, Precedes(Stage::Matching), Precedes(Stage::Parsing)]
        }
        Some(b"nonexclusiveprefix") => &[STORE, Precedes(Stage::Matching)],
        _ => &[STORE],
    }
}

fn stage_that_reads(option: Known) -> Option<Stage> {
    let (Known::Whole(start) | Known::Start(start)) = option else { return None };
    // Each prefix may have a stemmer of its own, as in `S:stemmer`.
    match start.rsplit(|&byte| byte == b':').next()? {
        b"stemmer" | b"stem_all" | b"stem_strategy" | b"intra_query_op" => Some(Stage::Parsing),
        b"weighting" | b"weightingpurefilter" => Some(Stage::Matching),
        name if name.starts_with(b"nonexclusiveprefix,") => Some(Stage::Matching),
        name => [&b"flag_"[..], b"prefix,", b"boolprefix,"]
            .iter()
            .any(|start| name.starts_with(start))
            .then_some(Stage::Parsing),
    }
}

/// A key with no value is a mistake, whatever they are.
fn probe_setmap<'t>(constants: &Constants<'t>) -> Option<Vec<&'t [u8]>> {
    constants.len().is_multiple_of(2).then(|| vec![&b""[..]; 2])
}

builtins!(
    /// Gives an option a value, which `$opt` reads.
    #[builtin(SET, "set", Effect, flow = Varies(flow_of_set), needs = Nothing, probe = Never,
        example = "$set{size,large}$opt{size}" => "large")]
    fn set<'a>(cx: &mut Cx<'a>, name: &'a [u8], value: Value<'a>) -> Outcome<Nothing> {
        table(cx)?.borrow_mut().insert(cx, name, value)?;
        if name == b"fieldnames" && session(cx)?.hit.get().id != 0 {
            paging::select_document(cx)?;
        }
        Ok(Nothing)
    }

    /// An option, or with `key` an entry of the map `name`. Reading one creates it.
    #[builtin(OPT, "opt", Effect, flow = Loads(Variables), needs = Nothing, probe = Never,
        example = "$opt{decimal}" => ".")]
    pub(super) fn opt<'a>(
        cx: &mut Cx<'a>,
        name: &'a [u8],
        key: Option<&'a [u8]>,
    ) -> Outcome<Value<'a>> {
        let options = table(cx)?;
        let joined = key.map(|key| entry_name(cx, name, key)).transpose()?;
        let name = joined.as_deref().unwrap_or(name);
        if let Some(value) = options.borrow().get(name) {
            return Ok(value);
        }
        let (name, value) = (cx.copy(name)?, preset(name).unwrap_or(Value::EMPTY));
        options.borrow_mut().insert(cx, name, value).map(|_| value)
    }

    /// Adds keys and values, given in turn, to a map.
    #[builtin(SETMAP, "setmap", Effect, flow = Varies(flow_of_setmap), needs = Nothing,
        probe = With(probe_setmap), example = "$setmap{price,tea,3,cake,4}$opt{price,cake}" => "4")]
    fn setmap<'a>(cx: &mut Cx<'a>, map: &'a [u8], entries: Rest<'_, 'a>) -> Outcome<Nothing> {
        let (pairs, []) = entries.as_chunks() else {
            return Err(cx.fail("$setmap requires an odd number of arguments"));
        };
        for &[key, value] in pairs {
            let key = cx.text(key)?;
            let name = entry_name(cx, map, key)?;
            let name = cx.copy(&name)?;
            set(cx, name, value)?;
        }
        Ok(Nothing)
    }

    /// The list of a map's keys, in byte order.
    #[builtin(KEYS, "keys", Reads, flow = LoadsNames(Variables), needs = Nothing,
        example = "$setmap{price,tea,3,cake,4}$list{$keys{price},;}" => "cake;tea")]
    fn keys<'a>(cx: &mut Cx<'a>, map: &'a [u8]) -> Outcome<Value<'a>> {
        let keys = map_keys(cx, map)?;
        list_of(cx, keys.iter().copied().filter(|key| !key.is_empty()))
    }
);
