//! Values of types that the VM does not know, and each dialect's state for one render.
#![allow(unsafe_code)]

use std::any::TypeId;
use std::ptr::{self, with_exposed_provenance};

use bumpalo::Bump;

use super::Cx;
use crate::{Outcome, Tag, Value};

/// Names a type that may borrow from the arena. A type with a lifetime implements it on its
/// `'static` form: `impl ArenaType for Match<'static> { type In<'a> = Match<'a>; }`.
pub trait ArenaType: 'static {
    type In<'a>: 'a;
}

#[repr(C)]
struct Boxed<T> {
    type_id: TypeId,
    object: T,
}

pub(super) struct States<'a> {
    state: Value<'a>,
    next: Option<&'a States<'a>>,
}

fn wrap<'a, T>(boxed: &'a Boxed<T>) -> Value<'a> {
    // SAFETY: it is a `Boxed` that lives for `'a`.
    unsafe { Value::object_at(ptr::from_ref(boxed).expose_provenance()) }
}

impl<'a> Value<'a> {
    /// An object for a record, which is made before any render and shared between threads.
    pub fn shared_object<T: ArenaType>(arena: &'a Bump, object: T::In<'a>) -> Self
    where
        T::In<'a>: Copy + Sync,
    {
        wrap(arena.alloc(Boxed { type_id: TypeId::of::<T>(), object }))
    }
}

impl<'a> Cx<'a> {
    #[inline]
    pub fn new_object<T: ArenaType>(&mut self, object: T::In<'a>) -> Outcome<Value<'a>> {
        Ok(wrap(self.alloc(Boxed { type_id: TypeId::of::<T>(), object })?))
    }

    /// The object in `value`, if it is a `T`.
    #[inline]
    pub fn object<T: ArenaType>(&self, value: Value<'a>) -> Option<&'a T::In<'a>> {
        if value.tag() != Tag::Object {
            return None;
        }
        let address = value.bits().1 as usize;
        // SAFETY: `wrap` made the value, so the address is a `Boxed`, which starts with the id of
        // its type. An object with cells came from `new_object` on this context, whose `'a` is
        // invariant; one from `shared_object` is `Copy`, so has none and may be seen for less long.
        unsafe {
            let is_t = *with_exposed_provenance::<TypeId>(address) == TypeId::of::<T>();
            is_t.then(|| &(*with_exposed_provenance::<Boxed<T::In<'a>>>(address)).object)
        }
    }

    /// The render's one `T`, if [`state`](Self::state) has made it.
    #[inline]
    pub fn existing_state<T: ArenaType>(&self) -> Option<&'a T::In<'a>> {
        let mut all = std::iter::successors(self.states, |states| states.next);
        all.find_map(|states| self.object::<T>(states.state))
    }

    /// The render's one `T`, made on first use. It changes through its cells.
    #[inline(always)]
    pub fn state<T: ArenaType>(
        &mut self,
        make: impl FnOnce(&mut Self) -> Outcome<T::In<'a>>,
    ) -> Outcome<&'a T::In<'a>> {
        self.existing_state::<T>().map_or_else(|| self.new_state::<T>(make), Ok)
    }

    #[inline]
    fn new_state<T: ArenaType>(
        &mut self,
        make: impl FnOnce(&mut Self) -> Outcome<T::In<'a>>,
    ) -> Outcome<&'a T::In<'a>> {
        let boxed = Boxed { type_id: TypeId::of::<T>(), object: make(self)? };
        let (states, boxed) =
            self.alloc((States { state: Value::NIL, next: self.states }, boxed))?;
        states.state = wrap(boxed);
        self.states = Some(states);
        Ok(&boxed.object)
    }
}
