//! Damages and splices the corpus's templates, and compares the ways to run what results.

use fastrand::Rng;
use quintet::{Compiler, Dialect, Engine, ErrorKind, Host, Input, Limits, Records};
use serde_json::Value;

use crate::common::repository;
use crate::extremes::NUMBERS;
use crate::{for_each_dialect, rounds, trying};

/// The output and the steps, or the kind of error with its whole diagnostic.
type Ending = Result<(String, u64), (ErrorKind, String)>;

/// Compiles and runs a template in each form.
pub struct Forms(Compiler);

impl Forms {
    pub fn new(dialect: Dialect) -> Self {
        Self::on(Host::new(), dialect)
    }

    fn on(host: Host, dialect: Dialect) -> Self {
        let mut limits = Limits::default();
        (limits.steps, limits.memory, limits.output, limits.depth) =
            (100_000, 1 << 20, 1 << 20, 100);
        Self(Compiler::new(dialect).host(host.now(1_700_000_000).seed(1)).limits(limits))
    }

    /// Checks that the forms agree, and says whether the template rendered.
    pub fn agree(&self, source: &[u8], data: &Value, hits: &[Value], natively: bool) -> bool {
        trying(format!("{} with {data}", source.escape_ascii()));
        let run = |engine, optimise| -> Ending {
            let render = || -> quintet::Result<_> {
                let template =
                    self.0.clone().engine(engine).optimise(optimise).compile("t", source)?;
                let (mut records, mut output) = (Records::new(&template), Vec::new());
                hits.iter().try_for_each(|hit| records.push(hit))?;
                let mut renderer = template.renderer().hits(&records);
                renderer.render(data, &mut output)?;
                Ok((output.escape_ascii().to_string(), renderer.steps()))
            };
            render().map_err(|error| (error.kind(), error.to_string()))
        };
        let optimised = run(Engine::Vm, true);
        if natively {
            assert_eq!(optimised, run(Engine::Jit, true));
        }
        match [optimised, run(Engine::Vm, false)].map(|ending| ending.map(|(output, _)| output)) {
            // The general forms use more of every limit.
            [Err((ErrorKind::Limit, _)), _]
            | [_, Err((ErrorKind::Limit, _))]
            | [Err(_), Err(_)] => false,
            [optimised, general] => {
                assert_eq!(optimised, general);
                true
            }
        }
    }
}

fn cases(dialect: Dialect) -> Vec<Value> {
    let read = |file| std::fs::read_to_string(repository(&format!("corpus/{dialect}/{file}")));
    let lines = ["cases.jsonl", "more-cases.jsonl"].map(|file| read(file).unwrap()).concat();
    // A few cases hold numbers that `Value` cannot.
    lines.lines().filter_map(|line| line.parse().ok()).collect()
}

fn template(case: &Value) -> &[u8] {
    case["template"].as_str().unwrap().as_bytes()
}

/// A host with the case's ini files.
fn host(case: &Value) -> Host {
    let files = case["files"].as_object().into_iter().flatten();
    let inis = files.filter(|(name, _)| name.ends_with(".ini"));
    let inputs = inis.map(|(name, text)| Input::reader(name, text.as_str().unwrap().as_bytes()));
    Host::new().ini_files(inputs, Limits::default()).unwrap_or_default()
}

/// A word, a stretch from a bracket to its partner, or any few bytes.
fn stretch(text: &[u8], random: &mut Rng) -> std::ops::Range<usize> {
    let at = random.usize(..=text.len());
    let run = |bytes: &mut dyn Iterator<Item = &u8>| {
        bytes.take_while(|it| it.is_ascii_alphanumeric()).count()
    };
    let opener = text[at..].iter().position(|byte| b"({[".contains(byte)).map(|offset| at + offset);
    match (random.u8(..5), opener) {
        (0, _) => at..random.usize(at..=text.len().min(at + 4)),
        (1 | 2, Some(opener)) => {
            let mut depth = 0;
            let length = text[opener..].iter().position(|byte| {
                depth += i32::from(b"({[".contains(byte)) - i32::from(b")}]".contains(byte));
                depth == 0
            });
            let name = opener - run(&mut text[..opener].iter().rev());
            let sigil = usize::from(matches!(text[..name], [.., b'$' | b'%']));
            name - sigil..length.map_or(text.len(), |length| opener + length + 1)
        }
        _ => at - run(&mut text[..at].iter().rev())..at + run(&mut text[at..].iter()),
    }
}

fn mutate(text: &mut Vec<u8>, other: &[u8], random: &mut Rng) {
    let place = stretch(text, random);
    let replacement = match random.u8(..12) {
        0 => Vec::new(),
        1 => vec![random.u8(..)],
        2 => text[place.clone()].repeat(random.usize(2..5)),
        3 | 4 => random.choice(NUMBERS).unwrap().as_bytes().into(),
        5 => other.into(),
        6 => return text.extend(other),
        7 | 8 => text[stretch(text, random)].into(),
        _ => other[stretch(other, random)].into(),
    };
    text.splice(place, replacement);
}

fn mutants_agree(dialect: Dialect) {
    let (cases, count) = (cases(dialect), rounds(1500));
    let rendered = (0..count).filter(|&seed| {
        let random = &mut Rng::with_seed(seed);
        let case = random.choice(&cases).unwrap();
        let mut source = template(case).to_vec();
        for _ in 0..random.usize(1..4) {
            mutate(&mut source, template(random.choice(&cases).unwrap()), random);
        }
        let hits = case["hits"].as_array().map_or(&[][..], Vec::as_slice);
        Forms::on(host(case), dialect).agree(&source, &case["data"], hits, seed % 50 == 0)
    });
    let rendered = rendered.count() as u64;
    assert!(rendered * 10 > count, "only {rendered} of {count} templates rendered");
}
for_each_dialect!(mutants_agree);
