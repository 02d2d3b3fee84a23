//! Outputs whose names end in `.gz` or `.zst`.

use std::io::Read;

use crate::common::Sandbox;

/// Reads only the first member or frame, as some programs do.
fn unpacked(name: &str, packed: &[u8]) -> String {
    let mut text = String::new();
    match name.ends_with(".gz") {
        true => flate2::read::GzDecoder::new(packed).read_to_string(&mut text),
        false => zstd::Decoder::new(packed).unwrap().single_frame().read_to_string(&mut text),
    }
    .unwrap();
    text
}

#[test]
fn the_bytes_depend_on_the_text_alone() {
    let mut random = fastrand::Rng::with_seed(1);
    let words = Vec::from_iter((0..900).map(|_| random.u128(..).to_string().repeat(150)));
    let records = String::from_iter(words.iter().map(|word| format!("{{\"n\":\"{word}\"}}\n")));
    let sandbox = Sandbox::new();
    sandbox.write("in.jsonl", &records);
    let job = ["batch", "-d", "omega", "-e", "$field{n}"];
    for name in ["out.gz", "out.zst"] {
        let read = |name: &str| std::fs::read(sandbox.path(name)).unwrap();
        sandbox.run(&[&job[..], &["in.jsonl", "-j", "1", "-o", name]].concat()).text();
        let packed = read(name);
        assert!(unpacked(name, &packed) == words.concat() && packed.len() < records.len() / 20);
        // A pipe gives the text in other portions.
        let files = ["-j", "3", "--output-dir", "dir", "--name", name, "--group"];
        sandbox.run_with_input(&[&job[..], &files].concat(), &records).text();
        assert!(read(&format!("dir/{name}")) == packed, "{name}");
    }
}

#[test]
fn small_and_empty_files_are_compressed_too() {
    for name in ["out.gz", "out.zst"] {
        for (records, text) in [("", ""), ("{}", "page")] {
            let (sandbox, job) = (Sandbox::new(), ["batch", "-d", "omega", "-e", "page"]);
            let read = |name: &str| std::fs::read(sandbox.path(name)).ok();
            sandbox.run_with_input(&[&job[..], &["-o", name]].concat(), records).text();
            assert_eq!(unpacked(name, &read(name).unwrap()), text);
            let files = ["--output-dir", "dir", "--name", name];
            sandbox.run_with_input(&[&job[..], &files].concat(), records).text();
            assert_eq!(read(&format!("dir/{name}")), read(name).filter(|_| !text.is_empty()));
        }
    }
}
