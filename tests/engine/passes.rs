//! The optimiser's passes, by the bytecode that they leave.

use quintet::{Dialect, Template};

use crate::common::Sandbox;

#[track_caller]
fn compiles_to(source: &str, expected: &[&str]) {
    let listing = Template::compile(Dialect::Omega, source).unwrap().disassemble();
    let instructions = listing
        .lines()
        .skip(1)
        .map(|line| line.split_whitespace().skip(1).collect::<Vec<_>>().join(" "));
    assert_eq!(instructions.collect::<Vec<_>>(), [expected, &["Finish"]].concat());
}

#[test]
fn constants_fold_and_literals_merge() {
    compiles_to("a$add{1,$mul{2,3}}${ note }$html{$upper{<b>}}", &["EmitLiteral \"a7&lt;B&gt;\""]);
}

#[test]
fn dead_branches_go() {
    compiles_to("$if{$lt{2,1},$nosuch,$or{,$field{a}}}", &["EmitField .a"]);
}

#[test]
fn escaping_goes_straight_from_the_record_to_the_output() {
    compiles_to("$html{<$field{a}}", &["EmitLiteral \"&lt;\"", "EmitFieldEscaped Html, .a"]);
}

#[test]
fn small_macros_are_inlined_and_their_field_names_become_slots() {
    compiles_to(
        "$def{Show,[$field{$1}]}$Show{a}$Show{b}",
        &[
            "EmitLiteral \"[\"",
            "EmitField .a",
            "EmitLiteral \"][\"",
            "EmitField .b",
            "EmitLiteral \"]\"",
        ],
    );
}

#[test]
fn a_known_integer_is_neither_converted_again_nor_scanned() {
    compiles_to(
        "$html{$sub{$mul{$field{a},2},1}}",
        &[
            "LoadField r0, .a",
            "Unary ToInt32, r0, r0",
            "LoadInt r1, 2",
            "Int32 Multiply, r0, r0, r1",
            "LoadInt r1, 1",
            "Int32 Subtract, r0, r0, r1",
            "Emit r0",
        ],
    );
}

#[test]
fn constant_includes_are_inlined() {
    let sandbox = Sandbox::new();
    sandbox.write("page.omega", "a$include{part}c").write("part", "b");
    let run = sandbox.run(&["disasm", "page.omega", "--root", "."]);
    assert!(run.text().contains("\"abc\"") && !run.text().contains("Call"), "{}", run.text());
}
