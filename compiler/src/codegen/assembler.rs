//! Collects one function's instructions: resolves labels, merges literals, and leaves out code
//! that nothing reaches and jumps that go nowhere.

use quintet_vm::bytecode::instruction::{Flow, Instruction, Label};
use quintet_vm::bytecode::module::{Handler, Site, Span};

/// Room for a row template, which then never has to grow its lists.
const USUAL_LENGTH: usize = 32;

/// A place in the code that may not be known yet.
#[derive(Clone, Copy)]
pub(super) struct Target(u32);

impl Target {
    /// Stands in for the label until the function is finished.
    pub fn unresolved(self) -> Label {
        Label(self.0)
    }
}

/// Where a [`Target`] has been placed, and whether anything jumps there.
#[derive(Clone, Copy, Default)]
struct Landing {
    at: u32,
    is_used: bool,
}

pub(super) struct Assembler {
    /// Where the next instructions come from.
    pub site: Site,
    code: Vec<Instruction>,
    sites: Vec<Site>,
    handlers: Vec<Handler>,
    landings: Vec<Landing>,
    /// The targets that lie at the end of the code so far.
    placed_at_end: Vec<Target>,
    /// Literals before this instruction may no longer grow.
    settled: usize,
    /// Jumps before this instruction may no longer be removed.
    fixed: usize,
    is_reachable: bool,
}

impl Assembler {
    pub fn new(span: Span) -> Self {
        Self {
            site: Site { span, note: None },
            code: Vec::with_capacity(USUAL_LENGTH),
            sites: Vec::with_capacity(USUAL_LENGTH),
            handlers: Vec::new(),
            landings: Vec::new(),
            placed_at_end: Vec::new(),
            settled: 0,
            fixed: 0,
            is_reachable: true,
        }
    }

    fn here(&self) -> Label {
        Label(self.code.len() as u32)
    }

    pub fn is_reachable(&self) -> bool {
        self.is_reachable
    }

    pub fn emit(&mut self, instruction: Instruction) {
        if !self.is_reachable {
            return;
        }
        if let Some(target) = instruction.target() {
            self.landings[target.index()].is_used = true;
        }
        self.is_reachable = instruction.flow() != Flow::Stop;
        self.placed_at_end.clear();
        self.code.push(instruction);
        self.sites.push(self.site);
    }

    pub fn emit_literal(&mut self, start: u32, length: u16) {
        if let Some(Instruction::EmitLiteral { length: before, start: first }) =
            self.code[self.settled..].last_mut()
            && first.checked_add(u32::from(*before)) == Some(start)
            && let Some(both) = before.checked_add(length)
        {
            *before = both;
        } else {
            self.emit(Instruction::EmitLiteral { length, start });
        }
    }

    pub fn target(&mut self) -> Target {
        self.landings.push(Landing::default());
        Target(self.landings.len() as u32 - 1)
    }

    pub fn jump(&mut self, target: Target) {
        self.emit(Instruction::Jump { target: target.unresolved() });
    }

    /// Puts a target here that only earlier code jumps to.
    pub fn place(&mut self, target: Target) {
        if !self.landings[target.0 as usize].is_used {
            return;
        }
        let last = self.code.get(self.fixed..).and_then(<[Instruction]>::last);
        if last == Some(&Instruction::Jump { target: target.unresolved() }) {
            self.code.pop();
            self.sites.pop();
            for moved in &self.placed_at_end {
                self.landings[moved.0 as usize].at -= 1;
            }
            self.fixed = self.code.len();
        }
        self.place_loop_top(target);
    }

    /// Puts a target here that later code may jump back to.
    pub fn place_loop_top(&mut self, target: Target) {
        self.landings[target.0 as usize].at = self.here().0;
        self.placed_at_end.push(target);
        self.is_reachable = true;
        self.settled = self.code.len();
    }

    pub fn begin_guarded(&mut self) -> Label {
        (self.settled, self.fixed) = (self.code.len(), self.code.len());
        self.here()
    }

    /// Sends the errors of the code since `start` here.
    pub fn begin_handler(&mut self, start: Label) {
        (self.settled, self.fixed) = (self.code.len(), self.code.len());
        if start != self.here() {
            self.handlers.push(Handler { start, end: self.here(), target: self.here() });
            self.is_reachable = true;
        }
    }

    pub fn finish(mut self) -> (Vec<Instruction>, Vec<Site>, Vec<Handler>) {
        self.emit(Instruction::Finish {});
        for target in self.code.iter_mut().filter_map(Instruction::target_mut) {
            *target = Label(self.landings[target.index()].at);
        }
        // A template may have very many short functions.
        if self.code.len() < USUAL_LENGTH / 2 {
            self.code.shrink_to_fit();
            self.sites.shrink_to_fit();
        }
        (self.code, self.sites, self.handlers)
    }
}
