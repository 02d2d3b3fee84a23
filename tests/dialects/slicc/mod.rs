//! SLICCWARE display templates.

mod generated;
mod limits;
mod network;

use quintet::{Compiler, Dialect, Host, Template};

use crate::common::spelling::Spelling;
use crate::common::{Sandbox, repository};

pub const SPELLING: Spelling = Spelling {
    field: "`n`",
    mistake: || "`_@NOSUCH(1)`".into(),
    constant: |text| if text.parse::<i32>().is_ok() { text.into() } else { format!("\"{text}\"") },
    call: |name, arguments| format!("`{name}({})`", arguments.join(",")),
};

#[test]
fn the_example_turns_its_page() {
    let [template, data, hits] = ["results.slicc", "search.json", "boats.jsonl"]
        .map(|name| repository("corpus/slicc").join(name).display().to_string());
    let files = ["render", &template, "--data", &data, "--hits", &hits];
    let run =
        Sandbox::new().run(&[&files[..], &["--param", "q=a&b", "--param", "__NEXT="]].concat());
    for part in
        ["3 to 4 of 5 for a&amp;b", "Sloop (3)", "Bj&#248;rn", "8450.00", "name=\"__PRIOR\""]
    {
        assert!(run.text().contains(part), "no {part} in {}", run.text());
    }
}

#[test]
fn errors_point_at_the_culprit() {
    for (source, column, message, help) in [
        ("`_@STRLN(a)`", 2, "unknown function `_@STRLN`", Some("did you mean `_@STRLEN`?")),
        ("`Format(1, \"mile\")`", 12, "unknown form \"mile\"", Some("did you mean \"MILES\"?")),
        ("`1 + (2`", 6, "this `(` has no `)`", None),
        ("`4 / n`", 4, "division by zero", None),
        ("é `LIST`", 4, "this `LIST` has no `REPEAT`", None),
        ("`LIST``ENDIF`", 8, "expected `REPEAT` for the open `LIST`, found `ENDIF`", None),
    ] {
        let rendered = Template::compile(Dialect::Slicc, source).and_then(|it| it.render(&()));
        let error = rendered.unwrap_err();
        let found = (error.place().unwrap().column, error.message(), error.help());
        assert_eq!(found, (column, message, help), "{source}");
    }
}

#[test]
fn the_hosts_functions_get_texts_under_any_prefix() {
    let host = Host::new().function("TAG", 1..=1, |arguments, result| {
        result.extend([b"<", arguments[0], b">"].concat());
        Ok(())
    });
    let template = Compiler::new(Dialect::Slicc).host(host).compile("t", "`TAG(-1)``_@TAG(\"a\")`");
    assert_eq!(template.unwrap().render(&()).unwrap(), b"<4294967295><a>");
}

#[test]
fn simple_patterns_match_as_the_general_form_does_in_invalid_utf8() {
    let texts: [&[u8]; 9] = [
        b"",
        b"A",
        b"\xC3",
        b"\xA9",
        b"\xC3\xA9",
        b"a\xA9",
        b"\xA9a",
        b"\xA9\xA9",
        b"\xC3\xA9\xA9",
    ];
    let mut source = Vec::new();
    for function in ["_@MATCH", "_@IMATCH"] {
        for (before, after) in [("", ""), ("*", ""), ("", "*"), ("*", "*")] {
            for (text, plain) in texts.iter().flat_map(|text| texts.map(|plain| (text, plain))) {
                let (start, middle) = (format!("`{function}(\""), format!("\", \"{before}"));
                let call = [start.as_bytes(), text, middle.as_bytes(), plain, after.as_bytes()];
                source.extend(call.concat().into_iter().chain(*b"\")`"));
            }
        }
    }
    let [optimised, general] = [true, false].map(|optimise| {
        let template = Compiler::new(Dialect::Slicc).optimise(optimise).compile("t", &source[..]);
        String::from_utf8(template.unwrap().render(&()).unwrap()).unwrap()
    });
    assert_eq!(optimised, general);
}
