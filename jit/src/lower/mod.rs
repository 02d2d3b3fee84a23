//! Lowers one function. A register becomes two Cranelift variables, its head and its body, so
//! values stay in machine registers and a tag that is known costs nothing to check.
//!
//! Take the OmegaScript `<b>$html{$field{title}}</b>$add{$field{n},1}`. Its bytecode is about this:
//!
//! ```text
//! 0  EmitLiteral       "<b>"
//! 1  EmitFieldEscaped  Html, .title
//! 2  EmitLiteral       "</b>"
//! 3  LoadField         r0, .n
//! 4  Unary             ToInt32, r0, r0
//! 5  LoadInt           r1, 1
//! 6  Int32             Add, r0, r0, r1
//! 7  Emit              r0
//! ```
//!
//! It becomes this, where the right column is laid out after all of the left:
//!
//! ```text
//! 0  if cursor + 3 > end ───────────────────► runtime::overflow("<b>"), and on by the runtime
//!    store "<b>"; cursor += 3
//! 1  if title is no text ───────────────────► a small integer inline, else runtime::show_escaped
//!    if cursor + 6 * length + 4 > end ──────► runtime::show_escaped
//!    cursor = kernel(table, title, cursor)
//! 2  store "</b>"; cursor += 4                (its room was in the check above)
//! 3  head, body = slots[n]
//! 4  if it is no Int of 32 bits ────────────► body = runtime::to_int32(head, body)
//! 6  body = body + 1                          (both paths give Int, so the head is a constant)
//! 7  if the room is short or body > 999 ────► runtime::show_int(body)
//!    store SMALL[body]; cursor += its length
//! ```
//!
//! A call of the runtime gives a head of zero for an error. That goes to a *landing*, which tells the
//! VM which instruction failed, and then runs the handler or returns zero in turn.
//!
//! | module | lowers |
//! |---|---|
//! | `builder` | nothing itself: constants, tags, and forks into a usual and a rare path |
//! | `output`, `overflow` | runs of writes |
//! | `arithmetic`, `members` | operators, and a map's members |
//! | `control`, `loops` | jumps, steps and errors; loops over lists |
//! | `calls` | calls of the runtime, of builtins and of functions |

mod arithmetic;
mod builder;
mod calls;
mod control;
mod loops;
mod members;
mod output;
pub(crate) mod overflow;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, AbiParam, InstBuilder, MemFlagsData, Signature};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Variable};
use cranelift_jit::JITModule;
use cranelift_module::{FuncId, Module};
use quintet_vm::bytecode::instruction::{ConstId, Instruction, Label, Reg, Slot};
use quintet_vm::bytecode::module::Routine;
use quintet_vm::run::native::{layout, runtime};
use quintet_vm::{Program, Tag};

use self::control::Blocks;

/// The address of a function of the runtime.
macro_rules! address {
    ($function:expr) => {
        ($function as *const ()).expose_provenance()
    };
}
use address;

/// A value as native code holds it.
#[derive(Clone, Copy)]
struct Pair {
    head: ir::Value,
    body: ir::Value,
}

/// A function from `parameters` words to `results` words.
pub(crate) fn signature(convention: CallConv, parameters: usize, results: usize) -> Signature {
    let words = |count| vec![AbiParam::new(I64); count];
    Signature { params: words(parameters), returns: words(results), call_conv: convention }
}

/// The functions of the module that is being made.
pub(crate) struct Callees {
    /// One for each of the program's, unless that stays on the VM.
    pub functions: Vec<Option<FuncId>>,
    pub overflow: FuncId,
}

struct Lowering<'l> {
    builder: FunctionBuilder<'l>,
    module: &'l mut JITModule,
    callees: &'l Callees,
    program: &'l Program,
    routine: &'l Routine,
    /// Which of the program's functions this is.
    index: usize,
    /// The instruction that is being lowered, which an error in its code is reported at.
    at: usize,
    cx: ir::Value,
    /// The output's cursor. The context's copy is brought up to date around each call.
    cursor: Variable,
    /// The head and the body of each register.
    registers: Vec<(Variable, Variable)>,
    /// One constant for each scalar's head, so that branches that agree on a tag merge to it.
    heads: [ir::Value; Tag::Float as usize + 1],
    /// For each cursor of a loop over a list, the addresses of its next item and of its end.
    loops: Vec<(Reg, [Variable; 2])>,
    /// Where calls' arguments are put. One slot, as large as the largest call needs, serves all.
    arguments: Option<ir::StackSlot>,
    blocks: Blocks,
    /// The instructions before this place are an arm that is rarely taken.
    rare_until: usize,
    /// The other paths of open forks that something jumps to.
    side_exits: Vec<ir::Block>,
}

/// With a place to be `resumed` at, the function starts there, and takes all its registers.
pub(crate) fn function(
    program: &Program,
    index: usize,
    resumed: Option<Label>,
    module: &mut JITModule,
    callees: &Callees,
    function: &mut ir::Function,
    scratch: &mut FunctionBuilderContext,
) {
    let routine = &program.module().functions[index];
    let mut builder = FunctionBuilder::new(function, scratch);
    let entry = builder.create_block();
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    builder.seal_block(entry);
    let cx = builder.block_params(entry)[0];
    let parameters = builder.block_params(entry)[1];
    let mut lowering = Lowering {
        cursor: builder.declare_var(I64),
        registers: (0..routine.registers)
            .map(|_| (builder.declare_var(I64), builder.declare_var(I64)))
            .collect(),
        heads: std::array::from_fn(|tag| builder.ins().iconst(I64, tag as i64)),
        blocks: Blocks::new(routine, &mut builder),
        loops: Vec::new(),
        arguments: None,
        side_exits: Vec::new(),
        at: 0,
        rare_until: 0,
        builder,
        module,
        callees,
        program,
        routine,
        index,
        cx,
    };
    let passed = if resumed.is_some() { routine.registers } else { routine.parameters.into() };
    lowering.prologue(parameters, passed as usize);
    if let Some(place) = resumed {
        lowering.resume_at(place);
    }
    // A run of writes is lowered at once, which moves `at` to its last.
    while let Some(&instruction) = routine.code.get(lowering.at) {
        lowering.begin_instruction();
        lowering.instruction(instruction);
        lowering.at += 1;
    }
    lowering.finish_blocks();
    lowering.builder.finalize(lowering.module.target_config());
}

impl Lowering<'_> {
    /// Registers start as nil, as on the VM. Cranelift drops those that are never read so.
    fn prologue(&mut self, parameters: ir::Value, passed: usize) {
        self.reload_cursor();
        let nil = self.nil();
        for index in 0..self.registers.len() {
            let value = if index < passed { self.load_value(parameters, index) } else { nil };
            self.set_at(index, value);
        }
    }

    /// An arm gives the register that it sets and the value, or returns if it sets none.
    fn instruction(&mut self, instruction: Instruction) {
        let (dst, value) = match instruction {
            Instruction::Move { dst, src } => (dst, self.get(src)),
            Instruction::LoadFar { dst, src } => (dst, self.get_at(src.index())),
            Instruction::StoreFar { src, dst } => {
                let value = self.get(src);
                return self.set_at(dst.index(), value);
            }
            Instruction::LoadInt { dst, number } => {
                (dst, self.immediate(quintet_vm::Value::int(number.into())))
            }
            Instruction::LoadConst { dst, constant } => (dst, self.constant(constant)),
            Instruction::LoadField { dst, field } => (dst, self.field(layout::SLOTS, field)),
            Instruction::LoadData { dst, field } => (dst, self.field(layout::DATA_SLOTS, field)),
            Instruction::LoadMember { dst, map, name } => (dst, self.member(map, name)),

            Instruction::EmitLiteral { .. }
            | Instruction::Emit { .. }
            | Instruction::EmitEscaped { .. }
            | Instruction::EmitField { .. }
            | Instruction::EmitFieldEscaped { .. } => return self.write_run(),
            Instruction::BeginCapture { mark } => {
                (mark, self.call(address!(runtime::begin_capture), &[]))
            }
            Instruction::EndCapture { mark } => {
                let start = self.get(mark).body;
                (mark, self.call(address!(runtime::end_capture), &[start]))
            }

            Instruction::Jump { target } => return self.jump(target),
            Instruction::JumpIf { truth, test, target } => {
                return self.jump_on(truth, test, true, target);
            }
            Instruction::JumpUnless { truth, test, target } => {
                return self.jump_on(truth, test, false, target);
            }
            Instruction::JumpIfTag { tags, test, target } => {
                return self.jump_on_tag(tags, test, true, target);
            }
            Instruction::JumpUnlessTag { tags, test, target } => {
                return self.jump_on_tag(tags, test, false, target);
            }
            Instruction::EnterLoop { cursor, target } => return self.enter_loop(cursor, target),
            Instruction::Next { cursor, target } => return self.next(cursor, target),

            Instruction::Unary { op, dst, src } => (dst, self.unary(op, src)),
            Instruction::Int32 { op, dst, left, right } => (dst, self.int32(op, left, right)),
            Instruction::Operate { op, dst, left, right } => {
                let right = self.get(right);
                (dst, self.operate(op, left, right))
            }
            Instruction::OperateInt { op, dst, left, right } => {
                let right = self.immediate(quintet_vm::Value::int(right.into()));
                (dst, self.operate(op, left, right))
            }

            Instruction::Call { count, dst, arguments, builtin } => {
                (dst, self.call_builtin(builtin, arguments, count.into()))
            }
            Instruction::CallSpread { dst, list, builtin } => {
                let list = self.get(list);
                let builtin = self.address(self.program.builtins()[builtin.index()]);
                (dst, self.call(address!(runtime::call_spread), &[list.head, list.body, builtin]))
            }
            Instruction::CallFunction { window, function } => {
                (window, self.call_function(function, window))
            }
            Instruction::CallValue { count, dst, callee } => {
                let [first, count] = self.pass(callee.index() + 1, count.into());
                let callee = self.get(callee);
                (
                    dst,
                    self.call(
                        address!(runtime::call_value),
                        &[first, count, callee.head, callee.body],
                    ),
                )
            }
            Instruction::Return { src } => {
                let value = self.get(src);
                return self.leave(value);
            }
            Instruction::Finish {} => {
                let nil = self.nil();
                return self.leave(nil);
            }

            Instruction::Delay { dst, function } => {
                let function = [self.address(self.program), self.word(function.index())];
                (dst, self.call(address!(runtime::delay), &function))
            }
            Instruction::Force { dst, src } => (dst, self.force(src)),
            Instruction::EnterScope { values, names } => {
                let names = self.constant(names);
                let values = self.get(values);
                self.call(
                    address!(runtime::enter_scope),
                    &[names.head, names.body, values.head, values.body],
                );
                return;
            }
            Instruction::LeaveScope {} => {
                self.call(address!(runtime::leave_scope), &[]);
                return;
            }
            Instruction::Lookup { dst, name } => {
                let name = self.constant(name);
                (dst, self.call_with(address!(runtime::lookup), name))
            }

            Instruction::Checkpoint { dst } => (dst, self.call(address!(runtime::checkpoint), &[])),
            Instruction::Catch { checkpoint } => {
                let saved = self.get(checkpoint);
                (checkpoint, self.call_with(address!(runtime::catch), saved))
            }
            Instruction::Fail { message } => {
                let message = self.constant(message);
                return self.fail(address!(runtime::fail), &[message.head, message.body]);
            }
        };
        self.set_at(dst.index(), value);
    }

    fn get(&mut self, reg: Reg) -> Pair {
        self.get_at(reg.index())
    }

    fn get_at(&mut self, index: usize) -> Pair {
        let (head, body) = self.registers[index];
        Pair { head: self.builder.use_var(head), body: self.builder.use_var(body) }
    }

    fn set_at(&mut self, index: usize, value: Pair) {
        let (head, body) = self.registers[index];
        self.builder.def_var(head, value.head);
        self.builder.def_var(body, value.body);
    }

    /// The program owns what its constants point to, and outlives its code.
    fn constant(&mut self, id: ConstId) -> Pair {
        self.immediate(self.program.constants()[id.index()])
    }

    /// The slots' address is loaded each time, because any call may select another record.
    fn field(&mut self, record: i32, slot: Slot) -> Pair {
        let slots = self.load_context(record);
        self.load_value(slots, slot.index())
    }

    /// Only an object can be a thunk.
    fn force(&mut self, src: Reg) -> Pair {
        let value = self.get(src);
        let is_object = self.has_tag(value, Tag::Object);
        self.either(is_object, |this| this.call_with(address!(runtime::force), value), |_| value)
    }

    fn load_context(&mut self, offset: i32) -> ir::Value {
        self.builder.ins().load(I64, MemFlagsData::trusted(), self.cx, offset)
    }

    fn store_context(&mut self, offset: i32, word: ir::Value) {
        self.builder.ins().store(MemFlagsData::trusted(), word, self.cx, offset);
    }
}
