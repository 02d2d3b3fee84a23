//! `quintet render`, and the messages that a template's author reads.

use crate::common::Sandbox;

#[test]
fn the_extension_or_the_flag_names_the_dialect() {
    let sandbox = Sandbox::new();
    sandbox.write("page.OMEGA", "$add{1,2}").write("page.txt", "$add{1,2}");
    assert_eq!(sandbox.run(&["render", "page.OMEGA"]).text(), "3");
    assert_eq!(sandbox.run(&["render", "--dialect", "omega", "page.txt"]).text(), "3");
    assert_eq!(sandbox.run(&["render", "-d", "omega", "-e", "-$add{1,2}"]).text(), "-3");
    sandbox.run(&["render", "page.txt"]).fails(2, &["page.txt", "--dialect"]);
    sandbox.run(&["render", "-e", "x"]).fails(2, &["--dialect"]);
    sandbox.run(&["render", "-e", "x", "page.OMEGA"]).fails(2, &["not both"]);
    sandbox.run(&["render", "--param", "x", "page.OMEGA"]).fails(2, &["NAME=VALUE"]);
    sandbox.run(&["render", "missing.omega"]).fails(1, &["cannot read missing.omega"]);
}

#[test]
fn every_command_takes_an_unknown_dialect_for_a_usage_error() {
    let sandbox = Sandbox::new();
    sandbox.write("site/page.txt", "");
    for command in [&["render"][..], &["batch"], &["check"], &["compile", "-o", "site.qb"]] {
        let run = sandbox.run(&[command, &["site/page.txt"]].concat());
        run.fails(2, &["cannot tell the dialect of site/page.txt", "--dialect"]);
    }
    sandbox.run(&["check", "site"]).fails(2, &["no file in site", "--dialect"]);
    sandbox.run(&["check", "-d", "omega", "site.qb"]).fails(2, &["site.qb is a bundle"]);
}

#[test]
fn a_bad_number_is_explained() {
    for (flag, cause) in [
        ("--threads=0", "at least 1"),
        ("--header-row=0", "at least 1"),
        ("--max-steps=1M", "in digits alone"),
        ("--max-depth=-1", "cannot be negative"),
        ("--seed=99999999999999999999", "out of range"),
        ("--now=2020-01-01", "whole number"),
        ("--max-memory=lots", "such as 4096, 64K or 1G"),
    ] {
        Sandbox::new().run(&["batch", "t.omega", flag]).fails(2, &[cause]);
    }
}

#[test]
fn flags_that_would_quietly_do_the_wrong_thing_are_refused() {
    let run = |command, flags: &[&str]| {
        let arguments = [&[command, "-d", "omega", "-e", "x"], flags].concat();
        Sandbox::new().run_with_input(&arguments, "{}")
    };
    for command in ["render", "batch", "profile"] {
        run(command, &["--escape", "xml"]).fails(2, &["would not escape omega"]);
        run(command, &["--data", "-", "--hits", "-"]).fails(2, &["standard input"]);
    }
    run("batch", &["-o", "x", "--rejects", "x"]).fails(2, &["a file each"]);
    run("batch", &["--hits", "-"]).fails(2, &["standard input"]);
    run("check", &["--hits", "-", "--records", "-"]).fails(2, &["standard input"]);
    assert_eq!(run("render", &["--escape", "none", "--data", "-"]).text(), "x");
}

#[test]
fn an_error_shows_its_place_its_line_and_a_hint() {
    let run = Sandbox::new()
        .write("hit.omega", "<li>\n\né$html{$feild{title}}\n")
        .run(&["render", "hit.omega"]);
    let expected = "\
error: Unknown function 'feild'
 --> hit.omega:3:8
  |
3 | é$html{$feild{title}}
  |        ^^^^^^ did you mean `$field`?
";
    assert_eq!((run.code, run.stderr.as_str(), run.stdout.len()), (Some(1), expected, 0));
}

#[test]
fn an_error_far_into_a_file_is_placed_exactly_and_shown_briefly() {
    let template =
        format!("{}{}$nosuch{}", "\n".repeat(70_000), "x".repeat(80_000), " y".repeat(9_000));
    let run = Sandbox::new().write("far.omega", template).run(&["render", "far.omega"]);
    run.fails(1, &["far.omega:70001:80001", "xxx$nosuch y"]);
    assert!(run.stderr.len() < 500);
}

#[test]
fn files_saved_with_a_mark_or_as_utf16_read_like_clean_ones() {
    for byte_order in [None, Some(u16::to_le_bytes as fn(_) -> _), Some(u16::to_be_bytes)] {
        let save = |text: &str| -> Vec<u8> {
            let marked = format!("\u{feff}{text}");
            byte_order.map_or(marked.clone().into(), |bytes| {
                marked.encode_utf16().flat_map(bytes).collect()
            })
        };
        let sandbox = Sandbox::new();
        sandbox.write("t.omega", save("é$field{a}$hitlist{$field{b}}"));
        sandbox.write("data.json", save("{\r\n \"a\": \"ü\"\r\n}\r\n"));
        sandbox.write("hits.jsonl", save("{\"b\":1}\r\n\r\n{\"b\":\"🔍\"}"));
        let run =
            sandbox.run(&["render", "t.omega", "--data", "data.json", "--hits", "hits.jsonl"]);
        assert_eq!(run.text(), "éü1🔍");
    }
}

#[test]
fn bad_data_names_its_file_and_line() {
    let sandbox = Sandbox::new();
    sandbox
        .write("t.omega", "x")
        .write("data.json", "{\n\"a\": 1,\n}")
        .write("hits.jsonl", "{}\n\n[1]\n");
    sandbox
        .run(&["render", "t.omega", "--data", "data.json"])
        .fails(1, &["data.json:3:1", "double quotes"]);
    sandbox
        .run(&["render", "t.omega", "--hits", "hits.jsonl"])
        .fails(1, &["hits.jsonl:3:1", "not an array"]);
}

#[cfg(unix)]
#[test]
fn an_absolute_link_is_followed_if_it_stays_under_the_root() {
    let sandbox = Sandbox::new();
    sandbox.write("secret", "hidden").write("site/real/part", "shown");
    for (link, target) in [
        ("site/file", "site/real/part"),
        ("site/folder", "site/real"),
        ("site/out", "secret"),
        ("site/up", ""),
        ("alias", "site"),
    ] {
        std::os::unix::fs::symlink(sandbox.path(target), sandbox.path(link)).unwrap();
    }
    let template =
        "$map{$split{file folder/part folder/none out up/secret up/site/file},$include{$_,-}}";
    for root in ["site", "alias"] {
        let output = sandbox.run(&["render", "-d", "omega", "-e", template, "--root", root]);
        assert_eq!(output.text(), "shown\tshown\t-\t-\t-\t-");
    }
}

#[cfg(unix)]
#[test]
fn templates_read_only_under_the_root() {
    let sandbox = Sandbox::new();
    sandbox.write("secret", "hidden").write("site/part", "shown");
    std::os::unix::fs::symlink("../secret", sandbox.path("site/link")).unwrap();
    let absolute = sandbox.path("secret").display().to_string();
    // A constant name is read by the compiler, and a computed one during the render.
    for template in ["$include{NAME}", "$include{$cgi{f}}"] {
        let include = |name: &str, root: &[&str]| {
            let (template, param) = (template.replace("NAME", name), format!("f={name}"));
            sandbox.run(
                &[&["render", "-d", "omega", "-e", &template, "--param", &param], root].concat(),
            )
        };
        assert_eq!(include("part", &["--root", "site"]).text(), "shown");
        include("site/part", &[]).fails(1, &["--root"]);
        for name in ["link", "../secret", &absolute] {
            include(name, &["--root", "site"]).fails(1, &[]);
        }
    }
}

#[test]
fn every_flag_has_long_help_with_an_example() {
    for command in
        ["render", "batch", "repl", "serve", "check", "compile", "profile", "disasm", "doc", "man"]
    {
        let run = Sandbox::new().run(&[command, "--help"]);
        let starts_flag = |line: &str| line.starts_with("  -") || line.starts_with("      --");
        let lines = Vec::from_iter(run.text().lines());
        let flags = lines.chunk_by(|_, next| !starts_flag(next)).skip(1);
        let flags =
            Vec::from_iter(flags.map(|lines| lines.concat()).filter(|it| !it.contains("--help")));
        assert!(!flags.is_empty());
        flags.iter().for_each(|help| assert!(help.contains("Example:"), "{command}: {help}"));
    }
}
