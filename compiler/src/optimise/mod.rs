//! The optimiser: one walk over each function that propagates constants and types, inlines small
//! functions, and hands every rebuilt expression to the rules in [`rewrite`].

mod fold;
mod rewrite;

use quintet_vm::bytecode::instruction::FunctionId;
use quintet_vm::bytecode::module::Span;

pub(crate) use self::fold::Folder;
use crate::ir::{Const, Expr, Local, Op, Yields};
use crate::stack::with_stack;
use crate::unit::Unit;

/// A function of up to this many expressions is inlined.
const MAX_INLINED_SIZE: usize = 120;
/// Chains of calls are followed this far in search of functions to inline.
const MAX_CALL_CHAIN: usize = 64;

pub(crate) fn run(unit: &mut Unit) {
    let mut optimiser = Optimiser {
        progress: vec![Progress::Waiting; unit.functions.len()],
        folder: Folder::new(unit),
        inlining_budget: 2_000 + unit.source_bytes.min(100_000),
        unit,
        bindings: ByLocal(Vec::new()),
        used: ByLocal(Vec::new()),
        may_inline: true,
        call_chain: 0,
    };
    for index in 0..optimiser.progress.len() {
        optimiser.function(FunctionId(index as u32));
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Progress {
    Waiting,
    Started,
    /// The size is there if the function is small enough to inline.
    Done(Option<usize>),
}

/// What a use of a local becomes.
#[derive(Clone)]
enum Binding {
    Const(Const),
    Local(Local),
    /// A text too long to copy freely, and the local that holds it.
    Long(Const, Local),
}

/// Something for each local. Neighbours in a template have neighbouring numbers, so in a large one
/// this stays in the cache where a hash table would not.
struct ByLocal<T>(Vec<T>);

impl<T: Clone + Default> ByLocal<T> {
    fn get(&self, local: Local) -> T {
        self.0.get(local.id as usize).cloned().unwrap_or_default()
    }

    fn set(&mut self, local: Local, value: impl Into<T>) {
        let place = local.id as usize;
        self.0.resize(self.0.len().max(place + 1), T::default());
        self.0[place] = value.into();
    }
}

struct Optimiser<'u, 'a> {
    unit: &'u mut Unit<'a>,
    folder: Folder<'a>,
    progress: Vec<Progress>,
    /// Every local is renamed on the way, so that copies of a function share none.
    bindings: ByLocal<Option<Binding>>,
    /// The new locals that something reads.
    used: ByLocal<bool>,
    /// How many more expressions inlining may add.
    inlining_budget: usize,
    may_inline: bool,
    call_chain: usize,
}

impl Optimiser<'_, '_> {
    fn function(&mut self, id: FunctionId) {
        if self.progress[id.index()] != Progress::Waiting {
            return;
        }
        self.progress[id.index()] = Progress::Started;
        self.call_chain += 1;
        let function = self.unit.function_mut(id);
        let body = std::mem::replace(&mut function.body, Expr::nil(Span::default()));
        let parameters = std::mem::take(&mut function.parameters);
        let parameters = parameters.into_iter().map(|local| self.rename(local, None)).collect();
        let body = self.expr(body);
        let size = body.walk().take(MAX_INLINED_SIZE + 1).count();
        self.progress[id.index()] = Progress::Done((size <= MAX_INLINED_SIZE).then_some(size));
        self.call_chain -= 1;
        let function = self.unit.function_mut(id);
        (function.parameters, function.body) = (parameters, body);
    }

    /// The new local knows what is known of `value`, unless it may be given another.
    fn rename(&mut self, local: Local, value: Option<&Expr>) -> Local {
        let mut renamed = Local { id: self.unit.local().id, ..local };
        if let Some(value) = value.filter(|_| !local.is_variable) {
            (renamed.ty, renamed.is_present) = (value.ty(), value.is_present());
        }
        self.bindings.set(local, Binding::Local(renamed));
        renamed
    }

    fn expr(&mut self, expr: Expr) -> Expr {
        // Nothing can be done for a constant, nor for a field whose name is one.
        match (expr.op(), expr.operands()) {
            (Op::Const(_), _) => return expr,
            (Op::Field(_), [name]) if name.as_const().is_some() => return expr,
            (&Op::Local(local), _) => return self.read(local, expr.span),
            _ => {}
        }
        let span = expr.span;
        let (op, operands) = expr.into_parts();
        with_stack(|| match op {
            Op::Let(locals) => self.bind(&locals, operands),
            Op::CallFunction(id) => self.call(id, operands, span),
            op => {
                let op = match op {
                    Op::Assign(local) => Op::Assign(self.renamed_variable(local)),
                    Op::ForEach(item) => Op::ForEach(self.rename(item, None)),
                    Op::Try(error) => Op::Try(self.rename(error, Some(&Expr::text("", span)))),
                    op => op,
                };
                let operands = self.all(operands);
                rewrite::apply(&mut self.folder, op, operands, span)
            }
        })
    }

    fn all(&mut self, exprs: Vec<Expr>) -> Vec<Expr> {
        exprs.into_iter().map(|expr| self.expr(expr)).collect()
    }

    fn renamed_variable(&mut self, local: Local) -> Local {
        let Some(Binding::Local(renamed)) = self.bindings.get(local) else { return local };
        self.used.set(renamed, true);
        renamed
    }

    fn read(&mut self, local: Local, span: Span) -> Expr {
        let local = match self.bindings.get(local) {
            Some(Binding::Const(constant)) => return Expr::constant(constant, span),
            Some(Binding::Long(constant, _)) if self.folder.may_add(&constant) => {
                return Expr::constant(constant, span);
            }
            Some(Binding::Local(renamed) | Binding::Long(_, renamed)) => renamed,
            None => local,
        };
        self.used.set(local, true);
        local.get(span)
    }

    fn bind(&mut self, locals: &[Local], mut operands: Vec<Expr>) -> Expr {
        let body = operands.pop().expect("`Let` has a body");
        let mut kept = Vec::new();
        for (&local, value) in locals.iter().zip(operands) {
            let value = self.expr(value);
            kept.extend(self.bind_one(local, value));
        }
        self.finish_bindings(kept, body)
    }

    /// Gives the binding back unless each use of the local can stand for the value itself.
    fn bind_one(&mut self, local: Local, value: Expr) -> Option<(Local, Expr)> {
        let binding = match value.op() {
            _ if local.is_variable => None,
            Op::Local(other) if !other.is_variable => Some(Binding::Local(*other)),
            Op::Const(constant) if fold::is_short(constant) => {
                Some(Binding::Const(constant.clone()))
            }
            _ => None,
        };
        if let Some(binding) = binding {
            self.bindings.set(local, binding);
            return None;
        }
        let renamed = self.rename(local, Some(&value));
        if let Some(constant) = value.as_const().filter(|_| !local.is_variable) {
            self.bindings.set(local, Binding::Long(constant.clone(), renamed));
        }
        Some((renamed, value))
    }

    fn finish_bindings(&mut self, mut kept: Vec<(Local, Expr)>, body: Expr) -> Expr {
        let mut body = self.expr(body);
        kept.retain(|(local, value)| self.used.get(*local) || !value.is_harmless());
        let is_result =
            |(last, _): &mut (Local, Expr)| matches!(body.op(), Op::Local(read) if read == last);
        if let Some((_, value)) = kept.pop_if(is_result) {
            body = value;
        }
        Expr::bind(kept, body)
    }

    fn call(&mut self, id: FunctionId, arguments: Vec<Expr>, span: Span) -> Expr {
        let arguments = self.all(arguments);
        if self.may_inline && self.call_chain < MAX_CALL_CHAIN {
            self.function(id);
        }
        match self.progress[id.index()] {
            Progress::Done(Some(size)) if self.may_inline && size <= self.inlining_budget => {
                self.inlining_budget -= size;
                self.inline(id, arguments, span)
            }
            _ => Expr::call_function(id, arguments, span),
        }
    }

    fn inline(&mut self, id: FunctionId, arguments: Vec<Expr>, span: Span) -> Expr {
        let function = self.unit.function_mut(id);
        let (parameters, yields, body) =
            (function.parameters.clone(), function.yields, function.body.clone());
        if !body.walk().filter_map(Expr::as_const).all(|constant| self.folder.may_add(constant)) {
            return Expr::call_function(id, arguments, span);
        }
        let body = if yields == Yields::Output { Expr::concat(vec![body], span) } else { body };
        let bindings = parameters.into_iter().zip(arguments);
        let kept = bindings.filter_map(|(local, value)| self.bind_one(local, value)).collect();
        // The calls that are left in the body have had their turn; a recursive one would never end.
        self.may_inline = false;
        let inlined = self.finish_bindings(kept, body);
        self.may_inline = true;
        inlined
    }
}
