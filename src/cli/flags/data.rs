//! What a template reads besides a batch's records.

use std::path::PathBuf;

use clap::Args;

use crate::base::command::{Done, Failure, warn};
use crate::batch::Batch;
use crate::cli::inputs::{InputFlags, input, is_standard_stream};
use crate::engine::{Renderer, Template};
use crate::records::Records;

#[derive(Args)]
#[command(next_help_heading = "Data")]
pub struct DataFlags {
    /// A JSON object of variables or fields; in a batch, those that all records share
    ///
    /// A record's own field wins over one from this file. Example: --data site.json
    #[arg(long, value_name = "FILE")]
    pub data: Option<PathBuf>,
    /// The hit list, a file or a directory in any format of records
    ///
    /// A hit is one record of a list of results. OmegaScript's $hitlist and SLICCWARE's LIST show a
    /// page of them. Example: --hits results.jsonl
    #[arg(long, value_name = "FILE")]
    pub hits: Option<PathBuf>,
    #[command(flatten)]
    pub inputs: InputFlags,
}

pub struct Data {
    /// One record, or none.
    pub data: Records,
    pub hits: Option<Records>,
}

impl Data {
    /// Renders once.
    pub fn render<'d>(&'d self, renderer: Renderer<'d>) -> crate::base::error::Result<Vec<u8>> {
        let warnings = self.hits.iter().flat_map(|hits| hits.warnings(self.data.get(0)));
        let is_parameter = |slot| renderer.has_parameter_for(slot);
        warnings.filter(|warning| !warning.missing.is_some_and(is_parameter)).for_each(warn);
        let (mut renderer, mut page) =
            (self.hits.iter().fold(renderer, Renderer::hits), Vec::new());
        match self.data.get(0) {
            Some(record) => renderer.render_record(record, &mut page)?,
            None => renderer.render(&(), &mut page)?,
        }
        Ok(page)
    }

    /// Gives it to every render of a batch.
    pub fn share<'d>(&'d self, batch: Batch<'d>) -> Batch<'d> {
        let batch = batch.on_warning(warn);
        self.hits.iter().fold(self.data.iter().fold(batch, Batch::shared), Batch::hits)
    }
}

impl DataFlags {
    /// Refuses flags that make no sense for the files. `records` are those besides its own.
    pub fn check_fits(&self, records: &[PathBuf]) -> Done {
        self.check_standard_input(records)?;
        let data = self.data.iter().filter(|_| self.selects_data(records));
        self.inputs.check_fits(self.hits.iter().chain(records).chain(data))
    }

    /// `--select` is for `--data` if there is no file of records.
    pub fn selects_data(&self, records: &[PathBuf]) -> bool {
        self.inputs.select.is_some() && self.hits.is_none() && records.is_empty()
    }

    /// The second reader of the standard input would find it empty, and quietly render nothing.
    fn check_standard_input(&self, records: &[PathBuf]) -> Done {
        let paths = self.data.iter().chain(&self.hits).chain(records);
        match paths.filter(|path| is_standard_stream(path)).count() {
            0 | 1 => Ok(()),
            _ => Err(Failure::Usage(
                "only one of --data, --hits and the records can be the standard input".into(),
            )),
        }
    }

    /// `records` are the other files that the command will read.
    pub fn read(&self, template: &Template, records: &[PathBuf]) -> Done<Data> {
        self.check_fits(records)?;
        let mut data = Records::new(template);
        match &self.data {
            Some(path) if self.selects_data(records) => {
                data.read(self.inputs.open(path)?)?;
                if data.len() != 1 {
                    data.warnings(None).for_each(warn);
                    return Err(Failure::Usage(format!(
                        "--data is one object, but --select finds {} in {}: for a list, give \
                         --hits or use `quintet batch`",
                        data.len(),
                        path.display()
                    )));
                }
            }
            Some(path) => data.read_object(input(path))?,
            None => {}
        }
        let hits = self.hits.as_ref().map(|path| {
            let mut hits = Records::new(template);
            hits.read(self.inputs.open(path)?).map(|()| hits)
        });
        Ok(Data { data, hits: hits.transpose()? })
    }
}
