//! The flags that say how files of records are written.

use std::num::NonZeroU64;
use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::base::command::{Done, Failure, whole};
use crate::base::error::Result;
use crate::batch::output::duplicate;
use crate::records::Pipe;
use crate::records::{Input, InputFormat, Quoting, list, named_format};

#[derive(Args, Clone)]
#[command(next_help_heading = "Files of records")]
pub struct InputFlags {
    /// Their format [default: by each file's extension and first bytes]
    ///
    /// Give it for the standard input, or for a file whose name is misleading. Example:
    /// --input-format csv
    #[arg(long, value_name = "FORMAT", value_parser = format_parser(), ignore_case = true)]
    input_format: Option<InputFormat>,
    /// Their encoding if they have no byte-order mark, such as windows-1251 [default: UTF-8, or Windows-1252 for a table]
    ///
    /// The name is a label of the WHATWG Encoding Standard. Example: --encoding shift_jis
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    encoding: Option<String>,
    /// Take the records from this path in each JSON value or row, such as hits.hits
    ///
    /// An array there gives a record for each item. Example: --select hits.hits
    #[arg(long, value_name = "PATH", value_parser = path)]
    pub select: Option<String>,
    /// Which sheet of a workbook [default: the first]
    ///
    /// Example: --sheet Customers
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// What is between a table's cells: one character, or `tab` [default: the one that fits]
    ///
    /// Example: --delimiter ';'
    #[arg(long, value_name = "CHARACTER", value_parser = delimiter)]
    delimiter: Option<char>,
    /// The line that names a table's columns, from 1 [default: the first below any title]
    ///
    /// The lines above it are passed over. Example: --header-row 3
    #[arg(long, value_name = "LINE", value_parser = whole::<NonZeroU64>)]
    header_row: Option<NonZeroU64>,
    /// The names of the columns of a table that has no header
    ///
    /// The first line is then a record. Example: --columns id,name,price
    #[arg(long, value_name = "NAME,...", value_parser = columns)]
    columns: Option<Names>,
    /// How a table quotes its cells [default: the way that fits]
    ///
    /// `double` writes a quote inside quotes twice, `backslash` puts a backslash before it, and
    /// with `none` a quote is an ordinary character. Example: --quoting none
    #[arg(long, value_name = "STYLE", value_parser = quoting_parser(), ignore_case = true)]
    quoting: Option<Quoting>,
    /// Pass over the lines of a table that start with this
    ///
    /// Example: --comment '#'
    #[arg(long, value_name = "TEXT", value_parser = comment, allow_hyphen_values = true)]
    comment: Option<String>,
    /// Read a table's cells such as 1234,5 and 1.234,50 as numbers
    ///
    /// Example: quintet batch row.sigmath preise.csv --decimal-comma
    #[arg(long)]
    decimal_comma: bool,
    /// Read a table's cells as text, even those that spell a number or a boolean
    ///
    /// Example: quintet batch label.sigmath postcodes.csv --text-cells
    #[arg(long)]
    text_cells: bool,
}

/// One value of a flag, where clap would take a `Vec` for several.
type Names = Box<[String]>;

/// The formats that a flag is for.
struct Scope {
    formats: &'static [InputFormat],
    name: &'static str,
}

const NESTED: Scope = Scope {
    formats: &[InputFormat::JsonLines, InputFormat::Json, InputFormat::Parquet, InputFormat::Arrow],
    name: "JSON, Parquet and Arrow",
};
const WORKBOOKS: Scope = Scope { formats: &[InputFormat::Workbook], name: "workbooks" };
const TEXT_TABLES: Scope =
    Scope { formats: &[InputFormat::Csv, InputFormat::Tsv], name: "CSV and TSV" };
const TABLES: Scope = Scope {
    formats: &[InputFormat::Csv, InputFormat::Tsv, InputFormat::Workbook],
    name: "CSV, TSV and workbooks",
};

impl InputFlags {
    /// Refuses flags that conflict, or that are for none of these files and directories.
    pub fn check_fits<'p>(&self, paths: impl Iterator<Item = &'p PathBuf>) -> Done {
        let flags = [
            ("--select", self.select.is_some(), NESTED),
            ("--sheet", self.sheet.is_some(), WORKBOOKS),
            ("--columns", self.columns.is_some(), TABLES),
            ("--quoting", self.quoting.is_some(), TEXT_TABLES),
            ("--comment", self.comment.is_some(), TABLES),
            ("--decimal-comma", self.decimal_comma, TABLES),
        ];
        let given = Vec::from_iter(flags.into_iter().filter(|(_, is_given, _)| *is_given));
        if given.is_empty() {
            return Ok(());
        }
        if let Some(conflict) = self.conflict() {
            return Err(Failure::Usage(conflict.into()));
        }
        let mut files = Vec::new();
        for path in paths {
            let listed = if path.is_dir() { list(path)?.files } else { Vec::new() };
            files.extend(listed.is_empty().then(|| path.clone()).into_iter().chain(listed));
        }
        let format = |file: &PathBuf| self.input_format.or_else(|| named_format(file));
        for (flag, _, Scope { formats, name }) in given {
            if !files.iter().any(|file| format(file).is_none_or(|it| formats.contains(&it))) {
                return Err(Failure::Usage(match files.first() {
                    Some(file) => format!(
                        "{flag} is for {name}, and {} is not read as one of those: leave it out, or \
                         name the file's real format with --input-format",
                        file.display()
                    ),
                    None => {
                        format!("{flag} is for files of records: give one, such as with --hits")
                    }
                }));
            }
        }
        Ok(())
    }

    fn conflict(&self) -> Option<&'static str> {
        if self.columns.is_some() && self.header_row.is_some() {
            Some(
                "--columns is for a table with no header: leave out --header-row, or keep it and rename columns with --field NAME=COLUMN",
            )
        } else if self.decimal_comma && self.text_cells {
            Some(
                "--decimal-comma reads numbers, and --text-cells reads none: give only one of them",
            )
        } else {
            None
        }
    }

    /// A file or a directory of records, or the standard input for `-`.
    pub fn open(&self, path: &Path) -> Result<Input<'static>> {
        self.describe(input(path))
    }

    pub fn open_all(&self, paths: &[PathBuf]) -> Result<Vec<Input<'static>>> {
        paths.iter().map(|path| self.open(path)).collect()
    }

    pub fn describe<'r>(&self, mut input: Input<'r>) -> Result<Input<'r>> {
        input = self.input_format.into_iter().fold(input, Input::format);
        input = self.header_row.into_iter().map(NonZeroU64::get).fold(input, Input::header_row);
        input = self.select.as_deref().into_iter().fold(input, Input::select);
        input = self.sheet.as_deref().into_iter().fold(input, Input::sheet);
        input = self.columns.as_deref().into_iter().fold(input, Input::columns);
        input = self.quoting.into_iter().fold(input, Input::quoting);
        input = self.comment.as_deref().into_iter().fold(input, Input::comment);
        input = input.decimal_comma(self.decimal_comma);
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
    PossibleValuesParser::new([
        "jsonl", "json", "csv", "tsv", "parquet", "arrow", "xlsx", "xls", "ods",
    ])
    .try_map(|name| InputFormat::from_extension(&name).ok_or("no such format"))
}

fn quoting_parser() -> impl TypedValueParser<Value = Quoting> {
    PossibleValuesParser::new(["double", "backslash", "none"]).map(|name| {
        match name.to_ascii_lowercase().as_str() {
            "double" => Quoting::Double,
            "backslash" => Quoting::Backslash,
            _ => Quoting::None,
        }
    })
}

fn path(text: &str) -> Result<String, String> {
    let keys = text.trim_start_matches(['$', '.']).replace("[]", "").replace("[*]", "");
    let is_jq = text.starts_with('.') || text.starts_with("$.") || text.ends_with("[]");
    match keys.as_str() {
        "" => Err("expected keys joined by dots; an array at the top needs no --select".into()),
        _ if is_jq => Err(format!("a path is only keys joined by dots: write {keys}")),
        _ => Ok(text.into()),
    }
}

fn columns(text: &str) -> Result<Names, &'static str> {
    let names: Names = text.split(',').map(|name| name.trim().into()).collect();
    let has_name = names.iter().any(|name| !name.is_empty());
    has_name.then_some(names).ok_or("expected names with commas between them, such as id,title")
}

fn comment(text: &str) -> Result<String, &'static str> {
    let is_usable = !text.is_empty() && !text.contains(['\n', '\r']);
    is_usable.then(|| text.into()).ok_or("expected what a comment line starts with, such as '#'")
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
