//! A run that fails or is interrupted says so at once, and leaves what was there.

use std::io::Write;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};

use crate::common::Sandbox;

const BATCH: [&str; 5] = ["batch", "-d", "omega", "-e", "$field{n}"];
const TO_FILE: &[&str] = &["-o", "out/page"];
const TO_DIRECTORY: &[&str] = &["--output-dir", "out", "--name", "page", "--group"];

fn with_old_page() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("out/page", "old");
    sandbox
}

fn count_files(sandbox: &Sandbox) -> usize {
    sandbox.path("out").read_dir().unwrap().count()
}

/// Feeds it a record, and waits until it has begun to write.
fn begin_writing(sandbox: &Sandbox, child: &mut Child) {
    child.stdin.as_mut().unwrap().write_all(b"{\"n\": 1}\n").unwrap();
    while count_files(sandbox) < 2 {
        assert_eq!(child.try_wait().unwrap(), None);
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// Waits for it with its standard input still open.
fn end_of(mut child: Child) -> std::process::Output {
    let _open = child.stdin.take();
    child.wait_with_output().unwrap()
}

#[test]
fn a_signal_ends_the_process_itself_and_leaves_no_temporary_file() {
    for (flags, signal) in
        [(TO_FILE, Signal::TERM), (TO_DIRECTORY, Signal::TERM), (TO_FILE, Signal::INT)]
    {
        let sandbox = with_old_page();
        let mut command = sandbox.command(&[&BATCH, flags].concat());
        // SAFETY: `signal` may be called between fork and exec. A shell's background job, which
        // these tests may be, starts with SIGINT ignored.
        #[allow(unsafe_code)]
        unsafe {
            std::os::unix::process::CommandExt::pre_exec(&mut command, || {
                libc::signal(libc::SIGINT, libc::SIG_DFL);
                Ok(())
            });
        }
        let mut child = command.spawn().unwrap();
        begin_writing(&sandbox, &mut child);
        kill_process(Pid::from_child(&child), signal).unwrap();
        assert_eq!(end_of(child).status.signal(), Some(signal.as_raw()));
        assert_eq!((sandbox.read("out/page"), count_files(&sandbox)), ("old".into(), 1));
    }
}

#[test]
fn under_nohup_a_hangup_stays_ignored_and_other_signals_clean_up() {
    let sandbox = with_old_page();
    let mut nohup = Command::new("nohup");
    nohup
        .arg(env!("CARGO_BIN_EXE_quintet"))
        .args(BATCH)
        .args(TO_FILE)
        .current_dir(sandbox.path(""));
    let mut child = nohup.stdin(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
    begin_writing(&sandbox, &mut child);
    for signal in [Signal::HUP, Signal::TERM] {
        kill_process(Pid::from_child(&child), signal).unwrap();
    }
    assert_eq!(end_of(child).status.signal(), Some(Signal::TERM.as_raw()));
    assert_eq!(count_files(&sandbox), 1);
}

#[test]
fn a_bad_record_on_an_open_pipe_is_reported_without_more_input() {
    let sandbox = Sandbox::new();
    let mut child = sandbox.command(&BATCH).args(["-j", "4"]).spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(b"{\"n\": 1}\n{oops}\n").unwrap();
    let ended = end_of(child);
    assert_eq!((ended.status.code(), &ended.stdout[..]), (Some(1), &b"1"[..]));
    assert!(String::from_utf8_lossy(&ended.stderr).contains("<stdin>:2"));
}

#[test]
fn a_replaced_file_keeps_its_owner_and_permissions() {
    for flags in [TO_FILE, TO_DIRECTORY] {
        let sandbox = with_old_page();
        let page = sandbox.path("out/page");
        // Only root can give a file away. For others, this checks the permissions alone.
        std::os::unix::fs::chown(&page, Some(33), Some(34)).ok();
        std::fs::set_permissions(&page, PermissionsExt::from_mode(0o640)).unwrap();
        let facts = || page.metadata().map(|it| (it.uid(), it.gid(), it.mode())).unwrap();
        let before = facts();
        sandbox.run_with_input(&[&BATCH, flags].concat(), "{\"n\": 1}").text();
        assert_eq!((sandbox.read("out/page"), facts()), ("1".into(), before));
    }
}

#[test]
fn a_file_that_a_failure_cuts_short_does_not_replace_the_old_one() {
    let sandbox = with_old_page();
    sandbox.run_with_input(&[&BATCH, TO_DIRECTORY].concat(), "{}\noops\n").fails(1, &["<stdin>:2"]);
    assert_eq!((sandbox.read("out/page"), count_files(&sandbox)), ("old".into(), 1));
}

#[test]
fn skipping_stops_at_the_first_reject_past_the_bound() {
    let (sandbox, records) = (with_old_page(), "{\"n\":1}\na\n{\"n\":2}\nb\n{\"n\":3}\n");
    let run = |flags: &[&str]| sandbox.run_with_input(&[&BATCH, flags].concat(), records);
    assert_eq!(run(&["--max-errors", "2"]).text(), "123");
    assert_eq!(run(&["--max-errors", "1"]).stdout, b"12");
    let stopped = run(&["--max-errors", "1", "--rejects", "kept", "-o", "out/page"]);
    stopped.fails(1, &["--max-errors", "<stdin>:4"]);
    assert_eq!((sandbox.read("out/page"), sandbox.read("kept").lines().count()), ("old".into(), 2));
}

#[test]
fn a_run_that_rejects_every_record_fails_and_keeps_them() {
    let sandbox = with_old_page();
    let flags = [&BATCH, TO_FILE, &["--rejects", "kept", "--begin", "<ul>"]].concat();
    sandbox.run_with_input(&flags, "a\nb\n").fails(1, &["all 2 records were rejected"]);
    assert_eq!((sandbox.read("out/page"), sandbox.read("kept").lines().count()), ("old".into(), 2));
}
