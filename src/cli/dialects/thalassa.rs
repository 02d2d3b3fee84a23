//! Thalassa's flags.

use std::path::PathBuf;

use clap::Args;
use quintet::{Host, Input, Limits};

use crate::cli::failure::Done;

#[derive(Args)]
#[command(next_help_heading = "Thalassa")]
pub struct ThalassaFlags {
    /// An ini file of snippets and options; may repeat
    #[arg(long, value_name = "FILE")]
    ini: Vec<PathBuf>,
}

impl ThalassaFlags {
    pub fn apply(&self, host: Host, limits: Limits) -> Done<Host> {
        Ok(host.ini_files(self.ini.iter().map(Input::file), limits)?)
    }
}
