//! The list of dialects.

use std::fmt;
use std::path::Path;

use quintet_compiler::{FrontEnd, dialects};

/// A template language.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dialect {
    /// OmegaScript, of the Xapian Omega search engine.
    Omega,
    /// SigMath, the expressions of AniDB signatures.
    SigMath,
    /// The macros of the Thalassa CMS.
    Thalassa,
    /// SLICCWARE display templates.
    Slicc,
    /// The command-line expansion of the Sequell IRC bot.
    Sequell,
}

impl Dialect {
    /// Every dialect.
    pub const ALL: &[Self] =
        &[Self::Omega, Self::SigMath, Self::Thalassa, Self::Slicc, Self::Sequell];

    /// Its name in lower case, which is also the extension of its files.
    pub fn name(self) -> &'static str {
        self.front_end().language.name
    }

    /// The dialect with this name, in any letter case.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|dialect| dialect.name().eq_ignore_ascii_case(name))
    }

    /// The dialect that a file's extension names.
    pub fn from_path(path: impl AsRef<Path>) -> Option<Self> {
        Self::from_name(path.as_ref().extension()?.to_str()?)
    }

    pub(crate) fn front_end(self) -> &'static FrontEnd {
        match self {
            Self::Omega => &dialects::omega::FRONT_END,
            Self::SigMath => &dialects::sigmath::FRONT_END,
            Self::Thalassa => &dialects::thalassa::FRONT_END,
            Self::Slicc => &dialects::slicc::FRONT_END,
            Self::Sequell => &dialects::sequell::FRONT_END,
        }
    }
}

impl fmt::Display for Dialect {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}
