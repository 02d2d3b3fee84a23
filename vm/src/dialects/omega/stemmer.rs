//! Snowball stemmers, by the names that Xapian gives their languages.

use std::borrow::Cow;

use rust_stemmers::Algorithm as Older;
use waken_snowball::{SnowballEnv, algorithms as newer};

use super::database::database;
use super::options;
use super::session::{report, session};
use crate::cost;
use crate::text::comparing::same_text;
use crate::text::excerpt;
use crate::{Cx, Outcome};

/// Snowball 3 changed many algorithms, English too, so it serves only the languages that the crate
/// with Xapian 1.4's algorithms lacks.
#[derive(Clone, Copy)]
pub enum Stemmer {
    None,
    Older(Older),
    /// Naming each function leaves out the other languages' tables, which a process would have to
    /// relocate as it starts.
    Newer(fn(&mut SnowballEnv) -> bool),
    /// The database's own.
    Database,
}

/// The stemmer of this render, which its first use fixes.
pub fn of_render(cx: &mut Cx) -> Outcome<Option<Stemmer>> {
    let fixed = &session(cx)?.stemmer;
    if fixed.get().is_none() {
        let language = options::setting(cx, b"stemmer")?;
        fixed.set(database(cx).stemmer(cx, language)?);
    }
    Ok(fixed.get())
}

impl Stemmer {
    /// An unknown language sets `$error`.
    pub fn named(cx: &mut Cx, language: &[u8]) -> Outcome<Option<Self>> {
        let stemmer = Self::built_in(language);
        if stemmer.is_none() {
            let name = excerpt(language);
            report(cx, format_args!("InvalidArgumentError: Language code {name} unknown"))?;
        }
        Ok(stemmer)
    }

    pub fn built_in(language: &[u8]) -> Option<Self> {
        Some(match language {
            b"" | b"none" => Self::None,
            b"ar" | b"arabic" => Self::Older(Older::Arabic),
            b"da" | b"danish" => Self::Older(Older::Danish),
            b"de" | b"german" => Self::Older(Older::German),
            b"en" | b"english" | b"earlyenglish" => Self::Older(Older::English),
            b"es" | b"spanish" => Self::Older(Older::Spanish),
            b"fi" | b"finnish" => Self::Older(Older::Finnish),
            b"fr" | b"french" => Self::Older(Older::French),
            b"hu" | b"hungarian" => Self::Older(Older::Hungarian),
            b"it" | b"italian" => Self::Older(Older::Italian),
            b"nb" | b"nn" | b"no" | b"norwegian" => Self::Older(Older::Norwegian),
            b"nl" | b"dutch" => Self::Older(Older::Dutch),
            b"pt" | b"portuguese" => Self::Older(Older::Portuguese),
            b"ro" | b"romanian" => Self::Older(Older::Romanian),
            b"ru" | b"russian" => Self::Older(Older::Russian),
            b"sv" | b"swedish" => Self::Older(Older::Swedish),
            b"ta" | b"tamil" => Self::Older(Older::Tamil),
            b"tr" | b"turkish" => Self::Older(Older::Turkish),
            b"ca" | b"catalan" => Self::Newer(newer::catalan_stemmer::stem),
            b"eu" | b"basque" => Self::Newer(newer::basque_stemmer::stem),
            b"ga" | b"irish" => Self::Newer(newer::irish_stemmer::stem),
            b"hy" | b"armenian" => Self::Newer(newer::armenian_stemmer::stem),
            b"id" | b"indonesian" => Self::Newer(newer::indonesian_stemmer::stem),
            b"lt" | b"lithuanian" => Self::Newer(newer::lithuanian_stemmer::stem),
            b"ne" | b"nepali" => Self::Newer(newer::nepali_stemmer::stem),
            b"german2" => Self::Newer(newer::german_stemmer::stem),
            b"kraaij_pohlmann" => Self::Newer(newer::dutch_stemmer::stem),
            b"lovins" => Self::Newer(newer::lovins_stemmer::stem),
            b"porter" => Self::Newer(newer::porter_stemmer::stem),
            _ => return None,
        })
    }

    pub fn is_none(self) -> bool {
        matches!(self, Self::None)
    }

    /// The start of `stem` that every word with that stem starts with too, if it starts with ASCII.
    #[inline]
    pub fn kept_start(self, stem: &[u8]) -> &[u8] {
        use Older::{
            Danish, Dutch, English, Finnish, French, German, Hungarian, Italian, Norwegian,
            Portuguese, Romanian, Spanish, Swedish,
        };
        let kept = match self {
            Self::None => stem.len(),
            // It puts at most two letters in place of an ending, as in `dying` and `die`.
            Self::Older(English) => stem.len().saturating_sub(2).max(1),
            Self::Older(
                Danish | Dutch | Finnish | French | German | Hungarian | Italian | Norwegian
                | Portuguese | Romanian | Spanish | Swedish,
            ) => 1,
            _ => 0,
        };
        &stem[..kept.min(stem.len())]
    }

    /// False if `stem` cannot be the stem of `word`. Most words are ruled out so, unstemmed.
    #[inline]
    pub fn may_give(self, word: &[u8], stem: &[u8]) -> bool {
        let kept = self.kept_start(stem);
        !word.first().is_some_and(u8::is_ascii)
            || word.get(..kept.len()).is_some_and(|start| same_text(start, kept))
    }

    /// The stem of one of the query's words, which every render of a batch asks for again.
    pub fn stem_of_term<'a>(self, cx: &mut Cx<'a>, word: &'a [u8]) -> Outcome<&'a [u8]> {
        struct Stem(Vec<u8>);
        let Self::Older(algorithm) = self else { return self.stem(cx, word) };
        let work = |cx: &mut Cx<'a>| self.stem(cx, word).map(|stem| Stem(stem.to_vec()));
        Ok(&cx.remembered(&[&[algorithm as u8], word], work)?.0)
    }

    pub fn stem<'a>(self, cx: &mut Cx<'a>, word: &'a [u8]) -> Outcome<&'a [u8]> {
        // A stemmer may copy the word once for each of its letters.
        cx.charge(cost::omega::stemming(word.len()))?;
        let stem = match (self, str::from_utf8(word)) {
            (Self::Database, _) => return database(cx).stem(cx, word),
            (Self::None, _) | (_, Err(_)) => return Ok(word),
            (Self::Older(algorithm), Ok(text)) => {
                rust_stemmers::Stemmer::create(algorithm).stem(text)
            }
            (Self::Newer(stem), Ok(text)) => {
                let mut word = SnowballEnv::create(text);
                stem(&mut word);
                word.get_current()
            }
        };
        match stem {
            Cow::Borrowed(stem) => Ok(stem.as_bytes()),
            Cow::Owned(stem) => Ok(cx.copy(stem.as_bytes())?),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_word_is_ruled_out_for_its_own_stem() {
        const PIECES: &str = "a e i o u y b c d l n r s t sk é ä ß ij ' 1 ing ed ies ly ational biliti \
            ization fulness ousli ement ance ness en heit ung isch lich issement amente ando es er \
            ait aient azione ssa lla ban nak inte ului gener commun news ski dy";
        let pieces = Vec::from_iter(PIECES.split(' '));
        let mut random = fastrand::Rng::with_seed(1);
        for language in "en en en en da de es fi fr hu it nl no pt ro sv".split(' ') {
            let stemmer = Stemmer::built_in(language.as_bytes()).unwrap();
            let Stemmer::Older(algorithm) = stemmer else { unreachable!() };
            for _ in 0..3_000 {
                let word = String::from_iter(
                    (0..random.usize(1..6)).map(|_| *random.choice(&pieces).unwrap()),
                );
                let word = word.trim_start_matches('\'');
                let stem = rust_stemmers::Stemmer::create(algorithm).stem(word);
                assert!(
                    stemmer.may_give(word.as_bytes(), stem.as_bytes()),
                    "{language} {word} {stem}"
                );
            }
        }
    }
}
