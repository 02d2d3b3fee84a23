//! What a batch says of values that its template does not read whole.

use crate::common::Sandbox;

#[test]
fn each_field_is_warned_of_once_on_any_number_of_threads() {
    let row = |line: usize| {
        let price = if line >= 9_000 { "2.5" } else { "2" };
        let code = if line.is_multiple_of(20_000) { "5000000000" } else { "7" };
        format!("{price},{code},{}\n", "x".repeat(100))
    };
    let sandbox = Sandbox::new();
    sandbox
        .write("a.csv", "price,code,rest\n".to_owned() + &String::from_iter((2..45_000).map(row)));
    for (threads, engine) in [("1", "vm"), ("4", "jit")] {
        let flags = ["--threads", threads, "--engine", engine];
        let job = ["batch", "-d", "slicc", "-e", "`( price * code )`", "a.csv"];
        let said = sandbox.command(&[&job[..], &flags].concat()).output().unwrap().stderr;
        assert_eq!(
            String::from_utf8(said).unwrap(),
            "warning: a.csv:9000: the field `price` is `2.5`, which loses its fraction in arithmetic\n\
             warning: a.csv:20000: the field `code` is `5000000000`, which arithmetic wraps to 32 bits\n"
        );
    }
}

#[test]
fn a_failed_call_gets_one_warning() {
    let sandbox = Sandbox::new();
    sandbox.write("a.jsonl", "{\"title\":1,\"n\":1}\n{\"title\":2}\n{\"title\":3}\n");
    for (template, warning) in [
        ("%[lgtt:x]", "a.jsonl:1: the call of `lgtt` failed"),
        ("%n%", "a.jsonl:2: the call of `n` failed"),
        ("%titel%", "`title`"),
    ] {
        let job = ["batch", "-d", "thalassa", "-e", template, "a.jsonl"];
        let said = String::from_utf8(sandbox.command(&job).output().unwrap().stderr).unwrap();
        assert!(said.matches("warning:").count() == 1 && said.contains(warning), "{said}");
    }
}

#[test]
fn an_empty_date_that_prints_as_1970_is_warned_of() {
    let sandbox = Sandbox::new();
    sandbox.write("a.jsonl", "{\"t\":0}\n{\"t\":null}\n{\"t\":\"\"}\n");
    let job = ["batch", "-d", "slicc", "-e", r#"`FormatString( t, "DATE" )`"#, "a.jsonl"];
    let said = String::from_utf8(sandbox.command(&job).output().unwrap().stderr).unwrap();
    assert!(said.starts_with("warning: a.jsonl:2: an empty date") && said.lines().count() == 1);
}
