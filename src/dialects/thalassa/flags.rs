//! Thalassa's flags.

use std::path::PathBuf;

use clap::Args;

use crate::base::command::Done;
use crate::base::limits::Limits;
use crate::dialects::flags::{Flags, NoFlags};
use crate::host::Host;
use crate::records::Input;

#[derive(Args)]
#[command(next_help_heading = "Thalassa")]
pub struct ThalassaFlags {
    /// An ini file of snippets and options; may repeat
    ///
    /// Later files add to earlier ones. Example: --ini site.ini
    #[arg(long, value_name = "FILE")]
    ini: Vec<PathBuf>,
}

impl Flags for ThalassaFlags {
    type Repl = NoFlags;

    fn apply(&self, host: Host, limits: Limits) -> Done<Host> {
        Ok(host.ini_files(self.ini.iter().map(Input::file), limits)?)
    }
}
