//! The LearnDB's access lists, through the library.

use quintet::{Bot, Compiler, DefinitionKind, Dialect, Host};
use serde_json::{Value, json};

use crate::common::Sandbox;

/// A bot whose LearnDB has these terms and entries.
fn bot(sandbox: &Sandbox, entries: &[(&str, &str)]) -> Bot {
    let host = Host::new().learndb(sandbox.path("l.db")).unwrap();
    let bot = Bot::new(Compiler::new(Dialect::Sequell).host(host)).unwrap();
    for (term, entry) in entries {
        bot.answer("$(ldb-add $term $entry)", &json!({"term": term, "entry": entry})).unwrap();
    }
    bot
}

/// From `nick channel`. The nick is authenticated if a `+` comes before it.
fn sender(spelling: &str) -> Value {
    let (nick, channel) = spelling.split_once(' ').unwrap_or((spelling, "#a"));
    json!({"nick": nick.trim_start_matches('+'), "channel": channel, "authenticated": nick.starts_with('+')})
}

#[track_caller]
fn is_allowed(bot: &Bot, line: &str, from: &str) -> bool {
    let answer = bot.answer(line, &sender(from));
    answer
        .inspect_err(|error| assert!(error.message().contains("permission denied"), "{error}"))
        .is_ok()
}

#[test]
fn the_first_word_that_fits_decides() {
    let lists: [(&str, &[&str], &[&str]); 13] = [
        ("Ann", &["+ann", "+ANN #b"], &["ann", "+bob"]),
        ("DENY:bob", &["ann"], &["bob", "+Bob"]),
        ("DENY:( bob cy) *", &["ann"], &["bob", "cy"]),
        ("* DENY:bob", &["bob"], &[]),
        ("+authenticated", &["+bob"], &["bob"]),
        ("#a", &["ann #A"], &["+ann #b"]),
        ("ann #:pm", &["+ann msg"], &["+ann #a", "+bob msg"]),
        ("DENY:#b #*", &["ann"], &["ann #b"]),
        ("@staff", &["+ann", "+cy"], &["cy", "+bob", "+dee"]),
        ("DENY:@staff", &["bob", "dee"], &["ann", "cy"]),
        ("#@rooms", &["ann #b"], &["ann #a"]),
        ("see {:group:interns}", &["+cy"], &["+dee"]),
        ("see {nothing}", &[], &["+see"]),
    ];
    let sandbox = Sandbox::new();
    let groups = [
        (":group:staff", "ann DENY:bob @interns"),
        (":group:interns", "bob cy @staff"),
        (":group:rooms", "#b"),
    ];
    bot(&sandbox, &groups);
    for (number, (list, allowed, denied)) in lists.into_iter().enumerate() {
        let bot = bot(&sandbox, &[(&format!(":acl:p{number}"), list)]);
        for from in allowed.iter().chain(denied) {
            let verdict = is_allowed(&bot, &format!("$(permit p{number})"), from);
            assert_eq!(verdict, allowed.contains(from), "{from} in {list}");
        }
    }
}

#[test]
fn only_the_longest_list_guards_a_change() {
    let sandbox = Sandbox::new();
    let lists =
        [("rules", "x"), (":ACL:db:Rules_*", "bob"), (":acl:cmd:*", "ann"), (":acl:db:*", "ann")];
    let bot = bot(&sandbox, &lists);
    for line in [
        "$(ldb-add rules y)",
        "$(let (nick ann) (ldb-set! '_[RULES]' 1 y))",
        "$(ldb-rm! rules *)",
        "!cmd hi .echo hi",
        "!cmd -rm hi",
        "!fn one () 1",
    ] {
        assert_eq!(
            ["+bob", "+ann"].map(|from| is_allowed(&bot, line, from)),
            [false, true],
            "{line}"
        );
    }
    let line = "$(ldb-add 'rules two' y)";
    assert_eq!(["+bob", "+ann"].map(|from| is_allowed(&bot, line, from)), [true, false]);
    assert!(bot.define(DefinitionKind::Function, "two", "() 2", &sender("+bob")).is_err());
    assert!(bot.undefine(DefinitionKind::Function, "one", &sender("+bob")).is_err());
    assert!(bot.undefine(DefinitionKind::Function, "one", &sender("+ann")).unwrap());
}

#[test]
fn a_relay_writes_only_if_it_is_a_proxy() {
    let sandbox = Sandbox::new();
    let line = "!RELAY -nick cy -channel #a $(ldb-add t $nick)";
    let refused = "error: changes are not allowed: this request is read-only\n";
    assert_eq!(bot(&sandbox, &[]).answer(line, &sender("+relay")).unwrap(), refused);
    let bot = bot(&sandbox, &[(":acl:proxy", "relay"), (":acl:db:t", "DENY:bob")]);
    assert_eq!(bot.answer(line, &sender("relay")).unwrap(), refused);
    assert_eq!(bot.answer(line, &sender("+relay msg")).unwrap(), "1\n");
    let bot = bot.trust_relays(true);
    assert_eq!(bot.answer(line, &sender("anyone")).unwrap(), "2\n");
    let answer = bot.answer(&line.replace("cy", "bob"), &sender("+relay")).unwrap();
    assert!(answer.starts_with("error: permission denied"), "{answer}");
}
