//! Compression and encodings.

use quintet::Input;

use super::{gzip, outcome, pairs, utf16, zstd};
use crate::common::Sandbox;

#[test]
fn every_member_is_read_whatever_the_file_is_called() {
    for (pack, name) in
        [(gzip as fn(&'static str) -> _, "t.csv.GZ"), (zstd, "t.csv.zst"), (gzip, "t.csv")]
    {
        let file = [pack("a,b\n1,"), pack("2\n3,4\n")].concat();
        assert_eq!(pairs(name, file, &[]).text(), "1|2;3|4;");
    }
}

#[test]
fn a_compressed_file_that_is_cut_short_is_an_error() {
    let lines = "{\"a\":1}\n{\"a\":2}\n";
    for (file, name) in [(gzip(lines), "t.gz"), (zstd(lines), "t.zst")] {
        for length in (0..file.len()).filter(|length| !(1..4).contains(length)) {
            assert!(outcome(Input::reader(name, &file[..length]), 100).is_err(), "{name} {length}");
        }
        pairs(name, &file[..file.len() - 1], &["--on-error", "skip"]).fails(1, &["cut short"]);
        pairs(name, [&file[..], b"more of it"].concat(), &[]).fails(1, &["damaged"]);
    }
}

#[test]
fn malformed_utf16_is_an_error() {
    let text = utf16("\u{feff}{\"a\":1}\n{\"a\":\"😀\"}\n", u16::to_le_bytes);
    assert_eq!(pairs("t.jsonl", &text, &[]).text(), "1|;😀|;");
    pairs("t.jsonl", &text[..text.len() - 1], &[]).fails(1, &["middle of a character"]);
    let lone = [&text[..32], &text[34..]].concat();
    pairs("t.jsonl", &lone, &[]).fails(1, &["line 2 is not valid UTF-16LE"]);
    Sandbox::new()
        .write("t.omega", lone)
        .run(&["render", "t.omega"])
        .fails(1, &["not valid UTF-16LE"]);
    pairs("t.jsonl", b"\xFF\xFE\0\0{\0\0\0", &[]).fails(1, &["UTF-32"]);
}

#[test]
fn templates_ini_files_and_data_may_be_utf16() {
    let saved = |text: &str| utf16(&format!("\u{feff}{text}"), u16::to_le_bytes);
    let sandbox = Sandbox::new();
    sandbox.write("t.thalassa", saved("%[html:b:%a%]")).write("d.json", saved("{\"a\":\"é\"}"));
    sandbox.write("s.ini", saved("[html]\r\nb = <%0%>\r\n"));
    assert_eq!(
        sandbox.run(&["render", "t.thalassa", "--data", "d.json", "--ini", "s.ini"]).text(),
        "<é>"
    );
}
