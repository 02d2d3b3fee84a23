//! A loop over a list is paid for as it is entered. So there must be no other way into it, and
//! nothing in it may touch its cursor.

use super::{Check, require};
use crate::bytecode::instruction::{Instruction, Label, Reg};
use crate::bytecode::module::Routine;

/// The instructions from after an `EnterLoop` to its `Next`.
#[derive(Clone, Copy)]
struct Loop {
    first: u32,
    last: u32,
    cursor: Reg,
}

/// The labels must have been found inside the code.
pub(super) fn check(routine: &Routine) -> Check {
    use Instruction::{EnterLoop, Next};
    if !routine.code.iter().any(|it| matches!(it, EnterLoop { .. } | Next { .. })) {
        return Ok(());
    }
    let innermost = innermost_loops(&routine.code)?;
    let enters_none = |from: Label, until: Label, target: Label| {
        let holds = |around: Loop| around.first <= from.0 && until.0 <= around.last;
        require(innermost[target.index()].is_none_or(holds), "a jump goes into a loop")
    };
    for (at, instruction) in (0..).map(Label).zip(&routine.code) {
        if let Some(target) =
            instruction.target().filter(|_| !matches!(instruction, EnterLoop { .. }))
        {
            enters_none(at, at, target)?;
        }
    }
    routine.handlers.iter().try_for_each(|it| enters_none(it.start, it.end, it.target))
}

fn innermost_loops(code: &[Instruction]) -> Result<Vec<Option<Loop>>, &'static str> {
    // The cursors of the open loops rise, which also keeps each one's item off the others.
    let (mut open, mut innermost) = (Vec::<Loop>::new(), Vec::with_capacity(code.len()));
    for (at, instruction) in (0..).zip(code) {
        innermost.push(open.last().copied());
        if let Some(Loop { first, cursor, .. }) = open.pop_if(|it| it.last == at) {
            let closes = *instruction == Instruction::Next { cursor, target: Label(first) };
            require(closes, "a loop does not end with its `Next`")?;
            continue;
        }
        let mut touches = false;
        instruction.for_each_operand(|operand| {
            let Some(register) = operand.register() else { return };
            touches |= open.binary_search_by_key(&register, |it| it.cursor.index()).is_ok();
        });
        require(!touches, "a loop's body names its cursor")?;
        match *instruction {
            Instruction::Next { .. } => return Err("a `Next` ends no loop"),
            Instruction::EnterLoop { cursor, target: Label(last) } => {
                let is_inside = |outer: &Loop| last < outer.last && cursor.0 > outer.cursor.0;
                require(at < last && open.last().is_none_or(is_inside), "loops do not nest")?;
                open.push(Loop { first: at + 1, last, cursor });
            }
            _ => {}
        }
    }
    Ok(innermost)
}
