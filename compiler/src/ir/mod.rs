//! The IR: a tree of expressions that every dialect lowers to.
//!
//! There are no output statements. A template is one expression, and the code generator writes it
//! to the output piece by piece, building a text only where its value is needed.

mod build;
pub(crate) mod table;

use std::rc::Rc;

use quintet_vm::builtin::{Builtin, Purity, Type};
use quintet_vm::bytecode::instruction::FunctionId;
use quintet_vm::bytecode::module::Span;
use quintet_vm::bytecode::operators::{Int32Op, Operator, Tags, UnaryOp};
use quintet_vm::text::Escape;

/// A longer text is not joined to its neighbours, or each level of nesting would copy it again.
pub(crate) const MAX_MERGED_TEXT: usize = 4096;

/// A name for a value, which lives in a register. It is visible only inside what binds it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Local {
    pub(crate) id: u32,
    pub(crate) ty: Type,
    pub(crate) is_variable: bool,
    /// Whether its value is known to be neither absent nor nil.
    pub(crate) is_present: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Const {
    Absent,
    Nil,
    Bool(bool),
    Int(i64),
    Float(f64),
    Text(Rc<[u8]>),
    /// Lists nest at most 16 deep.
    List(Rc<[Const]>),
    Function(FunctionId),
}

/// Which record a field is read from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FieldOf {
    Current,
    Data,
}

/// How a function gives its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Yields {
    Value,
    /// As text, written straight to the output when the call stands there.
    Output,
}

#[derive(Debug)]
pub struct Function {
    pub name: String,
    pub parameters: Vec<Local>,
    pub yields: Yields,
    /// What builtins get from `Function::info`.
    pub info: Option<Const>,
    pub body: Expr,
}

/// What an expression does. The brackets list its operands, which are evaluated from left to right
/// unless the entry says otherwise. Truth is the language's.
#[derive(Clone, Debug)]
pub enum Op {
    Const(Const),
    Local(Local),
    /// `[name]`: a field, or absent. A name that is constant after optimisation gets a slot.
    Field(FieldOf),
    /// `[map]`: the member of this name if it is quick to find, else absent.
    Member(Rc<[u8]>),

    /// `[parts…]`: the text of the parts as the language shows them.
    Concat,
    /// `[value]`: the text of the value, escaped.
    Escape(Escape),

    /// `[effects…, last]`: the last one's value.
    Sequence,
    /// `[values…, body]`: binds each local in turn, so a value sees the locals before it.
    Let(Box<[Local]>),
    /// `[value]`: sets a variable, and is nil.
    Assign(Local),

    /// `[test, value, test, value, …, otherwise]`: the value after the first true test.
    If,
    /// `[values…]`: the first that is false, else the last. The rest are not evaluated.
    And,
    /// `[values…]`: the first that is true, else the last. The rest are not evaluated.
    Or,
    /// `[value]`: whether its truth is this one, as a boolean.
    Is(bool),

    /// `[list, body]`: the text of the body for each item. Any other value has no items.
    ForEach(Local),
    /// `[body]`: the text of the body, again and again until `Break`.
    Loop,
    /// Leaves the innermost loop, keeping the text so far. Between the two there may only be
    /// control flow and `Concat`s that are part of the loop's text.
    Break,

    /// `[value]`
    Unary(UnaryOp),
    /// `[left, right]`
    Int32(Int32Op),
    /// `[left, right]`
    Operate(Operator),

    /// `[arguments…]`, as many as the builtin takes.
    Call(&'static Builtin),
    /// `[arguments…]`, one for each parameter.
    CallFunction(FunctionId),
    /// `[callee, arguments…]`
    CallValue,

    /// A thunk of the function, which has no parameters, in the current scope.
    Delay(FunctionId),
    /// `[value]`: a thunk's value.
    Force,
    /// `[list of values, body]`: the body, in a scope that binds these names.
    Scoped(Rc<[Const]>),
    /// The forced value of a name in the dynamic scope, or absent.
    Lookup(Rc<[u8]>),

    /// `[body, handler]`: the body, or if it fails the handler, with the error's text in the local.
    Try(Local),
    /// `[body]`: the body. An error that leaves it gains this text, where a handler reads it.
    Noted(Rc<[u8]>),
    /// Raises an error with this message, and perhaps a hint.
    Fail(Rc<(String, Option<String>)>),
}

#[derive(Debug)]
pub struct Expr {
    op: Op,
    operands: Vec<Expr>,
    pub span: Span,
    height: u32,
    ty: Type,
    is_present: bool,
    purity: Purity,
}

impl Expr {
    /// The named constructors are shorter, and get the operands right.
    #[inline]
    pub fn new(op: Op, operands: Vec<Self>, span: Span) -> Self {
        crate::effort::add_parts(1);
        let (mut height, mut purity) = (1, purity_of(&op));
        for operand in &operands {
            (height, purity) = (height.max(operand.height + 1), purity.max(operand.purity));
        }
        let ty = type_of(&op, &operands);
        let is_present = !matches!(ty, Type::Any | Type::Nil) || is_present(&op, &operands);
        Self { ty, is_present, op, operands, span, height, purity }
    }

    pub fn op(&self) -> &Op {
        &self.op
    }

    pub fn operands(&self) -> &[Self] {
        &self.operands
    }

    pub fn into_parts(mut self) -> (Op, Vec<Self>) {
        (std::mem::replace(&mut self.op, Op::Break), std::mem::take(&mut self.operands))
    }

    /// What its value is known to be.
    pub fn ty(&self) -> Type {
        self.ty
    }

    /// Whether its value is known to be neither absent nor nil.
    pub fn is_present(&self) -> bool {
        self.is_present
    }

    /// If it tests a value's tag: the value, the tags, and whether it is true of those.
    pub(crate) fn as_tag_test(&self) -> Option<(&Self, Tags, bool)> {
        match (&self.op, self.operands.as_slice()) {
            (Op::Unary(op), [value]) => Some((value, op.tags()?, true)),
            (Op::Is(truth), [Self { op: Op::Unary(op), operands, .. }]) => {
                Some((&operands[0], op.tags()?, *truth))
            }
            _ => None,
        }
    }

    pub(crate) fn is_local(&self, local: Local) -> bool {
        matches!(self.op, Op::Local(read) if read == local)
    }

    /// Whether skipping it could never be noticed: it has no effect and cannot fail.
    pub fn is_harmless(&self) -> bool {
        self.purity <= Purity::Reads
    }

    /// Whether it reads nothing and never fails, so that the optimiser is likely to fold it.
    pub fn is_fixed(&self) -> bool {
        self.purity == Purity::Total
    }

    pub fn has_effects(&self) -> bool {
        self.purity == Purity::Effect
    }

    pub fn height(&self) -> u32 {
        self.height
    }

    pub fn as_const(&self) -> Option<&Const> {
        match &self.op {
            Op::Const(constant) => Some(constant),
            _ => None,
        }
    }

    pub fn as_text(&self) -> Option<&[u8]> {
        match self.as_const()? {
            Const::Text(text) => Some(text),
            _ => None,
        }
    }

    /// Visits it and everything in it, parents first.
    pub fn walk(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.operands.iter().rev());
            Some(next)
        })
    }
}

impl Clone for Expr {
    fn clone(&self) -> Self {
        crate::effort::add_parts(1);
        let operands = crate::stack::with_stack(|| self.operands.clone());
        Self { op: self.op.clone(), operands, ..*self }
    }
}

/// Takes a tall tree apart in a loop, since dropping it would recurse.
impl Drop for Expr {
    fn drop(&mut self) {
        if self.height > 32 {
            let mut pending = std::mem::take(&mut self.operands);
            while let Some(mut next) = pending.pop() {
                pending.append(&mut next.operands);
            }
        }
    }
}

fn purity_of(op: &Op) -> Purity {
    match op {
        Op::Call(builtin) => builtin.purity,
        Op::Local(_) | Op::Field(_) | Op::Delay(_) => Purity::Reads,
        Op::Operate(_) | Op::Fail(_) => Purity::Pure,
        Op::Assign(_) | Op::Loop | Op::Break => Purity::Effect,
        Op::CallFunction(_) | Op::CallValue | Op::Force | Op::Lookup(_) => Purity::Effect,
        _ => Purity::Total,
    }
}

fn is_present(op: &Op, operands: &[Expr]) -> bool {
    match (op, operands) {
        (Op::Local(local), _) => local.is_present,
        (Op::Sequence | Op::Let(_) | Op::Noted(_), [.., last]) => last.is_present,
        (Op::If, [test, then, otherwise]) => {
            let void_test =
                test.as_tag_test().filter(|&(_, tags, _)| Some(tags) == UnaryOp::IsVoid.tags());
            let is_present = |arm: &Expr, taken_if: bool| match (void_test, &arm.op) {
                (Some((tested, _, truth)), &Op::Local(local))
                    if truth != taken_if && tested.is_local(local) =>
                {
                    true
                }
                _ => arm.is_present,
            };
            is_present(then, true) && is_present(otherwise, false)
        }
        _ => false,
    }
}

fn type_of(op: &Op, operands: &[Expr]) -> Type {
    match op {
        Op::Const(Const::Nil) | Op::Assign(_) | Op::Break => Type::Nil,
        Op::Const(Const::Bool(_)) | Op::Is(_) => Type::Bool,
        Op::Const(Const::Int(number)) if i32::try_from(*number).is_ok() => Type::Int32,
        Op::Const(Const::Int(_)) => Type::Int,
        Op::Const(Const::Float(_)) => Type::Float,
        Op::Const(Const::Text(_)) | Op::Concat | Op::Escape(_) | Op::ForEach(_) | Op::Loop => {
            Type::Text
        }
        Op::Local(local) => local.ty,
        Op::Sequence | Op::Let(_) | Op::Scoped(_) | Op::Noted(_) => common_type(operands.last()),
        Op::If => common_type(operands.chunks(2).filter_map(<[Expr]>::last)),
        Op::And | Op::Or | Op::Try(_) => common_type(operands),
        Op::Unary(UnaryOp::ToInt32 | UnaryOp::BoolToInt) => Type::Int32,
        Op::Unary(op) if op.tags().is_some() => Type::Bool,
        Op::Unary(UnaryOp::Unsigned32) => match operands[0].ty {
            Type::Int32 => Type::Int,
            other => other,
        },
        Op::Int32(op) if op.is_comparison() => Type::Bool,
        Op::Int32(_) => Type::Int32,
        Op::Operate(op) if op.is_comparison() => Type::Bool,
        Op::Call(builtin) if builtin.result == Type::Written => Type::Text,
        Op::Call(builtin) => builtin.result,
        _ => Type::Any,
    }
}

/// The type of whichever of `choices` gives the value. One that always fails gives none.
fn common_type<'e>(choices: impl IntoIterator<Item = &'e Expr>) -> Type {
    let types =
        choices.into_iter().filter(|choice| !matches!(choice.op, Op::Fail(_))).map(Expr::ty);
    let widen = |left, right| match (left, right) {
        _ if left == right => left,
        (Type::Int | Type::Int32, Type::Int | Type::Int32) => Type::Int,
        _ => Type::Any,
    };
    types.reduce(widen).unwrap_or(Type::Any)
}
