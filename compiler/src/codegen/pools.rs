//! The tables that a module's functions share: constants, literals, fields and callees.

use std::hash::Hash;
use std::rc::Rc;

use hashbrown::HashMap;
use quintet_vm::Fault;
use quintet_vm::builtin::Builtin;
use quintet_vm::bytecode::instruction::{BuiltinId, ConstId, FunctionId, Slot};
use quintet_vm::bytecode::module::{Constant, Module, Note, Routine, Run};

use crate::ir::{Const, Expr};
use crate::unit::{Compiled, Unit};

/// A longer text is sought by its address first, so that many uses of it hash it once.
const MAX_REHASHED_TEXT: usize = 64;
/// Past this much literal text, escaping is left to the render, since it can grow a text sixfold.
const MAX_ESCAPED_BLOB: usize = 8 << 20;

/// Numbers things in the order in which they are first met.
struct Numbering<T> {
    items: Vec<T>,
    numbers: HashMap<T, u32>,
}

impl<T: Clone + Eq + Hash> Numbering<T> {
    fn new() -> Self {
        Self { items: Vec::new(), numbers: HashMap::new() }
    }

    fn number(&mut self, item: T) -> u32 {
        *self.numbers.entry(item).or_insert_with_key(|item| {
            self.items.push(item.clone());
            self.items.len() as u32 - 1
        })
    }
}

pub(super) struct Pools {
    blob: Vec<u8>,
    texts: HashMap<Rc<[u8]>, Run>,
    constants: Numbering<Constant>,
    /// These two go by address. Each entry keeps its owner alive, so no other can take that address.
    long_texts: HashMap<*const u8, (Rc<[u8]>, Run)>,
    lists: HashMap<*const Const, (Rc<[Const]>, Run)>,
    notes: Vec<Note>,
    fields: Numbering<Rc<[u8]>>,
    builtins: Numbering<&'static str>,
    functions: Numbering<FunctionId>,
    /// Code that is loaded during a render reads fields by name.
    has_slots: bool,
    reads_all_fields: bool,
}

impl Pools {
    pub fn new(unit: &Unit) -> Self {
        Self {
            blob: Vec::with_capacity(unit.sources[0].text.len()),
            texts: HashMap::new(),
            constants: Numbering::new(),
            long_texts: HashMap::new(),
            lists: HashMap::new(),
            notes: Vec::new(),
            fields: Numbering::new(),
            builtins: Numbering::new(),
            functions: Numbering::new(),
            has_slots: unit.options.snippet_mode.is_none(),
            reads_all_fields: unit.reads_all_fields,
        }
    }

    pub fn may_escape(&self, literal: &[u8]) -> bool {
        self.blob.len() + literal.len() <= MAX_ESCAPED_BLOB
    }

    pub fn append(&mut self, bytes: &[u8]) -> Run {
        let start = self.blob.len() as u32;
        self.blob.extend_from_slice(bytes);
        Run { start, length: bytes.len() as u32 }
    }

    fn text(&mut self, text: &Rc<[u8]>) -> Run {
        if text.len() <= MAX_REHASHED_TEXT {
            return self.text_by_contents(text);
        }
        if let Some(&(_, run)) = self.long_texts.get(&text.as_ptr()) {
            return run;
        }
        let run = self.text_by_contents(text);
        self.long_texts.insert(text.as_ptr(), (text.clone(), run));
        run
    }

    fn text_by_contents(&mut self, text: &Rc<[u8]>) -> Run {
        self.texts.get(text).copied().unwrap_or_else(|| {
            let run = self.append(text);
            self.texts.insert(text.clone(), run);
            run
        })
    }

    pub fn constant(&mut self, constant: &Const) -> ConstId {
        let constant = self.flatten(constant);
        ConstId(self.constants.number(constant))
    }

    fn flatten(&mut self, constant: &Const) -> Constant {
        match constant {
            Const::Absent => Constant::Absent,
            Const::Nil => Constant::Nil,
            Const::Bool(flag) => Constant::Bool(*flag),
            Const::Int(number) => Constant::Int(*number),
            Const::Float(number) => Constant::Float(number.to_bits()),
            Const::Text(text) => Constant::Text(self.text(text)),
            Const::List(items) => Constant::List(self.list(items)),
            Const::Function(id) => Constant::Function(self.function(*id)),
        }
    }

    fn list(&mut self, items: &Rc<[Const]>) -> Run {
        if let Some(&(_, run)) = self.lists.get(&items.as_ptr()) {
            return run;
        }
        let flat: Vec<_> = items.iter().map(|item| self.flatten(item)).collect();
        let run = Run { start: self.constants.items.len() as u32, length: flat.len() as u32 };
        self.constants.items.extend(flat);
        self.lists.insert(items.as_ptr(), (items.clone(), run));
        run
    }

    pub fn note(&mut self, text: &Rc<[u8]>, parent: Option<u32>) -> u32 {
        let text = self.text(text);
        self.notes.push(Note { text, parent });
        self.notes.len() as u32 - 1
    }

    /// The slot of the field with this name, or none if it has to be found during the render.
    pub fn slot_for(&mut self, name: &Expr) -> Option<Slot> {
        match name.as_const() {
            Some(Const::Text(name)) if self.has_slots => {
                Some(Slot(self.fields.number(name.clone())))
            }
            _ => {
                self.reads_all_fields = true;
                None
            }
        }
    }

    pub fn builtin(&mut self, builtin: &Builtin) -> BuiltinId {
        BuiltinId(self.builtins.number(builtin.signature.name) as u16)
    }

    /// The module's number for one of the unit's functions, which is now to be compiled too.
    pub fn function(&mut self, id: FunctionId) -> FunctionId {
        FunctionId(self.functions.number(id))
    }

    /// The unit's function that has this number in the module.
    pub fn reached(&self, number: usize) -> Option<FunctionId> {
        self.functions.items.get(number).copied()
    }

    pub fn finish(mut self, unit: &Unit, functions: Vec<Routine>) -> Compiled<Module> {
        if u32::try_from(self.blob.len()).is_err() {
            return Err(Fault::limit("the template's literal text comes to over 4 GiB"));
        }
        for name in unit.required_fields.iter().filter(|_| self.has_slots) {
            self.fields.number(name.as_slice().into());
        }
        Ok(Module {
            functions,
            constants: self.constants.items,
            blob: self.blob,
            notes: self.notes,
            builtins: self.builtins.items.into_iter().map(String::from).collect(),
            fields: self.fields.items.iter().map(|name| name.to_vec()).collect(),
            reads_all_fields: self.reads_all_fields,
            is_optimised: unit.options.optimise,
            sources: unit.sources.clone(),
        })
    }
}
