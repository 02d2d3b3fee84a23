//! The flags that only one dialect has.

use clap::Args;
use quintet::Host;

use crate::failure::Done;

#[derive(Args)]
pub struct DialectFlags {}

impl DialectFlags {
    pub fn apply(&self, host: Host) -> Done<Host> {
        Ok(host)
    }
}
