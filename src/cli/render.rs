//! `quintet render` and `quintet disasm`.

use std::path::PathBuf;

use clap::Args;

use crate::base::command::Done;
use crate::cli::flags::{DataFlags, TemplateFlags};
use crate::cli::output;

#[derive(Args)]
pub struct Render {
    /// Write to this file, which is replaced only on success
    ///
    /// Example: -o page.html
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    template: TemplateFlags,
    #[command(flatten)]
    data: DataFlags,
}

impl Render {
    pub fn run(self) -> Done {
        let template = self.template.compile()?;
        let page = self.data.read(&template, &[])?.render(template.renderer())?;
        output::write(self.output.as_deref(), &page)
    }
}

#[derive(Args)]
pub struct Disasm {
    #[command(flatten)]
    template: TemplateFlags,
}

impl Disasm {
    pub fn run(self) -> Done {
        output::write(None, self.template.compile()?.disassemble().as_bytes())
    }
}
