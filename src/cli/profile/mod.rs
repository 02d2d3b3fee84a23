//! `quintet profile`.

mod instructions;

use std::io;
use std::path::{Path, PathBuf};

use clap::Args;
use inferno::flamegraph;

use self::instructions::{InstructionFlags, Work, counted_run};
use crate::base::command::{Done, Failure, warn};
use crate::base::engine::Engine;
use crate::base::error::Error;
use crate::batch::Batch;
use crate::cli::flags::{DataFlags, TemplateFlags};
use crate::cli::inputs::is_standard_stream;
use crate::cli::output;
use crate::engine::Template;
use crate::records::Records;

#[derive(Args)]
pub struct Profile {
    /// Also draw the steps as a flame graph
    ///
    /// Open the file in a browser. Example: --flamegraph steps.svg
    #[arg(long, value_name = "FILE.svg")]
    flamegraph: Option<PathBuf>,
    #[command(flatten)]
    template: TemplateFlags,
    /// Files of records, or - for the standard input [default: render once, as `render` does]
    #[arg(value_name = "RECORDS", help_heading = None::<&str>)]
    records: Vec<PathBuf>,
    #[command(flatten)]
    data: DataFlags,
    #[command(flatten)]
    counting: InstructionFlags,
}

impl Profile {
    fn count_instructions(&self, template: Template) -> Done {
        let files = self.records.iter().chain(&self.data.data).chain(&self.data.hits);
        if let Some(stream) =
            files.into_iter().find(|path| is_standard_stream(path) || is_pipe(path))
        {
            let stream = stream.display();
            return Err(Failure::Usage(format!(
                "--instructions reads its inputs several times, so save {stream} to a file first"
            )));
        }
        let template = match counted_run() {
            Some((engine, _)) => template.on_engine(engine),
            None => template.on_engine(Engine::Jit),
        };
        if let Some(why) = template.why_not_native() {
            warn(format_args!("both counts are the VM's, because {why}"));
        }
        let data = self.data.read(&template, &self.records)?;
        let mut records = (!self.records.is_empty()).then(|| Records::new(&template));
        if let Some(records) = &mut records {
            let inputs = self.data.inputs.open_all(&self.records)?;
            inputs.into_iter().try_for_each(|input| records.read(input))?;
            records.warnings(data.data.get(0)).for_each(warn);
        }
        self.counting.run(&Work { template: &template, data: &data, records })
    }

    pub fn run(mut self) -> Done {
        self.records.splice(..0, self.template.take_spare_path());
        let template = self.template.compile()?;
        if self.counting.instructions {
            return self.count_instructions(template);
        }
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
        let notes = String::from_iter(template.remarks().iter().map(|it| format!("note: {it}\n")));
        output::write(None, format!("{profile}{notes}").as_bytes())?;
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

fn is_pipe(path: &Path) -> bool {
    path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir())
}
