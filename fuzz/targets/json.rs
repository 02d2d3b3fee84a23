//! The JSON reader against serde_json: on any bytes as lines, and as the elements of an array.
#![no_main]

use std::collections::HashMap;
use std::sync::LazyLock;

use quintet::{Batch, Compiler, Dialect, Engine, Input, InputFormat, Template};
use serde::de::DeserializeOwned;
use serde_json::value::RawValue;
use serde_json::{Map, Value};

type Fields = HashMap<String, Box<RawValue>>;

/// The first reads by slot, and the second needs every field.
static TEMPLATES: LazyLock<[Template; 2]> = LazyLock::new(|| {
    let compiler = Compiler::new(Dialect::Omega).engine(Engine::Vm);
    ["$field{n}|$field{title}\n", "$field{n$cgi{none}}|$field{title$cgi{none}}\n"]
        .map(|source| compiler.compile("t", source).unwrap())
});

/// serde_json would refuse what the reader allows, such as a huge number or deep nesting.
struct NoVerdict;

/// `Whole` checks all of the text, and `Raw` keeps each value's spelling.
fn oracle<Whole: DeserializeOwned, Raw: DeserializeOwned>(
    json: &[u8],
) -> Result<Option<Raw>, NoVerdict> {
    match serde_json::from_slice::<Whole>(json).map_err(|error| error.to_string()) {
        Ok(_) => Ok(Some(serde_json::from_slice(json).unwrap())),
        Err(why) if why.contains("out of range") || why.contains("recursion") => Err(NoVerdict),
        // We take these, and half a surrogate pair in a field that is not read.
        Err(why) if why.contains("hex escape") => Err(NoVerdict),
        Err(_) if json.windows(3).any(|word| word == b"NaN" || word == b"Inf") => Err(NoVerdict),
        Err(_) => Ok(None),
    }
}

/// A value as OmegaScript's `$field` gives it.
fn shown(json: &RawValue) -> String {
    match json.get() {
        "false" | "null" => String::new(),
        text if text.starts_with('"') => serde_json::from_str(text).unwrap(),
        text if text.starts_with('[') => {
            let items: Vec<&RawValue> = serde_json::from_str(text).unwrap();
            Vec::from_iter(items.into_iter().map(shown)).join("\t")
        }
        text => text.into(),
    }
}

fn row(fields: &Fields) -> String {
    let field = |name| fields.get(name).map(|json| shown(json)).unwrap_or_default();
    format!("{}|{}\n", field("n"), field("title"))
}

fn check_lines(text: &[u8]) -> Result<(), NoVerdict> {
    let (mut expected, mut bad_lines) = (String::new(), Vec::new());
    for (number, line) in (1..).zip(text.split(|&byte| byte == b'\n')) {
        let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line);
        match oracle::<Map<String, Value>, Fields>(line)? {
            Some(fields) => expected += &row(&fields),
            None if line.iter().all(|byte| b" \t\r".contains(byte)) => {}
            None => bad_lines.push(number),
        }
    }
    for template in &*TEMPLATES {
        let (mut output, mut rejected) = (Vec::new(), Vec::new());
        let batch = Batch::new(template).threads(1).skip_errors(|reject| {
            rejected.push(reject.error.record().unwrap().line);
            Ok(())
        });
        batch.run([Input::reader("t", text).format(InputFormat::JsonLines)], &mut output).unwrap();
        assert_eq!((&rejected, str::from_utf8(&output).unwrap()), (&bad_lines, &*expected));
    }
    Ok(())
}

fn check_array(text: &[u8]) -> Result<(), NoVerdict> {
    // The reader allows form feeds between records, and a comma after the last.
    if text.contains(&b'\x0C') {
        return Err(NoVerdict);
    }
    let elements = text[..text.len() - 1].trim_ascii_end();
    let strict = [elements.strip_suffix(b",").unwrap_or(elements), b"]"].concat();
    let records = oracle::<Vec<Map<String, Value>>, Vec<Fields>>(&strict)?;
    let expected = records.map(|records| String::from_iter(records.iter().map(row)));
    let (input, mut output) = (Input::reader("t", text).format(InputFormat::Json), Vec::new());
    let ending = Batch::new(&TEMPLATES[0]).threads(1).run([input], &mut output);
    assert_eq!(ending.ok().map(|_| String::from_utf8(output).unwrap()), expected);
    Ok(())
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    // The first record keeps the input from being taken for another encoding or format.
    check_lines(&[b"{}\n", input].concat()).ok();
    check_array(&[b"[{},", input, b"]"].concat()).ok();
});
