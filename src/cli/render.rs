//! `quintet render` and `quintet disasm`.

use std::path::PathBuf;

use clap::Args;

use crate::failure::Done;
use crate::flags::{Data, DataFlags, TemplateFlags};
use crate::output::Output;

#[derive(Args)]
pub struct Render {
    /// Write to this file, which is replaced only on success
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
        let Data { data, hits } = self.data.read(&template)?;
        let mut renderer = hits.iter().fold(template.renderer(), quintet::Renderer::hits);
        let mut page = Vec::new();
        match data.get(0) {
            Some(record) => renderer.render_record(record, &mut page)?,
            None => renderer.render(&(), &mut page)?,
        }
        Output::open(self.output.as_deref())?.finish_with(&page)
    }
}

#[derive(Args)]
pub struct Disasm {
    #[command(flatten)]
    template: TemplateFlags,
}

impl Disasm {
    pub fn run(self) -> Done {
        Output::open(None)?.finish_with(self.template.compile()?.disassemble().as_bytes())
    }
}
