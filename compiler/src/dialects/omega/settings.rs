//! Warns of constant options that name something which Xapian lacks.

use quintet_vm::bytecode::module::Span;
use quintet_vm::dialects::omega::database::Stemmer;
use quintet_vm::dialects::omega::library::{self, Library, Release};
use quintet_vm::text::excerpt;

use crate::suggest::nearest;
use crate::unit::Unit;
use crate::unit::findings::Lint;

const STEM_STRATEGIES: &[&str] = &["all", "all_z", "none", "some", "some_full_pos"];
const EXPANSIONS: &[&str] = &["bo1", "prob", "trad"];

enum Doubt {
    /// With the nearest name that is known.
    Unknown(Option<String>),
    OnlyIn(Release),
}

/// Looks at `$set{name,value}`.
pub fn check_option(unit: &mut Unit, name: &[u8], value: Option<&[u8]>, span: Span) {
    // A prefix may have its own, as in `S:stemmer`.
    let option = name.rsplit(|&byte| byte == b':').next().unwrap_or_default();
    let library = unit.options.host.service::<Library>();
    let (kind, culprit, doubt) = match (option, value.filter(|value| !value.is_empty())) {
        _ if let Some(flag) = option.strip_prefix(b"flag_") => ("flag", option, query_flag(flag)),
        (b"stemmer", Some(language)) => ("stemmer", language, stemmer(language, library)),
        (b"stem_strategy", Some(how)) => ("stemming strategy", how, among(how, STEM_STRATEGIES)),
        (b"expansion", Some(scheme)) => {
            ("expansion", scheme, among(first_word(scheme), EXPANSIONS))
        }
        (b"weighting" | b"weightingpurefilter", Some(scheme)) => {
            ("weighting", scheme, weighting(scheme))
        }
        _ => return,
    };
    doubt.into_iter().for_each(|doubt| warn(unit, kind, culprit, doubt, span));
}

/// Looks at the third argument of `$snippet`.
pub fn check_snippet_flags(unit: &mut Unit, list: &[u8], span: Span) {
    for name in library::snippet_flag_names(list) {
        match library::snippet_flag(name).map(|flag| flag.since) {
            Some(Release::One) => {}
            Some(release) => warn(unit, "snippet flag", name, Doubt::OnlyIn(release), span),
            None => unit.mistake(span, format!("Unknown $snippet flag '{}'", excerpt(name)), None),
        }
    }
}

fn warn(unit: &mut Unit, kind: &str, culprit: &[u8], doubt: Doubt, span: Span) {
    let linked = unit.options.host.service::<Library>().map(|library| library.release);
    let culprit = excerpt(culprit);
    let (message, help) = match (doubt, linked) {
        (Doubt::Unknown(near), _) => (
            format!("there is no {kind} `{culprit}`"),
            near.map(|near| format!("did you mean `{near}`?")),
        ),
        (Doubt::OnlyIn(Release::Two), Some(Release::One)) => (
            format!("the {kind} `{culprit}` needs Xapian 2"),
            Some("this build is linked to Xapian 1.4".into()),
        ),
        (Doubt::OnlyIn(Release::One), Some(Release::Two)) => (
            format!("the {kind} `{culprit}` is gone from Xapian 2"),
            Some("this build is linked to Xapian 2".into()),
        ),
        (Doubt::OnlyIn(_), _) => return,
    };
    unit.warn(Lint::UnknownSetting, span, message, help);
}

fn query_flag(name: &[u8]) -> Option<Doubt> {
    let flags = library::QUERY_FLAGS;
    let Some(flag) = flags.iter().find(|flag| flag.name.as_bytes() == name) else {
        let names = || flags.iter().map(|flag| flag.name);
        let near = nearest(&excerpt(name), names())
            .or_else(|| names().find(|known| name.len() > 3 && known.as_bytes().starts_with(name)));
        return Some(Doubt::Unknown(near.map(|near| format!("flag_{near}"))));
    };
    (flag.since == Release::Two).then_some(Doubt::OnlyIn(Release::Two))
}

fn stemmer(language: &[u8], library: Option<&Library>) -> Option<Doubt> {
    let is_built_in = Stemmer::built_in(language).is_some();
    if library.map_or(is_built_in, |library| (library.has_stemmer)(language)) {
        return None;
    }
    Some(if is_among(language, library::STEMMERS_ONLY_IN_2) {
        Doubt::OnlyIn(Release::Two)
    } else if is_built_in {
        Doubt::OnlyIn(Release::One)
    } else {
        Doubt::Unknown(None)
    })
}

fn weighting(scheme: &[u8]) -> Option<Doubt> {
    let name = first_word(scheme);
    let is_old_normalisation = |letters: &[u8]| {
        let mut places = letters.iter().zip(library::TFIDF_LETTERS_IN_1);
        letters.is_empty()
            || letters.len() == 3 && places.all(|(letter, known)| known.contains(letter))
    };
    let needs_2 = is_among(name, library::WEIGHTINGS_ONLY_IN_2)
        || name == b"tfidf" && !is_old_normalisation(scheme[name.len()..].trim_ascii());
    if needs_2 {
        Some(Doubt::OnlyIn(Release::Two))
    } else if is_among(name, library::WEIGHTINGS_ONLY_IN_1) {
        Some(Doubt::OnlyIn(Release::One))
    } else {
        among(name, library::WEIGHTINGS)
    }
}

fn among(name: &[u8], known: &[&'static str]) -> Option<Doubt> {
    let near = || nearest(&excerpt(name), known.iter().copied()).map(String::from);
    (!is_among(name, known)).then(|| Doubt::Unknown(near()))
}

fn is_among(name: &[u8], known: &[&str]) -> bool {
    known.iter().any(|known| known.as_bytes() == name)
}

fn first_word(text: &[u8]) -> &[u8] {
    text.split(u8::is_ascii_whitespace).next().unwrap_or_default()
}
