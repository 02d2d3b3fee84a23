//! Every builtin meets extreme arguments, at run time and under constant folding.

use fastrand::Rng;
use quintet::{Dialect, Host};
use quintet_vm::builtin::{Purity, Type};
use quintet_vm::{Kind, Limits, Value};

use super::extremes::{FRONT_ENDS, NUMBERS, Rig, describe};
use super::trying;
use crate::common::agreement::{World, rounds};
use crate::common::spelling;

const ROOMY: Limits =
    Limits { steps: 100_000, memory: 1 << 20, output: 1 << 20, depth: 200, ..Limits::DEFAULT };
/// Much like the constant folder's.
const TIGHT: Limits = Limits { steps: 2_000, memory: 1024, output: 0, depth: 8, ..ROOMY };

fn has_type(value: Value, declared: Type) -> bool {
    match (declared, value.kind()) {
        (Type::Int32, Kind::Int(number)) => i32::try_from(number).is_ok(),
        (Type::Any, _)
        | (Type::Nil, Kind::Nil)
        | (Type::Bool, Kind::Bool(_))
        | (Type::Int, Kind::Int(_))
        | (Type::Float, Kind::Float(_))
        | (Type::Text | Type::Written, Kind::Text(_)) => true,
        _ => false,
    }
}

/// The optimiser drops an unused call of a builtin that says it never fails, so that must be true.
fn any_value_is_survived(dialect: Dialect) {
    let front_end = FRONT_ENDS.iter().find(|it| it.language.name == dialect.name()).unwrap();
    let rig = Rig::new(front_end, 600);
    let (mut renders, mut failures) = (rig.renders(), Vec::new());
    for builtin in front_end.language.all_builtins() {
        let mut random = Rng::with_seed(1);
        for round in 0..rounds(150) {
            let arguments = rig.choose(builtin, &mut random);
            trying(describe(builtin, &arguments));
            let limits = if round % 4 == 0 { &TIGHT } else { &ROOMY };
            let ending = renders.run(limits, &arguments, |cx, values| {
                let result = builtin.evaluate(cx, values)?;
                assert!(has_type(result, builtin.result));
                cx.attempt(|cx| cx.show(result)).map(drop)
            });
            let never_fails = builtin.purity <= Purity::Reads && !builtin.signature.is_internal();
            if let Some(fault) = ending.err().filter(|fault| never_fails && !fault.is_limit) {
                failures.push(format!("{}: {}", describe(builtin, &arguments), fault.message));
                break;
            }
        }
    }
    assert!(failures.is_empty(), "{failures:#?}");
}
for_each_dialect!(any_value_is_survived);

fn constant(dialect: Dialect, random: &mut Rng) -> String {
    let long = ["9", "a ", "é"].map(|piece| piece.repeat(100));
    let texts = ["", " ", "a", "Y", "DATE", "1e9", &long[0], &long[1], &long[2]];
    let choices = if random.bool() { NUMBERS } else { &texts };
    let text = random.choice(choices).unwrap();
    (spelling::of(dialect).constant)(text)
}

fn folding_changes_nothing(dialect: Dialect) {
    let (world, mut random) = (World::new(dialect, Host::new()), Rng::with_seed(1));
    let (builtins, mut rendered) = (dialect.builtins(), 0);
    for builtin in (0..rounds(12)).flat_map(|_| &builtins) {
        let (name, (least, most)) = (builtin.name(), builtin.arguments());
        let count = random.usize(least..=most.unwrap_or(usize::MAX).min(least + 3));
        let arguments = Vec::from_iter((0..count).map(|_| constant(dialect, &mut random)));
        let source = (spelling::of(dialect).call)(name, &arguments);
        trying(source.clone());
        rendered += usize::from(world.forms_agree(source.as_bytes()));
    }
    assert!(rendered > builtins.len(), "only {rendered} templates rendered");
}
for_each_dialect!(folding_changes_nothing);
