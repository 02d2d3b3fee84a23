//! The property that every template must have: the VM and the JIT give the same bytes, error and
//! steps, and the optimiser changes no output or error. `fuzz/` shares it.

use std::cell::Cell;

use quintet::{Compiler, Dialect, Engine, ErrorKind, Host, Limits, Records, Template};
use serde_json::Value;

use super::choices::Choices;

thread_local! {
    /// How many comparisons of the engines had native code to run.
    static NATIVE_CHECKS: Cell<u64> = const { Cell::new(0) };
}

/// What templates read.
#[derive(Clone)]
pub struct World {
    pub dialect: Dialect,
    pub host: Host,
    pub data: Value,
    pub hits: Vec<Value>,
}

#[derive(Debug, PartialEq)]
pub struct Outcome {
    /// The output, or the kind of error with its whole diagnostic.
    result: Result<String, (ErrorKind, String)>,
    steps: u64,
}

/// Room for any honest small template, and a quick end for a runaway one.
pub fn small_limits() -> Limits {
    let mut limits = Limits::default();
    (limits.steps, limits.depth) = (100_000, 100);
    (limits.memory, limits.output, limits.source) = (1 << 20, 1 << 20, 1 << 20);
    limits
}

impl World {
    pub fn new(dialect: Dialect, host: Host) -> Self {
        let host = host.now(1_700_000_000).seed(1);
        Self { dialect, host, data: Value::Null, hits: Vec::new() }
    }

    pub fn compiler(&self) -> Compiler {
        Compiler::new(self.dialect).host(self.host.clone()).limits(small_limits())
    }

    pub fn render(&self, template: &Template, limits: Limits) -> Outcome {
        let mut hits = Records::new(template);
        self.hits.iter().for_each(|hit| hits.push(hit).unwrap());
        let (mut renderer, mut output) =
            (template.renderer().hits(&hits).limits(limits), Vec::new());
        let result = renderer.render(&self.data, &mut output);
        let result = result.map(|()| output.escape_ascii().to_string());
        Outcome {
            result: result.map_err(|error| (error.kind(), error.to_string())),
            steps: renderer.steps(),
        }
    }

    /// Checks that the optimiser changes no output or error, and says whether the template rendered.
    pub fn forms_agree(&self, source: &[u8]) -> bool {
        let compiler = self.compiler().engine(Engine::Vm);
        let results = [true, false].map(|optimise| {
            let template = compiler.clone().optimise(optimise).compile("t", source);
            let template = template.map_err(|error| (error.kind(), error.to_string()))?;
            self.render(&template, small_limits()).result
        });
        match results {
            // The general forms use more of every limit.
            [Err((ErrorKind::Limit, _)), _] | [_, Err((ErrorKind::Limit, _))] => false,
            [optimised, general] => {
                assert_eq!(optimised, general, "{}", source.escape_ascii());
                optimised.is_ok()
            }
        }
    }

    /// Checks that the VM and the JIT agree, also where each limit cuts the render short.
    pub fn engines_agree(&self, source: &[u8], optimise: bool, choices: &mut Choices) {
        let compile =
            |engine| self.compiler().engine(engine).optimise(optimise).compile("t", source);
        let Ok(vm) = compile(Engine::Vm) else { return };
        let jit = compile(Engine::Jit).unwrap();
        let refusal = jit.why_not_native();
        assert!(refusal.is_none_or(|why| why.contains("too large")), "{refusal:?}");
        NATIVE_CHECKS.set(NATIVE_CHECKS.get() + u64::from(refusal.is_none()));
        let whole = self.render(&vm, small_limits());
        let mut limits = [small_limits(); 5];
        limits[0].steps = choices.within(0..=whole.steps as usize) as u64;
        limits[1].output = choices.within(0..=whole.result.map_or(8, |output| output.len()));
        limits[2].memory = choices.below(256);
        limits[3].depth = choices.below(4);
        for limits in limits {
            let (on_vm, on_jit) = (self.render(&vm, limits), self.render(&jit, limits));
            assert_eq!(on_vm, on_jit, "{}\n{limits:?}", source.escape_ascii());
        }
    }
}

/// A dialect's generated templates, and the worlds that they are written for.
pub struct Grammar {
    pub worlds: Vec<World>,
    pub template: fn(&mut Choices) -> String,
}

impl Grammar {
    /// Checks one template, and says whether it rendered.
    pub fn check_one(&self, choices: &mut Choices) -> bool {
        let world = &self.worlds[choices.below(self.worlds.len())];
        let source = (self.template)(choices);
        world.engines_agree(source.as_bytes(), true, choices);
        // Native code takes longest to make for the general forms.
        if choices.one_in(4) {
            world.engines_agree(source.as_bytes(), false, choices);
        }
        world.forms_agree(source.as_bytes())
    }

    /// Checks [`rounds`]`(usual)` templates, each from its own seed.
    pub fn check(&self, usual: u64) {
        let count = rounds(usual);
        let rendered = (0..count).filter(|&seed| self.check_one(&mut Choices::new(&noise(seed))));
        let rendered = rendered.count() as u64;
        assert!(
            rendered * 3 >= count,
            "only {rendered} of {count} templates rendered, so little was tested"
        );
        assert!(NATIVE_CHECKS.take() * 2 >= count, "most templates got no native code");
    }
}

/// More bytes than a generator uses.
pub fn noise(seed: u64) -> [u8; 2048] {
    let mut bytes = [0; _];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

/// `usual`, times `QUINTET_TEST_ROUNDS`.
pub fn rounds(usual: u64) -> u64 {
    usual * std::env::var("QUINTET_TEST_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap())
}
