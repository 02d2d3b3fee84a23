//! `quintet compile`.

use std::path::PathBuf;

use clap::Args;

use crate::base::command::Done;
use crate::bundle::Bundle;
use crate::cli::flags::CompilerFlags;
use crate::cli::output;

#[derive(Args)]
pub struct Compile {
    /// The bundle to write, which is replaced only on success
    ///
    /// Example: quintet compile -o site.qb templates
    #[arg(short, long, value_name = "FILE.qb")]
    output: PathBuf,
    /// Templates, and directories to search for them by extension
    #[arg(value_name = "TEMPLATE-OR-DIR", required = true)]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    compiler: CompilerFlags,
}

impl Compile {
    pub fn run(self) -> Done {
        let files = self.compiler.find(&self.paths)?;
        let compiler = self.compiler.build_for(files[0].dialect)?.0;
        let bundle = Bundle::compile(&compiler, &files)?;
        output::write_plain(&self.output, bundle.as_bytes())
    }
}
