//! Where `-o` and `--rejects` write.
#![cfg(unix)]

use std::fs::File;
use std::io::Read;

use crate::common::Sandbox;

const BATCH: [&str; 6] = ["batch", "-d", "omega", "-e", "$field{n}", "in.jsonl"];

fn with_records() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("in.jsonl", "bad\n{\"n\":1}\n");
    sandbox
}

#[test]
fn a_redirected_stream_is_added_to_and_not_replaced() {
    let sandbox = with_records();
    sandbox.write("out", "earlier ").write("log", "earlier ");
    let append = |name| File::options().append(true).open(sandbox.path(name)).unwrap();
    let mut command = sandbox.command(&BATCH);
    command.args(["-o", "/dev/stdout", "--rejects", "/dev/stderr"]);
    assert!(command.stdout(append("out")).stderr(append("log")).status().unwrap().success());
    assert_eq!(sandbox.read("out"), "earlier 1");
    assert!(sandbox.read("log").starts_with("earlier {\"file\""));
}

#[test]
fn a_link_is_written_through_even_before_its_file_exists() {
    let sandbox = Sandbox::new();
    std::os::unix::fs::symlink("page", sandbox.path("link")).unwrap();
    for text in ["first", "second"] {
        sandbox.run(&["render", "-d", "omega", "-e", text, "-o", "link"]).text();
        assert_eq!(sandbox.read("page"), text);
    }
    assert!(sandbox.path("link").is_symlink());
}

#[test]
fn the_rejects_share_no_file() {
    let sandbox = with_records();
    let run = |flags: &[&str]| sandbox.run(&[&BATCH, flags].concat());
    run(&["-o", "out", "--rejects", "./out"]).fails(2, &["a file each"]);
    run(&["--rejects", "-"]).fails(2, &["a file each"]);
    run(&["--rejects", "./in.jsonl"]).fails(2, &["one of the inputs"]);
    assert!(run(&["-o", "out", "--rejects", "-"]).text().contains("bad"));
    run(&["-o", "/dev/null", "--rejects", "/dev/null"]).text();
}

#[test]
fn the_rejects_so_far_are_kept_when_the_reader_leaves() {
    let sandbox = Sandbox::new();
    let record = format!("{{\"n\":\"{}\"}}\n", "x".repeat(1000));
    sandbox.write("in.jsonl", format!("bad\n{}", record.repeat(4000)));
    let mut child = sandbox.command(&BATCH).args(["--rejects", "kept"]).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut vec![0; 1 << 20]).unwrap();
    let ended = child.wait_with_output().unwrap();
    assert!(ended.status.success() && ended.stderr.starts_with(b"skipped 1 records"), "{ended:?}");
    assert!(sandbox.read("kept").contains("bad"));
}
