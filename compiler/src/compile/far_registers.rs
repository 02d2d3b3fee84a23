//! Tests a function with more locals than the short instructions can name.

use quintet_vm::builtin::Type;
use quintet_vm::bytecode::module::Source;
use quintet_vm::bytecode::operators::Int32Op;
use quintet_vm::host::Host;
use quintet_vm::{Input, Language, Limits, Machine, Render};

use crate::compile::compile;
use crate::front_end::{CallSyntax, FrontEnd};
use crate::ir::{Expr, Yields};
use crate::rules::{FieldUse, Rules};
use crate::unit::Options;

const COUNT: i64 = 70_000;

static LANGUAGE: Language = Language::PLAIN;

/// Binds a variable to each number, adds 1 to each, and prints them all.
static FRONT_END: FrontEnd = FrontEnd {
    language: &LANGUAGE,
    lower: |unit, span| {
        let bindings: Vec<_> = (0..COUNT)
            .map(|number| (unit.variable(Type::Int32), Expr::int(number, span)))
            .collect();
        let variables = || bindings.iter().map(|(variable, _)| *variable);
        let successor = |value| Expr::int32(Int32Op::Add, value, Expr::int(1, span), span);
        let updates =
            variables().map(|variable| variable.set(successor(variable.get(span)))).collect();
        let printed = Expr::concat(variables().map(|variable| variable.get(span)).collect(), span);
        Ok(Expr::bind(bindings, Expr::sequence(updates, printed)))
    },
    refine: None,
    snippet_yields: Yields::Output,
    rules: &Rules {
        how_to_escape: |_| None,
        field_use: |_| FieldUse::Named,
        failures_are_mistakes: false,
    },
    settings: &[],
    call_syntax: CallSyntax::FUNCTION,
};

#[test]
fn locals_past_the_short_form_live_in_far_registers() {
    let (limits, host) = (&Limits::DEFAULT, &Host::default());
    let source = Source { name: String::new(), text: Vec::new() };
    let program =
        compile(&FRONT_END, source, Options { optimise: true, limits, host, snippet_mode: None })
            .unwrap();
    assert!(program.entry().routine().registers > 1 << 16);
    let render =
        Render { program: &program, limits, host, loader: None, native: false, promotion: None };
    let mut output = Vec::new();
    Machine::default().render(&render, &Input::default(), &mut output).unwrap();
    assert!(output == (1..=COUNT).map(|number| number.to_string()).collect::<String>().as_bytes());
}
