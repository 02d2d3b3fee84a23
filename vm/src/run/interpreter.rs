//! The dispatch loop. It trusts the verifier, and checks no index.
#![allow(unsafe_code)]

use std::marker::PhantomData;
use std::mem::MaybeUninit;

use crate::bytecode::instruction::{ConstId, Instruction, Label, Reg, Slot, jump_steps};
use crate::bytecode::operators::{NO_ITEMS, member};
use crate::bytecode::program::BLOB_PADDING;
use crate::{Cx, Function, Outcome, Tag, Trap, Value};

/// Frames of up to this many registers live on the stack.
const STACK_REGISTERS: usize = 32;

/// Runs a function whose call has been paid for.
#[inline(never)]
pub(crate) fn run<'a>(
    cx: &mut Cx<'a>,
    function: Function<'a>,
    arguments: &[Value<'a>],
) -> Outcome<Value<'a>> {
    let count = function.routine().registers as usize;
    if count > STACK_REGISTERS || cx.is_profiled() {
        return run_on_heap(cx, function, arguments);
    }
    let mut registers = [MaybeUninit::<Value>::uninit(); STACK_REGISTERS];
    // Groups of a fixed size become a few vector stores.
    for group in registers.as_chunks_mut::<4>().0.iter_mut().take(count.div_ceil(4)) {
        *group = [MaybeUninit::new(Value::NIL); 4];
    }
    for (register, argument) in registers.iter_mut().zip(arguments) {
        register.write(argument.reload());
    }
    execute::<false>(
        cx,
        function,
        Frame { base: registers.as_mut_ptr().cast(), count, borrow: PhantomData },
    )
}

#[cold]
#[inline(never)]
fn run_on_heap<'a>(
    cx: &mut Cx<'a>,
    function: Function<'a>,
    arguments: &[Value<'a>],
) -> Outcome<Value<'a>> {
    let count = function.routine().registers as usize;
    cx.with_large_frame(count, |cx, registers| {
        registers[..arguments.len()].copy_from_slice(arguments);
        let frame = Frame { base: registers.as_mut_ptr(), count, borrow: PhantomData };
        if cx.is_profiled() {
            cx.profile_call(function, |cx| execute::<true>(cx, function, frame))
        } else {
            execute::<false>(cx, function, frame)
        }
    })
}

/// The running function's registers, all initialised.
struct Frame<'f, 'a> {
    base: *mut Value<'a>,
    count: usize,
    borrow: PhantomData<&'f mut ()>,
}

impl<'a> Frame<'_, 'a> {
    #[inline(always)]
    fn window(&self, first: usize, count: usize) -> &[Value<'a>] {
        debug_assert!(first + count <= self.count);
        // SAFETY: the verifier found every register and argument window inside the frame.
        unsafe { std::slice::from_raw_parts(self.base.add(first), count) }
    }

    #[inline(always)]
    fn get(&self, reg: Reg) -> Value<'a> {
        self.window(reg.index(), 1)[0].reload()
    }

    #[inline(always)]
    fn set_at(&mut self, index: usize, value: Value<'a>) {
        debug_assert!(index < self.count);
        // SAFETY: as in `window`.
        unsafe { self.base.add(index).write(value) }
    }

    #[inline(always)]
    fn set(&mut self, reg: Reg, value: Value<'a>) {
        self.set_at(reg.index(), value);
    }
}

#[inline(always)]
fn field<'a>(slots: *const Value<'a>, slot: Slot) -> Value<'a> {
    // SAFETY: the verifier found the slot among its program's fields. Only the running template
    // has any (`Cx::load`), and `Cx::select` admits only records with a value for each.
    unsafe { *slots.add(slot.index()) }
}

#[inline(always)]
fn verified<T>(table: &[T], index: usize) -> &T {
    debug_assert!(index < table.len());
    // SAFETY: only called with operands, which the verifier found inside their tables.
    unsafe { table.get_unchecked(index) }
}

#[inline(always)]
fn current<'c>(next: *const Instruction) -> &'c Instruction {
    // SAFETY: only called with the running function's next instruction. The verifier found every
    // label inside the code, and its last instruction does not go on to another.
    unsafe { &*next }
}

#[inline(always)]
fn emit_literal(cx: &mut Cx, blob: &[u8], start: usize, length: usize) -> Outcome<()> {
    debug_assert!(start + length + BLOB_PADDING <= blob.len());
    // SAFETY: the verifier found the literal inside the blob, which was then padded.
    unsafe {
        let literal = blob.as_ptr().add(start);
        if length <= BLOB_PADDING {
            cx.write_prefix(&*literal.cast::<[u8; BLOB_PADDING]>(), length)
        } else {
            cx.write(std::slice::from_raw_parts(literal, length))
        }
    }
}

fn execute<'a, const PROFILED: bool>(
    cx: &mut Cx<'a>,
    function: Function<'a>,
    mut frame: Frame<'_, 'a>,
) -> Outcome<Value<'a>> {
    let program = function.program;
    let code = function.routine().code.as_ptr();
    let address = |label: Label| code.wrapping_add(label.index());
    let place =
        |next: *const Instruction| (next.addr() - code.addr()) / size_of::<Instruction>() - 1;
    let constant = |id: ConstId| *verified(program.constants(), id.index());
    let blob = program.module().blob.as_slice();
    let mut next = code;
    loop {
        let trap: Trap = 'run: loop {
            macro_rules! attempt {
                ($outcome:expr) => {
                    match $outcome {
                        Ok(result) => result,
                        Err(trap) => break 'run trap,
                    }
                };
            }
            // A loop that has become hot goes on as native code, to the end of the function.
            macro_rules! resume_if_hot {
                ($target:expr) => {
                    if !PROFILED
                        && cx.due_promotion().is_some()
                        && let Some(result) =
                            cx.resume(function, $target, frame.window(0, frame.count))
                    {
                        return result;
                    }
                };
            }
            macro_rules! jump {
                ($target:expr) => {{
                    if address($target) < next {
                        let steps =
                            (next.addr() - address($target).addr()) / size_of::<Instruction>();
                        debug_assert_eq!(steps, jump_steps(place(next), $target));
                        attempt!(cx.charge(steps));
                        if PROFILED {
                            cx.profile_prepayment(steps);
                        }
                        resume_if_hot!($target);
                    }
                    next = address($target);
                }};
            }
            macro_rules! fetch {
                () => {{
                    let instruction = current(next);
                    next = next.wrapping_add(1);
                    if PROFILED {
                        cx.profile_instruction(function, place(next));
                    }
                    instruction
                }};
            }
            // A value that is loaded is mostly tested next, so that skips the dispatch.
            macro_rules! load {
                ($dst:expr, $value:expr) => {{
                    frame.set($dst, $value);
                    if let Instruction::JumpUnlessTag { tags, test, target } = *current(next) {
                        fetch!();
                        if !tags.contain(frame.get(test).tag() as u8) {
                            jump!(target);
                        }
                    }
                }};
            }
            // About every other instruction of a template is a literal, so that skips the dispatch.
            if let Instruction::EmitLiteral { length, start } = *current(next) {
                fetch!();
                attempt!(emit_literal(cx, blob, start as usize, length.into()));
            }
            match *fetch!() {
                Instruction::Move { dst, src } => frame.set(dst, frame.get(src)),
                Instruction::LoadFar { dst, src } => {
                    frame.set(dst, frame.window(src.index(), 1)[0])
                }
                Instruction::StoreFar { src, dst } => frame.set_at(dst.index(), frame.get(src)),
                Instruction::LoadInt { dst, number } => frame.set(dst, Value::int(number.into())),
                Instruction::LoadConst { dst, constant: id } => frame.set(dst, constant(id)),
                Instruction::LoadField { dst, field: slot } => {
                    load!(dst, field(cx.slots, slot).reload())
                }
                Instruction::LoadData { dst, field: slot } => {
                    load!(dst, field(cx.data_slots, slot).reload())
                }
                Instruction::LoadMember { dst, map, name } => {
                    load!(dst, member(frame.get(map), constant(ConstId(name.0.into()))))
                }

                Instruction::EmitLiteral { length, start } => {
                    attempt!(emit_literal(cx, blob, start as usize, length.into()));
                }
                Instruction::Emit { src } => attempt!(cx.show(frame.get(src))),
                Instruction::EmitEscaped { style, src } => {
                    attempt!(cx.show_escaped(style, frame.get(src)))
                }
                Instruction::EmitField { field: slot } => attempt!(cx.show(field(cx.slots, slot))),
                Instruction::EmitFieldEscaped { style, field: slot } => {
                    attempt!(cx.show_escaped(style, field(cx.slots, slot)));
                }
                Instruction::BeginCapture { mark } => {
                    frame.set(mark, Value::int(cx.begin_capture() as i64))
                }
                Instruction::EndCapture { mark } => {
                    let text = attempt!(cx.end_capture(frame.get(mark).bits().1 as usize));
                    frame.set(mark, Value::text(text));
                }

                Instruction::Jump { target } => jump!(target),
                Instruction::JumpIf { truth, test, target } => {
                    if attempt!(truth.test(cx, frame.get(test))) {
                        jump!(target);
                    }
                }
                Instruction::JumpUnless { truth, test, target } => {
                    if !attempt!(truth.test(cx, frame.get(test))) {
                        jump!(target);
                    }
                }
                Instruction::JumpIfTag { tags, test, target } => {
                    if tags.contain(frame.get(test).tag() as u8) {
                        jump!(target);
                    }
                }
                Instruction::JumpUnlessTag { tags, test, target } => {
                    if !tags.contain(frame.get(test).tag() as u8) {
                        jump!(target);
                    }
                }
                Instruction::EnterLoop { cursor, target } => {
                    let items = frame.get(cursor).as_list().unwrap_or(NO_ITEMS);
                    let steps = items.len().saturating_mul(target.index() - place(next));
                    attempt!(cx.charge(steps));
                    if PROFILED {
                        cx.profile_prepayment(steps);
                    }
                    frame.set(cursor, Value::list(items));
                    resume_if_hot!(target);
                    next = address(target);
                }
                Instruction::Next { cursor, target } => {
                    if let Some([item, rest @ ..]) = frame.get(cursor).as_list() {
                        frame.set(cursor, Value::list(rest));
                        frame.set_at(cursor.index() + 1, item.reload());
                        next = address(target);
                    }
                }

                Instruction::Unary { op, dst, src } => {
                    frame.set(dst, attempt!(op.apply(cx, frame.get(src))))
                }
                Instruction::Int32 { op, dst, left, right } => {
                    frame.set(dst, op.apply(frame.get(left), frame.get(right)));
                }
                Instruction::Operate { op, dst, left, right } => {
                    frame.set(dst, attempt!(op.apply(cx, frame.get(left), frame.get(right))));
                }
                Instruction::OperateInt { op, dst, left, right } => {
                    let result = attempt!(op.apply(cx, frame.get(left), Value::int(right.into())));
                    frame.set(dst, result);
                    // A comparison is mostly jumped on next, so that skips the dispatch.
                    if result.tag() == Tag::Bool
                        && let Instruction::JumpUnless { test, target, .. } = *current(next)
                        && test == dst
                    {
                        fetch!();
                        if result.bits().1 == 0 {
                            jump!(target);
                        }
                    }
                }

                Instruction::Call { count, dst, arguments, builtin } => {
                    let builtin = verified(program.builtins(), builtin.index());
                    let arguments = frame.window(arguments.index(), count.into());
                    frame.set(dst, attempt!(builtin.call(cx, arguments)));
                }
                Instruction::CallSpread { dst, list, builtin } => {
                    let builtin = verified(program.builtins(), builtin.index());
                    frame.set(dst, attempt!(builtin.call_spread(cx, frame.get(list))));
                }
                Instruction::CallFunction { window, function: id } => {
                    let callee = Function { program, index: id.0 };
                    let arguments =
                        frame.window(window.index(), callee.routine().parameters.into());
                    frame.set(window, attempt!(cx.invoke(callee, arguments)));
                }
                Instruction::CallValue { count, dst, callee } => {
                    let arguments = frame.window(callee.index() + 1, count.into());
                    frame.set(dst, attempt!(cx.call_value(frame.get(callee), arguments)));
                }
                Instruction::Return { src } => return Ok(frame.get(src)),
                // Opaque, or its result is loaded ahead of every dispatch.
                Instruction::Finish {} => return Ok(std::hint::black_box(Value::NIL)),

                Instruction::Delay { dst, function: id } => {
                    frame.set(dst, attempt!(cx.delay(program.function(id))));
                }
                Instruction::Force { dst, src } => {
                    frame.set(dst, attempt!(cx.force(frame.get(src))))
                }
                Instruction::EnterScope { values, names } => {
                    attempt!(cx.enter_scope(constant(names), frame.get(values)));
                }
                Instruction::LeaveScope {} => cx.leave_scope(),
                Instruction::Lookup { dst, name } => {
                    frame.set(dst, attempt!(cx.lookup(constant(name))))
                }

                Instruction::Checkpoint { dst } => frame.set(dst, attempt!(cx.checkpoint())),
                Instruction::Catch { checkpoint } => {
                    frame.set(checkpoint, attempt!(cx.catch(frame.get(checkpoint))));
                }
                Instruction::Fail { message } => break 'run cx.fail_with(constant(message)),
            }
        };
        next = address(cx.unwind(function, place(next)).ok_or(trap)?);
    }
}
