//! What every other layer needs: errors, limits, the list of dialects and the choice of engine.

#[cfg(feature = "cli")]
pub mod command;
#[macro_use]
pub mod dialect;
pub mod engine;
pub mod error;
pub mod limits;
pub mod reference;
pub mod sources;
pub mod vocabulary;
