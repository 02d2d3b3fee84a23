//! `quintet doc`, the reference pages that come from it, the completions and the man page;
//! and what else follows from the builtins' declarations.

use std::io::{Read, Write};
use std::net::TcpListener;

use quintet::Dialect;
use quintet_vm::builtin::Builtin;
use quintet_vm::bytecode::instruction::Instruction;
use quintet_vm::bytecode::module::{CODE_VERSION, Constant, Module};
use quintet_vm::bytecode::operators::{Int32Op, Operator, Truth, UnaryOp};
use quintet_vm::dialects::{omega, sequell, sigmath, slicc, thalassa};
use quintet_vm::text::Escape;
use serde_reflection::{Tracer, TracerConfig};

use crate::common::{Sandbox, repository};

/// The port that the examples' setting gives for a server.
const DOCUMENTED_PORT: &str = "7007";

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
        let (template, output) = builtin.example();
        assert!(template.contains(builtin.name()) && !output.is_empty(), "{builtin:?}");
        // A cell of the reference's table could not show these.
        assert!(!output.contains(char::is_control) && output == output.trim(), "{builtin:?}");
    }
}

/// The flags that the page about the examples gives for all dialects and for this one.
fn flags_of_setting(dialect: Dialect) -> String {
    let page = std::fs::read_to_string(repository("docs/reference/README.md")).unwrap();
    let starts = ["| all | `".into(), format!("| {dialect} | `")];
    let rows = starts.iter().flat_map(|start| page.lines().find_map(|it| it.strip_prefix(start)));
    Vec::from_iter(rows.map(|row| row.split('`').next().unwrap())).join(" ")
}

/// Starts a server that answers `ping` with `pong`, and gives its port.
fn start_server() -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let mut request = [0; 4];
            stream.read_exact(&mut request).unwrap();
            stream.write_all(if &request == b"ping" { b"pong" } else { b"what" }).unwrap();
        }
    });
    port.to_string()
}

#[test]
fn every_example_prints_what_it_says_on_both_engines() {
    let port = start_server();
    let mut failures = Vec::new();
    for &dialect in Dialect::ALL {
        let flags = flags_of_setting(dialect).replace(DOCUMENTED_PORT, &port);
        for builtin in dialect.builtins() {
            let (template, output) = builtin.example();
            for engine in ["vm", "jit"] {
                let scratch = Sandbox::new();
                let arguments =
                    ["render", "-d", dialect.name(), "--engine", engine, "-e", template];
                let mut command = scratch.command(&arguments);
                command.current_dir(repository("docs/reference/setting"));
                // Only the examples that use a LearnDB wait for one to be made.
                let (flags, learndb) = flags.split_once(" --learndb ").unwrap_or((&flags, ""));
                command.args(flags.split(' '));
                if template.contains("(ldb") {
                    if !cfg!(feature = "sqlite") {
                        continue;
                    }
                    command.arg("--learndb").arg(scratch.path(learndb));
                }
                let run = command.output().unwrap();
                if !run.status.success() || run.stdout != output.as_bytes() {
                    failures
                        .push(format!("{template} should print {output:?} on {engine}: {run:?}"));
                }
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

/// The layout of a stored module: each of its types, down to every instruction's operands.
fn layout_of_modules() -> String {
    let mut tracer = Tracer::new(TracerConfig::default());
    // Tracing a type follows one variant of each enum in it. `registry` fails if one is left so.
    tracer.trace_simple_type::<Escape>().unwrap();
    tracer.trace_simple_type::<Int32Op>().unwrap();
    tracer.trace_simple_type::<Operator>().unwrap();
    tracer.trace_simple_type::<Truth>().unwrap();
    tracer.trace_simple_type::<UnaryOp>().unwrap();
    tracer.trace_simple_type::<Instruction>().unwrap();
    tracer.trace_simple_type::<Constant>().unwrap();
    tracer.trace_simple_type::<Module>().unwrap();
    // Front ends store these as constants, by their numbers.
    tracer.trace_simple_type::<sequell::calls::Shape>().unwrap();
    tracer.trace_simple_type::<sigmath::strings::Extent>().unwrap();
    tracer.trace_simple_type::<slicc::paging::Figure>().unwrap();
    tracer.trace_simple_type::<slicc::wildcard::Anchor>().unwrap();
    serde_json::to_string(&tracer.registry().expect("trace each new enum above")).unwrap()
}

/// All that stored code takes for granted of a builtin that it calls.
fn contract(builtin: &Builtin) -> String {
    let Builtin { signature, purity, result, always, refuses, needs, .. } = builtin;
    let (name, parameters) = (signature.name, signature.parameters);
    let (arity, order) = (signature.arity, signature.order);
    format!(
        "{name}{parameters:?} {arity} {order:?} {purity:?} {result:?} {always:?} {refuses:?} {needs:?}"
    )
}

#[test]
fn the_code_version_holds_a_digest_of_the_instructions_and_builtins() {
    let languages = [
        &omega::LANGUAGE,
        &sequell::LANGUAGE,
        &sigmath::LANGUAGE,
        &slicc::LANGUAGE,
        &thalassa::LANGUAGE,
    ];
    assert_eq!(languages.len(), Dialect::ALL.len());
    let mut lines = vec![layout_of_modules()];
    for language in languages {
        lines.extend(
            language.all_builtins().map(|it| format!("{} {}", language.name, contract(it))),
        );
    }
    lines.sort();
    let digest = format!("{:08x}", crc32fast::hash(lines.join("\n").as_bytes()));
    let (_, pinned) = CODE_VERSION.rsplit_once('-').unwrap();
    assert!(
        pinned == digest,
        "an instruction or a builtin has changed, so stored code needs a new CODE_VERSION. Run:\n\
         sed -i s/-{pinned}/-{digest}/ vm/src/bytecode/module.rs"
    );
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
        assert_eq!(run.text().lines().count(), 4);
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
