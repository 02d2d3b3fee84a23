//! The list of dialects.

use std::fmt;
use std::path::Path;

use quintet_compiler::settings::Setting;
use quintet_compiler::{FrontEnd, dialects};

/// The one list of dialects: it calls `$then!` with each one's doc, variant and folder name.
/// Everything that has a part for each dialect is made from it, the tests and the fuzzers too.
#[doc(hidden)]
#[macro_export]
macro_rules! with_dialects {
    ($then:ident $($leading:tt)*) => {
        $then! {
            $($leading)*
            /// OmegaScript, of the Xapian Omega search engine.
            Omega omega,
            /// SigMath, the expressions of AniDB signatures.
            SigMath sigmath,
            /// The macros of the Thalassa CMS.
            Thalassa thalassa,
            /// SLICCWARE display templates.
            Slicc slicc,
            /// The command-line expansion of the Sequell IRC bot.
            Sequell sequell,
        }
    };
}

macro_rules! declare {
    ($($(#[$doc:meta])* $variant:ident $folder:ident,)*) => {
        /// A template language.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Dialect {
            $($(#[$doc])* $variant,)*
        }

        impl Dialect {
            /// Every dialect.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            pub(crate) fn front_end(self) -> &'static FrontEnd {
                match self {
                    $(Self::$variant => &dialects::$folder::FRONT_END,)*
                }
            }
        }
    };
}

with_dialects!(declare);

impl Dialect {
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

    /// Whether its templates heed [`Host::escape_xml`](crate::Host::escape_xml).
    #[doc(hidden)]
    pub fn can_escape_xml(self) -> bool {
        self.front_end().settings.contains(&Setting::EscapeXml)
    }
}

impl fmt::Display for Dialect {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}
