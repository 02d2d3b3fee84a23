//! SigMath's flags.

use clap::{Args, ValueEnum};

use crate::base::command::{Done, Failure};
use crate::base::dialect::Dialect;
use crate::base::limits::Limits;
use crate::dialects::flags::{Flags, NoFlags};
use crate::host::Host;

#[derive(Args)]
#[command(next_help_heading = "SigMath")]
pub struct SigMathFlags {
    /// How to escape the value of each block
    ///
    /// With `xml`, characters such as < and & become entities in every printed value. Example:
    /// --escape xml
    #[arg(long, value_name = "STYLE", default_value = "none")]
    escape: Escape,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Escape {
    None,
    Xml,
}

impl Flags for SigMathFlags {
    type Repl = NoFlags;

    /// To ignore the flag would leave a page unescaped that its user takes to be safe.
    fn check_for(&self, dialects: &[Dialect]) -> Done {
        if self.escape == Escape::None || dialects.iter().any(|it| it.can_escape_xml()) {
            return Ok(());
        }
        Err(Failure::Usage(format!(
            "--escape is for sigmath alone, and would not escape {}",
            dialects[0]
        )))
    }

    fn apply(&self, host: Host, _: Limits) -> Done<Host> {
        Ok(host.escape_xml(self.escape == Escape::Xml))
    }
}
