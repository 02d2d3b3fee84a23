//! Cargo heeds `build-dependencies` only in a crate with a build script.

fn main() {}
