//! Each dialect's [`Language`](crate::Language) and builtins.

pub mod omega;
pub mod sequell;
pub mod sigmath;
pub mod slicc;
pub mod thalassa;
