//! OmegaScript. Its databases, CGI program and server are in `omega_site`.

mod host;

#[cfg(feature = "cli")]
pub use super::flags::NoFlags as Flags;
