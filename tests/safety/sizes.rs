//! What is too deep or too dense is refused, and honest large work passes. Tests run on threads
//! with 2 MiB of stack.

use quintet::{Compiler, Dialect, Engine, ErrorKind, Host, Input, Limits, Records};
use serde_json::{Value, json};

use super::dense::{DENSE, NESTS};
use super::trying;
use crate::common::heap::allocated;
use crate::common::{on_vm, spelling};

#[test]
fn deep_nesting_is_refused() {
    for nest in NESTS {
        trying(nest.1.join("…"));
        on_vm(nest.0, &nest.of(300, 1)).unwrap().render(&()).unwrap();
        let error = on_vm(nest.0, &nest.of(100_000, 1)).unwrap_err();
        assert!(error.to_string().contains("Limits::nesting"), "{}", error.message());
    }
}

#[test]
fn dense_templates_are_refused_within_the_source_limit() {
    let mut limits = Limits::default();
    limits.source = 400_000;
    // Mistakes build nothing, and SigMath's minus signs cancel out.
    let builds_much = |piece: &str| piece.len() <= 3 && !["`?`", "-"].contains(&piece);
    for dense in DENSE.iter().filter(|dense| builds_much(dense.2)) {
        trying([dense.1, dense.2, dense.3].concat());
        let compiler = Compiler::new(dense.0).engine(Engine::Vm).limits(limits);
        let error = compiler.compile("dense", dense.of_length(limits.source)).unwrap_err();
        assert!(error.message().contains("too many parts"), "{}", error.message());
    }
}

#[test]
fn a_long_run_builds_nothing_for_each_of_its_items() {
    let mut limits = Limits::default();
    limits.source = 4 << 20;
    for (dialect, opening, item, ending) in [
        (Dialect::Sequell, "$(do ", "`", "x)"),
        (Dialect::Sequell, "$(fn (", "a ", ") 1)"),
        (Dialect::Thalassa, "%[ifbelongs:%x%:", "a ", ":y]"),
    ] {
        let source = [opening, &item.repeat(1_000_000), ending].concat();
        let compiler = Compiler::new(dialect).engine(Engine::Vm).limits(limits);
        let bytes = allocated(|| _ = compiler.compile("run", &source));
        assert!(bytes < 12 * source.len(), "{bytes} bytes for {opening}");
    }
}

#[test]
fn analysis_does_not_multiply_two_sizes() {
    let callbacks =
        format!("$(let (f (fn ({}) 1)){})", "a ".repeat(1500), " (map $f $l)".repeat(1500));
    let opener = format!("(let ({}b 1) ", "a 1 ".repeat(150));
    let nested_bindings = format!("${}1{}", opener.repeat(150), ")".repeat(150));
    for source in [callbacks, nested_bindings] {
        let bytes = allocated(|| _ = on_vm(Dialect::Sequell, &source).unwrap());
        assert!(bytes < 1000 * source.len(), "{bytes} bytes for {source:.30}");
    }
}

/// Reading the text again for each use would come to tens of gigabytes.
#[test]
fn a_long_text_with_many_uses_passes() {
    let long = "é".repeat(1_000_000);
    let source = format!("$switch{{{long}{},c}}", ",$cgi{a},b".repeat(10_000));
    on_vm(Dialect::Omega, &source).unwrap();

    let options: String = (0..10_000).map(|n| format!("k{n} = v\n")).collect();
    let ini = format!("[options {}]\n{options}[options o]\np = q", "s".repeat(2_000_000));
    let host = Host::new().ini_files([Input::reader("ini", ini.as_bytes())], Limits::default());
    let template =
        Compiler::new(Dialect::Thalassa).host(host.unwrap()).compile("t", "%[opt:o:%n%]");
    assert_eq!(template.unwrap().render(&json!({"n": "p"})).unwrap(), b"q");
}

#[test]
fn a_huge_literal_is_escaped_by_the_render() {
    let (plain, quotes) = ("x".repeat(8 << 20), "\"".repeat(1000));
    let template = on_vm(Dialect::Omega, &format!("$html{{{plain}{quotes}}}")).unwrap();
    assert!(template.disassemble().contains("EmitEscaped"));
    assert!(template.render(&()).unwrap() == (plain + &"&quot;".repeat(1000)).as_bytes());
}

#[test]
fn copies_of_a_variables_text_count_as_parts() {
    let mut limits = Limits::default();
    limits.source = 400_000;
    let source = format!("{{{{@a='{}'}}}}{}", "x".repeat(128), "{{@a}}".repeat(20_000));
    let error = Compiler::new(Dialect::SigMath).limits(limits).compile("t", source).unwrap_err();
    assert!(error.message().contains("too many parts"), "{}", error.message());
}

fn a_number_takes_the_same_room_at_any_size(dialect: Dialect) {
    let template = on_vm(dialect, spelling::of(dialect).field).unwrap();
    for number in ["1e308", "-1e-300", "9e20", "1e-7"] {
        let line = format!("{{\"n\":[{}]}}", vec![number; 20_000].join(","));
        let mut records = Records::new(&template);
        let bytes = allocated(|| records.read(Input::reader("far", line.as_bytes())).unwrap());
        assert!(bytes < 300 * 20_000, "{bytes} bytes for {number}");
    }
}
for_each_dialect!(a_number_takes_the_same_room_at_any_size);

#[test]
fn nesting_cannot_multiply_a_long_text() {
    let mut limits = Limits::default();
    limits.source = 200_000;
    let source = format!("$(do {}{}{})", "[".repeat(900), "x".repeat(190_000), "]".repeat(900));
    let error = Compiler::new(Dialect::Sequell).limits(limits).compile("t", source).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
}

#[test]
fn a_long_text_deep_in_branches_passes() {
    for nest in NESTS.iter().filter(|nest| nest.1[1].to_lowercase().contains("if")) {
        let length = if nest.0 == Dialect::SigMath { 1 } else { 1_000_000 };
        let page = on_vm(nest.0, &nest.of(900, length)).unwrap().render(&()).unwrap();
        assert!(page.ends_with(nest.1[2].repeat(length).as_bytes()));
    }
}

fn ten_megabytes_pass(dialect: Dialect) {
    let line = "x".repeat(2000) + "\n";
    let template =
        on_vm(dialect, &(line.clone() + spelling::of(dialect).field).repeat(5000)).unwrap();
    assert!(template.render(&json!({"n": 1})).unwrap() == (line + "1").repeat(5000).as_bytes());

    let (template, text) =
        (on_vm(dialect, spelling::of(dialect).field).unwrap(), "word ".repeat(2_000_000));
    let (mut records, mut output) = (Records::new(&template), Vec::new());
    let line = ["{\"n\":\"", &text, "\"}"].concat();
    records.read(Input::reader("record", line.as_bytes())).unwrap();
    template.renderer().render_record(records.get(0).unwrap(), &mut output).unwrap();
    assert!(output == text.as_bytes());
}
for_each_dialect!(ten_megabytes_pass);

fn deep_records_are_refused(dialect: Dialect) {
    let template = on_vm(dialect, spelling::of(dialect).field).unwrap();
    for (opener, closer) in [("[", "]"), ("{\"n\":", "}")] {
        let line = format!("{{\"n\":{}1{}}}", opener.repeat(100_000), closer.repeat(100_000));
        let read = Records::new(&template).read(Input::reader("deep", line.as_bytes()));
        assert!(read.unwrap_err().message().contains("nest"));
    }
    let nested = |depth| (0..depth).fold(Value::Null, |inner, _| Value::Array(vec![inner]));
    template.render(&std::collections::BTreeMap::from([("n", nested(128))])).unwrap();
    let mut deep = nested(100_000);
    let rendered = template.render(&std::collections::BTreeMap::from([("n", &deep)]));
    // Dropping it whole would recurse.
    while let Value::Array(mut items) = deep {
        deep = items.remove(0);
    }
    assert!(rendered.unwrap_err().message().contains("nest"));
}
for_each_dialect!(deep_records_are_refused);

fn far_errors_point_to_their_place(dialect: Dialect) {
    let mistake = (spelling::of(dialect).mistake)();
    let [near, far] = [0, 70_000].map(|distance| {
        let source = ["\n".repeat(distance), "é".repeat(distance), mistake.clone()].concat();
        let error = on_vm(dialect, &source).and_then(|it| it.render(&())).unwrap_err();
        assert!(error.to_string().len() < 2000);
        error.place().unwrap()
    });
    assert_eq!((far.line, far.column), (near.line + 70_000, near.column + 70_000));
}
for_each_dialect!(far_errors_point_to_their_place);
