//! Finds a template's mistakes without rendering it.

#[expect(dead_code)]
mod findings;

use quintet_vm::Fault;
use quintet_vm::module::Source;

pub(crate) use self::findings::Findings;
pub use self::findings::Lint;
use crate::{FrontEnd, Options, Unit, codegen, optimise};

/// All that a check finds.
pub struct Checked {
    pub errors: Vec<Fault>,
    pub warnings: Vec<(Lint, Fault)>,
}

pub fn check(front_end: &FrontEnd, source: Source, options: Options) -> Checked {
    let mut unit = Unit::new(front_end.language, Options { optimise: true, ..options });
    unit.findings = Some(Findings::default());
    let generated = unit.lower(front_end, source).and_then(|()| {
        optimise::run(&mut unit);
        codegen::generate(&unit)
    });
    unit.errors.extend(generated.err().map(|fault| *fault));
    Checked { errors: unit.errors, warnings: unit.findings.unwrap_or_default().warnings }
}
