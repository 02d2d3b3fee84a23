//! A verified module, linked to its language's builtins: the only thing that an engine runs.
#![allow(unsafe_code)]

use std::fmt;
use std::sync::{Arc, OnceLock};

use hashbrown::HashMap;

use crate::builtin::Builtin;
use crate::bytecode::instruction::FunctionId;
use crate::bytecode::module::{Constant, Module, Routine, Span};
use crate::bytecode::verify::{Invalid, verify};
use crate::run::native::NativeCode;
use crate::text::utf8;
use crate::{Language, Value};

/// Zeros after the blob, so that a short literal can be copied with one fixed-size move.
pub(crate) const BLOB_PADDING: usize = 32;

pub struct Program {
    module: Module,
    language: &'static Language,
    builtins: Box<[&'static Builtin]>,
    /// These point into the blob, into this very list, and at the program.
    constants: Vec<Value<'static>>,
    slots: HashMap<Vec<u8>, usize>,
    /// The steps and the levels of depth that a call of each function costs.
    prices: Box<[(u32, u32)]>,
    native: OnceLock<NativeCode>,
    remarks: OnceLock<Vec<Remark>>,
}

/// The compiler's reason for leaving some code in its general form. No bundle stores it.
pub struct Remark {
    pub span: Span,
    pub text: String,
}

impl Program {
    pub fn link(mut module: Module, language: &'static Language) -> Result<Arc<Self>, Invalid> {
        let find = |name: &String| {
            let unknown = || Invalid(format!("{} has no builtin `{name}`", language.name));
            language.builtin(name.as_bytes()).ok_or_else(unknown)
        };
        let builtins = module.builtins.iter().map(find).collect::<Result<Box<_>, _>>()?;
        verify(&module, &builtins)?;
        module.blob.extend([0; BLOB_PADDING]);
        let slots = module.fields.iter().cloned().zip(0..).collect();
        let narrow = |price| u32::try_from(price).unwrap_or(u32::MAX);
        let prices = module.functions.iter().map(|it| (narrow(it.steps()), narrow(it.depth())));
        let prices = prices.collect();
        Ok(Arc::new_cyclic(|program| {
            let constants = link_constants(&module, program.as_ptr());
            Self {
                module,
                language,
                builtins,
                constants,
                slots,
                prices,
                native: OnceLock::new(),
                remarks: OnceLock::new(),
            }
        }))
    }

    #[inline(always)]
    pub fn module(&self) -> &Module {
        &self.module
    }

    /// The module as it was before it was linked.
    pub fn to_module(&self) -> Module {
        let mut module = self.module.clone();
        module.blob.truncate(module.blob.len() - BLOB_PADDING);
        module
    }

    #[inline(always)]
    pub fn language(&self) -> &'static Language {
        self.language
    }

    #[inline(always)]
    pub fn builtins(&self) -> &[&'static Builtin] {
        &self.builtins
    }

    #[inline(always)]
    pub fn constants(&self) -> &[Value<'_>] {
        &self.constants
    }

    /// The slot of the field `name`, if it has one.
    #[inline]
    pub fn slot(&self, name: &[u8]) -> Option<usize> {
        self.slots.get(name).copied()
    }

    /// # Panics
    /// If there is no such function.
    #[inline(always)]
    pub fn function(&self, id: FunctionId) -> Function<'_> {
        assert!(id.index() < self.module.functions.len());
        Function { program: self, index: id.0 }
    }

    /// The template itself.
    #[inline(always)]
    pub fn entry(&self) -> Function<'_> {
        Function { program: self, index: 0 }
    }

    #[inline(always)]
    pub fn native(&self) -> Option<&NativeCode> {
        self.native.get()
    }

    /// Only the first call counts.
    pub fn set_remarks(&self, remarks: Vec<Remark>) {
        self.remarks.get_or_init(|| remarks);
    }

    /// Each remark, after its file, line and column.
    pub fn remarks(&self) -> impl Iterator<Item = String> {
        self.remarks.get().into_iter().flatten().map(|Remark { span, text }| {
            let source = &self.module.sources[span.source as usize];
            let before = &source.text[..span.start as usize];
            let line = 1 + bytecount::count(before, b'\n');
            let column = 1 + before.rsplit(|&byte| byte == b'\n').next().map_or(0, utf8::length);
            format!("{}:{line}:{column}: {text}", source.name)
        })
    }

    /// Keeps `code` until the program is dropped. Only the first call counts.
    ///
    /// # Safety
    /// `code` must have been generated from this very program.
    pub unsafe fn attach(&self, code: NativeCode) {
        self.native.get_or_init(|| code);
    }
}

fn link_constants(module: &Module, program: *const Program) -> Vec<Value<'static>> {
    let mut values: Vec<Value<'static>> = Vec::with_capacity(module.constants.len());
    for constant in &module.constants {
        // SAFETY: the program owns the blob and `values`, which never grows past its capacity, so
        // neither moves. `constants` lends the values for no longer than the program lives.
        // The verifier has checked the function's index.
        let value = unsafe {
            match *constant {
                Constant::Absent => Value::ABSENT,
                Constant::Nil => Value::NIL,
                Constant::Bool(flag) => Value::bool(flag),
                Constant::Int(number) => Value::int(number),
                Constant::Float(bits) => Value::float(f64::from_bits(bits)),
                Constant::Text(run) => Value::text(&module.blob[run.range()]).detach(),
                Constant::List(run) => Value::list(&values[run.range()]).detach(),
                Constant::Function(id) => Value::function_at(program, id.0),
            }
        };
        values.push(value);
    }
    values
}

/// A function of some program.
#[derive(Clone, Copy)]
pub struct Function<'a> {
    pub(crate) program: &'a Program,
    /// Always that of one of the program's functions.
    pub(crate) index: u32,
}

impl<'a> Function<'a> {
    /// Its program, and its place among that program's functions.
    pub fn origin(self) -> (&'a Program, usize) {
        (self.program, self.index as usize)
    }

    #[inline(always)]
    pub fn routine(self) -> &'a Routine {
        &self.program.module.functions[self.index as usize]
    }

    /// [`Routine::steps`] and [`Routine::depth`], worked out ahead.
    #[inline(always)]
    pub(crate) fn price(self) -> (usize, usize) {
        // SAFETY: the index is that of a function, and `link` made a price for each.
        let (steps, depth) = unsafe { *self.program.prices.get_unchecked(self.index as usize) };
        (steps as usize, depth as usize)
    }

    /// What the front end stored beside the code, or nil.
    pub fn info(self) -> Value<'a> {
        self.routine().info.map_or(Value::NIL, |id| self.program.constants[id.index()])
    }
}

impl PartialEq for Function<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.program, other.program) && self.index == other.index
    }
}

impl fmt::Debug for Function<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "fn{}:{}", self.index, self.routine().name)
    }
}
