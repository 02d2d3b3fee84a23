//! A program as readable text.

use std::fmt::{self, Write};
use std::io;

use crate::bytecode::instruction::{Instruction, Operand};
use crate::bytecode::module::Routine;
use crate::{Program, Value};

impl fmt::Display for Program {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, routine) in self.module().functions.iter().enumerate() {
            let Routine { name, parameters, registers, .. } = routine;
            let gap = if index == 0 { "" } else { "\n" };
            writeln!(
                out,
                "{gap}fn{index}:{name} ({parameters} parameters, {registers} registers)"
            )?;
            for (at, instruction) in routine.code.iter().enumerate() {
                let line =
                    format!("{at:4}  {:17}{}", instruction.name(), self.operands(instruction));
                writeln!(out, "{}", line.trim_end())?;
            }
            for handler in &routine.handlers {
                let (start, end, target) = (handler.start.0, handler.end.0, handler.target.0);
                writeln!(out, "      errors from @{start} up to @{end} go to @{target}")?;
            }
        }
        Ok(())
    }
}

impl Program {
    fn operands(&self, instruction: &Instruction) -> String {
        if let Instruction::EmitLiteral { length, start } = *instruction {
            let literal = &self.module().blob[start as usize..][..length.into()];
            return format!("\"{}\"", literal.escape_ascii());
        }
        let mut text = String::new();
        instruction.for_each_operand(|operand| {
            let gap = if text.is_empty() { "" } else { ", " };
            write!(text, "{gap}{}", self.operand(operand)).expect("writing to a string succeeds");
        });
        text
    }

    fn operand(&self, operand: Operand) -> String {
        match operand {
            Operand::Reg(reg) => format!("r{}", reg.0),
            Operand::FarReg(reg) => format!("r{}", reg.0),
            Operand::Slot(slot) => {
                format!(".{}", self.module().fields[slot.index()].escape_ascii())
            }
            Operand::Label(label) => format!("@{}", label.0),
            Operand::Const(id) => abridged(self.constants()[id.index()]),
            Operand::NearConst(id) => abridged(self.constants()[id.index()]),
            Operand::Tags(tags) => format!("{tags:?}"),
            Operand::Function(id) => format!("{:?}", self.function(id)),
            Operand::Builtin(id) => self.module().builtins[id.index()].clone(),
            Operand::Count(count) => format!("#{count}"),
            Operand::Length(length) => length.to_string(),
            Operand::Offset(offset) => offset.to_string(),
            Operand::Int(number) => number.to_string(),
            Operand::Escape(style) => format!("{style:?}"),
            Operand::Truth(truth) => format!("{truth:?}"),
            Operand::Unary(op) => format!("{op:?}"),
            Operand::Int32(op) => format!("{op:?}"),
            Operand::Operator(op) => format!("{op:?}"),
        }
    }
}

/// Lists that share their items can print far longer than their program is.
fn abridged(constant: Value) -> String {
    let mut shown = [0; 200];
    let mut rest = &mut shown[..];
    let ending = if io::Write::write_fmt(&mut rest, format_args!("{constant:?}")).is_ok() {
        ""
    } else {
        "…"
    };
    let unused = rest.len();
    String::from_utf8_lossy(&shown[..shown.len() - unused]).into_owned() + ending
}
