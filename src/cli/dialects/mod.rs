//! The flags that only one dialect has.

pub mod omega;
mod sequell;
mod sigmath;
mod slicc;
mod thalassa;

use clap::Args;
use quintet::{Host, Limits};

pub use self::sequell::SequellFlags;
use crate::cli::failure::Done;

#[derive(Args)]
pub struct DialectFlags {
    #[command(flatten)]
    omega: omega::OmegaFlags,
    #[command(flatten)]
    pub sequell: SequellFlags,
    #[command(flatten)]
    pub sigmath: sigmath::SigMathFlags,
    #[command(flatten)]
    slicc: slicc::SliccFlags,
    #[command(flatten)]
    thalassa: thalassa::ThalassaFlags,
}

impl DialectFlags {
    pub fn apply(&self, host: Host, limits: Limits) -> Done<Host> {
        let host = self.omega.apply(host)?;
        let host = self.sequell.apply(host)?;
        let host = self.sigmath.apply(host);
        let host = self.slicc.apply(host);
        self.thalassa.apply(host, limits)
    }
}
