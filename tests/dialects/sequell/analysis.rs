//! Ordinary templates need none of the general form.

use quintet::{Compiler, Dialect, Host, Template};
use serde_json::json;

use crate::common::repository;

const GENERAL_FORM: [&str; 6] = ["EnterScope", "Lookup", "Delay", "~delay", "Force", "~invoke"];

fn benchmark(name: &str) -> Template {
    Compiler::new(Dialect::Sequell)
        .compile_file(repository(&format!("benches/templates/{name}.sequell")))
        .unwrap()
}

fn general_parts(template: &Template) -> Vec<&'static str> {
    GENERAL_FORM.into_iter().filter(|part| template.disassemble().contains(part)).collect()
}

fn compile(source: &str) -> Template {
    Template::compile(Dialect::Sequell, source).unwrap()
}

#[test]
fn the_benchmarks_use_registers_and_build_no_values() {
    for name in ["fib", "hit-row", "big-table", "teams"] {
        let (template, code) = (benchmark(name), benchmark(name).disassemble());
        assert!(general_parts(&template).is_empty() && !template.reads_other_fields(), "{code}");
        assert!(!code.contains("BeginCapture") && !code.contains("~gather"), "{code}");
    }
    assert_eq!(benchmark("fib").render(&()).unwrap(), b"75025\n");
    let table = benchmark("big-table").render(&json!({"rows": [[1, 2], []]})).unwrap();
    assert_eq!(table, b"<table><tr><td>1</td><td>2</td></tr><tr></tr></table>");
}

#[test]
fn only_what_needs_the_general_form_has_it() {
    let parts = |source| general_parts(&compile(source));
    assert!(parts("$(let* (a (+ $x 1) b (* $a 2)) \"$a $b\")").is_empty());
    assert!(parts("$((fn f (a b) (if $a (f (dec $a) $b) $b)) $x $y)").is_empty());
    assert_eq!(parts("$((fn (t a) (if $t $a)) $x (/ 1 $y))"), ["Delay", "Force"]);
    assert_eq!(parts("$(let (n $x f (fn () $n)) (f))"), ["EnterScope", "Lookup"]);
    assert!(parts("$(let (f (fn (g) (g))) (f $f))").contains(&"~invoke"));
}

#[test]
fn code_that_is_passed_around_needs_no_general_form() {
    for source in [
        "$(let (twice (fn (f x) (f (f $x)))) (twice (fn (n) (* $n 2)) $size))",
        "$(let (all (fn (. parts) (join , (map (fn (p) $p) $parts)))) (all $a (+ $b 1)))",
        "$(let (code `(+ $n 1)) (let (n $size) (eval $code)))",
        "$(let (unused (fn () (eval $x))) $title)$(if 0 (eval $x))",
        "$(try (let (f (fn (n) (/ 1 $n))) (f (- $size 1))) $title) $(do err!)",
        "$(let (n 0) (map (fn (w) (set! n (+ $n (length $w)))) $words) (if $n $n none))",
    ] {
        assert_eq!(general_parts(&compile(source)), [""; 0], "{source}");
    }
}

/// The steps of a render, which count what runs and not what is only there.
fn steps(source: &str) -> u64 {
    let template = compile(source);
    let mut renderer = template.renderer();
    renderer.render(&json!({"n": 9, "code": "$n"}), &mut Vec::new()).unwrap();
    renderer.steps()
}

#[test]
fn a_dynamic_construct_slows_only_the_code_that_it_can_affect() {
    let fib = "(fn fib (n) (if (< $n 2) $n (+ (fib (- $n 1)) (fib (- $n 2)))))";
    let alone = steps(&format!("$({fib} 20)"));
    for source in [
        format!("$({fib} 20)$(eval $code)"),
        format!("$(do (if (< $n 0) (eval $code)) ({fib} 20))"),
        format!("$(let (f {fib}) (eval $code) (f 20))"),
        format!("$(eval '$({fib} 20)')"),
        format!("$(try ({fib} 20) $err!)"),
    ] {
        assert!(steps(&source) < alone * 4, "{source}");
    }
}

#[test]
fn a_recursion_knows_the_fn_that_it_passes_on() {
    let fold = "(f n k) (if $k (fold $f (f $n $k) (dec $k)) $n)";
    for function in [format!("(fn {fold})"), format!("(fn fold {fold})")] {
        let calls = "(list (fold (fn (a b) (+ $a $b)) 0 4) (fold (fn (a b) (* $a $b)) 1 4))";
        let template = compile(&format!("$(let (fold {function}) {calls})"));
        assert!(!general_parts(&template).contains(&"~invoke"), "{}", template.disassemble());
        assert_eq!(template.render(&()).unwrap(), b"10 24");
    }
    let swapping = "(fn go (f g k) (if $k (concat (f) (go $g $f (dec $k))) .))";
    assert_eq!(
        compile(&format!("$({swapping} (fn () a) (fn () b) 3)")).render(&()).unwrap(),
        b"aba."
    );
}

#[test]
fn calls_beside_an_eval_stay_quick_until_it_rebinds_their_fn() {
    let source = |code: &str| {
        let calls = "$(show $n)".repeat(20);
        format!("$(let (show (fn (s) (replace < &lt; (replace & &amp; $s)))) \"{code}{calls}\")")
    };
    let beside = steps(&source("$(eval $code)")) - steps("$(eval $code)");
    assert!(beside < steps(&source("")) * 2, "{beside}");

    let rebinding = json!({"code": "$(do (set! f (fn () new)) !)"});
    for (source, expected) in [
        ("$(let (f (fn () old)) \"$(f) $(eval $code) $(f)\")", "old ! new"),
        ("$(let* (f (fn () old) x (eval $code)) \"$(concat (f) $x (f))\")", "old!new"),
        ("$(let* (f (fn () old) x (eval $code)) \"$(concat (value x) (f))\")", "!new"),
    ] {
        assert_eq!(compile(source).render(&rebinding).unwrap(), expected.as_bytes(), "{source}");
    }
}

#[test]
fn a_listing_says_why_code_is_general() {
    let listing = compile("$title\n $(let (a 1) (eval $code))").disassemble();
    let remark = "; template:2:14: this part is in the general form: what `eval` runs or reads";
    assert!(listing.starts_with(remark), "{listing}");
}

#[test]
fn parts_of_the_top_level_may_use_the_same_names() {
    let part = |digit| format!("$(let (f (fn () {digit}) g (fn () (f))) (g))");
    let apart = compile(&(part(1) + &part(2)));
    assert!(general_parts(&apart).is_empty());
    assert_eq!(apart.render(&()).unwrap(), b"12");
    let hidden = compile(&(part(1) + "$(let (f (fn () 2) g (fn () (f))) (let (f (fn () 3)) (g)))"));
    assert_eq!(hidden.render(&()).unwrap(), b"13");
}

#[test]
fn the_hosts_functions_are_called_in_every_form() {
    let host = Host::new().function("twice", 1..=1, |arguments, result| {
        result.extend(arguments[0].repeat(2));
        Ok(())
    });
    let compiler = Compiler::new(Dialect::Sequell).host(host);
    for (source, expected) in [
        ("$(twice a) $(try (twice) no)", "aa no"),
        ("$(map twice \"a b\") $twice $(eval '$(twice 1)')", "aa bb #fn:twice 11"),
    ] {
        assert_eq!(
            compiler.compile("t", source).unwrap().render(&()).unwrap(),
            expected.as_bytes()
        );
    }
}
