//! Each dialect's [`Language`](crate::Language) and functions, and those that all share.

pub mod comparing;
pub mod core;
pub mod omega;
pub mod scan;
pub mod sequell;
pub mod sigmath;
pub mod slicc;
pub mod thalassa;
