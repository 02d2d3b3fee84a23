//! What does not depend on the dialect: the commands, records, limits, passes and engines.

mod allocations;
mod bundle;
mod embedded;
mod engines;
mod hosts;
mod json;
mod library;
mod limits;
mod passes;
mod profile;
mod readme;
mod render;
mod shortcuts;
