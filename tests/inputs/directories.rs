//! Directories, and the fields that folders supply.

use super::{gzip, pairs};
use crate::common::{Run, Sandbox};

fn run(sandbox: &Sandbox, more: &[&str]) -> Run {
    sandbox.run(&[&["batch", "-d", "omega", "-e", "$field{a}|$field{b};"], more].concat())
}

#[test]
fn files_come_in_the_byte_order_of_their_paths() {
    let sandbox = Sandbox::new();
    for (a, name) in ["B.csv", "a-1.csv", "a.csv", "a/z.csv", "a0.csv"].iter().enumerate() {
        sandbox.write(&format!("d/{name}"), format!("a,b\n{a},\n"));
    }
    sandbox.write("d/b.json.gz", gzip(r#"{"a": 5, "b": ""}"#));
    for hidden in ["_SUCCESS", ".a.csv.crc", "_temporary/0/a.csv", "~$open.xlsx"] {
        sandbox.write(&format!("d/{hidden}"), "junk");
    }
    let all = run(&sandbox, &["d"]);
    assert_eq!((all.text(), &*all.stderr), ("0|;1|;2|;3|;4|;5|;", ""));
    run(sandbox.write("d/README.md", "Notes"), &["d"]).fails(0, &["passed over", "README.md"]);
    run(sandbox.write("d/c.orc", "ORC\x11\0"), &["d"]).fails(1, &["c.orc", "ORC"]);
    run(sandbox.write("e/_SUCCESS", ""), &["e"]).fails(0, &["e holds no data file"]);
    assert_eq!(run(sandbox.write("e/part-00000", "{\"a\": 1}"), &["e"]).text(), "1|;");
}

#[test]
fn a_folders_field_yields_to_a_real_one_and_hides_a_shared_one() {
    let sandbox = Sandbox::new();
    sandbox.write("d/b=007/t.csv", "a\n1\n").write("d/b=a%3Db/t.csv", "a,b\n2,own\n");
    sandbox.write("d/b=x%20y/t.jsonl", "{\"a\": 3}\n{\"a\": 4, \"b\": \"own\"}\n");
    sandbox.write("data.json", r#"{"b": "shared"}"#);
    for flags in [&["d"][..], &["d", "--data", "data.json"]] {
        let all = run(&sandbox, flags);
        assert_eq!((all.text(), &*all.stderr), ("1|007;2|own;3|x y;4|own;", ""));
    }
    assert_eq!(run(&sandbox, &["d/b=007/t.csv"]).text(), "1|007;");
    sandbox.write("d/b=z/t.jsonl", "{\"a\": 5}\noops\n");
    let hits = sandbox.run(&["render", "-d", "omega", "-e", "", "--hits", "d"]);
    hits.fails(1, &["t.jsonl:2:"]);
}

#[test]
fn a_format_that_is_not_read_is_refused_by_its_name() {
    for (name, start, format) in [
        ("t", &b"\xFD7zXZ\0\0\x04"[..], "xz"),
        ("t.csv", b"BZh91AY&SY", "bzip2"),
        ("t", b"ORC\x11\0\0\n\x06", "ORC"),
        ("t", b"Obj\x01\x04\x14avro", "Avro"),
        ("t.json.deflate", b"x\x9C\xABV", "deflate"),
    ] {
        pairs(name, start, &[]).fails(1, &[format, "does not read"]);
    }
    assert_eq!(pairs("t.csv", "ORC,a,b\n0,1,2\n", &[]).text(), "1|2;");
}
