//! Each dialect's [`Language`](crate::Language) and functions, and those that all share.

pub mod core;
pub mod omega;
pub mod sequell;
pub mod sigmath;
pub mod slicc;
pub mod thalassa;
