//! A template engine for five template languages. Templates compile to one bytecode, which runs on
//! a bounded VM and, once it is hot, as native code.
//!
//! ```
//! use quintet::{Dialect, Template};
//!
//! let template = Template::compile(Dialect::Omega, "<b>$html{$field{title}}</b>")?;
//! let page = template.render(&serde_json::json!({"title": "Maps & charts"}))?;
//! assert_eq!(page, b"<b>Maps &amp; charts</b>");
//! # Ok::<(), quintet::Error>(())
//! ```
//!
//! - [`Compiler`] sets the [`Limits`], the [`Engine`] and the [`Host`], which is all that a
//!   template can reach of the world.
//! - [`TemplateSet`] holds templates by name, compiles each once, and can reload them.
//! - [`Renderer`] renders again and again without allocating, from [`Records`] or from borrowed
//!   data in a [`RecordBuilder`].
//! - [`Batch`] renders files of records on all cores.
//! - [`Bundle`] holds templates that were compiled ahead of time, also by a build script.
//! - [`Bot`] answers the lines of a Sequell bot's users.
//! - [`Compiler::check`] lists a template's mistakes and risks without rendering it.
//!
//! # Untrusted input
//!
//! Templates, records and bundles may come from strangers. Compiling and rendering are bounded by
//! the [`Limits`], bad input gives an [`Error`] rather than a panic, and a template reaches only
//! what its [`Host`] offers. No dialect escapes its output by default. `docs/security.md` has the
//! promises in full.
//!
//! # Features
//!
//! | feature | default | adds |
//! |---|---|---|
//! | `jit` | on | native code for hot templates |
//! | `csv`, `arrow`, `parquet` | on | those formats of [`Input`], besides JSON |
//! | `spreadsheets` | on | `.xlsx`, `.xls` and `.ods` workbooks as [`Input`] |
//! | `compression` | on | text inputs and outputs under gzip or zstd |
//! | `sqlite` | on | Sequell's databases: `Host::learndb` and `UserDb` |
//! | `cli` | on | the `quintet` command |
//! | `xapian` | off | `Host::xapian`, `Input::xapian`, the CGI and the server; it links GPL code |
//!
//! # Stability
//!
//! What these pages show is stable. Its only types from another crate are serde's traits. Hidden
//! items, the crates `quintet-vm`, `quintet-compiler` and `quintet-jit`, the wording of messages
//! and the number of steps that a render takes may change in any release.
#![warn(missing_docs)]

// The layers, lowest first. Each imports only from those before it.
#[macro_use]
mod base;

mod host;

mod records;

mod engine;

mod batch;
mod bundle;
mod check;

mod set;

mod dialects;

#[cfg(feature = "xapian")]
mod omega_site;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

pub use crate::base::dialect::Dialect;
pub use crate::base::engine::Engine;
pub use crate::base::error::{Error, ErrorKind, Place, Result};
pub use crate::base::limits::{Limit, Limits};
pub use crate::base::reference::Builtin;
#[doc(hidden)]
pub use crate::base::vocabulary::Vocabulary;
#[cfg(feature = "arrow")]
#[doc(hidden)]
pub use crate::batch::columns;
pub use crate::batch::{Batch, Frame, NamedTemplate, Rejected, Stats};
#[doc(hidden)]
pub use crate::batch::{
    output::Output, skipped::Skipped, templates::Arrangement, templates::Templates,
};
pub use crate::bundle::{Bundle, build_bundle};
pub use crate::check::{Report, Samples, Warning};
pub use crate::dialects::sequell::{Bot, CommandLine, Commands};
#[cfg(feature = "sqlite")]
pub use crate::dialects::sequell::{DefinitionKind, UserDb};
pub use crate::engine::{Compiler, Function, FunctionError, Profile, Renderer, Template};
pub use crate::host::Host;
#[cfg(feature = "xapian")]
#[doc(hidden)]
pub use crate::omega_site::cgi;
#[doc(hidden)]
pub use crate::records::exact;
pub use crate::records::{
    Field, Input, InputFormat, InputWarning, Quoting, Record, RecordBuilder, Records,
};
pub use crate::set::TemplateSet;

/// The README's example.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

/// The examples of the guide.
#[cfg(doctest)]
#[doc = include_str!("../docs/rust.md")]
struct Guide;
