//! Thalassa's macros.

#[cfg(feature = "cli")]
mod flags;
mod host;
mod ini;

#[cfg(feature = "cli")]
pub use self::flags::ThalassaFlags as Flags;
