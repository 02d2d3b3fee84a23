//! The 16-byte value that registers, records and constants hold.
#![allow(unsafe_code)]

use std::fmt;
use std::marker::PhantomData;
use std::num::NonZeroU64;
use std::ptr::{self, with_exposed_provenance};

use crate::Function;

/// The low byte of a value's head. Zero is left free to mean "trapped".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Tag {
    Absent = 1,
    Nil,
    Bool,
    Int,
    Float,
    Text,
    List,
    Map,
    Function,
    Object,
}

/// A tag and a length in the head; a scalar or an address in the body.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Value<'a> {
    head: NonZeroU64,
    body: u64,
    borrow: PhantomData<&'a ()>,
}

const _: () = assert!(size_of::<Value>() == 16 && size_of::<Option<Value>>() == 16);

/// A member of a map, or a field of a record.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Entry<'a> {
    pub key: Value<'a>,
    pub value: Value<'a>,
}

/// A value taken apart, for matching.
#[derive(Clone, Copy, Debug)]
pub enum Kind<'a> {
    /// What a missing field or an unbound name reads as.
    Absent,
    Nil,
    Bool(bool),
    Int(i64),
    Float(f64),
    Text(&'a [u8]),
    List(&'a [Value<'a>]),
    Map(&'a [Entry<'a>]),
    Function(Function<'a>),
    /// A scope, a thunk or a dialect's own type: see [`Cx::object`](crate::Cx::object).
    Object,
}

impl<'a> Value<'a> {
    /// How far the length is shifted up in the head.
    pub const LENGTH_SHIFT: u32 = 8;
    pub const ABSENT: Self = Self::new(Tag::Absent, 0, 0);
    pub const NIL: Self = Self::new(Tag::Nil, 0, 0);
    /// The empty text. Its address is never read, but must not be null.
    pub const EMPTY: Self = Self::new(Tag::Text, 0, 1);

    #[inline(always)]
    const fn new(tag: Tag, length: usize, body: u64) -> Self {
        let head = NonZeroU64::new(tag as u64 | (length as u64) << Self::LENGTH_SHIFT);
        Self { head: head.expect("tags start at 1"), body, borrow: PhantomData }
    }

    #[inline(always)]
    fn from_slice<T>(tag: Tag, items: &'a [T]) -> Self {
        Self::new(tag, items.len(), items.as_ptr().expose_provenance() as u64)
    }

    #[inline(always)]
    pub const fn bool(flag: bool) -> Self {
        Self::new(Tag::Bool, 0, flag as u64)
    }

    #[inline(always)]
    pub const fn int(number: i64) -> Self {
        Self::new(Tag::Int, 0, number as u64)
    }

    #[inline(always)]
    pub const fn float(number: f64) -> Self {
        Self::new(Tag::Float, 0, number.to_bits())
    }

    #[inline(always)]
    pub fn text(bytes: &'a [u8]) -> Self {
        Self::from_slice(Tag::Text, bytes)
    }

    #[inline(always)]
    pub fn list(items: &'a [Value<'a>]) -> Self {
        Self::from_slice(Tag::List, items)
    }

    #[inline(always)]
    pub fn map(entries: &'a [Entry<'a>]) -> Self {
        Self::from_slice(Tag::Map, entries)
    }

    #[inline]
    pub fn function(function: Function<'a>) -> Self {
        // SAFETY: the reference keeps the program alive for `'a`.
        unsafe { Self::function_at(ptr::from_ref(function.program), function.index) }
    }

    /// # Safety
    /// `program` must be valid whenever the value is used, and have a function `index`.
    pub(crate) unsafe fn function_at(program: *const crate::Program, index: u32) -> Self {
        Self::new(Tag::Function, index as usize, program.expose_provenance() as u64)
    }

    /// # Safety
    /// `address` must be that of a `context::object::Boxed` that lives for `'a`.
    pub(crate) unsafe fn object_at(address: usize) -> Self {
        Self::new(Tag::Object, 0, address as u64)
    }

    #[inline(always)]
    pub fn tag(self) -> Tag {
        // SAFETY: `new` and the JIT, the only makers of heads, put a `Tag` in the low byte.
        unsafe { std::mem::transmute::<u8, Tag>(self.head.get() as u8) }
    }

    /// The head and the body, as native code holds them.
    #[inline(always)]
    pub fn bits(self) -> (u64, u64) {
        (self.head.get(), self.body)
    }

    #[inline(always)]
    fn length(self) -> usize {
        (self.head.get() >> Self::LENGTH_SHIFT) as usize
    }

    /// # Safety
    /// The value must have been made by `from_slice` from a slice of `T`.
    #[inline(always)]
    unsafe fn slice<T>(self) -> &'a [T] {
        // SAFETY: the address and length are those of a `&'a [T]`, by the caller's promise.
        unsafe {
            std::hint::assert_unchecked(self.body != 0);
            std::slice::from_raw_parts(with_exposed_provenance(self.body as usize), self.length())
        }
    }

    #[inline(always)]
    pub fn kind(self) -> Kind<'a> {
        // SAFETY: each tag has one constructor, which took a reference of this type for `'a`.
        unsafe {
            match self.tag() {
                Tag::Absent => Kind::Absent,
                Tag::Nil => Kind::Nil,
                Tag::Bool => Kind::Bool(self.body != 0),
                Tag::Int => Kind::Int(self.body as i64),
                Tag::Float => Kind::Float(f64::from_bits(self.body)),
                Tag::Text => Kind::Text(self.slice()),
                Tag::List => Kind::List(self.slice()),
                Tag::Map => Kind::Map(self.slice()),
                Tag::Function => Kind::Function(Function {
                    program: &*with_exposed_provenance(self.body as usize),
                    index: self.length() as u32,
                }),
                Tag::Object => Kind::Object,
            }
        }
    }

    #[inline(always)]
    pub fn as_int(self) -> Option<i64> {
        (self.tag() == Tag::Int).then_some(self.body as i64)
    }

    #[inline(always)]
    pub fn as_text(self) -> Option<&'a [u8]> {
        // SAFETY: only `text` makes this tag.
        (self.tag() == Tag::Text).then(|| unsafe { self.slice() })
    }

    #[inline(always)]
    pub fn as_list(self) -> Option<&'a [Value<'a>]> {
        // SAFETY: only `list` makes this tag.
        (self.tag() == Tag::List).then(|| unsafe { self.slice() })
    }

    #[inline(always)]
    pub fn as_map(self) -> Option<&'a [Entry<'a>]> {
        // SAFETY: only `map` makes this tag.
        (self.tag() == Tag::Map).then(|| unsafe { self.slice() })
    }

    #[inline]
    pub fn as_function(self) -> Option<Function<'a>> {
        match self.kind() {
            Kind::Function(function) => Some(function),
            _ => None,
        }
    }

    #[inline(always)]
    pub fn is_absent(self) -> bool {
        self.tag() == Tag::Absent
    }

    /// A copy made with two 8-byte loads. Values are mostly stored a word at a time, and one
    /// 16-byte load straight after such stores stalls the processor.
    #[inline(always)]
    pub fn reload(&self) -> Self {
        // SAFETY: a reference is valid for reads.
        let body = unsafe { ptr::read_volatile(&self.body) };
        Self { head: self.head, body, borrow: PhantomData }
    }

    /// Forgets how long the value's contents live.
    ///
    /// # Safety
    /// The caller must not use the result once the contents are gone.
    #[inline(always)]
    pub unsafe fn detach(self) -> Value<'static> {
        Value { head: self.head, body: self.body, borrow: PhantomData }
    }
}

impl fmt::Debug for Value<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind() {
            Kind::Absent => formatter.write_str("absent"),
            Kind::Nil => formatter.write_str("nil"),
            Kind::Bool(flag) => flag.fmt(formatter),
            Kind::Int(number) => number.fmt(formatter),
            Kind::Float(number) => number.fmt(formatter),
            Kind::Text(text) => write!(formatter, "\"{}\"", text.escape_ascii()),
            Kind::List(items) => items.fmt(formatter),
            Kind::Map(entries) => {
                let pairs = entries.iter().map(|entry| (entry.key, entry.value));
                formatter.debug_map().entries(pairs).finish()
            }
            Kind::Function(function) => function.fmt(formatter),
            Kind::Object => formatter.write_str("object"),
        }
    }
}
