//! `quintet profile`.

use std::io;
use std::path::PathBuf;

use clap::Args;
use inferno::flamegraph;

use crate::base::command::Done;
use crate::base::error::Error;
use crate::batch::Batch;
use crate::cli::flags::{DataFlags, TemplateFlags};
use crate::cli::output;

#[derive(Args)]
pub struct Profile {
    /// Also draw the steps as a flame graph
    #[arg(long, value_name = "FILE.svg")]
    flamegraph: Option<PathBuf>,
    #[command(flatten)]
    template: TemplateFlags,
    /// Files of records, or - for the standard input [default: render once, as `render` does]
    #[arg(value_name = "RECORDS", help_heading = None::<&str>)]
    records: Vec<PathBuf>,
    #[command(flatten)]
    data: DataFlags,
}

impl Profile {
    pub fn run(mut self) -> Done {
        self.records.splice(..0, self.template.take_spare_path());
        let template = self.template.compile()?;
        let (data, profile) =
            (self.data.read(&template, &self.records)?, crate::engine::Profile::new());
        let rendered = if self.records.is_empty() {
            data.render(template.renderer().profile(&profile)).map(drop)
        } else {
            let batch = data.share(Batch::new(&template)).profile(&profile);
            batch.run(self.data.inputs.open_all(&self.records)?, io::sink()).map(drop)
        };
        // The profile of a render that reached a limit shows where the limit went.
        if let Some(path) = &self.flamegraph {
            let svg = draw(template.name(), &profile)
                .map_err(|error| Error::io("cannot draw the flame graph", error));
            match svg {
                Ok(svg) => output::write(Some(path), &svg)?,
                Err(error) => return Err(rendered.err().unwrap_or(error).into()),
            }
        }
        output::write(None, profile.to_string().as_bytes())?;
        Ok(rendered?)
    }
}

fn draw(title: &str, profile: &crate::engine::Profile) -> io::Result<Vec<u8>> {
    let stacks = profile.folded_stacks();
    if stacks.is_empty() {
        return Err(io::Error::other("nothing was rendered"));
    }
    let mut options = flamegraph::Options::default();
    (options.title, options.count_name, options.deterministic) =
        (title.into(), "steps".into(), true);
    options.text_truncate_direction = flamegraph::TextTruncateDirection::Right;
    let mut svg = Vec::new();
    flamegraph::from_lines(&mut options, stacks.lines(), &mut svg)?;
    Ok(svg)
}
