//! Things that are costly to build from a text, such as regexes and loaded snippets.
//!
//! A render pays for each at its first use, whether or not an earlier render left it here. Its
//! steps therefore do not depend on what its thread rendered before.
#![allow(unsafe_code)]

use std::any::{Any, TypeId};
use std::hash::BuildHasher;
use std::sync::Arc;

use hashbrown::{DefaultHashBuilder, HashTable};

use super::Cx;
use crate::cost;
use crate::host::Snippet;
use crate::{Fault, Function, Outcome, Program};

/// The cache is emptied between renders once it has been charged this much memory.
const MAX_CACHED_BYTES: usize = 32 << 20;

/// What something costs a render.
#[derive(Clone, Copy, Debug, Default)]
pub struct Price {
    pub steps: usize,
    pub memory: usize,
}

#[derive(Default)]
pub(super) struct Cache {
    entries: HashTable<Cached>,
    hasher: DefaultHashBuilder,
    bytes: usize,
    render: u64,
}

struct Cached {
    hash: u64,
    key: Vec<Vec<u8>>,
    thing: Box<dyn Any + Send>,
    extra: Price,
    paid_in_render: u64,
}

impl Cache {
    #[inline(always)]
    pub fn begin_render(&mut self) {
        self.render += 1;
        if self.bytes > MAX_CACHED_BYTES {
            self.clear();
        }
    }

    #[cold]
    #[inline(never)]
    fn clear(&mut self) {
        self.entries.clear();
        self.bytes = 0;
    }
}

impl<'a> Cx<'a> {
    /// The `T` for `key`. `price` is paid before `build` runs, which may add what only it can
    /// know. Both must follow from the key alone. The caller pays for a pass over the key.
    pub fn cached<T: Any + Send>(
        &mut self,
        key: &[&[u8]],
        price: Price,
        build: impl FnOnce() -> (T, Price),
    ) -> Outcome<&'a T> {
        let Cache { entries, hasher, render, .. } = &mut self.kept.cache;
        let (hash, render) = (hasher.hash_one((TypeId::of::<T>(), key)), *render);
        let found = entries.find_mut(hash, |entry| entry.thing.is::<T>() && entry.key == key);
        let (thing, unpaid) = match found {
            Some(entry) => {
                let paid = std::mem::replace(&mut entry.paid_in_render, render) == render;
                (
                    address::<T>(entry),
                    if paid { [Price::default(); 2] } else { [price, entry.extra] },
                )
            }
            None => {
                self.pay(price)?;
                let (thing, extra) = build();
                let key: Vec<_> = key.iter().map(|part| part.to_vec()).collect();
                let cache = &mut self.kept.cache;
                cache.bytes += key.iter().map(Vec::len).sum::<usize>() + size_of::<Cached>();
                cache.bytes = cache.bytes.saturating_add(price.memory).saturating_add(extra.memory);
                let entry =
                    Cached { hash, key, thing: Box::new(thing), extra, paid_in_render: render };
                let entry = cache.entries.insert_unique(hash, entry, |entry| entry.hash);
                (address::<T>(entry.get()), [Price::default(), extra])
            }
        };
        unpaid.into_iter().try_for_each(|price| self.pay(price))?;
        // SAFETY: the thing is boxed, never changed, and only dropped by `begin_render`, which
        // cannot run while this context borrows the machine.
        Ok(unsafe { &*thing })
    }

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

fn address<T: Any>(entry: &Cached) -> *const T {
    entry.thing.downcast_ref::<T>().expect("the entry was found or made as a `T`")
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
