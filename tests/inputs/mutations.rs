//! Seeded damage to the inputs of the parsers. None may panic, and none may depend on how a pipe
//! hands the bytes over.

use fastrand::Rng;
use quintet::{Batch, Dialect, Input, Quoting, Template};

use super::Trickle;
use super::workbooks::{archive, ods_parts, ods_row, xlsx_parts};

fn mutated(text: &str, alphabet: &[u8], random: &mut Rng) -> Vec<u8> {
    let mut bytes = text.as_bytes().to_vec();
    for _ in 0..random.usize(1..4) {
        let (at, byte) = (random.usize(..bytes.len()), alphabet[random.usize(..alphabet.len())]);
        match random.u8(..3) {
            0 => bytes[at] = byte,
            1 => bytes.insert(at, byte),
            _ => _ = bytes.remove(at),
        }
    }
    bytes
}

/// The output, the lines of the bad records, and whether the input could be read to its end.
fn outcome(template: &Template, input: Input) -> (Vec<u8>, Vec<u64>, bool) {
    let (mut output, mut lines) = (Vec::new(), Vec::new());
    let batch = Batch::new(template).threads(1).skip_errors(|rejected| {
        lines.push(rejected.error.record().unwrap().line);
        Ok(())
    });
    let is_read = batch.run([input], &mut output).is_ok();
    (output, lines, is_read)
}

fn template() -> Template {
    Template::compile(Dialect::Omega, "$field{a}|$field{b}|$field{b.c}|$field{b.0.c};").unwrap()
}

fn check(name: &str, text: &str, alphabet: &[u8], describe: impl Fn(Input) -> Input) {
    let (template, mut random, mut faulty) = (template(), Rng::with_seed(7), 0);
    for _ in 0..250 {
        let bytes = mutated(text, alphabet, &mut random);
        let whole = outcome(&template, describe(Input::reader(name, &bytes[..])));
        let trickle = Input::reader(name, Trickle(&bytes, random.fork()));
        assert_eq!(outcome(&template, describe(trickle)), whole, "{}", bytes.escape_ascii());
        faulty += usize::from(!whole.1.is_empty() || !whole.2);
    }
    assert!((1..250).contains(&faulty), "{faulty}");
}

#[test]
fn selecting_and_paths_survive_damage() {
    let text =
        "{\"n\": -1.5, \"r\": [{\"a\": \"\\\"\", \"b\": [{\"c\": 1}]}, {\"b\": {\"c\": 2}}]}\n";
    for name in ["t.json", "t.jsonl"] {
        check(name, &text.repeat(2), b"{}[],:\"\\\n1", |input| input.select("r"));
    }
}

#[test]
fn each_way_of_quoting_survives_damage() {
    let table = "a,b\n\"x\\\"\",1\r\n# \"\n\"y\ny\",\"\"\"\"\nz\\,,2\n";
    let alphabet = b"\",\t\\\r\n#";
    check("t.csv", table, alphabet, |input| input.comment("#"));
    check("t.tsv", &table.replace(',', "\t"), alphabet, |input| input);
    for quoting in [Quoting::Backslash, Quoting::None] {
        check("t.csv", table, alphabet, |input| input.quoting(quoting));
    }
}

#[test]
fn workbooks_survive_damage() {
    let (template, mut random) = (template(), Rng::with_seed(8));
    let xlsx = xlsx_parts(&[&["a", "b"], &["x", "<c r=\"B2\" s=\"1\"><v>45356.5</v></c>"]], &[]);
    for parts in [xlsx, ods_parts(&(ods_row("a", 1, 1) + &ods_row("x", 2, 1)))] {
        let unread = (0..300).filter(|_| {
            let mut parts =
                Vec::from_iter(parts.iter().map(|(name, it)| (*name, it.clone().into_bytes())));
            let (_, part) = random.choice(&mut parts).unwrap();
            *part = mutated(str::from_utf8(part).unwrap(), b"<>/\"-9Ze", &mut random);
            !outcome(&template, Input::reader("t", &archive(&parts)[..])).2
        });
        assert!((1..300).contains(&unread.count()));
    }
}
