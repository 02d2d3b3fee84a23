//! Checks every index, jump and frame of a module once, so that no engine has to.

mod loops;

use std::fmt;

use hashbrown::HashMap;

use crate::builtin::Builtin;
use crate::bytecode::instruction::{Flow, Instruction, Operand, Reg};
use crate::bytecode::module::{Constant, Module, Routine, Run, Site};

/// The most registers that a function may have.
const MAX_REGISTERS: u32 = 1 << 22;
/// How deep constant lists may nest.
const MAX_CONSTANT_DEPTH: u8 = 16;

/// Why a module was refused.
#[derive(Debug)]
pub struct Invalid(pub(crate) String);

impl fmt::Display for Invalid {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "invalid bytecode: {}", self.0)
    }
}

impl std::error::Error for Invalid {}

type Check = Result<(), &'static str>;

fn require(holds: bool, otherwise: &'static str) -> Check {
    if holds { Ok(()) } else { Err(otherwise) }
}

pub(crate) fn verify(module: &Module, builtins: &[&Builtin]) -> Result<(), Invalid> {
    tables(module).map_err(|reason| Invalid(reason.into()))?;
    for (index, routine) in module.functions.iter().enumerate() {
        let checker = Checker { module, builtins, routine };
        let in_function = |reason| Invalid(format!("function {index}: {reason}"));
        checker.frame().map_err(in_function)?;
        for (at, (instruction, site)) in routine.code.iter().zip(&routine.sites).enumerate() {
            let checked = checker.instruction(instruction).and_then(|()| checker.site(site));
            checked.map_err(|reason| Invalid(format!("function {index} at {at}: {reason}")))?;
        }
        loops::check(routine).map_err(in_function)?;
    }
    Ok(())
}

fn tables(module: &Module) -> Check {
    let entry = module.functions.first().ok_or("there is no function")?;
    require(entry.parameters == 0, "the first function has parameters")?;
    let in_blob = |run: Run| require(run.range().end <= module.blob.len(), "text past the blob");
    let mut depths = Vec::with_capacity(module.constants.len());
    let (mut list_depths, mut items_left) = (HashMap::new(), module.constants.len());
    for constant in &module.constants {
        let mut depth = 0;
        match *constant {
            Constant::Text(run) => in_blob(run)?,
            Constant::List(run) if list_depths.contains_key(&run) => depth = list_depths[&run],
            Constant::List(run) => {
                let items = depths.get(run.range()).ok_or("a list holds a later constant")?;
                items_left = items_left.checked_sub(items.len()).ok_or("constant lists overlap")?;
                depth = 1 + items.iter().max().unwrap_or(&0);
                require(depth <= MAX_CONSTANT_DEPTH, "constant lists nest too deep")?;
                list_depths.insert(run, depth);
            }
            Constant::Function(id) => {
                require(id.index() < module.functions.len(), "no such function")?
            }
            _ => {}
        }
        depths.push(depth);
    }
    module.notes.iter().enumerate().try_for_each(|(index, note)| {
        in_blob(note.text)?;
        require(note.parent.is_none_or(|parent| (parent as usize) < index), "notes form a cycle")
    })
}

struct Checker<'m> {
    module: &'m Module,
    builtins: &'m [&'m Builtin],
    routine: &'m Routine,
}

impl Checker<'_> {
    fn frame(&self) -> Check {
        let Routine { parameters, registers, info, code, sites, handlers, .. } = self.routine;
        require(*registers <= MAX_REGISTERS, "too many registers")?;
        require(u32::from(*parameters) <= *registers, "more parameters than registers")?;
        info.map_or(Ok(()), |info| self.operand(info.into()))?;
        require(sites.len() == code.len(), "sites and instructions differ in number")?;
        let stops = code.last().is_some_and(|last| last.flow() == Flow::Stop);
        require(stops, "control runs off the end")?;
        require(handlers.len() <= code.len(), "more handlers than instructions")?;
        handlers.iter().try_for_each(|handler| {
            self.operand(handler.target.into())?;
            // A handler that lay behind its code would loop without paying steps.
            let in_order = handler.start.0 <= handler.end.0 && handler.end.0 <= handler.target.0;
            require(in_order, "a handler lies before the code that it covers")
        })
    }

    fn site(&self, site: &Site) -> Check {
        let source = self.module.sources.get(site.span.source as usize).ok_or("no such source")?;
        let inside =
            site.span.start <= site.span.end && site.span.end as usize <= source.text.len();
        require(inside, "a span lies outside its source")?;
        require(
            site.note.is_none_or(|note| (note as usize) < self.module.notes.len()),
            "no such note",
        )
    }

    fn instruction(&self, instruction: &Instruction) -> Check {
        let mut operands = Ok(());
        instruction.for_each_operand(|operand| operands = operands.and(self.operand(operand)));
        operands
    }

    /// The match is exhaustive, so a new kind of operand does not build until it is checked here.
    fn operand(&self, operand: Operand) -> Check {
        let module = self.module;
        let registers = self.routine.registers as usize;
        let below = |index: usize, bound: usize, otherwise| require(index < bound, otherwise);
        match operand {
            Operand::Reg(reg) => below(reg.index(), registers, "no such register"),
            Operand::FarReg(reg) => below(reg.index(), registers, "no such register"),
            Operand::Slot(slot) => below(slot.index(), module.fields.len(), "no such field"),
            Operand::Label(label) => below(label.index(), self.routine.code.len(), "no such label"),
            Operand::Const(id) => below(id.index(), module.constants.len(), "no such constant"),
            Operand::Function(id) => below(id.index(), module.functions.len(), "no such function"),
            Operand::Builtin(id) => below(id.index(), self.builtins.len(), "no such builtin"),
            Operand::Literal(run) => {
                require(run.range().end <= module.blob.len(), "a literal lies past the blob")
            }
            Operand::Window(first, count) => self.window(first, count),
            Operand::Arguments(first, count, id) => {
                self.window(first, count)?;
                let builtin = self.builtins.get(id.index()).ok_or("no such builtin")?;
                require(builtin.signature.arity.accepts(count), "wrong number of arguments")
            }
            Operand::Parameters(first, id) => {
                let callee = module.functions.get(id.index()).ok_or("no such function")?;
                self.window(first, callee.parameters.into())
            }
            Operand::Immediate(_) | Operand::Part => Ok(()),
        }
    }

    /// Even an empty window's first register must exist, as a result may be left there.
    fn window(&self, first: Reg, count: usize) -> Check {
        self.operand(first.into())?;
        let end = first.index() + count;
        require(end <= self.routine.registers as usize, "arguments past the frame")
    }
}
