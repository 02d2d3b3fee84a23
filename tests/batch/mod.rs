//! `quintet batch`.

mod compressed;
#[cfg(unix)]
mod losses;
mod output_dir;
mod shapes;
mod targets;
mod warnings;

use std::io::{BufRead, BufReader, Read, Write};

use crate::common::Sandbox;

const EACH: [&str; 5] = ["batch", "-d", "omega", "-e", "$field{n};"];

fn each(more: &[&'static str]) -> Vec<&'static str> {
    [&EACH, more].concat()
}

/// Enough records for many chunks.
fn numbered(count: usize) -> String {
    (0..count).map(|n| format!("{{\"n\":{n},\"padding\":\"{}\"}}\n", "x".repeat(n % 300))).collect()
}

#[test]
fn output_keeps_input_order_on_any_number_of_threads() {
    let sandbox = Sandbox::new();
    sandbox.write("a.jsonl", numbered(20_000)).write("b.jsonl", "{\"n\":\"last\"}");
    let expected = (0..20_000).map(|n| format!("{n};|")).collect::<String>() + "last;";
    for threads in ["1", "2", "7"] {
        let run =
            sandbox.run(&each(&["a.jsonl", "b.jsonl", "--separator", "|", "--threads", threads]));
        assert!(run.text() == expected);
    }
    assert!(
        sandbox.run_with_input(&EACH, numbered(20_000)).text()
            == expected.replace('|', "").trim_end_matches("last;")
    );
}

#[test]
fn large_renders_keep_their_order_too() {
    let input = numbered(1_500);
    let template =
        ["batch", "-d", "omega", "-e", "$field{n}$field{big}", "--data", "data.json", "-j", "3"];
    let big = "y".repeat(5_000);
    let run = Sandbox::new()
        .write("data.json", format!("{{\"big\":\"{big}\"}}"))
        .run_with_input(&template, input);
    assert!(run.text() == (0..1_500).map(|n| format!("{n}{big}")).collect::<String>());
}

#[test]
fn seeded_random_numbers_differ_by_record_and_not_by_thread_count_or_blank_lines() {
    let random = ["batch", "-d", "omega", "-e", "$random{1000000} ", "--seed", "7", "--threads"];
    let run = |threads, input: String| {
        let arguments = [&random[..], &[threads]].concat();
        Sandbox::new().run_with_input(&arguments, input).text().to_owned()
    };
    let first = run("1", numbered(5_000));
    assert!(first == run("4", numbered(5_000).replace('\n', "\n \r\n")));
    let from_file = [&random[..], &["4", "n.jsonl"]].concat();
    assert!(first == Sandbox::new().write("n.jsonl", numbered(5_000)).run(&from_file).text());
    assert!(first.split(' ').collect::<std::collections::HashSet<_>>().len() > 4_900);
}

#[test]
fn a_record_wins_over_shared_data_and_leaves_nothing_behind() {
    let sandbox = Sandbox::new();
    sandbox.write("data.json", r#"{"a": "shared", "b": "B"}"#);
    for template in ["$field{a}$field{b}$opt{o}$set{o,x};", "$field{$or{$cgi{none},a}}$field{b};"] {
        let arguments = ["batch", "-d", "omega", "-e", template, "--data", "data.json"];
        assert_eq!(sandbox.run_with_input(&arguments, "{\"a\":1}\n{}\n").text(), "1B;sharedB;");
    }
}

#[test]
fn a_bad_record_stops_the_run_even_in_a_field_that_is_not_read() {
    let sandbox = Sandbox::new();
    sandbox
        .write("a.jsonl", numbered(3))
        .write("b.jsonl", numbered(9_000) + "\n{\"n\":1,\"other\":tru}\n" + &numbered(9_000));
    let run = sandbox.run(&each(&["a.jsonl", "b.jsonl"]));
    run.fails(1, &["b.jsonl:9002:16", "expected a value"]);
    assert!(run.stdout.ends_with(b";8998;8999;"));
    sandbox.run(&each(&["a.jsonl", "missing.jsonl"])).fails(1, &["cannot read missing.jsonl"]);
}

#[test]
fn skipped_records_are_counted_and_kept_with_their_reasons() {
    let sandbox = Sandbox::new();
    let template = "<$field{n}$if{$field{fail},$nosuch}>";
    let input = b"oops\n{\"n\":1}\n{\"n\":2,\"fail\":true}\n{\"n\":\"\xff\"}\n{\"n\":3}\n";
    let arguments = [
        "batch",
        "-d",
        "omega",
        "-e",
        template,
        "--separator",
        ",",
        "--stats",
        "--on-error",
        "skip",
    ];
    let run =
        sandbox.run_with_input(&[&arguments[..], &["--rejects", "rejects.jsonl"]].concat(), input);
    assert_eq!(run.text(), "<1>,<3>");
    run.fails(0, &["skipped 3 of 5 records", "2 records", "7 bytes out", "hits/s", "engine vm"]);
    let rejects: Vec<serde_json::Value> =
        sandbox.read("rejects.jsonl").lines().map(|line| line.parse().unwrap()).collect();
    assert_eq!(
        rejects.iter().map(|reject| reject["line"].as_u64().unwrap()).collect::<Vec<_>>(),
        [1, 3, 4]
    );
    assert_eq!(rejects[1]["record"], "{\"n\":2,\"fail\":true}");
    assert!(rejects[1]["reason"].as_str().unwrap().contains("nosuch"));
    assert_eq!(rejects[2]["record_hex"], "7b226e223a22ff227d");
}

#[test]
fn a_failed_render_names_the_template_and_the_record_and_writes_nothing() {
    let arguments = ["batch", "-d", "omega", "-e", "<$if{$field{fail},$nosuch}>"];
    let run = Sandbox::new().run_with_input(&arguments, "{}\n{\"fail\":1}\n{}\n");
    run.fails(1, &["<inline>:1:19", "<stdin>:2"]);
    assert_eq!(run.stdout, b"<>");
}

#[test]
fn a_line_past_the_record_limit_is_refused_and_the_next_is_read() {
    let input = format!(
        "{{\"n\":1}}\n{{\"n\":\"{}\"}}\n{}x\n{{\"n\":3}}\n",
        "x".repeat(900_000),
        " ".repeat(900_000)
    );
    let sandbox = Sandbox::new();
    sandbox
        .run_with_input(&each(&["--max-record", "1K"]), &input)
        .fails(3, &["--max-record", "<stdin>:2"]);
    let run = sandbox.run_with_input(&each(&["--max-record", "1K", "--on-error", "skip"]), &input);
    assert_eq!(run.text(), "1;3;");
    run.fails(0, &["skipped 2 of 4"]);
}

#[test]
fn the_output_file_is_replaced_only_on_success() {
    let sandbox = Sandbox::new();
    sandbox.write("out/page", "earlier");
    sandbox
        .run_with_input(&each(&["-o", "out/page"]), numbered(9_000) + "{")
        .fails(1, &["<stdin>:9001"]);
    assert_eq!(sandbox.read("out/page"), "earlier");
    assert_eq!(sandbox.run_with_input(&each(&["-o", "out/page"]), numbered(2)).text(), "");
    assert_eq!(sandbox.read("out/page"), "0;1;");
    assert_eq!(sandbox.path("out").read_dir().unwrap().count(), 1);
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let sandbox = Sandbox::new();
    sandbox.write("a.jsonl", numbered(20_000));
    let mut child = sandbox
        .command(&["batch", "-d", "omega", "-e", "$field{padding}", "a.jsonl"])
        .spawn()
        .unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let ended = child.wait_with_output().unwrap();
    assert_eq!((ended.status.code(), ended.stderr), (Some(0), vec![]));
}

#[test]
fn a_record_is_answered_before_the_input_ends() {
    let sandbox = Sandbox::new();
    let mut child =
        sandbox.command(&["batch", "-d", "omega", "-e", "$field{n}\n"]).spawn().unwrap();
    let (mut stdin, mut lines) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    for n in 0..3 {
        writeln!(stdin, "{{\"n\":{n}}}").unwrap();
        assert_eq!(lines.next().unwrap().unwrap(), n.to_string());
    }
    drop(stdin);
    assert!(child.wait().unwrap().success());
}
