//! What each dialect needs outside the compiler and the VM: its methods of
//! [`Host`](crate::host::Host), its flags and its REPL commands.

#[cfg(feature = "cli")]
pub mod flags;

mod omega;
pub mod sequell;
mod sigmath;
mod slicc;
mod thalassa;
