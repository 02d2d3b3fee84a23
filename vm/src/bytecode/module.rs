//! A compiled template as plain data, before it is verified and linked into a
//! [`Program`](crate::Program).

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::bytecode::instruction::{ConstId, FunctionId, Instruction, Label};

/// Tells this build's modules from those of any other, so that a stored module that may mean
/// something else is compiled again from its sources.
///
/// The last part is a digest of the types here, the instructions and the builtins' signatures; a
/// test gives its new value when they change. Raise the number before it for a change that the
/// digest cannot see, such as what an instruction or an argument of a `~` builtin means.
pub const CODE_VERSION: &str = concat!(env!("CARGO_PKG_VERSION"), "/6-3c0a47cc");

/// The text of a template or of a file that it includes.
#[derive(Debug, PartialEq, Eq)]
pub struct Source {
    pub name: String,
    pub text: Vec<u8>,
}

/// Byte offsets in one of a module's sources.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Span {
    pub source: u32,
    pub start: u32,
    pub end: u32,
}

/// A run of the blob or of the constant pool.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Run {
    pub start: u32,
    pub length: u32,
}

impl Run {
    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.start as usize + self.length as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Constant {
    Absent,
    Nil,
    Bool(bool),
    Int(i64),
    /// The bits of a float.
    Float(u64),
    /// Bytes of the blob.
    Text(Run),
    /// Constants that come earlier in the pool.
    List(Run),
    Function(FunctionId),
}

/// Text that is added to an error as it leaves the code under the note.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Note {
    pub text: Run,
    /// The note around this one, which comes earlier in the module.
    pub parent: Option<u32>,
}

/// Where an instruction came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Site {
    pub span: Span,
    pub note: Option<u32>,
}

/// Sends errors raised from `start` up to `end` to `target`, which lies at or after `end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Handler {
    pub start: Label,
    pub end: Label,
    pub target: Label,
}

/// The bytecode of one function.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Routine {
    pub name: String,
    /// The arguments arrive in the first registers.
    pub parameters: u16,
    pub registers: u32,
    /// Whether its result is the text that it appends to the output.
    pub writes: bool,
    /// Whatever the dialect keeps beside the code, such as the source of quoted code.
    pub info: Option<ConstId>,
    pub code: Vec<Instruction>,
    /// One for each instruction.
    pub sites: Vec<Site>,
    /// Inner handlers come before the ones around them.
    pub handlers: Vec<Handler>,
}

impl Routine {
    /// The steps that a call costs.
    #[inline]
    pub fn steps(&self) -> usize {
        self.code.len() + self.registers as usize / 4
    }

    /// The levels of call depth that a call costs: more for a large frame.
    #[inline]
    pub fn depth(&self) -> usize {
        1 + self.registers as usize / 256
    }

    /// Where an error raised by the instruction `at` is handled.
    pub fn handler(&self, at: usize) -> Option<Label> {
        let covers =
            |handler: &&Handler| (handler.start.index()..handler.end.index()).contains(&at);
        self.handlers.iter().find(covers).map(|handler| handler.target)
    }
}

/// Function 0 is the template itself.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Module {
    pub functions: Vec<Routine>,
    pub constants: Vec<Constant>,
    pub blob: Vec<u8>,
    pub notes: Vec<Note>,
    /// The builtins that it calls, by name.
    pub builtins: Vec<String>,
    /// The record fields that have slots.
    pub fields: Vec<Vec<u8>>,
    /// Whether it may also read fields that have no slot.
    pub reads_all_fields: bool,
    /// Otherwise its builtins take no shortcuts either.
    pub is_optimised: bool,
    /// A bundle keeps these apart from the code.
    #[serde(skip)]
    pub sources: Vec<Arc<Source>>,
}
