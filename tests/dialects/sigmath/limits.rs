//! Large templates pass under the default limits, and runaway ones end.

use quintet::{Dialect, Result};

use crate::common::assert_limit;
use crate::common::on_vm;

fn render(source: &str) -> Result<String> {
    let template = on_vm(Dialect::SigMath, source)?;
    let page = template.render(&serde_json::json!({"n": 1, "word": "w".repeat(100)}))?;
    Ok(String::from_utf8(page).unwrap())
}

fn block(expression: String) -> String {
    format!("{{{{ {expression} }}}}")
}

#[test]
fn long_chains_pass() {
    let chain = |operand, operator| block(vec![operand; 5000].join(operator));
    assert_eq!(render(&chain("$n", "+")).unwrap(), "5000");
    assert_eq!(render(&chain("$n", "-")).unwrap(), "-4998");
    assert_eq!(render(&chain("$n", "&&")).unwrap(), "true");
    assert_eq!(render(&chain("$word", "+")).unwrap().len(), 500_000);
    assert_eq!(render(&block("-".repeat(100_001) + "$n")).unwrap(), "-1");
}

#[test]
fn a_million_arguments_pass() {
    assert_eq!(render(&block(format!("max({}2)", "$n,".repeat(1_000_000)))).unwrap(), "2");
}

#[test]
fn many_assignments_pass() {
    let source = "{{ @sum = $n }}{{ @name = '@sum' + $none }}".to_owned()
        + &"{{ @sum = @sum + $n }}".repeat(60_000)
        + "{{ @sum }} {{ fetchvar(@name) }}";
    assert_eq!(render(&source).unwrap(), "60001 60001");
}

#[test]
fn nesting_is_refused_just_past_its_limit() {
    let nest = |opener: &str, depth| block(opener.repeat(depth) + "$n" + &")".repeat(depth));
    for opener in ["(", "abs(", "if($n, "] {
        assert_eq!(render(&nest(opener, 1000)).unwrap(), "1");
        assert_limit(render(&nest(opener, 1001)), "nesting");
        assert_limit(render(&nest(opener, 100_000)), "nesting");
    }
}

#[test]
fn runaway_text_meets_a_limit() {
    assert_limit(
        render(&("{{ @a = $word }}".to_owned() + &"{{ @a = @a + @a }}".repeat(64))),
        "memory",
    );
    assert_limit(render("{{ padding('', pow(10, 30)) }}"), "output");
}
