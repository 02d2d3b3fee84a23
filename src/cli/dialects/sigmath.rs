//! SigMath's flags.

use clap::{Args, ValueEnum};
use quintet::{Dialect, Host};

use crate::cli::failure::{Done, Failure};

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
    /// To ignore the flag would leave a page unescaped that its user takes to be safe.
    pub fn check_for(&self, dialect: Dialect) -> Done {
        if self.escape == Escape::None || dialect == Dialect::SigMath {
            return Ok(());
        }
        Err(Failure::Usage(format!(
            "--escape is for sigmath alone, and would not escape {dialect}"
        )))
    }

    pub fn apply(&self, host: Host) -> Host {
        host.escape_xml(self.escape == Escape::Xml)
    }
}
