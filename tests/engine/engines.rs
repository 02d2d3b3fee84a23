//! Which engine runs a template, and programs too large for the short forms.

use quintet::{Compiler, Dialect, Engine, Host, Template};
use serde_json::json;

use crate::common::{Sandbox, spelling};

fn compile(dialect: Dialect, engine: Engine, source: &str) -> Template {
    Compiler::new(dialect).engine(engine).compile("t", source).unwrap()
}

#[test]
fn auto_compiles_once_a_template_is_hot_and_vm_never_does() {
    for (engine, in_the_end) in [(Engine::Auto, Engine::Jit), (Engine::Vm, Engine::Vm)] {
        let template = compile(Dialect::Omega, engine, "$foreach{$field{list},<$_>}");
        let data = json!({"list": vec![1; 1_000]});
        let first = template.render(&data).unwrap();
        assert_eq!(template.engine(), Engine::Vm);
        for _ in 0..500 {
            assert!(template.render(&data).unwrap() == first);
        }
        assert_eq!(template.engine(), in_the_end);
    }
}

#[test]
fn one_long_render_turns_hot_on_its_way_and_takes_the_same_steps() {
    let source = "$def{F,$if{$lt{$1,2},$1,$add{$F{$sub{$1,1}},$F{$sub{$1,2}}}}}$F{24}";
    let [auto, vm] = [Engine::Auto, Engine::Vm].map(|engine| {
        let template = compile(Dialect::Omega, engine, source);
        let (mut renderer, mut output) = (template.renderer(), Vec::new());
        renderer.render(&(), &mut output).unwrap();
        assert_eq!(output, b"46368");
        (renderer.steps(), template.engine())
    });
    assert_eq!((auto, vm.1), ((vm.0, Engine::Jit), Engine::Vm));
}

#[test]
fn the_vm_renders_what_is_too_large_for_the_jit() {
    let source: String =
        (0..70_000).map(|n| format!("$field{{f{n}}}$eq{{$field{{a}},c{n}}}")).collect();
    let template = compile(Dialect::Omega, Engine::Jit, &source);
    assert_eq!(template.engine(), Engine::Vm);
    assert_eq!(template.render(&json!({"f69999": "last ", "a": "c69999"})).unwrap(), b"last true");
}

#[test]
fn the_vm_renders_a_short_program_that_keeps_too_many_values_alive() {
    let assignments = (0..200).map(|n| format!("{{{{ @v{n} = $a + {n} }}}}"));
    let source: String = assignments.chain((0..200).map(|n| format!("{{{{ @v{n} }}}}"))).collect();
    let template = compile(Dialect::SigMath, Engine::Jit, &source);
    assert!(template.disassemble().lines().count() < 1_000);
    assert_eq!(template.engine(), Engine::Vm);
}

#[test]
fn more_arguments_than_a_window_holds() {
    let pairs: String = (0..2_000).map(|n| format!(",k{n},$field{{a}}{n}")).collect();
    for engine in [Engine::Vm, Engine::Jit] {
        let template = compile(
            Dialect::Omega,
            engine,
            &format!("$setmap{{m{pairs}}}$opt{{m,k0}} $opt{{m,k1999}}"),
        );
        assert_eq!(template.render(&json!({"a": "v"})).unwrap(), b"v0 v1999");
    }
}

/// A host's function looks at who called it.
#[test]
fn native_code_runs_without_the_interpreter() {
    let host = Host::new().function("caller", 1..=1, |_, result| {
        let stack = std::backtrace::Backtrace::force_capture().to_string();
        result.extend(if stack.contains("run::interpreter") { "vm" } else { "jit" }.bytes());
        Ok(())
    });
    for &dialect in Dialect::ALL {
        let source = (spelling::of(dialect).call)("caller", &["1".into()]);
        for engine in [Engine::Vm, Engine::Jit] {
            let compiler = Compiler::new(dialect).host(host.clone()).engine(engine);
            let page = compiler.compile("t", &source).unwrap().render(&()).unwrap();
            assert_eq!(String::from_utf8(page).unwrap(), engine.name(), "{dialect}");
        }
    }
}

#[test]
fn the_command_says_when_the_jit_falls_back() {
    let source: String = (0..6_000).map(|n| format!("$field{{f{n}}}")).collect();
    let run =
        Sandbox::new().write("t.omega", source).run(&["render", "--engine", "jit", "t.omega"]);
    run.fails(0, &["the VM renders t.omega, because it is too large for the JIT"]);
}

#[test]
fn a_long_loop_gives_the_same_when_native_code_takes_it_over() {
    for (dialect, source) in [
        (Dialect::Omega, "$foreach{$range{1,700},$foreach{$range{1,300},$if{$eq{$_,300},$_ }}}"),
        (
            Dialect::Sequell,
            "$(let (n 0) (map (fn (i) (try (set! n (+ $n (/ 999 (mod $i 99999)))) 0)) (range 1 200000)) $n)",
        ),
    ] {
        let [auto, vm] = [Engine::Auto, Engine::Vm].map(|engine| {
            let template = Compiler::new(dialect).engine(engine).compile("t", source).unwrap();
            let (mut renderer, mut output) = (template.renderer(), Vec::new());
            renderer.render(&(), &mut output).unwrap();
            (output, renderer.steps())
        });
        assert_eq!(auto, vm, "{source}");
        assert!(vm.1 > 1_500_000, "{} steps are too few to be compiled for", vm.1);
    }
}
