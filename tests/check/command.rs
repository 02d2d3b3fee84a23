//! The command line: directories, samples, formats and exit codes.

use serde_json::{Value, json};

use crate::common::{Sandbox, repository};

#[test]
fn every_file_of_a_directory_is_checked() {
    let sandbox = Sandbox::new();
    sandbox.write("t/a.omega", "$feild{a}\n$html").write("t/deep/b.sequell", "$(uper a)");
    sandbox.write("t/good.sigmath", "{{ 1 }}").write("t/notes.txt", "$nosuch");
    let parts = ["a.omega:1:1", "a.omega:2:1", "b.sequell:1:1", "3 errors and 0 warnings in 3"];
    sandbox.run(&["check", "t", "t/a.omega"]).fails(1, &parts);
    let clean = sandbox.run(&["check", "t/good.sigmath"]);
    assert_eq!((clean.text(), &*clean.stderr), ("", ""));
    sandbox.run(&["check", "missing.omega"]).fails(1, &["missing.omega"]);
    sandbox.run(&["check", "--max-source", "4", "t/a.omega"]).fails(3, &["--max-source"]);
}

#[test]
fn warnings_can_be_denied_or_allowed() {
    let run = |flags: &[&str]| {
        Sandbox::new().run(&[&["check", "-d", "omega", "-e", "<b>$cgi{q}</b>"], flags].concat())
    };
    let expected = "\
warning[unescaped-output]: the parameter `q` reaches the output with no escaping
 --> <inline>:1:4
  |
1 | <b>$cgi{q}</b>
  |    ^^^^ put it in `$html{…}`, or in `$url{…}` inside a URL
";
    run(&[]).fails(0, &[expected]);
    run(&["--deny-warnings"]).fails(1, &[expected]);
    let allowed = run(&["--deny-warnings", "--allow", "unescaped-output"]);
    assert_eq!((allowed.text(), &*allowed.stderr), ("", ""));
    run(&["--allow", "unescaped"]).fails(2, &["unescaped-output"]);
}

#[test]
fn an_included_file_is_checked_as_a_part_of_its_pages() {
    let sandbox = Sandbox::new();
    for page in ["t/a.omega", "t/b.omega"] {
        sandbox.write(page, "$def{title,x}$include{inc/head.omega}");
    }
    sandbox.write("t/inc/head.omega", "$title $nosuch");
    let run = sandbox.run(&["check", "--root", "t", "--format", "json", "t"]);
    let found: Value = serde_json::from_slice(&run.stdout).unwrap();
    assert_eq!((run.code, &found["errors"]), (Some(1), &json!(1)));
    assert_eq!(found["diagnostics"][0]["file"], "t/inc/head.omega");
    assert_eq!(found["diagnostics"][0]["column"], 8);
    sandbox.run(&["check", "t/a.omega"]).fails(1, &["--root"]);
}

#[test]
fn a_snippets_mistake_is_listed_once() {
    let sandbox = Sandbox::new();
    sandbox.write("site.ini", "[html]\ntypo = %[trimm:%0%]\n");
    sandbox
        .write("t/a.thalassa", "%[html:typo:a]%[html:typo:b:c]")
        .write("t/b.thalassa", "%[html:typo]");
    sandbox.run(&["check", "--ini", "site.ini", "t"]).fails(1, &["site.ini:2", "1 error and"]);
}

#[test]
fn samples_show_unknown_fields_and_numbers() {
    let sandbox = Sandbox::new();
    sandbox.write("row.thalassa", "%[ltgt:%titel%%rare%%site%] %size% %mixed%");
    sandbox.write("a.jsonl", "{\"title\":\"a\",\"size\":1.5,\"mixed\":1}\n");
    sandbox.write("b.jsonl", "{\"rare\":null,\"size\":2,\"mixed\":\"<\"}\n");
    sandbox.write("site.json", "{\n\"site\": \"x\"\n}").write("bad.jsonl", "{}\n{oops}\n");
    let samples = ["--records", "a.jsonl", "--hits", "b.jsonl", "--data", "site.json"];
    let parts = ["field `titel`", "did you mean `title`?", "field `mixed`", "and 2 warnings"];
    sandbox.run(&[&["check", "row.thalassa"], &samples[..]].concat()).fails(0, &parts);
    sandbox.run(&["check", "row.thalassa", "--records", "bad.jsonl"]).fails(1, &["bad.jsonl:2"]);
}

#[test]
fn fields_are_listed_for_each_dialect() {
    for (dialect, template) in [
        ("omega", "$def{f,$field{$1}}$f{b}$field{a,1}$f{b}"),
        ("sigmath", "{{ $own = 1 }}{{ $b + $own + $a }}"),
        ("thalassa", "%b% %[li:a] %idx%"),
        ("slicc", "`b` `LIST``a``__ORDINAL``__PORT``REPEAT`"),
        ("sequell", "$(let (own 1) (eval 1) (concat $own $b $a[0] $1))"),
    ] {
        let run = Sandbox::new().run(&["check", "--fields", "-d", dialect, "-e", template]);
        assert_eq!(run.text(), "b\na\n", "{dialect}");
    }
}

#[test]
fn json_has_every_diagnostic_and_what_is_read() {
    let sandbox = Sandbox::new();
    sandbox.write("t.omega", "é$feild\n$field{a}$html{$field{$cgi{f}}$env{E}}");
    let run = sandbox.run(&["check", "--format", "json", "t.omega"]);
    assert_eq!((run.code, &*run.stderr), (Some(1), ""));
    let mut found: Value = serde_json::from_slice(&run.stdout).unwrap();
    let rendered = found["diagnostics"][0]["rendered"].take();
    assert!(rendered.as_str().unwrap().starts_with("error: Unknown function 'feild'\n"));
    let error = json!({
        "severity": "error", "name": null, "message": "Unknown function 'feild'",
        "help": "did you mean `$field`?", "file": "t.omega", "line": 1, "column": 2,
        "template": "t.omega", "rendered": null,
    });
    assert_eq!(found["diagnostics"][0], error);
    assert_eq!(found["diagnostics"][1]["name"], "unescaped-output");
    let template = json!({
        "file": "t.omega", "dialect": "omega", "fields": ["a"], "reads_other_fields": true,
        "params": ["f"], "env": ["E"],
    });
    assert_eq!(found["templates"], json!([template]));
}

#[test]
fn the_examples_draw_no_warning() {
    let path = |name: &str| repository(name).to_str().unwrap().to_owned();
    let (hits, site) = (path("corpus/hits.jsonl"), path("corpus/thalassa/site"));
    let [omega, sigmath, sequell] =
        ["omega", "sigmath", "sequell"].map(|it| path(&format!("corpus/{it}")));
    for arguments in [
        &[&*omega, "--records", &hits][..],
        &[&sigmath, "--escape", "xml"],
        &[&site, "--root", &site, "--ini", &path("corpus/thalassa/site/site.ini")],
        &[&sequell],
    ] {
        Sandbox::new().run(&[&["check", "--deny-warnings"], arguments].concat()).text();
    }
}

#[test]
fn every_warning_is_documented() {
    let page = std::fs::read_to_string(repository("docs/check.md")).unwrap();
    for name in quintet::Warning::NAMES {
        assert!(page.contains(&format!("| `{name}` |")), "{name}");
    }
}
