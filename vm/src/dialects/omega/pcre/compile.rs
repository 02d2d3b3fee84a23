//! Turns a parsed regex into steps for the matcher.

use super::shortcuts::{
    Stretches, Word, is_straight, join_words, reach_from_end, settle_runs, starts,
};
use super::tree::{Anchor, Greed, Group, Node, Tree, UNBOUNDED};
use super::{NO_SUCH_GROUP, Refusal, TOO_LARGE, with_stack};
use crate::cost;
use crate::text::byte_set::ByteSet;

/// How many nodes may be compiled, each copy of a repeated group counted.
const MAX_NODES: usize = 100_000;
/// A group has three slots: its start, its end, and the start of a pass that is under way.
pub const GROUP_SLOTS: usize = 3;

/// Sets are given by index, and places in the program by step.
#[derive(Clone, Copy)]
pub enum Step {
    One(usize),
    /// Does the work of itself and of the `One`s after it, and goes on past those.
    Word(Word),
    Run {
        set: usize,
        least: usize,
        most: usize,
        greed: Greed,
    },
    Anchor(Anchor),
    /// Goes on, and to the other place if that fails.
    Prefer(usize),
    /// Goes to the other place, and on if that fails.
    Defer(usize),
    Jump(usize),
    /// Notes the position in a slot.
    Mark(usize),
    /// Goes back to the position in a slot.
    Rewind(usize),
    /// Leaves a loop whose last round matched nothing.
    JumpIfStill {
        mark: usize,
        to: usize,
    },
    JumpUnlessSet {
        group: usize,
        to: usize,
    },
    JumpUnlessCalled(usize),
    /// Notes in a slot how many choices are open.
    Fence(usize),
    /// Forgets the choices that were opened since the fence.
    Commit(usize),
    Back(usize),
    Close(usize),
    BackReference {
        group: usize,
        ignores_case: bool,
    },
    Call(usize),
    Fail,
}

#[derive(Default)]
pub struct Program {
    pub steps: Vec<Step>,
    pub slots: usize,
    /// The first step of each group.
    pub entries: Vec<usize>,
    /// What a match's first characters can start with. There are none if it can be empty.
    pub starts: Vec<ByteSet>,
    /// For each step that is a greedy run: the set of the character after it, if one must follow.
    pub followers: Vec<Option<usize>>,
    pub stretches: Option<Stretches>,
    /// Whether no step makes a choice, so that none is ever gone back to.
    pub is_straight: bool,
    /// A byte that every match holds.
    pub required_byte: Option<u8>,
    pub is_anchored: bool,
    /// Every match starts within this many bytes of the text's end.
    pub reach_from_end: Option<usize>,
    /// An unbounded run that every match starts with. If none starts at a place, then none starts
    /// later in the run that lies there.
    pub leading_run: Option<usize>,
}

pub fn compile(tree: &Tree, takes_shortcuts: bool, work: &mut usize) -> Result<Program, Refusal> {
    let groups = tree.groups + 1;
    let mut compiler = Compiler {
        tree,
        steps: Vec::new(),
        slots: groups * GROUP_SLOTS,
        entries: vec![0; groups],
        nodes: 0,
        takes_shortcuts,
    };
    let compiled = compiler.capture(0, &tree.root);
    *work += cost::omega::regex_code(compiler.nodes);
    compiled?;
    let Compiler { mut steps, slots, entries, .. } = compiler;
    if !takes_shortcuts {
        return Ok(Program { steps, slots, entries, ..Program::default() });
    }
    let looks_back = |step: &Step| matches!(step, Step::BackReference { .. } | Step::Call(_));
    let first =
        steps.iter().find(|step| !matches!(step, Step::Mark(slot) if *slot < groups * GROUP_SLOTS));
    let leading_run = match first {
        Some(&Step::Run { set, most: UNBOUNDED, .. }) if !steps.iter().any(looks_back) => Some(set),
        _ => None,
    };
    let is_anchored = matches!(first, Some(Step::Anchor(Anchor::TextStart)));
    let mut starts = if is_anchored { Vec::new() } else { starts(&tree.sets, &steps, work) };
    let followers = settle_runs(&tree.sets, &mut steps);
    let is_straight = is_straight(&steps);
    // One straight attempt is quicker than looking for the byte.
    let required_byte = required_byte(tree, &tree.root).filter(|_| !(is_anchored && is_straight));
    let (stretches, reach_from_end) = (Stretches::of(&tree.sets, &steps), reach_from_end(&steps));
    if stretches.is_some() {
        starts.truncate(1);
    }
    join_words(&tree.sets, &mut steps);
    Ok(Program {
        stretches,
        reach_from_end,
        followers,
        steps,
        slots,
        entries,
        starts,
        is_straight,
        required_byte,
        is_anchored,
        leading_run,
    })
}

struct Compiler<'t> {
    tree: &'t Tree,
    steps: Vec<Step>,
    slots: usize,
    entries: Vec<usize>,
    nodes: usize,
    takes_shortcuts: bool,
}

impl Compiler<'_> {
    fn slot(&mut self) -> usize {
        self.slots += 1;
        self.slots - 1
    }

    /// Leaves room for a step whose target is not known yet.
    fn gap(&mut self) -> usize {
        self.steps.push(Step::Fail);
        self.steps.len() - 1
    }

    /// Fills a gap with a step that leads to the next one to be added.
    fn fill(&mut self, gap: usize, step: impl FnOnce(usize) -> Step) {
        self.steps[gap] = step(self.steps.len());
    }

    fn fence(&mut self) -> usize {
        let fence = self.slot();
        self.steps.push(Step::Fence(fence));
        fence
    }

    fn number(&self, group: &Group) -> Result<usize, Refusal> {
        let number = match group {
            Group::Number(number) => Some(*number).filter(|&number| number <= self.tree.groups),
            Group::Name(name) => self.tree.names.get(name).copied(),
        };
        number.ok_or(NO_SUCH_GROUP)
    }

    fn node(&mut self, node: &Node) -> Result<(), Refusal> {
        self.nodes += 1;
        if self.nodes > MAX_NODES {
            return Err(TOO_LARGE);
        }
        let step = match node {
            Node::One(set) => Step::One(*set),
            Node::Anchor(anchor) => Step::Anchor(*anchor),
            Node::Restart => Step::Mark(GROUP_SLOTS - 1),
            Node::Fail => Step::Fail,
            Node::Call(group) => Step::Call(self.number(group)?),
            Node::BackReference { group: Group::Number(0), .. } => return Err(NO_SUCH_GROUP),
            Node::BackReference { group, ignores_case } => {
                Step::BackReference { group: self.number(group)?, ignores_case: *ignores_case }
            }
            Node::Sequence(items) => return items.iter().try_for_each(|item| self.node(item)),
            Node::Either(branches) => return with_stack(|| self.either(branches, false)),
            Node::Capture(number, body) => return self.capture(*number, body),
            Node::Conditional(parts) => return with_stack(|| self.conditional(parts)),
            Node::Look { body, is_behind, is_negated } => {
                return self.look(body, *is_behind, *is_negated);
            }
            Node::Atomic(body) => {
                let fence = self.fence();
                self.node(body).map(|()| Step::Commit(fence))?
            }
            &Node::Repeat { ref body, least, most, greed } => {
                match if self.takes_shortcuts { body.unbracketed() } else { body } {
                    &Node::One(set) => Step::Run { set, least, most, greed },
                    _ if greed != Greed::Possessive => {
                        return self.repeat(body, least, most, greed);
                    }
                    _ => {
                        let fence = self.fence();
                        self.repeat(body, least, most, greed).map(|()| Step::Commit(fence))?
                    }
                }
            }
        };
        self.steps.push(step);
        Ok(())
    }

    fn capture(&mut self, number: usize, body: &Node) -> Result<(), Refusal> {
        if self.entries[number] == 0 {
            self.entries[number] = self.steps.len();
        }
        self.steps.push(Step::Mark(number * GROUP_SLOTS + 2));
        self.node(body)?;
        self.steps.push(Step::Close(number));
        Ok(())
    }

    fn either(&mut self, branches: &[Node], is_behind: bool) -> Result<(), Refusal> {
        let mut exits = Vec::new();
        for (place, branch) in branches.iter().enumerate() {
            let choice = (place + 1 < branches.len()).then(|| self.gap());
            if is_behind {
                let length = fixed_length(branch, &mut self.nodes);
                self.steps.push(Step::Back(length.ok_or("a look-behind has no fixed length")?));
            }
            self.node(branch)?;
            if let Some(choice) = choice {
                exits.push(self.gap());
                self.fill(choice, Step::Prefer);
            }
        }
        exits.into_iter().for_each(|exit| self.fill(exit, Step::Jump));
        Ok(())
    }

    fn repeat(
        &mut self,
        body: &Node,
        least: usize,
        most: usize,
        greed: Greed,
    ) -> Result<(), Refusal> {
        let choice = if greed == Greed::Lazy { Step::Defer } else { Step::Prefer };
        if most == 0 {
            // A call may still enter it.
            let skip = self.gap();
            return self.node(body).map(|()| self.fill(skip, Step::Jump));
        }
        let copies = if most == UNBOUNDED { least.saturating_sub(1) } else { least };
        (0..copies).try_for_each(|_| self.node(body))?;
        let mut skips = Vec::new();
        if most == UNBOUNDED {
            skips.extend((least == 0).then(|| self.gap()));
            let (mark, top) = (self.slot(), self.steps.len());
            self.steps.push(Step::Mark(mark));
            self.node(body)?;
            let to = self.steps.len() + 2;
            let again = if greed == Greed::Lazy { Step::Prefer(top) } else { Step::Defer(top) };
            self.steps.extend([Step::JumpIfStill { mark, to }, again]);
        } else {
            for _ in least..most {
                skips.push(self.gap());
                self.node(body)?;
            }
        }
        skips.into_iter().for_each(|skip| self.fill(skip, choice));
        Ok(())
    }

    fn look(&mut self, body: &Node, is_behind: bool, is_negated: bool) -> Result<(), Refusal> {
        let (fence, mark) = (self.fence(), self.slot());
        let first = self.gap();
        match body {
            Node::Either(branches) => with_stack(|| self.either(branches, is_behind))?,
            _ => self.node(body)?,
        }
        self.steps.extend([
            Step::Commit(fence),
            if is_negated { Step::Fail } else { Step::Rewind(mark) },
        ]);
        self.fill(first, |after| if is_negated { Step::Prefer(after) } else { Step::Mark(mark) });
        Ok(())
    }

    fn conditional(&mut self, [test, yes, no]: &[Node; 3]) -> Result<(), Refusal> {
        let fence = self.fence();
        let branch = self.gap();
        if !matches!(test, Node::BackReference { .. } | Node::Call(_)) {
            self.node(test)?;
            self.steps.push(Step::Commit(fence));
        }
        self.node(yes)?;
        let exit = self.gap();
        let to = self.steps.len();
        self.steps[branch] = match test {
            Node::BackReference { group, .. } => {
                Step::JumpUnlessSet { group: self.number(group)?, to }
            }
            Node::Call(_) => Step::JumpUnlessCalled(to),
            _ => Step::Prefer(to),
        };
        self.node(no).map(|()| self.fill(exit, Step::Jump))
    }
}

/// How many characters every match of `node` has, if all have as many.
fn fixed_length(node: &Node, visited: &mut usize) -> Option<usize> {
    *visited += 1;
    with_stack(|| match node {
        Node::One(_) => Some(1),
        Node::Anchor(_) | Node::Look { .. } | Node::Fail => Some(0),
        Node::Capture(_, body) | Node::Atomic(body) => fixed_length(body, visited),
        Node::Repeat { body, least, most, .. } if least == most => {
            fixed_length(body, visited)?.checked_mul(*least)
        }
        Node::Sequence(items) => {
            items.iter().try_fold(0, |sum, item| fixed_length(item, visited)?.checked_add(sum))
        }
        Node::Either(branches) => {
            let mut lengths = branches.iter().map(|branch| fixed_length(branch, visited));
            lengths.next()?.filter(|&first| lengths.all(|length| length == Some(first)))
        }
        _ => None,
    })
}

fn required_byte(tree: &Tree, node: &Node) -> Option<u8> {
    with_stack(|| match node {
        Node::One(set) => tree.sets[*set].only_byte(),
        Node::Capture(_, body) | Node::Atomic(body) | Node::Repeat { body, least: 1.., .. } => {
            required_byte(tree, body)
        }
        Node::Sequence(items) => items.iter().rev().find_map(|item| required_byte(tree, item)),
        Node::Either(branches) if branches.len() == 1 => required_byte(tree, &branches[0]),
        _ => None,
    })
}
