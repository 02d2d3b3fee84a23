//! `quintet doc`, the reference pages that come from it, the completions and the man page.

use quintet::Dialect;

use crate::common::{Sandbox, repository};

#[test]
fn the_reference_pages_are_current() {
    for dialect in Dialect::ALL {
        let path = format!("docs/reference/{dialect}.md");
        let made = Sandbox::new().run(&["doc", dialect.name(), "--format", "markdown"]);
        assert!(
            made.text() == std::fs::read_to_string(repository(&path)).unwrap(),
            "run: cargo run -- doc {dialect} --format markdown > {path}"
        );
    }
}

#[test]
fn every_builtin_is_described() {
    for builtin in Dialect::ALL.iter().flat_map(|dialect| dialect.builtins()) {
        let summary = builtin.summary();
        assert!(summary.ends_with('.') && !summary.contains('\n'), "{builtin:?}");
        assert!(!builtin.name().starts_with('~'), "{builtin:?}");
    }
}

#[test]
fn one_builtin_is_shown_in_its_dialects_syntax() {
    for (dialect, name, first_line) in [
        ("omega", "$substr", "$substr{text,start,length}  (2 to 3 arguments)"),
        ("omega", "msize", "$msize  (0 arguments)"),
        ("sigmath", "max", "max(first, second, more…)  (2 or more arguments)"),
        ("thalassa", "_idx", "%[_idx:ignored…]  (0 or more arguments)"),
        ("thalassa", "ltgt", "%[ltgt:text]  (1 argument)"),
        ("slicc", "STRLEN", "_@STRLEN(text)  (1 argument)"),
        ("Sequell", "mod", "$(mod dividend divisor)  (2 arguments)"),
    ] {
        let run = Sandbox::new().run(&["doc", dialect, name]);
        assert_eq!(run.text().lines().next(), Some(first_line));
        assert_eq!(run.text().lines().count(), 2);
    }
}

#[test]
fn without_a_dialect_all_are_shown() {
    let run = Sandbox::new().run(&["doc"]);
    for dialect in Dialect::ALL {
        assert!(run.text().contains(Sandbox::new().run(&["doc", dialect.name()]).text()));
    }
}

#[test]
fn an_unknown_name_gets_a_hint() {
    Sandbox::new().run(&["doc", "omega", "feild"]).fails(2, &["did you mean `field`?"]);
    Sandbox::new().run(&["doc", "omega", "~macro"]).fails(2, &["no builtin"]);
    Sandbox::new().run(&["doc", "jinja"]).fails(2, &["omega"]);
}

#[test]
fn completions_know_the_commands_and_their_flags() {
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let run = Sandbox::new().run(&["completions", shell]);
        assert!(run.text().contains("disasm") && run.text().contains("deny-warnings"), "{shell}");
    }
}

#[test]
fn the_man_page_covers_each_command() {
    let sandbox = Sandbox::new();
    let run = sandbox.run(&["man"]);
    for part in [".TH quintet 1", ".SH \"QUINTET RENDER\"", r"\-\-deny\-warnings", "Exit codes"] {
        assert!(run.text().contains(part), "{part}");
    }
    sandbox.run(&["man", "--output-dir", "man1"]).text();
    assert!(sandbox.read("man1/quintet.1").contains(r"quintet\-check(1)"));
    assert!(sandbox.read("man1/quintet-check.1").contains(r"\-\-deny\-warnings"));
}
