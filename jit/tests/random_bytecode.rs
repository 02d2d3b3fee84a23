//! Bytecode that no compiler would write. What the verifier accepts must run safely, and give the
//! same bytes, error and steps on both engines.

use std::cell::Cell;
use std::collections::HashSet;
use std::sync::Arc;

use fastrand::Rng;
use quintet_vm::bytecode::instruction::{
    BuiltinId, ConstId, FarReg, FunctionId, Instruction, Label, NearConst, Reg, Slot,
};
use quintet_vm::bytecode::module::{
    Constant, Handler, Module, Note, Routine, Run, Site, Source, Span,
};
use quintet_vm::bytecode::operators::{Int32Op, Operator, Truth, UnaryOp};
use quintet_vm::host::Host;
use quintet_vm::run::native::Resumption;
use quintet_vm::text::Escape;
use quintet_vm::{
    Entry, Function, Input, Language, Limits, Machine, Program, Promotion, Record, Render, Value,
};

const REGISTERS: u16 = 6;
/// Two cursors and an item, above the others.
const LOOP_REGISTERS: u16 = 3;
const FUNCTIONS: u32 = 3;
const LENGTH: u32 = 30;
const BLOB: &[u8] =
    b"<a href=\"x\">'one' & two</a> 0123456789 0123456789 0123456789 0123456789 0123456789 \
                      0123456789 0123456789 0123456789 0123456789 0123456789";

/// Shows enough of every scalar for a wrong one to be seen.
static LANGUAGE: Language = Language {
    show: |cx, value| match value.as_list() {
        Some(items) => write!(cx, "[{}]", items.len()),
        None => write!(cx, "{value:?}"),
    },
    operate: |_, _, _, _| Ok(Value::int(-77)),
    ..Language::PLAIN
};

fn constants() -> Vec<Constant> {
    let ints = [
        0,
        1,
        -1,
        7,
        32,
        999,
        1000,
        1 << 31,
        -(1 << 31),
        1 << 53,
        (1 << 53) + 1,
        i64::MAX,
        i64::MIN,
    ];
    let floats = [0.0, -0.5, 3.0, 1e308, f64::INFINITY, f64::NAN];
    let mut constants: Vec<_> =
        [0, 1, 27, 3, 7, 13].map(|length| Constant::Text(Run { start: 0, length })).into();
    constants.extend(ints.map(Constant::Int));
    constants.extend(floats.map(|float| Constant::Float(float.to_bits())));
    constants.extend([
        Constant::Nil,
        Constant::Absent,
        Constant::Bool(true),
        Constant::Bool(false),
    ]);
    constants
        .extend([Constant::List(Run { start: 1, length: 4 }), Constant::Function(FunctionId(1))]);
    constants
}

/// With `wild`, an operand is now and then out of range.
fn instruction(random: &mut Rng, at: u32, wild: bool) -> Instruction {
    use Instruction::*;
    let mut below =
        |bound: u32| if wild && random.u8(..) == 0 { bound + 3 } else { random.u32(..bound) };
    let [dst, src, right] = [(); 3].map(|()| Reg(below(REGISTERS.into()) as u16));
    let (window, count) = (Reg(below(3) as u16), below(3) as u8);
    let target = Label(if below(8) == 0 { below(LENGTH) } else { (at + 1 + below(5)).min(LENGTH) });
    let (constant, field) = (ConstId(below(constants().len() as u32)), Slot(below(3)));
    let (function, builtin) = (FunctionId(below(FUNCTIONS)), BuiltinId(below(2) as u16));
    let style = Escape::ALL[random.usize(..Escape::ALL.len())];
    let truth = [Truth::NonZero, Truth::NonEmpty][random.usize(..2)];
    let tests =
        [UnaryOp::IsAbsent, UnaryOp::IsVoid, UnaryOp::IsText, UnaryOp::IsList, UnaryOp::IsInt];
    let tags = tests[random.usize(..tests.len())].tags().unwrap();
    match random.u32(..66) {
        0 => Move { dst, src },
        1 => LoadFar { dst, src: FarReg(src.0.into()) },
        2 => StoreFar { src, dst: FarReg(dst.0.into()) },
        3 => LoadInt { dst, number: random.i32(-200..200) },
        4 => LoadField { dst, field },
        5 => LoadData { dst, field },
        6 => EmitLiteral { length: random.u16(..131), start: random.u32(..3) },
        7 => EmitEscaped { style, src },
        8 => EmitField { field },
        9 => EmitFieldEscaped { style, field },
        10 => BeginCapture { mark: dst },
        11 => EndCapture { mark: dst },
        12 => Jump { target },
        13 => JumpIf { truth, test: src, target },
        14 => JumpUnless { truth, test: src, target },
        15 => EmitLiteral { length: random.u16(..20), start: 0 },
        16 => Call { count, dst, arguments: window, builtin },
        17 => CallSpread { dst, list: src, builtin },
        18 => CallFunction { window, function },
        19 => CallValue { count, dst, callee: window },
        20 => Return { src },
        21 => Delay { dst, function },
        22 => Force { dst, src },
        23 => EnterScope { values: src, names: constant },
        24 => LeaveScope {},
        25 => Lookup { dst, name: constant },
        26 => Checkpoint { dst },
        27 => Catch { checkpoint: dst },
        28 => Fail { message: constant },
        29..32 => {
            use UnaryOp::*;
            Unary {
                op: random
                    .choice([
                        ToInt32, Unsigned32, BoolToInt, IsAbsent, IsVoid, IsText, IsList, IsInt,
                    ])
                    .unwrap(),
                dst,
                src,
            }
        }
        32..38 => {
            use Int32Op::*;
            let arithmetic = [Add, Subtract, Multiply, Divide, Remainder, And, Or, Xor, ShiftLeft];
            let others =
                [ShiftRight, Min, Max, Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual];
            Int32 {
                op: random.choice([arithmetic, others].concat()).unwrap(),
                dst,
                left: src,
                right,
            }
        }
        38..46 => {
            use Operator::*;
            let arithmetic = [Add, Subtract, Multiply, Divide, FloorDivide, FloorModulo];
            let comparisons = [Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual];
            let op = random.choice([arithmetic, comparisons].concat()).unwrap();
            match random.u8(..3) {
                0 => OperateInt { op, dst, left: src, right: random.i16(-3..4) },
                _ => Operate { op, dst, left: src, right },
            }
        }
        46 => JumpIfTag { tags, test: src, target },
        47 => JumpUnlessTag { tags, test: src, target },
        48 | 49 => LoadMember { dst, map: Reg(random.u16(..2)), name: NearConst(random.u16(..7)) },
        50..56 => LoadConst { dst, constant },
        56 | 57 => from_the_table(random, target),
        _ => Emit { src },
    }
}

/// Any instruction but a loop's, with small operands. So a new one is tested with no arm of its own.
fn from_the_table(random: &mut Rng, target: Label) -> Instruction {
    let opcode = random.u8(..Instruction::NAMES.len() as u8);
    let encoded: [u8; 8] = std::array::from_fn(|at| if at == 0 { opcode } else { random.u8(..2) });
    let mut instruction = postcard::from_bytes(&encoded).unwrap();
    if matches!(instruction, Instruction::EnterLoop { .. } | Instruction::Next { .. }) {
        return from_the_table(random, target);
    }
    instruction.target_mut().into_iter().for_each(|label| *label = target);
    instruction
}

/// Puts one or two loops into the code. With `wild`, what is there may break their rules.
fn add_loops(random: &mut Rng, code: &mut [Instruction], wild: bool) {
    let (mut enter, mut last) = (random.u32(8..16), random.u32(22..LENGTH));
    for cursor in [REGISTERS, REGISTERS + 1].map(Reg).into_iter().take(random.usize(1..3)) {
        let list = ConstId(constants().len() as u32 - 2 + u32::from(random.u8(..8) == 0));
        code[enter as usize - 1] = Instruction::LoadConst { dst: cursor, constant: list };
        code[enter as usize] = Instruction::EnterLoop { cursor, target: Label(last) };
        code[enter as usize + 1] = Instruction::Move { dst: Reg(2), src: Reg(cursor.0 + 1) };
        code[last as usize] = Instruction::Next { cursor, target: Label(enter + 1) };
        let inside = enter + 1..=last;
        for (_, instruction) in
            (0..).zip(&mut *code).filter(|(at, _)| *at != enter && !inside.contains(at))
        {
            let target = instruction.target_mut().filter(|it| !wild && inside.contains(&it.0));
            target.into_iter().for_each(|target| *target = Label(enter));
        }
        (enter, last) = (enter + 3, last - 2);
    }
}

fn module(random: &mut Rng, wild: bool) -> Module {
    let function = |index| {
        let mut code: Vec<_> = (0..LENGTH).map(|at| instruction(random, at, wild)).collect();
        for (dst, first) in code.iter_mut().enumerate().take(REGISTERS.into()).skip(2) {
            *first = Instruction::LoadConst {
                dst: Reg(dst as u16),
                constant: ConstId(random.u32(..25)),
            };
        }
        code[0] = Instruction::LoadField { dst: Reg(0), field: Slot(random.u32(..3)) };
        let mut end = Label(random.u32(..LENGTH));
        if random.bool() {
            add_loops(random, &mut code, wild);
            end = if wild { end } else { Label(LENGTH) };
        }
        code.push(Instruction::Finish {});
        let site = |at| Site {
            span: Span { source: 0, start: at, end: at },
            note: (at % 2 == 0).then_some(0),
        };
        Routine {
            name: String::new(),
            parameters: index as u16,
            registers: (REGISTERS + LOOP_REGISTERS).into(),
            writes: random.bool(),
            info: None,
            sites: (0..=LENGTH).map(site).collect(),
            code,
            handlers: vec![Handler { start: Label(0), end, target: end }],
        }
    };
    Module {
        functions: (0..FUNCTIONS).map(function).collect(),
        constants: constants(),
        blob: BLOB.into(),
        notes: vec![Note { text: Run { start: 0, length: 2 }, parent: None }],
        builtins: vec!["~list".into(), "~join_lists".into()],
        fields: vec![b"a".into(), b"b".into(), b"c".into()],
        reads_all_fields: false,
        is_optimised: true,
        sources: vec![Arc::new(Source { name: "random".into(), text: BLOB.into() })],
    }
}

#[test]
fn engines_agree_on_whatever_the_verifier_accepts() {
    let rounds: u64 =
        std::env::var("QUINTET_TEST_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
    // Some names are the start of the blob, and some differ from it in their last byte alone.
    let names = [&b"<a!"[..], &BLOB[..1], b"<a hre!", &BLOB[..7], &BLOB[..13], &BLOB[..27], b""];
    let entries: Vec<_> = names
        .into_iter()
        .zip(1..)
        .map(|(name, number)| Entry { key: Value::text(name), value: Value::int(number) })
        .collect();
    let slots = [Value::text(BLOB), Value::int(42), Value::map(&entries)];
    let input = Input { data: Some(Record { slots: &slots, fields: &[] }), ..Input::default() };
    let (mut machine, host) = (Machine::default(), Host::default());
    let (mut seen, mut refused, mut rendered, mut resumed) = (HashSet::new(), 0, 0, 0);
    for seed in 0..600 * rounds {
        let mut random = Rng::with_seed(seed);
        let Ok(program) = Program::link(module(&mut random, seed % 4 == 0), &LANGUAGE) else {
            refused += 1;
            continue;
        };
        seen.extend(program.module().functions[0].code.iter().map(Instruction::name));
        quintet_jit::compile(&program).unwrap();
        let limits = Limits {
            steps: 2_000,
            memory: 2_000,
            output: random.usize(..2_000),
            depth: 5,
            ..Limits::DEFAULT
        };
        let mut run = |native, promotion| {
            let render = Render {
                program: &program,
                limits: &limits,
                host: &host,
                loader: None,
                native,
                promotion,
            };
            // Such code can compute on addresses, so the arena must be one block that stays put.
            let warm_up = Render { limits: &Limits::DEFAULT, ..render };
            machine
                .enter(&warm_up, &input, &mut Vec::new(), |cx| cx.filled(1 << 16, 0_u8).map(drop))
                .unwrap();
            let mut output = Vec::new();
            let error = machine.render(&render, &input, &mut output).err();
            assert!(output.len() <= limits.output);
            let error = error
                .map(|fault| (fault.message, fault.trail, fault.location.map(|place| place.start)));
            (output.escape_ascii().to_string(), error, machine.steps_used())
        };
        let vm = run(false, None);
        assert_eq!(vm, run(true, None), "seed {seed}:\n{program}");
        // Native code takes over at the first loop, the second or the third.
        let loops = Cell::new(0);
        let resume: &dyn Fn(Function, _) -> Option<Resumption> = &|function, place| {
            let is_chosen = loops.replace(loops.get() + 1) == seed % 3;
            is_chosen.then(|| quintet_jit::resume(function, place).unwrap())
        };
        let promotion = Promotion { after_steps: 0, compile: &|| {}, resume };
        assert_eq!(vm, run(false, Some(promotion)), "seed {seed}, resumed:\n{program}");
        resumed += usize::from(loops.get() > seed % 3);
        rendered += usize::from(vm.1.is_none());
    }
    assert_eq!(seen.len(), Instruction::NAMES.len());
    assert!(resumed > 30, "{resumed} resumed");
    assert!(refused > 50 && rendered > 100, "{refused} refused, {rendered} rendered");
}
