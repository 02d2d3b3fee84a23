//! A program as readable text.

use std::{fmt, io};

use crate::bytecode::instruction::{Instruction, Operand};
use crate::bytecode::module::Routine;
use crate::{Program, Value};

impl fmt::Display for Program {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.remarks().try_for_each(|remark| writeln!(out, "; {remark}"))?;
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
        let mut shown = Vec::new();
        instruction.for_each_operand(|operand| shown.extend(self.operand(operand)));
        shown.join(", ")
    }

    fn operand(&self, operand: Operand) -> Option<String> {
        let module = self.module();
        Some(match operand {
            Operand::Reg(_)
            | Operand::FarReg(_)
            | Operand::Window(..)
            | Operand::Arguments(..)
            | Operand::Parameters(..) => format!("r{}", operand.register()?),
            Operand::Slot(slot) => format!(".{}", module.fields[slot.index()].escape_ascii()),
            Operand::Label(label) => format!("@{}", label.0),
            Operand::Const(id) => abridged(self.constants()[id.index()]),
            Operand::Function(id) => format!("{:?}", self.function(id)),
            Operand::Builtin(id) => module.builtins[id.index()].clone(),
            Operand::Literal(run) => format!("\"{}\"", module.blob[run.range()].escape_ascii()),
            Operand::Immediate(value) => value.to_string(),
            Operand::Part => return None,
        })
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
