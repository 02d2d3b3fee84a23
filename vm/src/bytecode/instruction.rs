//! The instruction set. One table declares it; the verifier and the disassembler walk the
//! operands that it lists.
//!
//! Straight code counts no steps. A call pays for its function's length, a loop over a list for all
//! its rounds, and any other backward jump for the distance that it goes. So every instruction is
//! paid for before it runs.

use serde::{Deserialize, Serialize};

use crate::bytecode::operators::{Int32Op, Operator, Tags, Truth, UnaryOp};
use crate::text::Escape;

macro_rules! indexes {
    ($($(#[$doc:meta])* $name:ident($repr:ty);)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
        pub struct $name(pub $repr);

        impl $name {
            #[inline(always)]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

indexes! {
    /// A register of the running function.
    Reg(u16);
    /// A register that may lie past the reach of [`Reg`].
    FarReg(u32);
    /// A field of the module's field list.
    Slot(u32);
    /// An instruction of the running function.
    Label(u32);
    /// An entry of the constant pool.
    ConstId(u32);
    /// One of the first entries of the constant pool.
    NearConst(u16);
    /// A function of the module.
    FunctionId(u32);
    /// An entry of the module's list of builtins.
    BuiltinId(u16);
}

macro_rules! operands {
    ($($variant:ident($ty:ty)),* $(,)?) => {
        /// An operand of any type.
        #[derive(Clone, Copy, Debug)]
        pub enum Operand {
            $($variant($ty),)*
        }

        $(impl From<$ty> for Operand {
            fn from(operand: $ty) -> Self {
                Self::$variant(operand)
            }
        })*
    };
}

operands! {
    Reg(Reg), FarReg(FarReg), Slot(Slot), Label(Label), Const(ConstId), Function(FunctionId),
    Builtin(BuiltinId), Count(u8), Length(u16), Offset(u32), Int(i32), Escape(Escape), Truth(Truth), Tags(Tags), NearConst(NearConst),
    Unary(UnaryOp), Int32(Int32Op), Operator(Operator),
}

/// Where control may go after an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    /// To the next instruction.
    Next,
    /// To the next instruction or to its label.
    Branch,
    /// Never to the next instruction.
    Stop,
}

macro_rules! instructions {
    ($($(#[$doc:meta])* $name:ident { $($operand:ident: $ty:ty),* } $flow:ident;)*) => {
        /// One instruction: an opcode byte and up to seven bytes of operands.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
        #[repr(u8)]
        pub enum Instruction {
            $($(#[$doc])* $name { $($operand: $ty),* },)*
        }

        impl Instruction {
            /// The name of every instruction.
            pub const NAMES: &[&str] = &[$(stringify!($name)),*];

            pub fn name(&self) -> &'static str {
                match self {
                    $(Self::$name { .. } => stringify!($name),)*
                }
            }

            pub fn flow(&self) -> Flow {
                match self {
                    $(Self::$name { .. } => Flow::$flow,)*
                }
            }

            /// Visits the operands in order.
            #[inline]
            pub fn for_each_operand(&self, mut visit: impl FnMut(Operand)) {
                match *self {
                    $(Self::$name { $($operand),* } => { $(visit($operand.into());)* })*
                }
            }
        }
    };
}

instructions! {
    /// Copies a register.
    Move { dst: Reg, src: Reg } Next;
    /// Copies from a far register.
    LoadFar { dst: Reg, src: FarReg } Next;
    /// Copies to a far register.
    StoreFar { src: Reg, dst: FarReg } Next;
    /// Loads a small integer.
    LoadInt { dst: Reg, number: i32 } Next;
    /// Loads from the constant pool.
    LoadConst { dst: Reg, constant: ConstId } Next;
    /// Loads a field of the current record.
    LoadField { dst: Reg, field: Slot } Next;
    /// Loads a field of the render's data, whichever record is current.
    LoadData { dst: Reg, field: Slot } Next;
    /// Loads a member of a map, or absent: see [`member`](crate::bytecode::operators::member).
    LoadMember { dst: Reg, map: Reg, name: NearConst } Next;

    /// Appends bytes of the literal blob to the output.
    EmitLiteral { length: u16, start: u32 } Next;
    /// Appends a value as its language shows it.
    Emit { src: Reg } Next;
    /// Appends a value, escaped.
    EmitEscaped { style: Escape, src: Reg } Next;
    /// Appends a field of the current record.
    EmitField { field: Slot } Next;
    /// Appends a field of the current record, escaped.
    EmitFieldEscaped { style: Escape, field: Slot } Next;
    /// Marks the end of the output in `mark`.
    BeginCapture { mark: Reg } Next;
    /// Moves the output since `mark` to the arena, and leaves that text in `mark`.
    EndCapture { mark: Reg } Next;

    /// Goes to `target`.
    Jump { target: Label } Stop;
    /// Goes to `target` when `test` is true.
    JumpIf { truth: Truth, test: Reg, target: Label } Branch;
    /// Goes to `target` when `test` is false.
    JumpUnless { truth: Truth, test: Reg, target: Label } Branch;
    /// Goes to `target` when `test` has one of the `tags`.
    JumpIfTag { tags: Tags, test: Reg, target: Label } Branch;
    /// Goes to `target` when `test` has none of the `tags`.
    JumpUnlessTag { tags: Tags, test: Reg, target: Label } Branch;
    /// Pays for a round for each item of the list in `cursor`, and goes to the loop's `Next` at
    /// `target`. Any other value becomes an empty list.
    EnterLoop { cursor: Reg, target: Label } Stop;
    /// If the list in `cursor` has items, takes the first off into the register after `cursor` and
    /// goes back to `target`, which follows the loop's `EnterLoop`.
    Next { cursor: Reg, target: Label } Branch;

    /// Converts a value.
    Unary { op: UnaryOp, dst: Reg, src: Reg } Next;
    /// Computes on the low 32 bits of two integers.
    Int32 { op: Int32Op, dst: Reg, left: Reg, right: Reg } Next;
    /// Computes on two numbers, or asks the language.
    Operate { op: Operator, dst: Reg, left: Reg, right: Reg } Next;

    /// Calls a builtin with `count` registers from `arguments` on.
    Call { count: u8, dst: Reg, arguments: Reg, builtin: BuiltinId } Next;
    /// Calls a builtin with the items of `list`.
    CallSpread { dst: Reg, list: Reg, builtin: BuiltinId } Next;
    /// Calls a function with the registers from `window` on, and leaves the result in `window`.
    CallFunction { window: Reg, function: FunctionId } Next;
    /// Calls the function in `callee` with the `count` registers after it.
    CallValue { count: u8, dst: Reg, callee: Reg } Next;
    /// Leaves the function with a value.
    Return { src: Reg } Stop;
    /// Leaves the function with nil.
    Finish {} Stop;

    /// Makes a thunk of `function` and the current scope.
    Delay { dst: Reg, function: FunctionId } Next;
    /// Gives a thunk's value, running it the first time. Any other value is itself.
    Force { dst: Reg, src: Reg } Next;
    /// Opens a scope that binds a constant list of names to a list of values.
    EnterScope { values: Reg, names: ConstId } Next;
    /// Closes the innermost scope.
    LeaveScope {} Next;
    /// Gives the forced value of a name in the nearest scope that has it, else absent.
    Lookup { dst: Reg, name: ConstId } Next;

    /// Saves the output's length and the scope for a handler.
    Checkpoint { dst: Reg } Next;
    /// Starts a handler: goes back to `checkpoint`, and leaves the error's text there.
    Catch { checkpoint: Reg } Next;
    /// Raises an error. The constant is a list: the message, and perhaps a hint.
    Fail { message: ConstId } Stop;
}

const _: () = assert!(size_of::<Instruction>() == 8);

impl Instruction {
    /// Where the instruction may jump.
    pub fn target(mut self) -> Option<Label> {
        self.target_mut().copied()
    }

    pub fn target_mut(&mut self) -> Option<&mut Label> {
        match self {
            Self::Jump { target }
            | Self::JumpIf { target, .. }
            | Self::JumpUnless { target, .. }
            | Self::JumpIfTag { target, .. }
            | Self::JumpUnlessTag { target, .. }
            | Self::EnterLoop { target, .. }
            | Self::Next { target, .. } => Some(target),
            _ => None,
        }
    }
}

/// The steps that a jump from the instruction `from` to `to` costs.
#[inline(always)]
pub fn jump_steps(from: usize, to: Label) -> usize {
    (from + 1).saturating_sub(to.index())
}
