//! Large templates pass under the default limits, and runaway ones end.

use quintet::{Engine, Host, Limits, Result};

use crate::common::assert_limit;

fn render_within(limits: Limits, ini: &str, source: &str) -> Result<String> {
    let compiler = super::compiler(Host::new(), ini).engine(Engine::Vm).limits(limits);
    let data = serde_json::json!({"x": "a", "list": Vec::from_iter(0..100_000)});
    Ok(String::from_utf8(compiler.compile("large", source)?.render(&data)?).unwrap())
}

fn render(ini: &str, source: &str) -> Result<String> {
    render_within(Limits::default(), ini, source)
}

#[test]
fn long_lists_pass() {
    let page = render("[html]\nitem = <%0%>", "%[foreach:%[lsort:%list%]:html:item]").unwrap();
    assert!(page.starts_with("<0><1><10><100>") && page.ends_with("<99998><99999>"));
    assert_eq!(render("", &format!("%[or{}:%x%]", ": ".repeat(100_000))).unwrap(), "a");
    assert_eq!(render("", &format!("%[switch:%x%{}:a:b]", ":k:v".repeat(50_000))).unwrap(), "b");
}

#[test]
fn a_list_of_any_length_finds_its_last_word() {
    for count in [255, 256, 100_000] {
        let list = "b ".repeat(count);
        let source = format!("%[ifbelongs:%x%:{list}a:y:n]%[ifbelongs:%x%:{list}c:y:n]");
        assert_eq!(render("", &source).unwrap(), "yn");
    }
}

#[test]
fn keys_and_options_count_as_parts() {
    let mut limits = Limits::default();
    limits.source = 400_000;
    let source = format!("%[ifbelongs:%x%:{}:y]", "a ".repeat(200)).repeat(900);
    assert_limit(render_within(limits, "", &source), "too many parts");
    let options: String = (0..20_000).map(|n| format!("k{n} = v\n")).collect();
    let ini = format!("[options o]\n{options}");
    assert_limit(render_within(limits, &ini, "%[opt:o:%x%]"), "too many parts");
}

#[test]
fn a_long_chain_of_snippets_passes() {
    let links: String = (0..5000).map(|n| format!("s{n} = %[html:s{}:%0%]\n", n + 1)).collect();
    assert_eq!(render(&format!("[html]\n{links}s5000 = %0%"), "%[html:s0:%x%]").unwrap(), "a");
}

#[test]
fn nesting_is_refused_just_past_its_limit() {
    let nest = |depth| "%[trim:".repeat(depth) + "%x%" + &"]".repeat(depth);
    assert_eq!(render("", &nest(1000)).unwrap(), "a");
    assert_limit(render("", &nest(1001)), "nesting");
    assert_limit(render("", &nest(100_000)), "nesting");
}

#[test]
fn nested_failed_calls_cannot_multiply_the_source() {
    let source = "%[rfcdate:".repeat(1000) + &"x".repeat(1 << 20);
    assert_limit(render("", &source), "source");
}

#[test]
fn recursion_meets_the_depth_limit() {
    for snippet in ["%[html:r]", "%{html:r}", "%[foreach:a:html:r]", "%[html:%[if:%x%:r]]"] {
        assert_limit(render(&format!("[html]\nr = {snippet}"), "%[html:r]"), "depth");
    }
}

#[test]
fn results_that_multiply_meet_the_step_limit() {
    let mut limits = Limits::default();
    limits.steps = 1_000_000;
    let ini = format!("[options o]\np = {}", "%{opt:o:p}".repeat(10));
    assert_limit(render_within(limits, &ini, "%{opt:o:p}"), "step");
    let ini = "[html]\nall = %[foreach:%list%:trim]";
    assert_limit(render_within(limits, ini, "%[foreach:%list%:html:all]"), "step");
}
