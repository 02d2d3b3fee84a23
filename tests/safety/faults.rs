//! A full disk and signals leave earlier files whole, and never end in success.

use std::io::Write;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use crate::common::Sandbox;

const BATCH: [&str; 7] = ["batch", "-d", "omega", "-e", "$field{n}", "-o", "out/page"];

fn records() -> String {
    format!("{{\"n\":\"{}\"}}\n", "x".repeat(1000)).repeat(2000)
}

fn with_earlier_page() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("out/page", "earlier").write("records.jsonl", records());
    sandbox
}

fn file_sizes(sandbox: &Sandbox) -> Vec<u64> {
    let files = sandbox.path("out").read_dir().unwrap();
    files.map(|file| file.unwrap().metadata().unwrap().len()).collect()
}

fn wait_until(child: &mut Child, is_ready: impl Fn() -> bool) {
    while !is_ready() {
        assert_eq!(child.try_wait().unwrap(), None);
        std::thread::sleep(Duration::from_millis(2));
    }
}

#[test]
fn a_full_device_is_an_error() {
    let sandbox = with_earlier_page();
    for command in [&["render"][..], &["batch", "records.jsonl"]] {
        let mut arguments = command.to_vec();
        arguments.extend(["-d", "omega", "-e", "text"]);
        let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
        let ended = sandbox.command(&arguments).stdout(full).output().unwrap();
        assert_eq!(ended.status.code(), Some(1));
        assert!(String::from_utf8_lossy(&ended.stderr).contains("cannot write"));
    }
}

#[test]
fn a_write_that_fails_halfway_leaves_the_earlier_file() {
    let sandbox = with_earlier_page();
    // A cap on the size of files fails a write as a full disk does.
    let ended = Command::new("sh")
        .args([
            "-c",
            "trap '' XFSZ; ulimit -f 100; exec \"$@\"",
            "sh",
            env!("CARGO_BIN_EXE_quintet"),
        ])
        .args(BATCH)
        .arg("records.jsonl")
        .current_dir(sandbox.path(""))
        .output()
        .unwrap();
    assert_eq!(ended.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&ended.stderr).contains("cannot write"));
    assert_eq!((sandbox.read("out/page"), file_sizes(&sandbox).len()), ("earlier".into(), 1));
}

#[test]
fn a_signal_in_mid_batch_leaves_the_earlier_file() {
    for signal in ["INT", "TERM", "KILL"] {
        let sandbox = with_earlier_page();
        // A job in a shell's background ignores SIGINT, and its children would inherit that.
        let mut command = Command::new("env");
        command.args(["--default-signal", env!("CARGO_BIN_EXE_quintet")]).args(BATCH);
        let mut child =
            command.current_dir(sandbox.path("")).stdin(Stdio::piped()).spawn().unwrap();
        let mut input = child.stdin.take().unwrap();
        input.write_all(records().as_bytes()).unwrap();
        wait_until(&mut child, || file_sizes(&sandbox).iter().any(|&size| size > 1000));
        let kill = format!("kill -{signal} {}", child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        assert!(!child.wait().unwrap().success());
        assert_eq!(sandbox.read("out/page"), "earlier");
    }
}

#[cfg(feature = "sqlite")]
#[test]
fn a_learndb_survives_being_killed_during_writes() {
    let sandbox = Sandbox::new();
    let flags = ["render", "-d", "sequell", "--learndb", "l.db", "-e"];
    sandbox.run(&[&flags[..], &["$(ldb-add t first)"]].concat()).text();
    // Adding at the front renumbers the other rows, so half a write would leave a gap.
    let writer =
        [&flags[..], &["$(map (fn (i) (ldb-add t 1 \"w $i\")) (range 1 100000))"]].concat();
    for _ in 0..5 {
        let changed = || sandbox.path("l.db").metadata().unwrap().modified().unwrap();
        let (before, mut child) = (changed(), sandbox.command(&writer).spawn().unwrap());
        wait_until(&mut child, || changed() != before && sandbox.path("l.db-journal").exists());
        child.kill().unwrap();
        child.wait().unwrap();

        let database = rusqlite::Connection::open(sandbox.path("l.db")).unwrap();
        let ask = |query| database.query_row(query, [], |row| row.get::<_, String>(0)).unwrap();
        assert_eq!(ask("PRAGMA integrity_check"), "ok");
        assert_eq!(ask("SELECT min(seq) || (max(seq) = count(*)) FROM definitions"), "11");
        assert_eq!(ask("SELECT definition FROM definitions ORDER BY seq DESC"), "first");
    }
}

#[test]
fn short_waits_for_programs_add_up_to_the_limit() {
    let source = "$(map (fn (i) (exec '!nap 0.2')) (range 1 4))";
    let flags = ["--command", "!nap=sleep", "--max-wait", "0.3"];
    let run =
        Sandbox::new().run(&[&["render", "-d", "sequell", "-e", source], &flags[..]].concat());
    run.fails(3, &["--max-wait"]);
}
