//! The databases and the programs that the flags allow.

use quintet::{DefinitionKind, UserDb};
use rusqlite::Connection;

use crate::common::{Run, Sandbox};

fn render(sandbox: &Sandbox, flags: &[&str], source: &str) -> Run {
    sandbox.run(&[&["render", "-d", "sequell", "-e", source], flags].concat())
}

fn column(database: &Connection, query: &str) -> Vec<String> {
    let mut statement = database.prepare(query).unwrap();
    statement.query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).collect()
}

#[test]
fn processes_share_a_learndb() {
    let sandbox = Sandbox::new();
    std::thread::scope(|scope| {
        for writer in 0..3 {
            let (sandbox, source) =
                (&sandbox, format!("$(map (fn (i) (ldb-add t 1 \"w{writer} $i\")) (range 1 15))"));
            scope.spawn(move || render(sandbox, &["--learndb", "l.db"], &source).text().len());
        }
    });
    let database = Connection::open(sandbox.path("l.db")).unwrap();
    assert_eq!(column(&database, "SELECT term FROM terms"), ["t"]);
    let places: Vec<_> = (1..=45).map(|place| place.to_string()).collect();
    assert_eq!(column(&database, "SELECT '' || seq FROM definitions ORDER BY seq"), places);
}

#[test]
fn a_failed_write_changes_nothing() {
    let (sandbox, flags) = (Sandbox::new(), ["--learndb", "l.db"]);
    render(&sandbox, &flags, "$(ldb-add t a)").text();
    let database = Connection::open(sandbox.path("l.db")).unwrap();
    let trap =
        "CREATE TRIGGER trap BEFORE INSERT ON definitions BEGIN SELECT RAISE(ABORT, 'full'); END";
    database.execute_batch(trap).unwrap();
    render(&sandbox, &flags, "$(try (ldb-add u b))$(ldb-add t 1 b)")
        .fails(1, &["cannot write l.db: full"]);
    assert_eq!(column(&database, "SELECT term FROM terms"), ["t"]);
    assert_eq!(column(&database, "SELECT seq || definition FROM definitions"), ["1a"]);
}

#[test]
fn a_file_of_another_kind_is_left_alone() {
    let (sandbox, notes) = (Sandbox::new(), "notes, and no database".repeat(10));
    sandbox.write("notes", &notes).write("latin", b"zo\xEB a");
    for flag in ["--learndb", "--userdb"] {
        render(&sandbox, &[flag, "notes"], "").fails(1, &["cannot open notes", "not a database"]);
    }
    assert_eq!(sandbox.read("notes"), notes);
    render(&sandbox, &["--nicks", "latin"], "").fails(1, &["not UTF-8", "latin:1:3"]);
}

#[test]
fn definitions_are_stored_for_render_and_batch() {
    let sandbox = Sandbox::new();
    let lines = "!fn Greet (x) \"Hi $x from $place\"\n!cmd hi .echo $(greet $1)\n";
    sandbox.run_with_input(&["repl", "-d", "sequell", "--userdb", "u.db"], lines).text();
    let database = Connection::open(sandbox.path("u.db")).unwrap();
    assert_eq!(column(&database, "SELECT name FROM user_functions"), ["_greet"]);
    assert_eq!(
        column(&database, "SELECT name || definition FROM user_commands"),
        ["_!hi.echo $(greet $1)"]
    );

    let source = "$(let (place Zot) (GREET a)) $(map greet b) $(typeof $greet)";
    let expected = "Hi a from Zot Hi b from ${place} Tpl::Function";
    assert_eq!(render(&sandbox, &["--userdb", "u.db"], source).text(), expected);
    let batch = ["batch", "-d", "sequell", "--userdb", "u.db", "-e", "$(!hi $who);", "-"];
    let run = sandbox.run_with_input(&batch, r#"{"who": "Ann", "place": "Lair"}"#);
    assert_eq!(run.text(), "Hi Ann from Lair;");
}

#[cfg(unix)]
#[test]
fn programs_get_words_and_no_shell() {
    let sandbox = Sandbox::new();
    let flags = ["--command", "!Fmt=printf", "--command", "!no=false", "--command", "!in=cat"];
    let source = "$(!fmt <%s> 'a b' ;touch `x` \\$nick)$(!in)|$(try (!no) failed)";
    assert_eq!(render(&sandbox, &flags, source).text(), "<a b><;touch><`x`><${nick}>|failed");
    render(&sandbox, &flags, "$(!printf a)").fails(1, &["unknown command `!printf`"]);
    render(&sandbox, &["--command", "lg=true"], "").fails(2, &["sigil"]);
}

#[cfg(unix)]
#[test]
fn programs_are_stopped_at_their_limits() {
    let sandbox = Sandbox::new();
    let slow = ["--command", "!wait=sleep", "--command-timeout", "0.05"];
    render(&sandbox, &slow, "$(try (!wait 30))").fails(3, &["--command-timeout"]);
    render(&sandbox, &["--command", "!yes=yes"], "$(try (!yes))").fails(3, &["--command-output"]);
}

#[test]
fn another_programs_database_is_refused() {
    let sandbox = Sandbox::new();
    for (name, table) in [("a.db", "orders (id)"), ("b.db", "definitions (word, meaning)")] {
        let database = Connection::open(sandbox.path(name)).unwrap();
        database.execute_batch(&format!("CREATE TABLE {table}")).unwrap();
        render(&sandbox, &["--learndb", name], "").fails(1, &["it is not a LearnDB"]);
        assert_eq!(column(&database, "SELECT name FROM sqlite_master").len(), 1);
    }
    render(&sandbox, &["--userdb", "a.db"], "").fails(1, &["it has the table `orders`"]);
    assert_eq!(render(&sandbox, &["--learndb", "both.db"], "$(ldb-add t a)").text(), "1");
    let both = ["--learndb", "both.db", "--userdb", "both.db"];
    assert_eq!(render(&sandbox, &both, "$(ldb-add t a)").text(), "2");
}

#[test]
fn read_only_creates_no_file_or_table() {
    let sandbox = Sandbox::new();
    sandbox.write("empty.db", "");
    for [learndb, userdb] in [["new.db", "empty.db"], ["empty.db", "new.db"]] {
        let flags = ["--read-only", "--learndb", learndb, "--userdb", userdb];
        let run = render(&sandbox, &flags, "$(ldb-size t) $(f)");
        assert_eq!(run.text(), "0 $(f)");
        assert!(run.stderr.contains("new.db does not exist"), "{run:?}");
    }
    assert!(!sandbox.path("new.db").exists() && sandbox.read("empty.db").is_empty());
}

#[test]
fn a_stored_arrow_is_dropped_and_a_stored_cycle_is_an_error() {
    let sandbox = Sandbox::new();
    let stored = UserDb::open(sandbox.path("u.db")).unwrap();
    for (name, definition) in [("!a", "=> .echo hi"), ("!b", "!c"), ("!c", "!b")] {
        stored.set(DefinitionKind::Command, name, definition).unwrap();
    }
    assert_eq!(render(&sandbox, &["--userdb", "u.db"], "$(!a)").text(), "hi");
    render(&sandbox, &["--userdb", "u.db"], "$(!b)").fails(1, &["`!b` is defined as itself"]);
}

#[cfg(unix)]
#[test]
fn programs_are_told_the_line_and_its_sender() {
    let sandbox = Sandbox::new();
    sandbox
        .write("env", r#"echo "$QUINTET_LINE|$QUINTET_NICK|$QUINTET_CHANNEL|$QUINTET_READ_ONLY""#);
    sandbox.write("fail", "echo No games.; exit 1");
    let lines = "!sh env  a='b  c'\n!RELAY -nick bob -channel #b !sh env\n\
                 $(let (nick bob) (!sh env))\n!RELAY !sh fail\n";
    let run = sandbox.run_with_input(&["repl", "-d", "sequell", "--command", "!sh=sh"], lines);
    assert_eq!(
        run.text(),
        "env  a='b  c'|anon|#repl|\nenv|bob|#b|1\nenv|anon|#repl|\nerror: No games.\n"
    );
}

#[cfg(unix)]
#[test]
fn waiting_is_not_paid_for_in_steps() {
    let sandbox = Sandbox::new();
    let flags = ["--command", "!wait=sleep", "--max-steps", "250000"];
    assert_eq!(render(&sandbox, &flags, "$(!wait 0.1)done").text(), "done");
    let flags = ["--command", "!wait=sleep", "--max-wait", "0.05"];
    render(&sandbox, &flags, "$(!wait 0.1)$(try (!wait 0))").fails(3, &["--max-wait"]);
}

/// The child shares the standard error, which is read to its end, so one that lived on would be heard.
#[cfg(unix)]
#[test]
fn a_stopped_programs_children_end_with_it() {
    let sandbox = Sandbox::new();
    sandbox.write("parent", "(sleep 20; echo survived >&2) & wait");
    let run =
        render(&sandbox, &["--command", "!sh=sh", "--command-timeout", "0.3"], "$(!sh parent)");
    run.fails(3, &["--command-timeout"]);
    assert!(!run.stderr.contains("survived"));
}
