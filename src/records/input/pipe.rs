//! Reading a pipe without keeping a batch that has failed from saying so.
//!
//! One thread of a batch may find a bad record while another already waits for the next input, which
//! may be hours away. So the wait looks up now and then, to see whether the batch has stopped.

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

thread_local! {
    /// That of the batch that this thread works for.
    static STOP: RefCell<Option<Stop>> = const { RefCell::new(None) };
}

/// Tells the threads that listen to it to give up waiting for a pipe.
#[derive(Clone, Default)]
pub(crate) struct Stop(Arc<AtomicBool>);

/// While it lives, its thread listens to a [`Stop`]. It holds the one that was listened to before.
pub(crate) struct Listening(Option<Stop>);

impl Stop {
    pub fn raise(&self) {
        self.0.store(true, Relaxed);
    }

    pub fn listen(&self) -> Listening {
        Listening(STOP.replace(Some(self.clone())))
    }
}

impl Drop for Listening {
    fn drop(&mut self) {
        STOP.set(self.0.take());
    }
}

/// A file that may keep its reader waiting.
pub(crate) struct Pipe(pub File);

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(stop) = STOP.with_borrow(Clone::clone)
            && self.stays_silent()
        {
            if stop.0.load(Relaxed) {
                return Err(io::Error::other("the batch has stopped"));
            }
        }
        self.0.read(buffer)
    }
}

impl Pipe {
    /// Waits a short while for input. If waiting fails, the read will say why.
    #[cfg(unix)]
    fn stays_silent(&self) -> bool {
        use rustix::event::{PollFd, PollFlags, Timespec, poll};
        const PATIENCE: Timespec = Timespec { tv_sec: 0, tv_nsec: 100_000_000 };
        let waited = poll(&mut [PollFd::new(&self.0, PollFlags::IN)], Some(&PATIENCE));
        matches!(waited, Ok(0) | Err(rustix::io::Errno::INTR))
    }

    #[cfg(not(unix))]
    fn stays_silent(&self) -> bool {
        false
    }
}
