//! The reader's fast paths for unread values, changing keys and indented arrays, against serde_json.

use fastrand::Rng;
use quintet::{Batch, Dialect, Input, InputFormat, Template};
use serde_json::{Value, json};

/// The output, and the lines of the records that were skipped.
fn render(source: &str, text: &str, format: InputFormat) -> (String, Vec<u64>) {
    let template = Template::compile(Dialect::Omega, source).unwrap();
    let (mut output, mut lines) = (Vec::new(), Vec::new());
    let batch = Batch::new(&template).threads(1).skip_errors(|rejected| {
        lines.push(rejected.error.record().unwrap().line);
        Ok(())
    });
    batch.run([Input::reader("t", text.as_bytes()).format(format)], &mut output).unwrap();
    (String::from_utf8(output).unwrap(), lines)
}

fn unread(random: &mut Rng, depth: u32) -> String {
    const SCALARS: [&str; 12] = [
        "0",
        "-0",
        "10",
        "-1.50",
        "0.001",
        "12345.678901234",
        "1e5",
        "2.5E-3",
        "true",
        "null",
        "\"a\"",
        "\"\\\"]\"",
    ];
    let comma = [",", ",", ", ", " ,\t"][random.usize(..4)];
    let parts = |random: &mut Rng, most: usize, part: &dyn Fn(&mut Rng) -> String| {
        Vec::from_iter((0..random.usize(..most)).map(|_| part(random))).join(comma)
    };
    match if depth == 0 { 0 } else { random.u8(..4) } {
        0 => SCALARS[random.usize(..12)].into(),
        1 => format!("[{}]", parts(random, 40, &|random| SCALARS[random.usize(..6)].into())),
        2 => format!("[{}]", parts(random, 4, &|random| unread(random, depth - 1))),
        _ => {
            let member = |random: &mut Rng| {
                format!("\"{}\":{}", "k".repeat(random.usize(..40)), unread(random, depth - 1))
            };
            format!("{{{}}}", parts(random, 4, &member))
        }
    }
}

#[test]
fn every_byte_of_an_unread_value_is_checked() {
    const DAMAGE: &[u8] = b"0019--..,, e[]{}:\"\\x";
    let mut random = Rng::with_seed(1);
    let line = |_| {
        let mut value = unread(&mut random, 3).into_bytes();
        let (place, byte) = (random.usize(..value.len()), DAMAGE[random.usize(..DAMAGE.len())]);
        match random.u8(..4) {
            0 => {}
            1 => value[place] = byte,
            2 => value.insert(place, byte),
            _ => _ = value.remove(place),
        }
        format!("{{\"u\":[{}],\"n\":1}}", String::from_utf8(value).unwrap())
    };
    let lines = Vec::from_iter((0..20_000).map(line));
    let is_bad = |line: &str| serde_json::from_str::<serde::de::IgnoredAny>(line).is_err();
    let (_, skipped) = render("$field{n}", &lines.join("\n"), InputFormat::JsonLines);
    assert!((4_000..16_000).contains(&skipped.len()));
    for (line, number) in lines.iter().zip(1..) {
        assert_eq!(skipped.binary_search(&number).is_ok(), is_bad(line), "{line}");
    }
}

#[test]
fn members_are_found_in_any_order_and_any_layout() {
    let mut random = Rng::with_seed(2);
    let (long, longer) = ("n".repeat(24), "n".repeat(25));
    let read = ["a", "ab", "é", "eight_ch", "eight_chs", &long, &longer];
    let others = Vec::from_iter((0..900).map(|n| format!("x{n}")));
    let (mut records, mut expected) = (Vec::new(), String::new());
    for number in 0..4_000 {
        let mut names = Vec::from_iter(read.into_iter().filter(|_| random.u8(..4) > 0));
        expected.extend(
            read.map(|it| if names.contains(&it) { format!("{it}{number}|") } else { "|".into() }),
        );
        names.extend((0..random.usize(..3)).map(|_| others[random.usize(..900)].as_str()));
        random.shuffle(&mut names);
        records.push(Vec::from_iter(
            names.into_iter().map(|it| (Value::from(it), json!(format!("{it}{number}")))),
        ));
    }
    for (path, wrap) in [("", ["", ""]), ("in.", ["{\"in\":", "}"])] {
        let source = String::from_iter(read.map(|name| format!("$field{{{path}{name}}}|")));
        let spelled = |blank: &str, between: &str| {
            let record = |members: &Vec<(Value, Value)>| {
                let members = Vec::from_iter(
                    members.iter().map(|(name, value)| format!("{blank}{name}:{value}")),
                );
                format!("{}{{{}{blank}}}{}", wrap[0], members.join(","), wrap[1])
            };
            Vec::from_iter(records.iter().map(record)).join(between)
        };
        for (text, format) in [
            (spelled("", "\n"), InputFormat::JsonLines),
            (spelled(" ", "\n"), InputFormat::JsonLines),
            (format!("[{}]", spelled("\n  ", ",\n")), InputFormat::Json),
            (spelled("\r\n\t", "\n"), InputFormat::Json),
        ] {
            assert!(
                render(&source, &text, format) == (expected.clone(), vec![]),
                "{}",
                &text[..200]
            );
        }
    }
}

#[test]
fn a_guess_from_an_indented_file_does_not_join_the_lines_of_the_next() {
    let template = Template::compile(Dialect::Omega, "$field{a}").unwrap();
    let record = format!("{{\n\"a\": 1,\n\"b\": \"{}\"}}", "x".repeat(99));
    let array = format!("[{record},{record},{record}]");
    let lines = Input::reader("lines", record.as_bytes()).format(InputFormat::JsonLines);
    let run = Batch::new(&template)
        .threads(1)
        .run([Input::reader("a.json", array.as_bytes()), lines], Vec::new());
    assert_eq!(run.unwrap_err().record().unwrap().file, "lines");
}

#[test]
fn a_name_that_every_record_repeats_is_kept_once() {
    let line = format!("{{\"a\":1,\"b\":\"{:150}\",\"a\":2}}\n", "");
    let once = format!("a=2\nb={:150};", "");
    let hits = quintet::Compiler::new(Dialect::Omega).compile("t", "$hitlist{$record;}").unwrap();
    let mut records = quintet::Records::new(&hits);
    records.read(Input::reader("t", line.repeat(5).as_bytes())).unwrap();
    let mut output = Vec::new();
    hits.renderer().hits(&records).render(&(), &mut output).unwrap();
    assert_eq!(String::from_utf8(output).unwrap(), once.repeat(5));
}
