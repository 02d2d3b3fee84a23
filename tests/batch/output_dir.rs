//! `quintet batch --output-dir`.

use crate::common::{Run, Sandbox};

/// Renders `%text%` for each record, into `out`.
fn batch(sandbox: &Sandbox, name: &str, records: &str, flags: &[&str]) -> Run {
    sandbox.write("page.thalassa", "%text%").write("items.jsonl", records);
    let command = ["batch", "--output-dir", "out", "--name", name, "page.thalassa", "items.jsonl"];
    sandbox.run(&[&command, flags].concat())
}

fn records(names: &[&str]) -> String {
    let record = |(text, id)| format!("{}\n", serde_json::json!({"id": id, "text": text}));
    names.iter().enumerate().map(record).collect()
}

fn count_files(sandbox: &Sandbox, directory: &str) -> usize {
    sandbox.path(directory).read_dir().unwrap().count()
}

#[test]
fn names_read_fields_that_the_page_does_not() {
    let sandbox = Sandbox::new();
    sandbox.write("site.json", r#"{"kind": "html", "which": "id"}"#);
    for name in ["%id%.%kind%", "%[li:%which%].%[li:kind]"] {
        let run =
            batch(&sandbox, name, &records(&["a", "x/y/b", "x/../c"]), &["--data", "site.json"]);
        assert_eq!(run.text(), "");
        let pages = ["out/a.html", "out/x/y/b.html", "out/c.html"].map(|name| sandbox.read(name));
        assert_eq!(pages, ["0", "1", "2"]);
        std::fs::remove_dir_all(sandbox.path("out")).unwrap();
    }
}

#[test]
fn index_macros_count_records_across_chunks_and_threads() {
    let sandbox = Sandbox::new();
    let padding = "x".repeat(2000);
    batch(&sandbox, "p%_idx%", &records(&[padding.as_str(); 500]), &["-j", "3"]).text();
    assert_eq!(count_files(&sandbox, "out"), 500);
    assert_eq!(sandbox.read("out/p"), "0");
    (1..500).for_each(|page| assert_eq!(sandbox.read(&format!("out/p_{page}")), page.to_string()));
}

#[test]
fn the_page_is_escaped_and_its_name_is_not() {
    let sandbox = Sandbox::new();
    let flags = ["-d", "sigmath", "--escape", "xml", "--output-dir", "out", "--name", "{{ $id }}"];
    let command = [&["batch", "-e", "{{ $id }}"][..], &flags].concat();
    sandbox.run_with_input(&command, records(&["R&D"])).text();
    assert_eq!(sandbox.read("out/R&D"), "R&amp;D");
}

#[test]
fn a_shared_name_is_an_error_that_names_both_records() {
    let sandbox = Sandbox::new();
    let run = batch(&sandbox, "%id%", &records(&["a", "b", "./x/../a", "c"]), &[]);
    run.fails(1, &["items.jsonl:1", "items.jsonl:3"]);
    assert_eq!((sandbox.read("out/a"), count_files(&sandbox, "out")), ("0".into(), 2));
}

#[test]
fn unusable_names_are_refused() {
    let sandbox = Sandbox::new();
    let (absolute, long) = (sandbox.path("escaped").display().to_string(), "n".repeat(300));
    sandbox.write("out/folder/file", "");
    for (name, cause) in [
        ("../escaped", "leaves"),
        ("a/../../escaped", "leaves"),
        (&absolute, "leaves"),
        ("", "empty"),
        ("a/", "directory"),
        ("a\n", "control character"),
        ("folder", "cannot be used"),
        ("folder/file/page", "cannot be used"),
        (&long, "cannot be used"),
    ] {
        batch(&sandbox, "%id%", &records(&[name]), &[]).fails(1, &[cause, "items.jsonl:1"]);
    }
    assert!(!sandbox.path("escaped").exists());
}

#[cfg(unix)]
#[test]
fn symbolic_links_neither_lead_out_nor_hide_a_shared_name() {
    let sandbox = Sandbox::new();
    sandbox.write("other/kept", "old").write("out/real/file", "");
    for (target, link) in [("../other", "away"), ("../other/kept", "link"), ("real", "alias")] {
        std::os::unix::fs::symlink(target, sandbox.path("out").join(link)).unwrap();
    }
    for name in ["away/kept", "away/new/page", "link"] {
        batch(&sandbox, "%id%", &records(&[name]), &[]).fails(1, &["link", "items.jsonl:1"]);
    }
    assert_eq!((sandbox.read("other/kept"), count_files(&sandbox, "other")), ("old".into(), 1));
    batch(&sandbox, "%id%", &records(&["real/a", "alias/a"]), &[]).fails(1, &["is also that of"]);
}

#[test]
fn skipped_records_are_kept_in_order_and_old_files_replaced() {
    let sandbox = Sandbox::new();
    sandbox.write("out/a", "from an earlier run");
    let items = records(&["a", "a", "../b"]) + "not JSON\n" + &records(&["c"]);
    let run = batch(&sandbox, "%id%", &items, &["--rejects", "rejects.jsonl"]);
    run.fails(0, &["skipped 3 of 5"]);
    assert_eq!((sandbox.read("out/a"), count_files(&sandbox, "out")), ("0".into(), 2));
    let rejects = sandbox.read("rejects.jsonl");
    let rejects =
        rejects.lines().map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
    let kept: Vec<_> =
        rejects.map(|reject| reject["record"].as_str().unwrap().to_owned()).collect();
    assert_eq!(kept, items.lines().collect::<Vec<_>>()[1..4]);
}

#[test]
fn the_flags_go_together() {
    let sandbox = Sandbox::new();
    for flags in [&["--output-dir", "out"][..], &["--name", "n"]] {
        sandbox
            .run(&[&["batch", "-d", "sigmath", "-e", "x"], flags].concat())
            .fails(2, &["required"]);
    }
    batch(&sandbox, "n", "", &["-o", "file"]).fails(2, &["cannot be used with"]);
}

#[test]
fn a_name_has_the_snippets_of_a_bundle() {
    let sandbox = Sandbox::new();
    sandbox.write("site.ini", "[html]\nstem = page\n").write("a.thalassa", "text");
    sandbox.run(&["compile", "-o", "a.qb", "--ini", "site.ini", "a.thalassa"]).text();
    let batch = ["batch", "a.qb", "--output-dir", "out", "--name", "%[html:stem].html"];
    sandbox.run_with_input(&batch, "{}").text();
    assert_eq!(sandbox.read("out/page.html"), "text");
}
