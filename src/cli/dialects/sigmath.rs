//! SigMath's flags.

use clap::{Args, ValueEnum};
use quintet::Host;

#[derive(Args)]
#[command(next_help_heading = "SigMath")]
pub struct SigMathFlags {
    /// How to escape the value of each block
    #[arg(long, value_name = "STYLE", default_value = "none")]
    escape: Escape,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Escape {
    None,
    Xml,
}

impl SigMathFlags {
    pub fn apply(&self, host: Host) -> Host {
        host.escape_xml(self.escape == Escape::Xml)
    }
}
