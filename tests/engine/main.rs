//! What does not depend on the dialect: the commands, records, limits, passes and engines.

mod batch;
mod bundle;
#[path = "../common/mod.rs"]
mod common;
mod engines;
mod json;
mod library;
mod limits;
mod passes;
mod profile;
mod readme;
mod render;
mod targets;
