//! The instruction set. One table declares it; the verifier and the disassembler walk the
//! operands that it lists.
//!
//! An operand's type says what must hold of it. Where that depends on other operands, as the length
//! of a window of registers does, `=>` gives the [`Operand`] that it stands for. A bare `u16` or
//! `u32` is no operand, so a row that leaves its meaning out does not build.
//!
//! Straight code counts no steps. A call pays for its function's length, a loop over a list for all
//! its rounds, and any other backward jump for the distance that it goes. So every instruction is
//! paid for before it runs.

use std::any::Any;

use serde::{Deserialize, Serialize};

use crate::bytecode::module::Run;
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

/// An operand, with all that the verifier needs to check it.
#[derive(Clone, Copy, Debug)]
pub enum Operand {
    Reg(Reg),
    FarReg(FarReg),
    Slot(Slot),
    Label(Label),
    Const(ConstId),
    Function(FunctionId),
    Builtin(BuiltinId),
    /// Bytes of the blob.
    Literal(Run),
    /// So many registers, from this one on.
    Window(Reg, usize),
    /// A window that holds a builtin's arguments.
    Arguments(Reg, usize, BuiltinId),
    /// A window with a register for each of a function's parameters.
    Parameters(Reg, FunctionId),
    /// A value of which any is sound.
    Immediate(Immediate),
    /// It is checked and shown as a part of another operand.
    Part,
}

impl Operand {
    /// The register that it names, which for a window is the first.
    pub fn register(self) -> Option<usize> {
        match self {
            Self::Reg(reg)
            | Self::Window(reg, _)
            | Self::Arguments(reg, ..)
            | Self::Parameters(reg, _) => Some(reg.index()),
            Self::FarReg(reg) => Some(reg.index()),
            Self::Slot(_)
            | Self::Label(_)
            | Self::Const(_)
            | Self::Function(_)
            | Self::Builtin(_)
            | Self::Literal(_)
            | Self::Immediate(_)
            | Self::Part => None,
        }
    }
}

macro_rules! operands {
    (
        indexes { $($index:ident($index_ty:ty)),* }
        immediates { $($immediate:ident($immediate_ty:ty) $shown:literal),* }
    ) => {
        $(impl From<$index_ty> for Operand {
            fn from(operand: $index_ty) -> Self {
                Self::$index(operand)
            }
        })*

        #[derive(Clone, Copy, Debug)]
        pub enum Immediate {
            $($immediate($immediate_ty),)*
        }

        impl std::fmt::Display for Immediate {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                match self {
                    $(Self::$immediate(value) => write!(formatter, $shown, value),)*
                }
            }
        }

        $(impl From<$immediate_ty> for Operand {
            fn from(operand: $immediate_ty) -> Self {
                Self::Immediate(Immediate::$immediate(operand))
            }
        })*
    };
}

operands! {
    indexes {
        Reg(Reg), FarReg(FarReg), Slot(Slot), Label(Label), Const(ConstId), Function(FunctionId),
        Builtin(BuiltinId)
    }
    immediates {
        Count(u8) "#{}", Int(i32) "{}", Short(i16) "{}", Escape(Escape) "{:?}", Truth(Truth) "{:?}",
        Tags(Tags) "{:?}", Unary(UnaryOp) "{:?}", Int32(Int32Op) "{:?}", Operator(Operator) "{:?}"
    }
}

impl From<NearConst> for Operand {
    fn from(id: NearConst) -> Self {
        Self::Const(ConstId(id.0.into()))
    }
}

/// Where control may go after an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    /// To the next instruction.
    Next,
    /// To a builtin or a function, and then to the next instruction.
    Call,
    /// To the next instruction or to its label.
    Branch,
    /// Never to the next instruction.
    Stop,
}

macro_rules! instructions {
    (@operand $operand:ident) => { Operand::from($operand) };
    (@operand $operand:ident $meaning:expr) => { $meaning };
    ($(
        $(#[$doc:meta])*
        $name:ident { $($operand:ident: $ty:ty $(=> $meaning:expr)?),* } $flow:ident;
    )*) => {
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
                    $(Self::$name { $($operand),* } => {
                        $(visit(instructions!(@operand $operand $($meaning)?));)*
                    })*
                }
            }

            /// Its [`Label`], if it has one.
            pub fn target_mut(&mut self) -> Option<&mut Label> {
                match self {
                    $(Self::$name { $($operand),* } => {
                        None$(.or(<dyn Any>::downcast_mut($operand)))*
                    })*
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
    EmitLiteral {
        length: u16 => Operand::Part,
        start: u32 => Operand::Literal(Run { start, length: length.into() })
    } Next;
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
    Next { cursor: Reg => Operand::Window(cursor, 2), target: Label } Branch;

    /// Converts a value.
    Unary { op: UnaryOp, dst: Reg, src: Reg } Next;
    /// Computes on the low 32 bits of two integers.
    Int32 { op: Int32Op, dst: Reg, left: Reg, right: Reg } Next;
    /// Computes on two numbers, or asks the language.
    Operate { op: Operator, dst: Reg, left: Reg, right: Reg } Next;
    /// The same, with a small integer on the right.
    OperateInt { op: Operator, dst: Reg, left: Reg, right: i16 } Next;

    /// Calls a builtin with `count` registers from `arguments` on.
    Call {
        count: u8,
        dst: Reg,
        arguments: Reg => Operand::Arguments(arguments, count.into(), builtin),
        builtin: BuiltinId
    } Call;
    /// Calls a builtin with the items of `list`.
    CallSpread { dst: Reg, list: Reg, builtin: BuiltinId } Call;
    /// Calls a function with the registers from `window` on, and leaves the result in `window`.
    CallFunction { window: Reg => Operand::Parameters(window, function), function: FunctionId } Call;
    /// Calls the function in `callee` with the `count` registers after it.
    CallValue {
        count: u8,
        dst: Reg,
        callee: Reg => Operand::Window(callee, 1 + usize::from(count))
    } Call;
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
}

/// The steps that a jump from the instruction `from` to `to` costs.
#[inline(always)]
pub fn jump_steps(from: usize, to: Label) -> usize {
    (from + 1).saturating_sub(to.index())
}
