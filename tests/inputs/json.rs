//! JSON arrays, and objects that span lines.

use quintet::Input;

use super::{Trickle, outcome, pairs};

#[test]
fn records_may_be_laid_out_in_any_way() {
    for json in [
        r#"[{"a":"],\"","b":1},{"a":[],"b":2}]"#,
        "\u{feff}\r\n[\r\n  {\r\n\"a\": \"],\\\"\", \"b\": 1\r\n  },\r\n  {\"b\": 2}\r\n]\r\n",
        "{\n  \"a\": \"],\\\"\", \"b\": 1\n}\n{\n  \"b\": 2\n}\n",
        "{\"a\":\"],\\\"\",\"b\":1}\n{\"b\":2}",
    ] {
        for name in ["t.json", "t"] {
            assert_eq!(pairs(name, json, &[]).text(), "],\"|1;|2;", "{json}");
        }
    }
    assert_eq!(pairs("t.jsonl", "[\n{\"a\":1}]", &[]).text(), "1|;");
    assert_eq!(pairs("t.json", " [ ] ", &[]).text(), "");
    assert_eq!(pairs("t.json", "[{},]", &[]).text(), "|;");
    pairs("t.json", "[{},,]", &[]).fails(1, &["expected an object"]);
}

#[test]
fn an_array_that_is_cut_short_or_goes_on_is_an_error() {
    let json = r#"[{"a":1}, {"a":"x"}]"#;
    for length in 1..json.len() {
        assert_eq!(pairs("t.json", &json[..length], &[]).code, Some(1), "{length}");
    }
    pairs("t.json", "[{}]\n[{}]", &[]).fails(1, &["t.json:2", "goes on after its array"]);
    pairs("t.json", "[{},\n{\n\"a\": tru}]", &[]).fails(1, &["t.json:3:6", "expected a value"]);
}

#[test]
fn bad_and_long_elements_spoil_no_others() {
    let long = format!("{{\"a\":[{}1]}}", "1,\n".repeat(200_000));
    let json = format!("\n[{{\"a\":1}},\n7,\n{long},\n{{\"a\":2}},\n{{\"a\"}}]");
    let skipped = outcome(Input::reader("t.json", json.as_bytes()), 100).unwrap();
    assert_eq!(skipped, ("1|;2|;".into(), vec![3, 4, 200_006]));
}

#[test]
fn reads_may_end_anywhere() {
    let json = format!("[{}{{}}]", "{\"a\": \"\\\\\\\"},\", \"c\": [{}, []]},\n".repeat(300));
    let input = Input::reader("t.json", Trickle(json.as_bytes(), fastrand::Rng::with_seed(3)));
    assert_eq!(outcome(input, 100).unwrap(), ("\\\"},|;".repeat(300) + "|;", vec![]));
}

#[test]
fn lines_may_end_in_a_lone_return() {
    assert_eq!(pairs("t.jsonl", "{\"a\":1}\r{\"b\":2}\r", &[]).text(), "1|;|2;");
}

#[test]
fn a_large_file_gives_what_its_stream_gives() {
    let mut rng = fastrand::Rng::with_seed(5);
    let mut line = |number| match rng.u16(..2_000) {
        0 => format!("{{\"a\":\"{}\"}}\n", "long".repeat(rng.usize(..100_000))),
        1..40 => format!("{{\"a\":{number},\"b\":\"{}\"}}\r\n", "b".repeat(rng.usize(..9_000))),
        40..50 => "{bad\n\n".into(),
        _ => format!("{{\"a\":{number}}}\n"),
    };
    let text = String::from_iter((0..30_000).map(&mut line)) + "{\"a\":\"last\"}";
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, &text).unwrap();
    for limit in [5_000, 1 << 20] {
        let (output, bad_lines) = outcome(Input::reader("t", text.as_bytes()), limit).unwrap();
        assert!(output.ends_with("last|;") && bad_lines.len() > 100);
        assert!(outcome(Input::file(file.path()), limit).unwrap() == (output, bad_lines));
    }
}
