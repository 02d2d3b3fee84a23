//! Large templates pass under the default limits, and runaway ones end where `try` cannot catch it.

use quintet::{Compiler, Dialect, Engine, Limits, Result};
use serde_json::json;

use crate::common::assert_limit;

fn render_under(limits: Limits, source: &str) -> Result<String> {
    let compiler = Compiler::new(Dialect::Sequell).engine(Engine::Vm).limits(limits);
    let page = compiler
        .compile("large", source)?
        .render(&json!({"n": 1, "text": "ab ".repeat(20_000)}))?;
    Ok(String::from_utf8(page).unwrap())
}

fn render(source: &str) -> Result<String> {
    render_under(Limits::default(), source)
}

#[test]
fn runaways_cannot_be_caught() {
    let mut limits = Limits::default();
    (limits.steps, limits.memory, limits.output, limits.depth) =
        (2_000_000, 16 << 20, 1 << 20, 500);
    let nested = "(let (v (list)) (map (fn (i) (set! v (list $v))) (range 1 1000)) ";
    let doubled = "(let (v (list)) (map (fn (i) (set! v (list $v $v))) (range 1 80)) ";
    for (form, cause) in [
        ("((fn f () (f)))", "depth"),
        ("(let (t '$(eval $t)') (eval $t))", "depth"),
        ("(let (s 0) (let (x (elt x $s)) (set! s (scope)) $x))", "depth"),
        ("((fn f (n) (if $n (f (* $n $n)))) 3)", "step"),
        ("((fn f (n) (if $n (f (* $n $n)))) (interval-hour 7))", "step"),
        ("((fn f (s) (if $s (f \"$s$s\"))) a)", "memory"),
        ("(str (range 1 1000000000000))", "step"),
        ("(sprintf %999999999999d 1)", "limit"),
        ("(sprintf %.999999999999f 1)", "step"),
        ("(sprintf %.99999999999999999999g 1.5 (sprintf %.999999999999e 1.5))", "memory"),
        ("(ftime (time) %999999999999Y)", "limit"),
        ("(re-replace '[^!]*!|a' x $text)", "step"),
        ("(re-find '(\\pL{30}){30}' a)", "too large"),
        (&format!("(re-find 'a(?:{})b ax' $text)", "|".repeat(1000)), "step"),
        (&format!("(re-find '{}a{}' a)", "(".repeat(130), ")+".repeat(130)), "too large"),
        (&format!("{nested}(str $v))"), "depth"),
        (&format!("{nested}(= $v $v))"), "depth"),
        (&format!("{nested}(flatten $v))"), "depth"),
        (&format!("{nested}(hash 0 0 $v 1))"), "depth"),
        (&format!("{doubled}(<=> $v $v))"), "step"),
        (&format!("{doubled}(join \"\" $v))"), "step"),
    ] {
        println!("{form}");
        assert_limit(render_under(limits, &format!("$(try {form} caught)")), cause);
    }
}

#[test]
fn large_work_passes() {
    let pairs = String::from_iter((0..8000).map(|n| format!(" k{n} {}", n % 10)));
    let reads = String::from_iter((0..8000).map(|n| format!("$(elt k{n} $h)")));
    let table = render(&format!("$(let (h (hash{pairs})) \"{reads}\")"));
    assert_eq!(table.unwrap(), "0123456789".repeat(800));
    let sum = format!("$(+{})", " $n".repeat(100_000));
    assert_eq!(render(&sum).unwrap(), "100000");
    let chain: String = (0..5000).map(|n| format!("v{} (inc $v{n}) ", n + 1)).collect();
    assert_eq!(render(&format!("$(let* (v0 $n {chain}) $v5000)")).unwrap(), "5001");
    assert_eq!(render("$(length (apply hash (range 1 100000)))").unwrap(), "50000");
    assert_eq!(render("$(car (sort (reverse (range 1 100000))))").unwrap(), "1");
    assert_eq!(render("$(length (re-replace 'a(b) ' '$1' $text))").unwrap(), "20000");
    assert_eq!(render(&format!("$(length (str {}))", "7".repeat(1_000_000))).unwrap(), "1000000");
}

#[test]
fn nesting_is_refused_just_past_its_limit() {
    let nest =
        |opener: &str, closer: &str, depth| opener.repeat(depth) + "$n" + &closer.repeat(depth);
    for (opener, closer) in
        [("$(do ", ")"), ("$(call do ", ")"), ("${", "}"), ("$(let (x 1) ", ")")]
    {
        assert_eq!(render(&nest(opener, closer, 1000)).unwrap(), "1");
        assert_limit(render(&nest(opener, closer, 1001)), "nesting");
    }
    for opener in ["$(do ", "(do ", "[", "$x[", "`", "${x:-", "(.echo {", "\"$(do ", "((fn () "] {
        assert_limit(render(&format!("$(do {}", opener.repeat(100_000))), "nesting");
    }
}

#[test]
fn unclosed_brackets_do_not_make_parsing_slow() {
    let shallow = format!("$(list {}}})", "(a \"".repeat(12));
    assert!(render(&shallow).unwrap().starts_with("$(list (a"));
    assert_limit(
        render(&format!("$(list {}{}}})", "(a ".repeat(900), "b ".repeat(20_000))),
        "left open",
    );
}

#[test]
fn the_tables_of_regexes_count_as_memory() {
    let mut limits = Limits::default();
    limits.memory = 8 << 20;
    let class: String = (33..126).step_by(2).map(|code| format!("\\x{code:02x}")).collect();
    let finds = |count| {
        let find = format!("(re-find (concat '(a{{900}})[{class}]' $i) x)");
        render_under(limits, &format!("$(length (map (fn (i) {find}) (range 1 {count})))"))
    };
    assert_eq!(finds(2).unwrap(), "2");
    assert_limit(finds(12), "memory");
}

#[test]
fn an_error_quotes_only_the_start_of_a_long_value() {
    let error = render("$(set! unbound $text)").unwrap_err();
    assert!(error.message().starts_with("Cannot rebind unbound to ab ab"));
    assert!(error.message().len() < 5000);
}
