//! The JSON reader against serde_json, on generated lines and on damaged ones.

use fastrand::Rng;
use quintet::{Batch, Dialect, Input, Template};
use serde_json::value::RawValue;

const NAMES: [&str; 6] =
    ["a", "b", "\\u0061", "unread", "a name that is longer than any guess can be", ""];
const PIECES: [&str; 12] = [
    "plain",
    " ",
    "\\\"",
    "\\\\",
    "\\/",
    "\\n",
    "\\b\\f\\r",
    "\\u00e9",
    "\\ud83d\\udd0d",
    "é検",
    "}],:{",
    "0123456789 abcdefghij klmnopqrst uvwxyz",
];
const SCALARS: [&str; 14] = [
    "0",
    "-0",
    "7",
    "-12",
    "12345678",
    "123456789012345",
    "9223372036854775807",
    "-9223372036854775809",
    "1.50",
    "1e3",
    "-2.5E-3",
    "true",
    "false",
    "null",
];

fn pick<'p>(random: &mut Rng, choices: &[&'p str]) -> &'p str {
    choices[random.usize(..choices.len())]
}

fn value(random: &mut Rng, depth: u32) -> String {
    match random.u32(..if depth < 3 { 8 } else { 6 }) {
        0..3 => format!(
            "\"{}\"",
            (0..random.u32(..8)).map(|_| pick(random, &PIECES)).collect::<String>()
        ),
        3..6 => pick(random, &SCALARS).into(),
        6 => format!(
            "[{}]",
            (0..random.u32(..4)).map(|_| value(random, depth + 1)).collect::<Vec<_>>().join(", ")
        ),
        _ => object(random, depth + 1),
    }
}

fn object(random: &mut Rng, depth: u32) -> String {
    let member = |place: usize, random: &mut Rng| {
        // Mostly the same names in the same order, so that the reader's guesses are tried.
        let name = if random.u8(..4) == 0 { pick(random, &NAMES) } else { NAMES[place] };
        let gap = pick(random, &["", "", "", "", " ", "\t "]);
        format!("{gap}\"{name}\"{gap}:{}{}", pick(random, &["", "", "", " "]), value(random, depth))
    };
    format!(
        "{{{}}}",
        (0..random.usize(..=NAMES.len()))
            .map(|place| member(place, random))
            .collect::<Vec<_>>()
            .join(",")
    )
}

fn damage(random: &mut Rng, line: &mut Vec<u8>) {
    let (at, bytes) = (random.usize(1..line.len()), b"\"\\{}[],:0-.eu x\x01\xff\xc3");
    match random.u8(..4) {
        0 => line.truncate(at),
        1 => drop(line.remove(at)),
        2 => line.insert(at, bytes[random.usize(..bytes.len())]),
        _ => line[at] = bytes[random.usize(..bytes.len())],
    }
}

/// A value as OmegaScript's `$field` gives it.
fn shown(json: &RawValue) -> String {
    match json.get() {
        "false" | "null" => String::new(),
        text if text.starts_with('"') => serde_json::from_str(text).unwrap(),
        text if text.starts_with('[') => serde_json::from_str::<Vec<&RawValue>>(text)
            .unwrap()
            .into_iter()
            .map(shown)
            .collect::<Vec<_>>()
            .join("\t"),
        text => text.into(),
    }
}

#[test]
fn accepts_and_reads_what_serde_json_does() {
    let mut random = Rng::with_seed(1);
    let (mut input, mut expected, mut bad_lines) = (Vec::new(), String::new(), Vec::new());
    for number in 1..=30_000 {
        let mut line = object(&mut random, 0).into_bytes();
        if random.u8(..3) == 0 {
            damage(&mut random, &mut line);
        }
        match serde_json::from_slice::<serde_json::Value>(&line) {
            Ok(_) => {
                let fields: std::collections::HashMap<String, &RawValue> =
                    serde_json::from_slice(&line).unwrap();
                let field = |name| fields.get(name).copied().map(shown).unwrap_or_default();
                expected += &format!("{}|{}\n", field("a"), field("b"));
            }
            // JSON allows these, and so do we.
            Err(error) if error.to_string().contains("out of range") => line.clear(),
            // Half a surrogate pair is bad only in a field that is read.
            Err(error) if error.to_string().contains("hex escape") => line.clear(),
            Err(_) => bad_lines.push(number),
        }
        input.extend(line.into_iter().chain(*b"\n"));
    }
    assert!(bad_lines.len() > 5_000);
    // The first template reads by slot, and the second needs every field.
    for source in ["$field{a}|$field{b}\n", "$field{a$cgi{none}}|$field{b$cgi{none}}\n"] {
        let template = Template::compile(Dialect::Omega, source).unwrap();
        let (mut output, mut rejected) = (Vec::new(), Vec::new());
        let batch = Batch::new(&template).skip_errors(|reject| {
            rejected.push(reject.error.record().unwrap().line);
            Ok(())
        });
        batch.run([Input::reader("generated", &input[..])], &mut output).unwrap();
        assert!(rejected == bad_lines);
        assert!(output == expected.as_bytes());
    }
}

#[test]
fn deep_nesting_is_refused() {
    let template = Template::compile(Dialect::Omega, "$field{a}").unwrap();
    let run = |depth| {
        let line = format!("{{\"a\":{}1{}}}", "[".repeat(depth), "]".repeat(depth));
        Batch::new(&template).run([Input::reader("deep", line.as_bytes())], Vec::new())
    };
    assert_eq!(run(128).unwrap().bytes_written, 1);
    for depth in [129, 100_000] {
        assert!(run(depth).unwrap_err().message().contains("nest more than 128 deep"));
    }
}
