//! The front ends: each parses one language and lowers it to the IR.

pub mod omega;
pub mod sequell;
pub mod sigmath;
pub mod slicc;
pub mod thalassa;
