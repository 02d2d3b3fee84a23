//! Finds a template's mistakes without rendering it.
//!
//! Errors come from the front end, which [`Unit::is_checked`] asks to report what a render would
//! only meet later, and from [`probe`]. Most warnings come from [`flow`], which follows untrusted
//! text through the optimised IR by what each builtin declares.

mod allowances;
mod flow;
mod probe;

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
pub use quintet_vm::builtin::flow::InputKind;
use quintet_vm::bytecode::module::Source;
use quintet_vm::{Fault, Location};

pub use self::allowances::Allowance;
pub(crate) use self::probe::Prober;
use crate::front_end::FrontEnd;
pub use crate::rules::{FieldUse, Rules};
use crate::unit::findings::Findings;
pub use crate::unit::findings::{Lint, MAX_WARNINGS, Warning};
use crate::unit::{Options, Unit};
use crate::{codegen, optimise};

/// All that a check finds, in source order.
#[derive(Default)]
pub struct Checked {
    pub errors: Vec<Fault>,
    pub warnings: Vec<Warning>,
    /// What comments allow. The warnings still include those.
    pub allowances: Vec<Allowance>,
    pub reads: Vec<Read>,
    /// The inputs of which it computes a name.
    pub computed_reads: Vec<InputKind>,
    /// The template, and then the further text that was compiled with it.
    pub sources: Vec<Arc<Source>>,
}

/// The first place where a template names an input.
pub struct Read {
    pub input: InputKind,
    pub name: Vec<u8>,
    pub is_optional: bool,
    pub location: Location,
}

pub fn check(
    front_end: &FrontEnd,
    rules: &'static Rules,
    source: Source,
    options: Options,
) -> Checked {
    let mut unit = Unit::new(front_end.language, Options { optimise: true, ..options });
    unit.findings = Some(Findings::default());
    let mut checked = Checked::default();
    let done = front_end.lower_template(&mut unit, source).and_then(|()| {
        // The optimiser drops branches that never run, but shows which arguments are constant.
        let mut prober = Prober::new(&unit, rules);
        prober.search(&mut unit);
        optimise::run(&mut unit);
        prober.search(&mut unit);
        flow::analyse(&mut unit, rules, &mut checked);
        codegen::generate(&unit)
    });
    match done {
        Ok(module) if module.reads_all_fields => checked.computed_reads.push(InputKind::Field),
        Ok(_) => {}
        Err(fault) => unit.errors.push(*fault),
    }
    checked.errors = unit.errors;
    let findings = unit.findings.unwrap_or_default();
    checked.allowances = allowances::read(&findings, &unit.sources);
    checked.warnings = findings.warnings;
    checked.sources = unit.sources;
    checked.sort();
    checked
}

impl Checked {
    /// Puts all in source order, and drops the errors that repeat.
    fn sort(&mut self) {
        let numbers: HashMap<_, _> = self.sources.iter().map(Arc::as_ptr).zip(0..).collect();
        let order = |at: &Location| (numbers.get(&Arc::as_ptr(&at.source)), at.start, at.end);
        let place = |fault: &Fault| fault.location.as_ref().map(order);
        self.errors.sort_by_key(place);
        let mut seen = HashSet::new();
        self.errors.retain(|fault| seen.insert((place(fault), fault.message.clone())));
        self.warnings.sort_by_key(|warning| (place(&warning.fault), warning.lint));
        self.reads.sort_by_key(|read| order(&read.location));
    }
}
