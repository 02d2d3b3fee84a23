//! SLICCWARE display templates.

#[cfg(feature = "cli")]
mod flags;
mod host;

#[cfg(feature = "cli")]
pub use self::flags::SliccFlags as Flags;
