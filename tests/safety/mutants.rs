//! Damages and splices the corpus's templates, and compares the ways to run what results.

use fastrand::Rng;
use quintet::{Dialect, Host, Input, Limits};
use serde_json::value::RawValue;

use super::extremes::NUMBERS;
use super::trying;
use crate::common::agreement::{World, noise, rounds};
use crate::common::cases::{self, Case};
use crate::common::choices::Choices;
use crate::common::repository;

/// The case's data, hits and ini files.
fn world(dialect: Dialect, case: &Case) -> World {
    let inis = case.ini_files().map(|(name, text)| Input::reader(name, text.as_bytes()));
    let host = Host::new().ini_files(inis, Limits::default()).unwrap_or_default();
    // A few cases hold numbers that `Value` cannot.
    let value = |json: &RawValue| json.get().parse().ok();
    World {
        data: case.data.as_deref().and_then(value).unwrap_or_default(),
        hits: case.hits.iter().flatten().filter_map(|hit| value(hit)).collect(),
        ..World::new(dialect, host)
    }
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
    let (cases, count) = (cases::of(dialect, &repository("corpus")), rounds(1500));
    let rendered = (0..count).filter(|&seed| {
        let random = &mut Rng::with_seed(seed);
        let case = random.choice(&cases).unwrap();
        let mut source = case.template.clone().into_bytes();
        for _ in 0..random.usize(1..4) {
            mutate(&mut source, random.choice(&cases).unwrap().template.as_bytes(), random);
        }
        let world = world(dialect, case);
        trying(format!("{} with {}", source.escape_ascii(), world.data));
        if seed % 50 == 0 {
            world.engines_agree(&source, true, &mut Choices::new(&noise(seed)));
        }
        world.forms_agree(&source)
    });
    let rendered = rendered.count() as u64;
    assert!(rendered * 10 > count, "only {rendered} of {count} templates rendered");
}
for_each_dialect!(mutants_agree);
