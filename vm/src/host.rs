//! Everything outside a render that a template can reach. The default is nothing.

use std::any::{Any, TypeId};
use std::io;
use std::sync::Arc;

use hashbrown::HashMap;

use crate::arity::Arity;
use crate::text::date::Zone;
use crate::{Bump, Cx, Entry, Fault, Outcome, Program, Value};

/// Names and values in the order given. A name may repeat.
pub type Pairs = Vec<(Vec<u8>, Vec<u8>)>;

#[derive(Clone, Default)]
pub struct Host {
    /// The request's parameters.
    pub params: Pairs,
    /// The environment variables that templates may see.
    pub env: Pairs,
    /// The clock, as Unix time. The system's is read if there is none.
    pub now: Option<i64>,
    /// The zone in which times are printed and zoneless ones are read. None is UTC.
    pub timezone: Option<Zone>,
    pub seed: Option<u64>,
    /// Whether reading a missing field is an error. Front ends compile the checks in.
    pub is_strict: bool,
    pub files: Option<Arc<dyn Files>>,
    /// Functions that the embedding program defines.
    pub functions: HashMap<Vec<u8>, UserFunction>,
    services: HashMap<TypeId, Arc<dyn Any + Send + Sync>>,
}

impl Host {
    /// The last value given for an environment variable.
    pub fn env_value(&self, name: &[u8]) -> Option<&[u8]> {
        self.env.iter().rfind(|(key, _)| key == name).map(|(_, value)| value.as_slice())
    }

    pub fn files(&self) -> io::Result<&dyn Files> {
        let refusal = || io::Error::other("templates may read files only under --root");
        self.files.as_deref().ok_or_else(refusal)
    }

    /// Adds or replaces something that one dialect needs, such as a database.
    pub fn provide<T: Any + Send + Sync>(&mut self, service: T) {
        self.services.insert(TypeId::of::<T>(), Arc::new(service));
    }

    pub fn service<T: Any + Send + Sync>(&self) -> Option<&T> {
        self.services.get(&TypeId::of::<T>())?.downcast_ref()
    }
}

/// The service that says that each render of a batch is a page of its own, which a template may
/// number by its place in the batch.
pub struct NumberedPages;

/// Takes the arguments as texts and appends its result, or says what went wrong.
pub type TextBody = dyn Fn(&[&[u8]], &mut Vec<u8>) -> Result<(), String> + Send + Sync;
/// Takes and gives values, and pays for them itself.
pub type TypedBody = dyn for<'a> Fn(&mut Cx<'a>, &[Value<'a>]) -> Outcome<Value<'a>> + Send + Sync;

#[derive(Clone)]
pub enum UserBody {
    Text(Arc<TextBody>),
    Typed(Arc<TypedBody>),
}

impl UserBody {
    pub fn typed(
        body: impl for<'a> Fn(&mut Cx<'a>, &[Value<'a>]) -> Outcome<Value<'a>> + Send + Sync + 'static,
    ) -> Self {
        Self::Typed(Arc::new(body))
    }
}

#[derive(Clone)]
pub struct UserFunction {
    pub arity: Arity,
    /// Whether its result depends on its arguments alone.
    pub is_pure: bool,
    pub body: UserBody,
}

/// One directory tree. Paths are relative to its top; any that leads outside is an error.
pub trait Files: Send + Sync {
    /// Opens a regular file.
    fn open(&self, path: &[u8]) -> io::Result<Box<dyn File>>;

    /// Whether anything has this path.
    fn exists(&self, path: &[u8]) -> bool;

    /// The names in a directory, in any order.
    fn list(&self, path: &[u8]) -> io::Result<Vec<Vec<u8>>>;

    /// Reads a file, up to one byte past `room` so that the caller can tell that it is too long.
    fn read(&self, path: &[u8], room: usize) -> io::Result<Vec<u8>> {
        let file = self.open(path)?;
        let mut contents = vec![0; file.size().min(room.saturating_add(1) as u64) as usize];
        file.read_at(0, &mut contents).map(|()| contents)
    }
}

pub trait File: Send + Sync {
    fn size(&self) -> u64;

    /// Fills `buffer` with the bytes from `offset` on.
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()>;
}

/// Template text that only turned up during a render.
#[derive(Clone, Copy, Debug)]
pub struct Snippet<'s> {
    /// What errors call it.
    pub name: &'s str,
    pub text: &'s [u8],
    /// Tells the front end how to read it. The meaning is the dialect's.
    pub mode: u32,
}

/// Compiles [`Snippet`]s in the dialect of the running template.
pub trait Loader {
    /// The program may have no field slots, since records are laid out for the running one.
    fn load(&self, snippet: Snippet) -> Result<Arc<Program>, Box<Fault>>;

    /// Follows a path that the template has computed, through the fields of a record. It is here
    /// because only the readers of records know JSON, which some languages hold objects as.
    fn follow<'a>(
        &self,
        _fields: &'a [Entry<'a>],
        _path: &[u8],
        _arena: &'a Bump,
        _memory_left: usize,
    ) -> Followed<'a> {
        Followed::default()
    }
}

/// What a path led to, and what finding that took.
#[derive(Default)]
pub struct Followed<'a> {
    pub value: Option<Value<'a>>,
    /// More than was left, if that ended the search.
    pub memory: usize,
    /// The bytes of values and of JSON that were looked at.
    pub bytes_read: usize,
}
