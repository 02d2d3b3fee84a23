//! A host's own code: it may panic, and it may already have a function called `escape`.

use std::io;

use quintet::{CommandLine, Commands, Compiler, Dialect, Engine, Host};

const CALLS: [(Dialect, &str); 5] = [
    (Dialect::Omega, "$escape{a}"),
    (Dialect::SigMath, r#"{{ escape("a") }}"#),
    (Dialect::Thalassa, "%[escape|a]"),
    (Dialect::Slicc, r#"`Escape( "a" )`"#),
    (Dialect::Sequell, "$(escape a)"),
];

fn render(dialect: Dialect, host: &Host, source: &str) -> [Result<Vec<u8>, String>; 2] {
    [Engine::Vm, Engine::Jit].map(|engine| {
        let compiler = Compiler::new(dialect).host(host.clone()).engine(engine);
        let template = compiler.compile("t", source).unwrap();
        template.render(&()).map_err(|error| error.message().to_owned())
    })
}

type Body = fn(&[&[u8]], &mut Vec<u8>) -> Result<(), String>;

fn with_escape(body: Body) -> Host {
    Host::new().function("escape", 1..=1, body).function("Escape", 1..=1, body)
}

#[test]
fn a_function_called_escape_keeps_its_name() {
    let host = with_escape(|arguments, result| {
        result.extend(arguments[0].repeat(2));
        Ok(())
    });
    for (dialect, source) in CALLS {
        assert_eq!(render(dialect, &host, source), [Ok(b"aa".into()), Ok(b"aa".into())]);
    }
}

#[test]
fn a_panic_in_a_function_fails_the_render() {
    let host = with_escape(|_, _| panic!("out of tea"));
    for (dialect, source) in CALLS {
        for outcome in render(dialect, &host, source) {
            assert!(outcome.unwrap_err().contains("failed: it panicked: out of tea"));
        }
    }
}

#[test]
fn a_panic_in_a_command_fails_the_render() {
    struct Faulty;

    impl Commands for Faulty {
        fn has(&self, name: &str) -> bool {
            name == "!run" || panic!("out of tea")
        }

        fn run(&self, _: CommandLine) -> io::Result<Vec<u8>> {
            panic!("out of tea")
        }
    }

    for source in ["$(exec !run)", "$(exec !has)"] {
        for outcome in render(Dialect::Sequell, &Host::new().commands(Faulty), source) {
            assert!(outcome.unwrap_err().contains("failed: it panicked: out of tea"));
        }
    }
}
