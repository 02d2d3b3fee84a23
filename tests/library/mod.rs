//! What a program that embeds quintet relies on.

mod data;
mod errors;
mod functions;
mod sets;
mod streams;
