//! The rules on which dialects differ. The interpreter, the passes and the JIT ask a [`Language`]
//! when a value leaves their fast path, and never which dialect they run.

use std::sync::OnceLock;

use bumpalo::Bump;
use hashbrown::HashMap;

use crate::builtin::{Builtin, Signature, core};
use crate::bytecode::operators::{Operator, Truth};
use crate::{Cx, Kind, Outcome, Value};

/// Gives a cell's value, or none to leave it to the usual rules.
pub type CellReader = for<'a> fn(&'a Bump, &'a [u8]) -> Option<Value<'a>>;

/// A dialect's builtins and conversions. Each conversion must depend on its operands alone,
/// because the constant folder calls it too.
pub struct Language {
    pub name: &'static str,
    /// The builtins, in any number of groups.
    pub builtins: &'static [&'static [&'static Builtin]],
    /// The constructs that the front end compiles itself, for arity checks and the reference.
    pub forms: &'static [Signature],
    /// Writes a value that is neither a text nor an integer. Nil must write nothing.
    pub show: for<'a> fn(&mut Cx<'a>, Value<'a>) -> Outcome<()>,
    /// Converts a value that is no text for a builtin that takes one.
    pub text: for<'a> fn(&mut Cx<'a>, Value<'a>) -> Outcome<&'a [u8]>,
    /// The fast path of its tests.
    pub test: Truth,
    /// Decides a value that `test` leaves open. Only a limit may make it fail.
    pub truth: for<'a> fn(&mut Cx<'a>, Value<'a>) -> Outcome<bool>,
    /// Converts a value that is no integer to a 32-bit one. Only a limit may make it fail.
    pub int32: for<'a> fn(&mut Cx<'a>, Value<'a>) -> Outcome<i32>,
    /// Computes the cases that [`Operator`] leaves open.
    pub operate: for<'a> fn(&mut Cx<'a>, Operator, Value<'a>, Value<'a>) -> Outcome<Value<'a>>,
    /// Reads a record's number, given as JSON text, unless that is a plain 64-bit integer.
    pub record_number: for<'a> fn(&'a Bump, &'a [u8]) -> Value<'a>,
    /// Reads a number that must print with these very digits and places, as a decimal column's do.
    pub record_decimal: for<'a> fn(&'a Bump, &'a [u8]) -> Value<'a>,
    /// Has the first say on a table's cell that looks like a fraction or has eight digits.
    pub record_cell: Option<CellReader>,
    /// Whether an object inside a record is read as its JSON text rather than as a map.
    pub objects_as_text: bool,
    /// Whether no template can tell a value from the text that it shows as.
    pub values_are_text: bool,
    /// If so, what stands between the items of a list.
    pub list_separator: char,
}

impl Language {
    /// A language of texts and integers, for dialects to take defaults from.
    pub const PLAIN: Self = Self {
        name: "plain",
        builtins: &[],
        forms: &[],
        show: |cx, value| match value.kind() {
            Kind::Bool(true) => cx.write(b"true"),
            _ => Ok(()),
        },
        text: |cx, value| cx.capture(|cx| cx.show(value)),
        test: Truth::NonEmpty,
        truth: |cx, value| Ok(!cx.text(value)?.is_empty()),
        int32: |_, _| Ok(0),
        operate: |cx, op, _, _| Err(cx.fail(format!("cannot apply {op:?} to these values"))),
        record_number: |_, text| Value::text(text),
        record_decimal: |_, text| Value::text(text),
        record_cell: None,
        objects_as_text: false,
        values_are_text: false,
        list_separator: '\t',
    };

    /// The language's builtins, then those that all languages have.
    pub fn all_builtins(&self) -> impl Iterator<Item = &'static Builtin> + use<> {
        self.builtins.iter().chain([&core::BUILTINS]).copied().flatten().copied()
    }

    pub fn builtin(&'static self, name: &[u8]) -> Option<&'static Builtin> {
        /// Each language's builtins by name, gathered at its first look-up.
        type Index = (&'static Language, HashMap<&'static [u8], &'static Builtin>);
        static INDEXES: [OnceLock<Index>; 8] = [const { OnceLock::new() }; 8];
        let named = |builtin: &'static Builtin| (builtin.signature.name.as_bytes(), builtin);
        let mut indexes = INDEXES
            .iter()
            .map(|index| index.get_or_init(|| (self, self.all_builtins().map(named).collect())));
        match indexes.find(|(language, _)| std::ptr::eq(*language, self)) {
            Some((_, index)) => index.get(name).copied(),
            None => self.all_builtins().find(|builtin| builtin.signature.name.as_bytes() == name),
        }
    }

    /// Everything that a template can name.
    pub fn signatures(&self) -> impl Iterator<Item = &'static Signature> + use<> {
        let builtins = self.all_builtins().map(|builtin| &builtin.signature);
        self.forms.iter().chain(builtins).filter(|signature| !signature.is_internal())
    }
}
