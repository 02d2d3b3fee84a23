//! Turns the IR into bytecode. Each expression is compiled for a [`Dest`], which is how text
//! reaches the output without being built first.

mod assembler;
mod calls;
mod control;
mod output;
mod pools;
mod registers;

use quintet_vm::builtin::Type;
use quintet_vm::builtin::core;
use quintet_vm::bytecode::instruction::{FunctionId, Instruction, NearConst, Reg};
use quintet_vm::bytecode::module::{Module, Routine};
use quintet_vm::text::Escape;

use self::assembler::{Assembler, Target};
use self::pools::Pools;
use self::registers::{Home, Registers};
use crate::ir::{Const, Expr, FieldOf, Function, Local, Op, Yields};
use crate::stack::with_stack_for;
use crate::unit::{Compiled, Unit};

/// Compiles function 0 and whatever it reaches.
pub(crate) fn generate(unit: &Unit) -> Compiled<Module> {
    let mut pools = Pools::new(unit);
    pools.function(FunctionId(0));
    let mut routines = Vec::new();
    while let Some(id) = pools.reached(routines.len()) {
        routines.push(Generator::function(unit, &mut pools, &unit.functions[id.index()])?);
    }
    pools.finish(unit, routines)
}

/// Where an expression's value goes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Dest {
    Discard,
    /// A register that the expression may also use for its own work.
    Reg(Reg),
    Output(Option<Escape>),
    Return,
}

/// A loop that is being compiled.
#[derive(Clone, Copy)]
struct Exit {
    target: Target,
    /// How many scopes were open when it began.
    scopes: usize,
}

struct Generator<'g> {
    unit: &'g Unit<'g>,
    pools: &'g mut Pools,
    code: Assembler,
    registers: Registers,
    exit: Option<Exit>,
    scopes: usize,
}

impl<'g> Generator<'g> {
    fn function(unit: &'g Unit, pools: &'g mut Pools, function: &Function) -> Compiled<Routine> {
        let body = &function.body;
        let (code, registers) = (Assembler::new(body.span), Registers::default());
        let mut generator = Self { unit, pools, code, registers, exit: None, scopes: 0 };
        for &parameter in &function.parameters {
            let reg = generator.registers.take();
            generator.registers.place(parameter, Home::Near(reg));
        }
        let writes = function.yields == Yields::Output;
        generator.expr(body, if writes { Dest::Output(None) } else { Dest::Return });
        let Self { pools, code, registers, .. } = generator;
        let registers = registers.frame_size().map_err(|why| unit.error(body.span, why))?;
        let (code, sites, handlers) = code.finish();
        Ok(Routine {
            name: function.name.clone(),
            parameters: function.parameters.len() as u16,
            registers,
            writes,
            info: function.info.as_ref().map(|info| pools.constant(info)),
            code,
            sites,
            handlers,
        })
    }

    /// Whether one instruction may do the work of several.
    fn fuses(&self) -> bool {
        self.unit.options.optimise
    }

    /// Runs `work` with instructions attributed to `expr`, and frees the registers that it takes.
    fn within<T>(&mut self, expr: &Expr, work: impl FnOnce(&mut Self) -> T) -> T {
        let (outer, in_use) = (self.code.site, self.registers.in_use());
        self.code.site.span = expr.span;
        let result = with_stack_for(expr.height(), || work(self));
        self.code.site = outer;
        self.registers.free_down_to(in_use);
        result
    }

    fn expr(&mut self, expr: &Expr, dest: Dest) {
        if dest != Dest::Discard || !expr.is_harmless() {
            self.within(expr, |this| this.dispatch(expr, dest));
        }
    }

    fn dispatch(&mut self, expr: &Expr, dest: Dest) {
        match (expr.op(), expr.operands(), dest) {
            (Op::Sequence, [effects @ .., last], _) => {
                effects.iter().for_each(|effect| self.expr(effect, Dest::Discard));
                self.expr(last, dest);
            }
            (Op::Let(locals), [value, body], Dest::Reg(dst))
                if self.fuses() && is_replaced_in_place(locals[0], body) =>
            {
                self.expr(value, dest);
                self.registers.place(locals[0], Home::Near(dst));
                self.expr(body, dest);
            }
            (Op::Local(_), _, Dest::Reg(dst)) if self.resident(expr) == Some(dst) => {}
            (Op::Let(locals), [values @ .., body], _) => {
                self.bind(locals, values);
                self.expr(body, dest);
            }
            (Op::Noted(text), [body], _) => {
                self.code.site.note = Some(self.pools.note(text, self.code.site.note));
                self.expr(body, dest);
            }
            (Op::If, operands, _) => self.choose(operands, dest),
            (Op::And, values, _) => self.short_circuit(values, false, dest),
            (Op::Or, values, _) => self.short_circuit(values, true, dest),
            (Op::Break, ..) => self.leave_loop(),
            (Op::Fail(failure), ..) => {
                let (message, help) = &**failure;
                let parts = std::iter::once(message).chain(help).map(Const::text).collect();
                let message = self.pools.constant(&Const::List(parts));
                self.code.emit(Instruction::Fail { message });
            }
            (Op::Assign(local), [value], _) => {
                let src = self.operand(value);
                self.store(*local, src);
                self.expr(&Expr::nil(expr.span), dest);
            }
            (_, _, Dest::Return) => {
                let src = self.operand(expr);
                self.code.emit(Instruction::Return { src });
            }
            (Op::Scoped(names), [values, body], _) => self.scoped(names, values, body, dest),
            (Op::Try(error), [body, handler], _) => self.attempt(body, *error, handler, dest),
            _ if self.is_written(expr) => self.written(expr, dest),
            (_, _, Dest::Output(style)) => self.show(expr, style),
            (_, _, Dest::Reg(dst)) => self.compute(expr, dst),
            (_, _, Dest::Discard) => {
                let unused = self.registers.take();
                self.compute(expr, unused);
            }
        }
    }

    fn bind(&mut self, locals: &[Local], values: &[Expr]) {
        for (&local, value) in locals.iter().zip(values) {
            let home = self.registers.take_home();
            match home {
                Home::Near(reg) => self.expr(value, Dest::Reg(reg)),
                Home::Far(dst) => self.within(value, |this| {
                    let src = this.operand(value);
                    this.code.emit(Instruction::StoreFar { src, dst });
                }),
            }
            self.registers.place(local, home);
        }
    }

    fn store(&mut self, local: Local, src: Reg) {
        self.code.emit(match self.registers.home(local) {
            Home::Near(dst) => Instruction::Move { dst, src },
            Home::Far(dst) => Instruction::StoreFar { src, dst },
        });
    }

    /// The register that already holds `expr`, if it is a local.
    fn resident(&mut self, expr: &Expr) -> Option<Reg> {
        let Op::Local(local) = expr.op() else { return None };
        match self.registers.home(*local) {
            Home::Near(reg) => Some(reg),
            Home::Far(_) => None,
        }
    }

    /// A register with the value of `expr`, to be read before anything else is evaluated.
    fn operand(&mut self, expr: &Expr) -> Reg {
        self.resident(expr).unwrap_or_else(|| {
            let reg = self.registers.take();
            self.expr(expr, Dest::Reg(reg));
            reg
        })
    }

    /// Like `operand`, using `scratch` if a register is needed.
    fn operand_in(&mut self, expr: &Expr, scratch: Reg) -> Reg {
        self.resident(expr).unwrap_or_else(|| {
            self.expr(expr, Dest::Reg(scratch));
            scratch
        })
    }

    fn operand_pair(&mut self, left: &Expr, right: &Expr, scratch: Reg) -> (Reg, Reg) {
        let may_change =
            matches!(left.op(), Op::Local(local) if local.is_variable) && right.has_effects();
        let left = if may_change {
            self.expr(left, Dest::Reg(scratch));
            scratch
        } else {
            self.operand_in(left, scratch)
        };
        (left, self.operand(right))
    }

    /// Compiles an expression that one instruction finishes.
    fn compute(&mut self, expr: &Expr, dst: Reg) {
        let instruction = match (expr.op(), expr.operands()) {
            (Op::Const(Const::Int(number)), _) if expr.ty() == Type::Int32 => {
                Instruction::LoadInt { dst, number: *number as i32 }
            }
            (Op::Const(constant), _) => {
                Instruction::LoadConst { dst, constant: self.pools.constant(constant) }
            }
            (Op::Local(local), _) => match self.registers.home(*local) {
                Home::Near(src) => Instruction::Move { dst, src },
                Home::Far(src) => Instruction::LoadFar { dst, src },
            },
            (Op::Field(of), operands @ [name]) => match (of, self.pools.slot_for(name)) {
                (FieldOf::Current, Some(field)) => Instruction::LoadField { dst, field },
                (FieldOf::Data, Some(field)) => Instruction::LoadData { dst, field },
                (FieldOf::Current, None) => return self.call_builtin(&core::FIELD, operands, dst),
                (FieldOf::Data, None) => return self.call_builtin(&core::DATA, operands, dst),
            },
            (Op::Member(name), [map]) => {
                let map = self.operand_in(map, dst);
                match u16::try_from(self.pools.constant(&Const::Text(name.clone())).0) {
                    Ok(name) => Instruction::LoadMember { dst, map, name: NearConst(name) },
                    Err(_) => return self.compute(&Expr::constant(Const::Absent, expr.span), dst),
                }
            }
            (Op::Is(truth), [value]) => return self.truth_value(value, *truth, dst),
            (&Op::Unary(op), [value]) => {
                Instruction::Unary { op, dst, src: self.operand_in(value, dst) }
            }
            (&Op::Int32(op), [left, right]) => {
                let (left, right) = self.operand_pair(left, right, dst);
                Instruction::Int32 { op, dst, left, right }
            }
            (&Op::Operate(op), [left, right])
                if self.fuses()
                    && let Some(&Const::Int(right)) = right.as_const()
                    && let Ok(right) = i16::try_from(right) =>
            {
                Instruction::OperateInt { op, dst, left: self.operand_in(left, dst), right }
            }
            (&Op::Operate(op), [left, right]) => {
                let (left, right) = self.operand_pair(left, right, dst);
                Instruction::Operate { op, dst, left, right }
            }
            (Op::Call(builtin), arguments) => return self.call_builtin(builtin, arguments, dst),
            (&Op::CallFunction(id), arguments) => return self.call_function(id, arguments, dst),
            (Op::CallValue, operands) => return self.call_value(operands, dst),
            (&Op::Delay(id), _) => Instruction::Delay { dst, function: self.pools.function(id) },
            (Op::Force, [value]) => Instruction::Force { dst, src: self.operand_in(value, dst) },
            (Op::Lookup(name), _) => {
                Instruction::Lookup { dst, name: self.pools.constant(&Const::Text(name.clone())) }
            }
            (op, operands) => unreachable!("a front end gave {op:?} {} operands", operands.len()),
        };
        self.code.emit(instruction);
    }
}

/// Whether `body` tests the local's tag, and then keeps its value or replaces it without reading it
/// again. The local can then live in the register that is to hold the result.
fn is_replaced_in_place(local: Local, body: &Expr) -> bool {
    /// Looking further into each arm could take quadratic time.
    const MAX_SEARCH: usize = 16;
    let (Op::If, [test, arms @ ..]) = (body.op(), body.operands()) else { return false };
    let is_safe = |arm: &Expr| match (arm.op(), arm.operands()) {
        (Op::Call(_), [only]) if arm.ty() != Type::Text && only.is_local(local) => true,
        _ => {
            arm.is_local(local)
                || arm
                    .walk()
                    .enumerate()
                    .all(|(seen, part)| seen < MAX_SEARCH && !part.is_local(local))
        }
    };
    let tests_it = test.as_tag_test().is_some_and(|(tested, ..)| tested.is_local(local));
    tests_it && !local.is_variable && arms.len() == 2 && arms.iter().all(is_safe)
}
