//! Why compiling or rendering stopped.

use std::sync::Arc;

use crate::Limit;
use crate::bytecode::module::Source;

/// Proof that a [`Fault`] has been recorded in the context. It has no size, so that a result
/// travels in two registers.
#[derive(Debug)]
pub struct Trap(pub(crate) ());

pub type Outcome<T> = Result<T, Trap>;

/// A range of bytes in a template's source.
#[derive(Clone, Debug)]
pub struct Location {
    pub source: Arc<Source>,
    pub start: u32,
    pub end: u32,
}

/// An error in a template, found by the compiler or by a render.
#[derive(Clone, Debug)]
pub struct Fault {
    pub message: String,
    pub help: Option<String>,
    /// A limit was reached. No template can catch that.
    pub is_limit: bool,
    /// Which one, if it is among the [`Limits`](crate::Limits).
    pub limit: Option<Limit>,
    /// The error of the embedding program's own code, if that is what failed.
    pub cause: Option<Arc<dyn std::error::Error + Send + Sync>>,
    pub location: Option<Location>,
    /// The notes of the code that the fault has left so far, innermost first.
    pub trail: Vec<u8>,
}

impl Fault {
    pub fn new(message: impl Into<String>) -> Box<Self> {
        Box::new(Self {
            message: message.into(),
            help: None,
            is_limit: false,
            limit: None,
            cause: None,
            location: None,
            trail: Vec::new(),
        })
    }

    pub fn limit(message: impl Into<String>) -> Box<Self> {
        let mut fault = Self::new(message);
        fault.is_limit = true;
        fault
    }

    pub fn with_help(mut self: Box<Self>, help: impl Into<Option<String>>) -> Box<Self> {
        self.help = help.into();
        self
    }
}

/// What a caught panic said.
pub fn panic_message(panic: &(dyn std::any::Any + Send)) -> &str {
    let formatted = panic.downcast_ref::<String>().map(String::as_str);
    formatted.or_else(|| panic.downcast_ref::<&str>().copied()).unwrap_or("no message")
}

/// Runs the embedding program's code. Builtins are `extern "C"`, so a panic that left one would
/// abort the process; here it becomes the reason for an error.
pub fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(work))
        .map_err(|panic| format!("it panicked: {}", panic_message(&*panic)))
}
