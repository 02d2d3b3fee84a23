//! Constructors for each kind of expression. [`Op`] says what they mean.

use std::rc::Rc;

use quintet_vm::builtin::Builtin;
use quintet_vm::builtin::core::LIST;
use quintet_vm::bytecode::instruction::FunctionId;
use quintet_vm::bytecode::module::Span;
use quintet_vm::bytecode::operators::{Int32Op, Operator, UnaryOp};
use quintet_vm::text::Escape;

use super::{Const, Expr, FieldOf, Local, Op};

impl Const {
    pub fn text(text: impl AsRef<[u8]>) -> Self {
        crate::effort::add_text(text.as_ref().len());
        Self::Text(text.as_ref().into())
    }
}

impl Local {
    pub fn get(self, span: Span) -> Expr {
        Expr::leaf(Op::Local(self), span)
    }

    /// Only for a local from [`Unit::variable`](crate::unit::Unit::variable).
    pub fn set(self, value: Expr) -> Expr {
        debug_assert!(self.is_variable);
        value.wrap(Op::Assign(self))
    }
}

impl Expr {
    pub fn leaf(op: Op, span: Span) -> Self {
        Self::new(op, Vec::new(), span)
    }

    /// Makes it the one operand of `op`.
    pub fn wrap(self, op: Op) -> Self {
        let span = self.span;
        Self::new(op, vec![self], span)
    }

    pub fn constant(constant: Const, span: Span) -> Self {
        Self::leaf(Op::Const(constant), span)
    }

    pub fn nil(span: Span) -> Self {
        Self::constant(Const::Nil, span)
    }

    pub fn bool(flag: bool, span: Span) -> Self {
        Self::constant(Const::Bool(flag), span)
    }

    pub fn int(number: i64, span: Span) -> Self {
        Self::constant(Const::Int(number), span)
    }

    pub fn text(text: impl AsRef<[u8]>, span: Span) -> Self {
        Self::constant(Const::text(text), span)
    }

    pub fn list(items: Vec<Self>, span: Span) -> Self {
        Self::call(&LIST, items, span)
    }

    pub fn field(of: FieldOf, name: Self, span: Span) -> Self {
        Self::new(Op::Field(of), vec![name], span)
    }

    pub fn concat(parts: Vec<Self>, span: Span) -> Self {
        Self::new(Op::Concat, parts, span)
    }

    pub fn escape(self, style: Escape) -> Self {
        self.wrap(Op::Escape(style))
    }

    pub fn sequence(mut effects: Vec<Self>, last: Self) -> Self {
        if effects.is_empty() {
            return last;
        }
        let span = last.span;
        effects.push(last);
        Self::new(Op::Sequence, effects, span)
    }

    pub fn bind(bindings: Vec<(Local, Self)>, body: Self) -> Self {
        if bindings.is_empty() {
            return body;
        }
        let (locals, mut operands): (Vec<_>, Vec<_>) = bindings.into_iter().unzip();
        let span = body.span;
        operands.push(body);
        Self::new(Op::Let(locals.into()), operands, span)
    }

    pub fn branch(test: Self, then: Self, otherwise: Self, span: Span) -> Self {
        Self::new(Op::If, vec![test, then, otherwise], span)
    }

    /// The value of the first arm whose test is true.
    pub fn choose(arms: Vec<(Self, Self)>, otherwise: Self, span: Span) -> Self {
        let operands = arms.into_iter().flat_map(<[Self; 2]>::from).chain([otherwise]);
        Self::new(Op::If, operands.collect(), span)
    }

    /// There must be a value or more.
    pub fn and(values: Vec<Self>, span: Span) -> Self {
        Self::new(Op::And, values, span)
    }

    /// There must be a value or more.
    pub fn or(values: Vec<Self>, span: Span) -> Self {
        Self::new(Op::Or, values, span)
    }

    pub fn is(self, truth: bool) -> Self {
        self.wrap(Op::Is(truth))
    }

    pub fn for_each(item: Local, list: Self, body: Self, span: Span) -> Self {
        Self::new(Op::ForEach(item), vec![list, body], span)
    }

    pub fn unary(self, op: UnaryOp) -> Self {
        self.wrap(Op::Unary(op))
    }

    pub fn int32(op: Int32Op, left: Self, right: Self, span: Span) -> Self {
        Self::new(Op::Int32(op), vec![left, right], span)
    }

    pub fn operate(op: Operator, left: Self, right: Self, span: Span) -> Self {
        Self::new(Op::Operate(op), vec![left, right], span)
    }

    pub fn call(builtin: &'static Builtin, arguments: Vec<Self>, span: Span) -> Self {
        debug_assert!(builtin.signature.arity.accepts(arguments.len()), "{builtin:?}");
        Self::new(Op::Call(builtin), arguments, span)
    }

    pub fn call_function(function: FunctionId, arguments: Vec<Self>, span: Span) -> Self {
        Self::new(Op::CallFunction(function), arguments, span)
    }

    pub fn call_value(callee: Self, mut arguments: Vec<Self>, span: Span) -> Self {
        arguments.insert(0, callee);
        Self::new(Op::CallValue, arguments, span)
    }

    /// Evaluates every value, and then the body in a scope that binds them all.
    pub fn scoped(bindings: Vec<(&[u8], Self)>, body: Self, span: Span) -> Self {
        let names = bindings.iter().map(|(name, _)| Const::text(name)).collect();
        let values = bindings.into_iter().map(|(_, value)| value).collect();
        Self::new(Op::Scoped(names), vec![Self::list(values, span), body], span)
    }

    pub fn attempt(body: Self, error: Local, handler: Self, span: Span) -> Self {
        Self::new(Op::Try(error), vec![body, handler], span)
    }

    pub fn fail(message: impl Into<String>, help: Option<String>, span: Span) -> Self {
        crate::effort::add_parts(crate::effort::HEAVY_PARTS);
        Self::leaf(Op::Fail(Rc::new((message.into(), help))), span)
    }
}
