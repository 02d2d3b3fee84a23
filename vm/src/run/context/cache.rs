//! Things that are costly to build from a text, such as regexes and loaded snippets.
//!
//! A render pays for each at its first use, whether or not an earlier render left it here. Its
//! steps therefore do not depend on what its thread rendered before.
#![allow(unsafe_code)]

use std::any::{Any, TypeId};
use std::hash::{BuildHasher, Hasher};
use std::sync::Arc;

use hashbrown::{DefaultHashBuilder, HashTable};

use super::Cx;
use crate::cost;
use crate::host::Snippet;
use crate::text::comparing::same_text;
use crate::{Fault, Function, Outcome, Program};

/// The cache is emptied between renders once it has been charged this much memory.
const MAX_CACHED_BYTES: usize = 32 << 20;
const RECENT: usize = 32;

/// What something costs a render.
#[derive(Clone, Copy, Debug, Default)]
pub struct Price {
    pub steps: usize,
    pub memory: usize,
}

#[derive(Default)]
pub(super) struct Cache {
    entries: Vec<Cached>,
    /// Places in `entries`.
    places: HashTable<usize>,
    /// By the address of a key: the place that was last found for it. A template's constants do
    /// not move, so trying this first mostly saves the hash.
    recent: [u16; RECENT],
    hasher: DefaultHashBuilder,
    bytes: usize,
    render: u64,
}

struct Cached {
    hash: u64,
    key: Vec<Vec<u8>>,
    /// That of `thing`, which would take a call to ask for.
    type_id: TypeId,
    thing: Box<dyn Any + Send>,
    /// What is paid before it is built, and after.
    prices: [Price; 2],
    paid_in_render: u64,
}

impl Cached {
    #[inline(always)]
    fn is<T: Any>(&self, key: &[&[u8]]) -> bool {
        self.type_id == TypeId::of::<T>()
            && self.key.len() == key.len()
            && key.iter().zip(&self.key).all(|(part, own)| same_text(own, part))
    }

    /// Only an entry that was found or made as a `T` has one there.
    #[inline(always)]
    fn address<T: Any>(&self) -> *const T {
        debug_assert!(self.thing.is::<T>());
        std::ptr::from_ref(&*self.thing).cast()
    }
}

impl Cache {
    #[inline(always)]
    pub fn begin_render(&mut self) {
        self.render += 1;
        if self.bytes > MAX_CACHED_BYTES {
            self.clear();
        }
    }

    #[inline(always)]
    fn hash(&self, key: &[&[u8]]) -> u64 {
        let mut hasher = self.hasher.build_hasher();
        key.iter().for_each(|part| hasher.write(part));
        hasher.finish()
    }

    #[inline(always)]
    fn find<T: Any>(&mut self, key: &[&[u8]]) -> Option<&mut Cached> {
        let address = key.first().map_or(0, |first| first.as_ptr().addr());
        let recent = (address ^ (address / RECENT)) % RECENT;
        let mut place = usize::from(self.recent[recent]);
        if !self.entries.get(place).is_some_and(|entry| entry.is::<T>(key)) {
            place = self.find_by_hash::<T>(key)?;
            self.recent[recent] = place as u16;
        }
        self.entries.get_mut(place)
    }

    #[inline(never)]
    fn find_by_hash<T: Any>(&self, key: &[&[u8]]) -> Option<usize> {
        self.places.find(self.hash(key), |&place| self.entries[place].is::<T>(key)).copied()
    }

    #[cold]
    fn insert<T: Any + Send>(&mut self, key: &[&[u8]], thing: T, prices: [Price; 2]) -> *const T {
        let hash = self.hash(key);
        let key: Vec<_> = key.iter().map(|part| part.to_vec()).collect();
        self.bytes += key.iter().map(Vec::len).sum::<usize>() + size_of::<Cached>();
        self.bytes =
            prices.iter().fold(self.bytes, |bytes, price| bytes.saturating_add(price.memory));
        let (type_id, thing, place) = (TypeId::of::<T>(), Box::new(thing), self.entries.len());
        self.entries.push(Cached {
            hash,
            key,
            type_id,
            thing,
            prices,
            paid_in_render: self.render,
        });
        self.places.insert_unique(hash, place, |&place| self.entries[place].hash);
        self.entries[place].address()
    }

    #[cold]
    #[inline(never)]
    fn clear(&mut self) {
        self.entries.clear();
        self.places.clear();
        self.bytes = 0;
    }
}

impl<'a> Cx<'a> {
    /// The `T` for `key`. `price` is paid before `build` runs, which may add what only it can
    /// know. Both must follow from the key alone. The caller pays for a pass over the key.
    #[inline(always)]
    pub fn cached<T: Any + Send>(
        &mut self,
        key: &[&[u8]],
        price: Price,
        build: impl FnOnce() -> (T, Price),
    ) -> Outcome<&'a T> {
        self.cached_at(key, || price, build)
    }

    /// Like [`cached`](Self::cached), for a price that takes work to find.
    #[inline(always)]
    pub fn cached_at<T: Any + Send>(
        &mut self,
        key: &[&[u8]],
        price: impl FnOnce() -> Price,
        build: impl FnOnce() -> (T, Price),
    ) -> Outcome<&'a T> {
        let render = self.kept.cache.render;
        let thing = match self.kept.cache.find::<T>(key) {
            Some(entry) => {
                let (thing, prices) = (entry.address(), entry.prices);
                if std::mem::replace(&mut entry.paid_in_render, render) != render {
                    prices.into_iter().try_for_each(|price| self.pay(price))?;
                }
                thing
            }
            None => self.build_and_keep(key, price, build)?,
        };
        Ok(self.lend(thing))
    }

    #[cold]
    #[inline(never)]
    fn build_and_keep<T: Any + Send>(
        &mut self,
        key: &[&[u8]],
        price: impl FnOnce() -> Price,
        build: impl FnOnce() -> (T, Price),
    ) -> Outcome<*const T> {
        let price = price();
        self.pay(price)?;
        let (thing, extra) = build();
        let thing = self.kept.cache.insert(key, thing, [price, extra]);
        self.pay(extra).map(|()| thing)
    }

    /// What `work` gives, which must follow from `key` alone and change nothing. Each use pays
    /// what the work first took. The caller pays for a pass over the key.
    pub fn remembered<T: Any + Send>(
        &mut self,
        key: &[&[u8]],
        work: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<&'a T> {
        let left = Price { steps: self.steps_left(), memory: self.memory_left };
        let known = self.kept.cache.find::<T>(key).map(|entry| (entry.address(), entry.prices[0]));
        // Near a limit the work is done again, so that it stops just where it first would have.
        if let Some((thing, price)) = known
            && self.takes_shortcuts()
            && price.steps <= left.steps
            && price.memory <= left.memory / 2
        {
            self.pay(price)?;
            return Ok(self.lend(thing));
        }
        self.charge_memory(key.iter().map(|part| part.len()).sum::<usize>() + size_of::<Cached>())?;
        let thing = work(self)?;
        let price =
            Price { steps: left.steps - self.steps_left(), memory: left.memory - self.memory_left };
        let insert = || self.kept.cache.insert(key, thing, [price, Price::default()]);
        let thing = known.map_or_else(insert, |(thing, _)| thing);
        Ok(self.lend(thing))
    }

    #[inline(always)]
    fn lend<T>(&self, thing: *const T) -> &'a T {
        // SAFETY: it is only given the address of a cached `T`. That is boxed, never changed,
        // and only dropped by `begin_render`, which cannot run while this context borrows the machine.
        unsafe { &*thing }
    }

    #[inline]
    fn pay(&mut self, price: Price) -> Outcome<()> {
        self.charge(price.steps)?;
        self.charge_memory(price.memory)
    }

    /// Compiles text that only turned up during the render, and gives its top function.
    pub fn load(&mut self, snippet: Snippet) -> Outcome<Function<'a>> {
        let Some(loader) = self.render.loader else {
            return Err(self.fail("template text cannot be compiled during this render"));
        };
        let length = snippet.text.len() + snippet.name.len();
        self.charge_bytes(length)?;
        let key = [&snippet.mode.to_le_bytes()[..], snippet.name.as_bytes(), snippet.text];
        let price = Price { steps: cost::snippet_parsing(length), memory: 2048 + 32 * length };
        let build = || {
            let loaded = loader.load(snippet);
            let extra = loaded.as_ref().map_or(Price::default(), |program| price_of(program));
            (loaded, extra)
        };
        match self.cached::<Result<Arc<Program>, Box<Fault>>>(&key, price, build)? {
            Ok(program) if program.module().fields.is_empty() => Ok(program.entry()),
            Ok(_) => Err(self.fail("code that is loaded during a render cannot have field slots")),
            Err(fault) => Err(self.raise(fault.clone())),
        }
    }
}

/// What a snippet's length does not tell: the files that it includes and the code that it became.
fn price_of(program: &Program) -> Price {
    let module = program.module();
    let instructions: usize = module.functions.iter().map(|routine| routine.code.len()).sum();
    let bytes: usize = module.sources.iter().map(|source| source.text.len()).sum();
    Price {
        steps: cost::snippet_code(instructions, bytes),
        memory: 64 * instructions + bytes + module.blob.len(),
    }
}
