//! The integration tests. They are one program, so that they are linked once. Those that need
//! libxapian are another, in `xapian/`.

#[macro_use]
mod common;

mod batch;
mod check;
mod dialects;
mod engine;
mod inputs;
mod layers;
mod library;
mod reference;
mod safety;
