//! The host's side of a render: the clock, random numbers and files.

use std::cell::RefCell;
use std::io;
use std::time::{SystemTime, UNIX_EPOCH};

use super::{ArenaType, Cx};
use crate::Outcome;
use crate::cost;
use crate::host::{File, Files, Host};

struct Clock(i64);

impl ArenaType for Clock {
    type In<'a> = Self;
}

impl ArenaType for fastrand::Rng {
    type In<'a> = RefCell<Self>;
}

impl<'a> Cx<'a> {
    #[inline(always)]
    pub fn host(&self) -> &'a Host {
        self.render.host
    }

    /// The name of the running template, as errors give it.
    pub fn template_name(&self) -> &'a str {
        self.render.program.module().sources.first().map_or("", |source| &source.name)
    }

    /// The clock as Unix time. It stands still during a render.
    pub fn now(&mut self) -> Outcome<i64> {
        if let Some(now) = self.host().now {
            return Ok(now);
        }
        let read = || SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |time| time.as_secs());
        Ok(self.state::<Clock>(|_| Ok(Clock(read() as i64)))?.0)
    }

    /// The render's random numbers, which follow from the seed and its place in the batch.
    pub fn random(&mut self) -> Outcome<&'a RefCell<fastrand::Rng>> {
        self.state::<fastrand::Rng>(|cx| {
            let seed = cx.host().seed.unwrap_or_else(fresh_seed);
            let offset = fastrand::Rng::with_seed(cx.input.number).u64(..);
            Ok(RefCell::new(fastrand::Rng::with_seed(seed ^ offset)))
        })
    }

    /// The host's files, with one request for `path` paid for.
    pub fn files(&mut self, path: &[u8]) -> Outcome<io::Result<&'a dyn Files>> {
        // Each part of a path may take a system call of its own.
        self.charge(cost::file_access(memchr::memchr_iter(b'/', path).count(), path.len()))?;
        Ok(self.host().files())
    }

    pub fn open_file(&mut self, path: &[u8]) -> Outcome<io::Result<Box<dyn File>>> {
        Ok(self.files(path)?.and_then(|files| files.open(path)))
    }

    /// Reads a whole file into the arena.
    pub fn read_file(&mut self, path: &[u8]) -> Outcome<io::Result<&'a [u8]>> {
        let file = match self.open_file(path)? {
            Ok(file) => file,
            Err(error) => return Ok(Err(error)),
        };
        let size = usize::try_from(file.size()).unwrap_or(usize::MAX);
        let contents = self.filled(size, 0)?;
        Ok(file.read_at(0, contents).map(|()| &*contents))
    }
}

/// A forked process inherits its parent's generator, so the process's id is mixed in.
fn fresh_seed() -> u64 {
    fastrand::u64(..) ^ fastrand::Rng::with_seed(std::process::id().into()).u64(..)
}
