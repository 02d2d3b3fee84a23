//! The flags that say how files of records are written.

use std::num::NonZeroU64;
use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::base::command::whole;
use crate::base::error::Result;
use crate::batch::output::duplicate;
use crate::records::Pipe;
use crate::records::{Input, InputFormat};

#[derive(Args, Clone)]
#[command(next_help_heading = "Files of records")]
pub struct InputFlags {
    /// Their format [default: by each file's extension and first bytes]
    #[arg(long, value_name = "FORMAT", value_parser = format_parser(), ignore_case = true)]
    input_format: Option<InputFormat>,
    /// Their encoding if they have no byte-order mark, such as windows-1251 [default: UTF-8, or Windows-1252 for a table]
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    encoding: Option<String>,
    /// What is between a table's cells: one character, or `tab` [default: the one that fits]
    #[arg(long, value_name = "CHARACTER", value_parser = delimiter)]
    delimiter: Option<char>,
    /// The line that names a table's columns, from 1 [default: the first below any title]
    #[arg(long, value_name = "LINE", value_parser = whole::<NonZeroU64>)]
    header_row: Option<NonZeroU64>,
    /// Read a table's cells as text, even those that spell a number or a boolean
    #[arg(long)]
    text_cells: bool,
}

impl InputFlags {
    /// A file of records, or the standard input for `-`.
    pub fn open(&self, path: &Path) -> Result<Input<'static>> {
        self.describe(input(path))
    }

    pub fn open_all(&self, paths: &[PathBuf]) -> Result<Vec<Input<'static>>> {
        paths.iter().map(|path| self.open(path)).collect()
    }

    pub fn describe<'r>(&self, mut input: Input<'r>) -> Result<Input<'r>> {
        input = self.input_format.into_iter().fold(input, Input::format);
        input = self.header_row.into_iter().map(NonZeroU64::get).fold(input, Input::header_row);
        input = self.encoding.as_deref().into_iter().try_fold(input, Input::encoding)?;
        self.delimiter.into_iter().try_fold(input.text_cells(self.text_cells), Input::delimiter)
    }
}

pub fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

/// A file, or the standard input for `-`.
pub fn input(path: &Path) -> Input<'static> {
    if is_standard_stream(path) {
        match duplicate(std::io::stdin()) {
            Ok(file) => Input::reader("<stdin>", Pipe(file)),
            Err(_) => Input::reader("<stdin>", std::io::stdin()),
        }
    } else {
        Input::file(path)
    }
}

fn format_parser() -> impl TypedValueParser<Value = InputFormat> {
    PossibleValuesParser::new(["jsonl", "json", "csv", "tsv", "parquet", "arrow"])
        .try_map(|name| InputFormat::from_extension(&name).ok_or("no such format"))
}

fn encoding(label: &str) -> Result<String, String> {
    Input::file("").encoding(label).map(|_| label.into()).map_err(|error| error.message().into())
}

fn delimiter(text: &str) -> Result<char, String> {
    let delimiter = match text {
        "tab" | "\\t" => '\t',
        _ => text.parse().map_err(|_| "expected one character, or `tab`")?,
    };
    Input::file("").delimiter(delimiter).map(|_| delimiter).map_err(|error| error.message().into())
}
