//! One module for each reason that the verifier has to refuse it.

use std::sync::Arc;

use quintet_vm::bytecode::instruction::Instruction::{self, *};
use quintet_vm::bytecode::instruction::{BuiltinId, ConstId, FarReg, FunctionId, Label, Reg, Slot};
use quintet_vm::bytecode::module::{
    Constant, Handler, Module, Note, Routine, Run, Site, Source, Span,
};
use quintet_vm::{Language, Program};

static LANGUAGE: Language = Language::PLAIN;

fn valid() -> Module {
    let routine = |parameters| Routine {
        name: String::new(),
        parameters,
        registers: 2,
        writes: true,
        info: None,
        code: vec![Emit { src: Reg(1) }, Finish {}],
        sites: vec![Site { span: Span::default(), note: None }; 2],
        handlers: Vec::new(),
    };
    Module {
        functions: vec![routine(0), routine(2)],
        constants: vec![Constant::Nil],
        blob: b"abc".into(),
        builtins: vec!["~field".into()],
        sources: vec![Arc::new(Source { name: String::new(), text: Vec::new() })],
        ..Module::default()
    }
}

#[track_caller]
fn refuses(reason: &str, spoil: impl FnOnce(&mut Module)) {
    let mut module = valid();
    assert!(Program::link(module.clone(), &LANGUAGE).is_ok());
    spoil(&mut module);
    let refusal = Program::link(module, &LANGUAGE).err().expect("a refusal").to_string();
    assert!(refusal.contains(reason), "{refusal}");
}

#[test]
fn operands_out_of_range() {
    let (dst, builtin) = (Reg(0), BuiltinId(0));
    let spoilt: [(&str, Instruction); 13] = [
        ("no such register", Emit { src: Reg(2) }),
        ("no such register", LoadFar { dst, src: FarReg(2) }),
        ("no such field", EmitField { field: Slot(0) }),
        ("no such label", Jump { target: Label(2) }),
        ("no such constant", LoadConst { dst, constant: ConstId(1) }),
        ("no such function", Delay { dst, function: FunctionId(2) }),
        ("no such builtin", CallSpread { dst, list: dst, builtin: BuiltinId(1) }),
        ("past the blob", EmitLiteral { length: 2, start: 2 }),
        ("past the frame", Next { cursor: Reg(1), target: Label(0) }),
        ("past the frame", Call { count: 2, dst, arguments: Reg(1), builtin }),
        ("past the frame", CallFunction { window: Reg(1), function: FunctionId(1) }),
        ("past the frame", CallValue { count: 1, dst, callee: Reg(1) }),
        ("number of arguments", Call { count: 2, dst, arguments: dst, builtin }),
    ];
    for (reason, instruction) in spoilt {
        refuses(reason, |module| module.functions[0].code[0] = instruction);
    }
}

#[test]
fn frames_and_tables() {
    let (run, label) = (Run { start: 1, length: 3 }, Label(0));
    refuses("there is no function", |module| module.functions.clear());
    refuses("has parameters", |module| module.functions.reverse());
    refuses("more parameters than registers", |module| module.functions[1].registers = 1);
    refuses("too many registers", |module| module.functions[0].registers = u32::MAX);
    refuses("runs off the end", |module| module.functions[0].code.reverse());
    refuses("differ in number", |module| module.functions[0].sites.clear());
    refuses("outside its source", |module| module.functions[0].sites[0].span.end = 1);
    refuses("no such note", |module| module.functions[0].sites[0].note = Some(0));
    refuses("no such constant", |module| module.functions[0].info = Some(ConstId(1)));
    refuses("handler", |module| {
        module.functions[0].handlers.push(Handler { start: label, end: Label(1), target: label })
    });
    refuses("past the blob", |module| module.constants.push(Constant::Text(run)));
    refuses("later constant", |module| module.constants.push(Constant::List(run)));
    refuses("no such function", |module| module.constants.push(Constant::Function(FunctionId(2))));
    refuses("nest too deep", |module| {
        module.constants.extend((0..17).map(|start| Constant::List(Run { start, length: 1 })))
    });
    refuses("cycle", |module| {
        module.notes.push(Note { text: Run { start: 0, length: 0 }, parent: Some(0) })
    });
    refuses("no builtin `nosuch`", |module| module.builtins.push("nosuch".into()));
}

#[test]
fn loops_that_could_run_unpaid() {
    let enter = |cursor, target| EnterLoop { cursor: Reg(cursor), target: Label(target) };
    let next = |cursor, target| Next { cursor: Reg(cursor), target: Label(target) };
    let (jump, idle) = (Jump { target: Label(2) }, LeaveScope {});
    let with_code = |module: &mut Module, code: &[Instruction]| {
        let routine = &mut module.functions[0];
        (routine.registers, routine.code) = (4, [code, &[Finish {}]].concat());
        routine.sites.resize(routine.code.len(), routine.sites[0]);
    };
    let mut nested = valid();
    with_code(&mut nested, &[enter(0, 4), jump, enter(2, 3), next(2, 3), next(0, 1)]);
    assert!(Program::link(nested, &LANGUAGE).is_ok());

    let spoilt: [(&str, &[Instruction]); 10] = [
        ("ends no loop", &[next(0, 0)]),
        ("does not end with", &[enter(0, 1), idle]),
        ("does not end with", &[enter(0, 1), next(0, 0)]),
        ("does not end with", &[enter(0, 1), next(1, 1)]),
        ("names its cursor", &[enter(0, 2), Move { dst: Reg(0), src: Reg(2) }, next(0, 1)]),
        ("names its cursor", &[enter(0, 2), StoreFar { src: Reg(2), dst: FarReg(0) }, next(0, 1)]),
        ("do not nest", &[enter(1, 3), enter(0, 2), next(0, 2), next(1, 1)]),
        ("do not nest", &[enter(0, 2), enter(2, 3), next(0, 1), next(2, 2)]),
        ("into a loop", &[jump, enter(0, 2), next(0, 2)]),
        ("into a loop", &[enter(0, 2), idle, next(0, 1), jump]),
    ];
    for (reason, code) in spoilt {
        refuses(reason, |module| with_code(module, code));
    }
    refuses("into a loop", |module| {
        with_code(module, &[idle, enter(0, 3), idle, next(0, 2)]);
        let handler = Handler { start: Label(0), end: Label(1), target: Label(2) };
        module.functions[0].handlers.push(handler);
    });
}
