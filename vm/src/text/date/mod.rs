//! Dates for every dialect.
//!
//! ```text
//! value ─ read ─► Moment ──────────────┐
//! format ─ parse ─► steps of a plan ─ write ─► bytes
//! ```
//!
//! A [`Moment`] is an instant with its date and clock in some zone. Each format language is a
//! parser that says only which [`plan`] steps a directive stands for, and one writer runs them all.
//! So glibc's `%-d %B`, Ruby's `%-d %B` and PHP's `j F` become the same three steps. A front end
//! compiles a constant format once; any other is parsed as it is written.

pub mod calendar;
mod field;
pub mod forms;
pub mod glibc;
mod moment;
pub mod php;
pub mod plan;
pub mod read;
pub mod ruby;
mod strftime;
mod usual;
pub mod write;
mod zone;

pub use self::moment::Moment;
pub use self::zone::Zone;
