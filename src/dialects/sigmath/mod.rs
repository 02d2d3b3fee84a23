//! SigMath.

#[cfg(feature = "cli")]
mod flags;
mod host;

#[cfg(feature = "cli")]
pub use self::flags::SigMathFlags as Flags;
