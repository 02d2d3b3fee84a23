//! The property that every dialect's generated templates must have: the VM and the JIT give the
//! same bytes, error and steps, and the optimiser changes no result.

use fastrand::Rng;
use quintet::{Compiler, Engine, ErrorKind, Limits, Records, Template};
use serde_json::Value;

/// What generated templates read.
pub struct World<'w> {
    pub data: Value,
    pub hits: &'w [Value],
}

#[derive(Debug, PartialEq)]
struct Outcome {
    /// The output, or the kind of error with its whole diagnostic.
    result: Result<String, (ErrorKind, String)>,
    steps: u64,
}

fn render(template: &Template, world: &World, limits: Limits) -> Outcome {
    let mut hits = Records::new(template);
    world.hits.iter().for_each(|hit| hits.push(hit).unwrap());
    let (mut renderer, mut output) = (template.renderer().hits(&hits).limits(limits), Vec::new());
    let result = renderer.render(&world.data, &mut output);
    let result = result.map(|()| output.escape_ascii().to_string());
    Outcome {
        result: result.map_err(|error| (error.kind(), error.to_string())),
        steps: renderer.steps(),
    }
}

/// Checks `count` templates from `generate`, each from its own seed. `compiler` must fix the clock
/// and the seed if the templates read them. Set `QUINTET_TEST_ROUNDS` to multiply the count.
pub fn check(
    compiler: &Compiler,
    world: &World,
    count: u64,
    generate: impl Fn(&mut Rng) -> String,
) {
    let count =
        count * std::env::var("QUINTET_TEST_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
    let rendered = (0..count).filter(|&seed| {
        let mut random = Rng::with_seed(seed);
        check_one(compiler, world, &generate(&mut random), &mut random)
    });
    let rendered = rendered.count() as u64;
    assert!(
        rendered * 3 >= count,
        "only {rendered} of {count} templates rendered, so little was tested"
    );
}

/// Says whether the template rendered.
fn check_one(compiler: &Compiler, world: &World, source: &str, random: &mut Rng) -> bool {
    let compile = |engine, optimise| {
        compiler.clone().engine(engine).optimise(optimise).compile("generated", source)
    };
    let mut roomy = Limits::default();
    (roomy.steps, roomy.memory, roomy.depth) = (200_000, 4 << 20, 200);

    let results = [true, false].map(|optimise| {
        let vm =
            compile(Engine::Vm, optimise).map_err(|error| (error.kind(), error.to_string()))?;
        let outcome = render(&vm, world, roomy);
        // Native code takes long to make in a debug build, and longest for the general forms.
        if optimise || random.u8(..4) == 0 {
            let jit = compile(Engine::Jit, optimise).unwrap();
            let mut tight = [roomy; 4];
            tight[0].steps = random.u64(..=outcome.steps);
            tight[1].output = random.usize(..=outcome.result.as_ref().map_or(8, String::len));
            tight[2].memory = random.usize(..256);
            tight[3].depth = random.usize(..4);
            for limits in tight.into_iter().chain([roomy]) {
                assert_eq!(
                    render(&vm, world, limits),
                    render(&jit, world, limits),
                    "{source}\n{limits:?}"
                );
            }
        }
        outcome.result
    });
    match results {
        // The general forms use more of every limit.
        [Err((ErrorKind::Limit, _)), _] | [_, Err((ErrorKind::Limit, _))] | [Err(_), Err(_)] => {
            false
        }
        [optimised, general] => {
            assert_eq!(optimised, general, "{source}");
            true
        }
    }
}
