//! `quintet repl` on piped input.

use std::io::{BufRead, BufReader, Write};

use crate::common::{Run, Sandbox};

fn session(flags: &[&str], lines: &str) -> Run {
    let arguments = [&["repl", "-d", "sequell", "--learndb", "l.db"], flags].concat();
    Sandbox::new().run_with_input(&arguments, lines)
}

/// Checks the answer to each line, with all of them in one session.
#[track_caller]
fn converse(flags: &[&str], exchanges: &[(&str, &str)]) {
    let lines: String = exchanges.iter().map(|(line, _)| format!("{line}\n")).collect();
    let answers: String = exchanges.iter().map(|(_, answer)| format!("{answer}\n")).collect();
    let run = session(flags, &lines);
    assert_eq!((run.text(), run.stderr.as_str()), (answers.as_str(), ""));
}

#[test]
fn other_dialects_render_each_line() {
    let sandbox = Sandbox::new();
    sandbox.write("d.json", "\u{FEFF}{\"n\": 20}");
    let lines = "\u{FEFF}$add{$field{n},1}\r\n\r\n$nosuch\r\nlast";
    let run = sandbox.run_with_input(&["repl", "-d", "omega", "--data", "d.json"], lines);
    assert_eq!(run.text(), "21\nlast\n");
    assert!(run.stderr.contains("nosuch"), "{}", run.stderr);
    sandbox.run(&["repl"]).fails(2, &["--dialect"]);
}

#[test]
fn each_answer_comes_before_the_next_line_is_read() {
    let sandbox = Sandbox::new();
    let mut child = sandbox.command(&["repl", "-d", "sequell"]).spawn().unwrap();
    let (mut input, mut answers) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    for (line, answer) in [("a\n", "a"), (".echo $(+ 1 2)\n", "3")] {
        input.write_all(line.as_bytes()).unwrap();
        assert_eq!(answers.next().unwrap().unwrap(), answer);
    }
    drop(input);
    assert!(child.wait().unwrap().success());
}

#[test]
fn definitions_are_made_shown_listed_and_removed() {
    converse(
        &[],
        &[
            ("!fn -ls", "No functions are defined."),
            (
                "!fn fact (n) (if $n (* $n (fact (dec $n))) 1)",
                "Defined function: fact => (n) (if $n (* $n (fact (dec $n))) 1)",
            ),
            ("!fn id? (x) $x", "Defined function: id? => (x) $x"),
            (".echo $(fact 21) it's \\\\", "51090942171709440000 it's \\"),
            ("!fn ID?", "!fn id? (x) $x"),
            ("!fn -ls", "Defined functions: fact, id?"),
            ("!fn -rm fact", "Deleted function: fact"),
            ("$(fact 3)", "$(fact 3)"),
            ("!cmd hi .echo Hi ${1:-$user}", "Defined command: !hi => .echo Hi ${1:-$user}"),
            ("!cmd .say .echo says", "Defined command: .say => .echo says"),
            ("!cmd hey !hi", "Defined command: !hey => !hi"),
            ("!hi", "Hi anon"),
            ("!cmd hi => .echo Hi $1", "Defined command: !hi => .echo Hi $1"),
            ("!HEY $(upper bob)", "Hi BOB"),
            (".say a b", "says a b"),
            ("!cmd -rm hey", "Deleted command: !hey"),
            ("!cmd -ls", "Defined commands: !hi, .say"),
        ],
    );
}

#[test]
fn refusals_do_not_end_the_session() {
    for (lines, cause) in [
        ("!fn upper (x) 1", "`upper` is built in"),
        ("!fn a/b (x) 1", "cannot name a function"),
        ("!fn f x", "`(parameters) body`"),
        ("!fn -rm f", "there is no function `f`"),
        ("!cmd .echo !a", "`.echo` is built in"),
        ("!cmd a !RELAY .echo", "no command"),
        ("!cmd a !b\n!cmd b => !A x", "cycle: !b => !a => !b"),
        ("!cmd a !a", "cycle"),
        (".echo $(ldb-add t a)\n!fn f () 1) $(ldb-rm! t 1", "no LearnDB"),
        ("??", "usage"),
        (".echo a\r.echo b", "holds a CR"),
        ("!relay .echo a", "unknown command `!relay`"),
        (".echo $((fn f () (f)))", "depth limit"),
        (&"a".repeat(500), "--max-source"),
    ] {
        let run = session(&["--max-source", "200"], &format!("{lines}\n.echo next\n"));
        assert!(run.text().ends_with("next\n") && run.stderr.contains(cause), "{run:?}");
    }
}

#[test]
fn the_learndb_answers_queries() {
    converse(
        &[],
        &[
            (".echo $(ldb-add anon 'Hi $nick') $(ldb-add anon b)", "1 2"),
            ("??$nick", "anon[1/2]: Hi anon"),
            ("?? anno[2]", "anno ~ anon[2/2]: b"),
            ("??anon [ 2/2 ]", "anon[2/2]: b"),
            ("??anon[3]", "The LearnDB has no entry for anon[3]."),
            (
                ".echo $(ldb-add tall_yak a_b) $(ldb-add cat ': Miaow') $(ldb-add cot 'do {.echo a_b}')",
                "1 1 1",
            ),
            ("??  tall   yak", "tall yak[1/1]: a_b"),
            ("??cat", "Miaow"),
            ("??cot", "a_b"),
            ("??cut", "The LearnDB has no entry for cut. Did you mean: cat, cot?"),
            ("??it's", "The LearnDB has no entry for it's."),
        ],
    );
}

/// Each expansion halves a run of backslashes, so what is left of eight counts the expansions.
#[test]
fn text_is_expanded_a_fixed_number_of_times() {
    converse(
        &[],
        &[
            (r".echo \\\\\\\\", r"\\\\"),
            (r"$(.echo \\\\\\\\)", r"\\"),
            (r"!cmd a .echo \\\\\\\\ $*", r"Defined command: !a => .echo \\\\\\\\ $*"),
            (r"!cmd b !a \\\\\\\\ $*", r"Defined command: !b => !a \\\\\\\\ $*"),
            (r"!b \\\\\\\\", r"\\\\ \\\\ \\\\"),
            (r"!RELAY -nick $(void) !b $nick", r"\\\\ \\\\ $(void)"),
            (r"??\\\\\\\\", r"The LearnDB has no entry for \\\\."),
            (r"$(ldb-add text (sprintf %c%c%c%c 92 92 92 92))", "1"),
            ("??text", r"text[1/1]: \\"),
            ("$(ldb-add link 'see {text}')", "1"),
            ("??link", r"text[1/1]: \"),
            (r"$(ldb-add run (sprintf 'do {.echo %c%c%c%c}' 92 92 92 92))", "1"),
            ("??run", r"\"),
            ("$(ldb-add trap '$(ldb-rm! text *)')", "1"),
            ("!cmd show .echo $(ldb-at $1)", "Defined command: !show => .echo $(ldb-at $1)"),
            ("!show trap", "trap[1/1]: $(ldb-rm! text *)"),
            ("$(ldb-size text)", "1"),
        ],
    );
}

#[test]
fn relays_set_the_sender_and_shape_the_answer() {
    let denied = "error: changes are not allowed: this request is read-only";
    converse(
        &[],
        &[
            (
                "!RELAY -nick Bob -channel #x -colour red -prefix b: .echo $nick $user $channel",
                "b:Bob Bob #x",
            ),
            ("!RELAY -prefix > -n 2 -- .echo $(join \"\\n\" \"a b c\")", ">a\n>b"),
            ("!RELAY -prefix > $(sprintf a%cb%c%cc 13 13 10)", ">a\n>b\n>c"),
            ("!RELAY -prefix > .echo $(/ 1 0)", ">error: divided by 0"),
            ("!RELAY -prefix > -n x .echo a", ">error: !RELAY -n needs a number above 0"),
            ("!RELAY -nick Bob .echo $(ldb-add t a)", denied),
            ("!RELAY -r !fn f () 1", denied),
            ("!RELAY .echo $nick $(ldb-add t a)", "anon 1"),
        ],
    );
    converse(
        &["--trust-relays"],
        &[
            ("!RELAY -nick Bob .echo $(ldb-add t $nick)", "1"),
            ("!RELAY -nick Bob -readonly .echo $(ldb-rm! t 1)", denied),
            (
                "!RELAY -channel msg !cmd a .echo",
                "error: changes are not allowed in private messages",
            ),
            ("!RELAY -prefix p ??t", "pt[1/1]: Bob"),
        ],
    );
}

#[test]
fn a_relayed_line_that_is_too_long_is_answered() {
    let line = format!("!RELAY -prefix > .echo {}\n", "x".repeat(200));
    let run = session(&["--max-source", "100"], &line);
    assert!(run.text().starts_with(">error: the line is longer than 100 bytes"));
}

#[test]
fn utf16_needs_no_mark() {
    let utf16 = |text: &str| Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
    let (sandbox, arguments) = (Sandbox::new(), ["repl", "-d", "sequell", "--data", "d.json"]);
    sandbox.write("d.json", utf16(r#"{"a": "é"}"#));
    assert_eq!(sandbox.run_with_input(&arguments, utf16("$a\r\nü$a")).text(), "é\nüé\n");
}
