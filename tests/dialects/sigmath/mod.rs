//! SigMath.

mod generated;
mod limits;

use quintet::{Compiler, Dialect, Host, Template};

use crate::common::spelling::{Spelling, number_or_quoted};
use crate::common::{Sandbox, repository};

pub const SPELLING: Spelling = Spelling {
    field: "{{ $n }}",
    mistake: || "{{ nosuch(1) }}".into(),
    constant: number_or_quoted,
    call: |name, arguments| format!("{{{{ {name}({}) }}}}", arguments.join(",")),
};

#[test]
fn the_example_gives_a_signature_for_each_user() {
    let [template, users] = ["signature.sigmath", "users.jsonl"]
        .map(|name| repository("corpus/sigmath").join(name).display().to_string());
    let sandbox = Sandbox::new();
    let settings = ["batch", "--escape", "xml", "--now", "1195588237", &template, &users];
    let files = ["--output-dir", "out", "--name", "{{ lc($username) }}.xml"];
    sandbox.run(&[&settings[..], &files].concat()).text();
    for (user, line) in [
        ("kestrel", "1500 of 1840 episodes (81.5%), 2.05 a day"),
        ("kestrel", "Last seen: Salt &amp; Lantern: The Keeper&apos;…"),
        ("moth_42", "Moth_42, here since February 2007"),
        ("newcomer", "<line display=\"false\">"),
    ] {
        let signature = sandbox.read(&format!("out/{user}.xml"));
        assert!(signature.contains(line), "{signature}");
    }
}

#[test]
fn errors_point_at_the_culprit() {
    for (source, column, message, help) in [
        ("{{ lenght($a) }}", 4, "unknown function `lenght`", Some("did you mean `length`?")),
        ("{{ TRUE }}", 4, "unknown word `TRUE`", Some("did you mean `true`?")),
        ("{{ 7 % 2 }}", 6, "`%` has no meaning in a block", Some("`mod(a, b)` gives a remainder")),
        ("{{ 1 + max(2) }}", 8, "`max` takes 2 or more arguments, not 1", None),
        ("{{ 1 + (2 }}", 8, "this `(` has no `)`", None),
        ("{{ 4 * }}", 8, "expected a value, found `}}`", None),
        ("é {{ 1", 3, "this `{{` has no `}}`", None),
        ("{{ if(1, 2, sqrt(-1)) }}", 13, "the result is not a number", None),
    ] {
        let rendered = Template::compile(Dialect::SigMath, source).and_then(|it| it.render(&()));
        let error = rendered.unwrap_err();
        let found = (error.place().unwrap().column, error.message(), error.help());
        assert_eq!(found, (column, message, help), "{source}");
    }
}

#[test]
fn a_name_made_of_constants_is_a_slot() {
    let source = r#"{{ @n = 1 }}{{ @n = @n + 1 }}{{ fetchvar("$title" + @n) }}"#;
    let template = Template::compile(Dialect::SigMath, source).unwrap();
    assert!(template.fields().eq(["title2"]) && !template.reads_other_fields());
}

#[test]
fn the_hosts_functions_get_strings_and_are_escaped() {
    let host = Host::new().escape_xml(true).function("tag", 1..=1, |arguments, result| {
        result.extend([b"<", arguments[0], b">"].concat());
        Ok(())
    });
    let template = Compiler::new(Dialect::SigMath).host(host).compile("t", "{{ tag(1 / 4) }}");
    assert_eq!(template.unwrap().render(&()).unwrap(), b"&lt;0.25&gt;");
}
