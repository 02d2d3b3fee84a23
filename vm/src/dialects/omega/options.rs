//! The one table of options. Entry `K` of map `M` is the option `M,K`.
//!
//! It holds only those that the compiler could not turn into constants or registers.
//!
//! A `$setmap` of constants copies nothing. The compiler lays its entries out, and the table keeps them
//! as a layer below its own, until something wants to list them.

use std::cell::{Cell, RefCell};
use std::iter::successors;

use smallvec::SmallVec;

use super::paging;
use super::session::session;
use super::sort::pay_to_sort;
use super::values::list_of;
use crate::builtin::facts::Constants;
use crate::builtin::flow::{Effect, Known, Stage, Store};
use crate::builtin::{Nothing, Rest};
use crate::cost;
use crate::text::comparing::same_text;
use crate::text::key_table::KeyTable;
use crate::text::lanes;
use crate::{ArenaType, ArenaVec, Cx, Outcome, Table, Value, builtins};

/// A name is sought in each layer, so there are at most this many.
const MAX_LAYERS: usize = 16;
/// So many missed entries may wait to be created.
const MAX_MISSED: usize = 16;
/// Looking at this many names in the table takes about as long as adding one.
const SCANNED_PER_KEY: usize = 8;

#[derive(Default)]
struct Options<'a> {
    /// An entry here is newer than any of its name in a layer.
    table: RefCell<Table<'a, Value<'a>>>,
    layers: Cell<Option<&'a Layer<'a>>>,
    /// How many there have been.
    layer_count: Cell<usize>,
    /// Whether `$set` has run. Until then each option outside the maps has its preset.
    has_settings: Cell<bool>,
    /// Whether a map has an entry in the table, or a comma in its name. Until then a map's entries are
    /// in its own layers alone.
    is_tangled: Cell<bool>,
    /// Entries that were read and not found. That creates them, which only shows in a list of names.
    missed: Cell<Option<&'a Missed<'a>>>,
}

struct Missed<'a> {
    map: &'a [u8],
    key: &'a [u8],
    /// With this one.
    count: usize,
    earlier: Option<&'a Missed<'a>>,
}

/// Constant entries of a map.
struct Layer<'a> {
    map: &'a [u8],
    table: KeyTable<'a>,
    values: &'a [Value<'a>],
    older: Option<&'a Layer<'a>>,
}

impl ArenaType for Options<'static> {
    type In<'a> = Options<'a>;
}

impl<'a> Layer<'a> {
    #[inline(always)]
    fn get(&self, key: &[u8]) -> Option<Value<'a>> {
        self.values.get(self.table.place(key)?).copied()
    }

    /// Apart, or the loop over the layers would first prepare for names of every length.
    #[inline(never)]
    fn entry(&self, map: &[u8], key: &[u8]) -> Option<Value<'a>> {
        if same_text(self.map, map) { self.get(key) } else { None }
    }

    fn key_of<'n>(&self, name: &'n [u8]) -> Option<&'n [u8]> {
        let (map, [b',', key @ ..]) = name.split_at_checked(self.map.len())? else { return None };
        same_text(map, self.map).then_some(key)
    }
}

impl<'a> Options<'a> {
    #[inline(always)]
    fn of(cx: &mut Cx<'a>) -> Outcome<&'a Self> {
        let options = cx.state::<Options>(|_| Ok(Self::default()))?;
        cx.charge(cost::omega::option_access(options.layer_count.get())).map(|()| options)
    }

    fn layers(&self) -> impl Iterator<Item = &'a Layer<'a>> + use<'a> {
        successors(self.layers.get(), |layer| layer.older)
    }

    #[inline]
    fn get(&self, name: &[u8]) -> Option<Value<'a>> {
        let in_layers = || self.layers().find_map(|layer| layer.get(layer.key_of(name)?));
        self.table.borrow().get(name).or_else(in_layers)
    }

    fn insert(&self, cx: &mut Cx<'a>, name: &'a [u8], value: Value<'a>) -> Outcome<()> {
        self.is_tangled.set(self.is_tangled.get() || lanes::has(name, b','));
        self.table.borrow_mut().insert(cx, name, value).map(drop)
    }

    /// An option, which is created if it is missing.
    #[inline(never)]
    fn read(&self, cx: &mut Cx<'a>, name: &[u8], key: Option<&[u8]>) -> Outcome<Value<'a>> {
        let joined = key.map(|key| entry_name(cx, name, key)).transpose()?;
        let name = joined.as_deref().unwrap_or(name);
        if let Some(value) = self.get(name) {
            return Ok(value);
        }
        let (name, value) = (cx.copy(name)?, Value::text(preset(name).unwrap_or_default()));
        self.insert(cx, name, value).map(|()| value)
    }

    fn missed_count(&self) -> usize {
        self.missed.get().map_or(0, |missed| missed.count)
    }

    fn create_missed(&self, cx: &mut Cx<'a>) -> Outcome<()> {
        let mut all = successors(self.missed.take(), |missed| missed.earlier);
        all.try_for_each(|missed| self.read(cx, missed.map, Some(missed.key)).map(drop))
    }

    /// Moves the entries of every layer into the table.
    fn flatten(&self, cx: &mut Cx<'a>) -> Outcome<()> {
        self.is_tangled.set(true);
        let mut table = self.table.borrow_mut();
        for Layer { map, table: KeyTable { keys, .. }, values, .. } in
            successors(self.layers.take(), |layer| layer.older)
        {
            for (key, &value) in keys.iter().zip(*values) {
                let name = entry_name(cx, map, key.as_text().unwrap_or_default())?;
                if table.get(&name).is_none() {
                    let name = cx.copy(&name)?;
                    table.insert(cx, name, value)?;
                }
            }
        }
        Ok(())
    }
}

/// What an option is until it is set.
#[inline(always)]
pub fn preset(name: &[u8]) -> Option<&'static [u8]> {
    Some(match name {
        b"decimal" => b".",
        b"thousand" => b",",
        b"stemmer" => b"english",
        b"flag_default" => b"true",
        _ => return None,
    })
}

/// Whether a builtin may read an option or a map without being given its name. The compiler keeps
/// those in the table. It knows by itself that `$nice` reads `thousand`.
pub fn is_setting(name: &[u8]) -> bool {
    const SETTINGS: &str = "boolprefix decimal expansion fieldnames intra_query_op nonexclusiveprefix \
        prefix spelling stem_all stem_strategy stemmer weighting weightingpurefilter";
    name.split(|byte| matches!(byte, b':' | b',')).any(|part| {
        part.starts_with(b"flag_") || SETTINGS.split(' ').any(|known| known.as_bytes() == part)
    })
}

/// An option, without creating it.
fn current<'a>(cx: &Cx<'a>, name: &[u8]) -> Option<Value<'a>> {
    debug_assert!(is_setting(name) || name == b"thousand", "{}", name.escape_ascii());
    let set = cx.existing_state::<Options>().and_then(|options| options.get(name));
    set.or_else(|| preset(name).map(Value::text))
}

pub fn current_text<'a>(cx: &mut Cx<'a>, name: &[u8]) -> Outcome<&'a [u8]> {
    cx.paid_text(current(cx, name).unwrap_or(Value::EMPTY))
}

#[inline(always)]
fn has_presets(cx: &Cx) -> bool {
    cx.takes_shortcuts() && cx.existing_state::<Options>().is_none_or(|it| !it.has_settings.get())
}

/// Like [`current_text`], for a name with no comma.
#[inline(always)]
pub fn setting<'a>(cx: &mut Cx<'a>, name: &'static [u8]) -> Outcome<&'a [u8]> {
    match has_presets(cx) {
        true => Ok(preset(name).unwrap_or_default()),
        false => current_text(cx, name),
    }
}

/// The option `PREFIX:name` if it is set, and otherwise `name`.
#[inline(always)]
pub fn for_prefix<'a>(cx: &mut Cx<'a>, prefix: &[u8], name: &'static [u8]) -> Outcome<&'a [u8]> {
    if prefix.is_empty() && has_presets(cx) {
        Ok(preset(name).unwrap_or_default())
    } else {
        own_or_shared(cx, prefix, name)
    }
}

fn own_or_shared<'a>(cx: &mut Cx<'a>, prefix: &[u8], name: &[u8]) -> Outcome<&'a [u8]> {
    let own = cx.capture(|cx| cx.write_all([prefix, b":", name]))?;
    current_text(cx, if current(cx, own).is_some() { own } else { name })
}

/// Changes whenever an option is created.
pub(super) fn count(cx: &Cx) -> usize {
    cx.existing_state::<Options>().map_or(0, |options| {
        options.table.borrow().entries().len() + options.layer_count.get() + options.missed_count()
    })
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
    let options = Options::of(cx)?;
    options.create_missed(cx)?;
    cx.charge(cost::omega::option_search(options.layer_count.get(), start.len()))?;
    let overlaps = |layer: &Layer| layer.map.starts_with(start) || layer.key_of(start).is_some();
    if options.layers().any(overlaps) {
        options.flatten(cx)?;
    }
    let options = options.table.borrow();
    cx.charge(cost::omega::option_search(options.entries().len(), start.len()))?;
    let names = options.entries().iter();
    let keys = cx.collect(names.filter_map(|(name, _)| name.strip_prefix(start)))?;
    pay_to_sort(cx, keys, 1)?;
    keys.sort_unstable();
    Ok(keys)
}

#[inline(always)]
fn entry_name(cx: &mut Cx, map: &[u8], key: &[u8]) -> Outcome<SmallVec<[u8; 128]>> {
    cx.charge(cost::omega::map_entry_name(map.len(), key.len()))?;
    let mut name = SmallVec::from_buf_and_len([b','; 128], (map.len() + 1 + key.len()).min(128));
    name.resize(map.len() + 1 + key.len(), b',');
    name[..map.len()].copy_from_slice(map);
    name[map.len() + 1..].copy_from_slice(key);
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
        let options = Options::of(cx)?;
        options.has_settings.set(true);
        options.insert(cx, name, value)?;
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
        let options = Options::of(cx)?;
        let Some(key) = key.filter(|_| cx.takes_shortcuts() && !options.is_tangled.get()) else {
            return options.read(cx, name, key);
        };
        if let Some(value) = options.layers().find_map(|layer| layer.entry(name, key)) {
            return Ok(value);
        }
        if lanes::has(name, b',') || options.missed_count() == MAX_MISSED {
            return options.read(cx, name, Some(key));
        }
        let (count, earlier) = (options.missed_count() + 1, options.missed.get());
        options.missed.set(Some(cx.alloc(Missed { map: name, key, count, earlier })?));
        Ok(Value::EMPTY)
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
            Options::of(cx)?.insert(cx, name, value)?;
        }
        Ok(Nothing)
    }

    /// `$setmap` of constants: the [`KeyTable`] of its keys, and a list of their values.
    #[builtin(SET_CONSTANTS, "~set_constants", Effect, flow = Clean, probe = Never)]
    fn set_constants<'a>(
        cx: &mut Cx<'a>,
        map: &'a [u8],
        keys: Value<'a>,
        values: Value<'a>,
    ) -> Outcome<Nothing> {
        let (table, values) = (KeyTable::of(keys), values.as_list().unwrap_or_default());
        let keys = table.keys;
        let options = Options::of(cx)?;
        let layer = Layer { map, table, values, older: options.layers.get() };
        options.is_tangled.set(options.is_tangled.get() || lanes::has(map, b','));
        let is_hidden = options.is_tangled.get() && {
            let table = options.table.borrow();
            table.entries().len() > SCANNED_PER_KEY * keys.len() || {
                cx.charge(cost::omega::option_search(table.entries().len(), map.len()))?;
                table.entries().iter().any(|(name, _)| layer.key_of(name).is_some())
            }
        };
        if is_hidden || options.layer_count.get() == MAX_LAYERS {
            let mut entries = keys.iter().zip(values);
            entries.try_for_each(|(&key, &value)| setmap(cx, map, &[key, value]).map(drop))?;
        } else {
            options.layers.set(Some(cx.alloc(layer)?));
            options.layer_count.set(options.layer_count.get() + 1);
        }
        Ok(Nothing)
    }

    /// An entry of a map that is constant: the [`KeyTable`] of its keys, and a list of their values.
    #[builtin(CONSTANT_ENTRY, "~constant_entry", Total, flow = Passes(values))]
    fn constant_entry<'a>(
        cx: &mut Cx<'a>,
        key: &'a [u8],
        keys: Value<'a>,
        values: Value<'a>,
    ) -> Outcome<Value<'a>> {
        let table = KeyTable::of(keys);
        cx.charge(cost::key_search(table.keys.len(), key.len()))?;
        Ok(table
            .place(key)
            .and_then(|place| values.as_list()?.get(place).copied())
            .unwrap_or(Value::EMPTY))
    }

    /// The list of a map's keys, in byte order.
    #[builtin(KEYS, "keys", Reads, flow = LoadsNames(Variables), needs = Nothing,
        example = "$setmap{price,tea,3,cake,4}$list{$keys{price},;}" => "cake;tea")]
    fn keys<'a>(cx: &mut Cx<'a>, map: &'a [u8]) -> Outcome<Value<'a>> {
        let keys = map_keys(cx, map)?;
        list_of(cx, keys.iter().copied().filter(|key| !key.is_empty()))
    }
);
