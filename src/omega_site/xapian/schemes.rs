//! The options that name a weighting or an expansion scheme, with its parameters.

use quintet_vm::dialects::omega::database::current_text;
use quintet_vm::dialects::omega::library::Release;
use quintet_vm::text::excerpt;
use quintet_vm::{Cx, Outcome};

use super::RELEASE;
use super::bridge::Scheme;

/// The name of each parameter, and its default. A scheme's only parameter may have no name.
type Parameters = &'static [(&'static str, f64)];

const BM25: Parameters =
    &[("k1", 1.0), ("k2", 0.0), ("k3", 1.0), ("b", 0.5), ("min_normlen", 0.5), ("delta", 1.0)];
const SMOOTHING_TYPE: &str = "smoothing_type";

/// The scheme in the option `weighting` or `weightingpurefilter`.
pub fn weighting(cx: &mut Cx, is_pure_filter: bool) -> Outcome<Scheme> {
    let (option, usual) =
        if is_pure_filter { ("weightingpurefilter", "bool") } else { ("weighting", "bm25") };
    let setting = Setting::of(cx, option, usual)?;
    match (RELEASE, weighting_of_omega_1(&setting)) {
        (Release::One, read) => read.map_err(|message| cx.fail(message)),
        (Release::Two, Ok(scheme)) if !matches!(setting.name(), "lm" | "tfidf") => Ok(scheme),
        // Xapian 2 reads the setting itself, so a mistake goes to `$error`.
        (Release::Two, _) => {
            Ok(Scheme { name: String::new(), numbers: Vec::new(), text: setting.0.into() })
        }
    }
}

fn weighting_of_omega_1(setting: &Setting) -> Result<Scheme, String> {
    let parameters: Parameters = match setting.name() {
        "bool" | "coord" if setting.name() == setting.0 => &[],
        "dlh" | "dph" => &[],
        "bb2" | "ifb2" | "ineb2" | "inl2" | "pl2" | "trad" => &[("", 1.0)],
        "bm25" => &BM25[..5],
        "bm25+" => BM25,
        "pl2+" => &[("c", 1.0), ("delta", 0.8)],
        "lm" => &[("log", 0.0), (SMOOTHING_TYPE, 1.0), ("smoothing1", -1.0), ("smoothing2", -1.0)],
        "tfidf" => {
            let text = Some(setting.rest()).filter(|text| !text.is_empty()).unwrap_or("ntn");
            return Ok(Scheme { name: "tfidf".into(), numbers: Vec::new(), text: text.into() });
        }
        _ => return Err(setting.unknown("weighting")),
    };
    setting.read(parameters)
}

pub fn expansion(cx: &mut Cx) -> Outcome<Scheme> {
    let setting = Setting::of(cx, "expansion", "trad")?;
    let read = match setting.name() {
        "bo1" => setting.read(&[]),
        "trad" | "prob" => setting.read(&[("k", 1.0)]),
        _ => Err(setting.unknown("expansion")),
    };
    read.map_err(|message| cx.fail(message))
}

pub fn usual_expansion() -> Scheme {
    Scheme { name: "trad".into(), numbers: vec![1.0], text: Vec::new() }
}

struct Setting(String);

impl Setting {
    fn of(cx: &mut Cx, option: &str, usual: &str) -> Outcome<Self> {
        let text = current_text(cx, option.as_bytes())?;
        cx.charge(20 + text.len())?;
        Ok(Self(if text.is_empty() { usual.into() } else { String::from_utf8_lossy(text).into() }))
    }

    fn name(&self) -> &str {
        self.0.split(|found: char| found.is_ascii_whitespace()).next().unwrap_or_default()
    }

    fn rest(&self) -> &str {
        self.0[self.name().len()..].trim_ascii_start()
    }

    fn unknown(&self, option: &str) -> String {
        format!("Unknown $opt{{{option}}} setting: {}", excerpt(self.0.as_bytes()))
    }

    /// A mistake is told in Omega's words.
    fn read(&self, parameters: Parameters) -> Result<Scheme, String> {
        let (mut words, mut numbers) = (self.rest().split_ascii_whitespace(), Vec::new());
        let mistake = |what: String| format!("{what}: '{}'", excerpt(self.0.as_bytes()));
        for (place, &(name, usual)) in (1..).zip(parameters) {
            let is_allowed = |number: &f64| {
                number.is_finite() && (name != SMOOTHING_TYPE || (1.0..=5.0).contains(number))
            };
            let number =
                words.next().map_or(Some(usual), |word| word.parse().ok().filter(is_allowed));
            numbers.push(number.ok_or_else(|| {
                mistake(match parameters {
                    [("", _)] => "Parameter is invalid".into(),
                    [_] => format!("Parameter {name} is invalid"),
                    _ => format!("Parameter {place} ({name}) is invalid"),
                })
            })?);
        }
        if words.next().is_none() {
            return Ok(Scheme { name: self.name().into(), numbers, text: Vec::new() });
        }
        Err(match parameters {
            [] => format!("No parameters are required for {}", self.name().to_uppercase()),
            [("", _)] => mistake("Extra data after parameter".into()),
            [_] => mistake("Extra data after first parameter".into()),
            _ => mistake(format!("Extra data after parameter {}", parameters.len())),
        })
    }
}
