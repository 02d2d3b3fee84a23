//! The flags that say where a batch writes, and how its renders are laid out.

use std::ffi::{OsStr, OsString};
use std::num::NonZeroU64;
use std::path::{Path, PathBuf};

use clap::Args;

use crate::base::command::{Done, whole};
use crate::batch::Batch;
use crate::batch::templates::{Arrangement, Templates};
use crate::engine::Template;

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct ShapeFlags {
    /// Write to this file, which is replaced only on success
    ///
    /// A name that ends in .gz or .zst makes the file compressed. Example: -o rows.html.gz
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Write files into this directory, which is created if it is missing
    ///
    /// Each record gets a file of its own, unless --split or --group is given. Example:
    /// --output-dir pages --name '$field{id}.html'
    #[arg(long, value_name = "DIR", requires = "name")]
    pub output_dir: Option<PathBuf>,
    /// Each file's name under --output-dir, as a template of the same dialect
    ///
    /// It sees the file's first record, and the file's number as the field _part. A name that ends
    /// in .gz or .zst makes the file compressed. Example: --name 'map$field{_part}.xml.gz'
    #[arg(long, value_name = "TEMPLATE", requires = "output_dir", allow_hyphen_values = true)]
    name: Option<OsString>,
    /// Write this many records to each file under --output-dir
    ///
    /// Example: --output-dir maps --split 50000 --name 'map$field{_part}.xml'
    #[arg(long, value_name = "N", value_parser = whole::<NonZeroU64>)]
    split: Option<NonZeroU64>,
    /// Write neighbouring records with the same --name to one file
    ///
    /// The records must be sorted so that those of one file follow each other. Example:
    /// --output-dir orders --group --name '$field{customer}.txt'
    #[arg(long)]
    group: bool,
    /// A template to write before the first record of each output
    ///
    /// It sees that record's fields, and _part. Example: --begin '[' --separator ',' --end ']'
    #[arg(long, value_name = "TEMPLATE", allow_hyphen_values = true)]
    begin: Option<OsString>,
    /// Like --begin, with the template in a file
    ///
    /// Example: --begin-file head.omega
    #[arg(long, value_name = "FILE")]
    begin_file: Option<PathBuf>,
    /// A template to write after the last record of each output
    ///
    /// It sees that record's fields, _part, the output's number of records as _count, and whether
    /// another file follows as _more. Example: --end '</ul>$field{_count} items'
    #[arg(long, value_name = "TEMPLATE", allow_hyphen_values = true)]
    end: Option<OsString>,
    /// Like --end, with the template in a file
    ///
    /// Example: --end-file foot.omega
    #[arg(long, value_name = "FILE")]
    end_file: Option<PathBuf>,
    /// What to write between two renders of one output
    ///
    /// It is plain text, in which a backslash is itself, so let the shell make a newline.
    /// Example: --separator $'\n'
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    separator: Option<OsString>,
    /// Give a record whose render is empty no separator, no file and no place in --split
    ///
    /// This lets a template filter the records. Example: -e '$if{$field{sale},$field{name}}'
    /// --skip-empty
    #[arg(long)]
    skip_empty: bool,
}

impl ShapeFlags {
    /// Says which flags conflict or cannot apply, and what to write instead.
    pub fn check(&self) -> Result<(), &'static str> {
        let has_directory = self.output_dir.is_some();
        let shares_files = self.split.is_some() || self.group;
        let faults = [
            (
                has_directory && self.output.is_some(),
                "--output cannot be used with --output-dir: give -o FILE for one file, or --output-dir DIR for several",
            ),
            (
                self.split.is_some() && self.group,
                "--split cannot be used with --group: give --split N to fill files by count, or --group to fill them by name",
            ),
            (
                self.split.is_some() && !has_directory,
                "--split makes several files: write --output-dir DIR --name TEMPLATE, with the field _part in the name",
            ),
            (
                self.group && !has_directory,
                "--group makes several files: write --output-dir DIR --name TEMPLATE, with the field to group by in the name",
            ),
            (
                self.separator.is_some() && has_directory && !shares_files,
                "--separator cannot be used with a file for each record: add --split N or --group, or write it as --end",
            ),
            (
                self.begin.is_some() && self.begin_file.is_some(),
                "--begin cannot be used with --begin-file: put the whole beginning in one of them",
            ),
            (
                self.end.is_some() && self.end_file.is_some(),
                "--end cannot be used with --end-file: put the whole end in one of them",
            ),
        ];
        faults.into_iter().find(|&(applies, _)| applies).map_or(Ok(()), |(_, why)| Err(why))
    }

    pub fn compile(&self, plain: Template) -> Done<Templates> {
        let source = |name: &str, inline: &Option<OsString>, file: Option<&Path>| match file {
            Some(file) => {
                plain.compiler().read_source(file).map(|text| (file.display().to_string(), text))
            }
            None => Ok((name.into(), inline.clone().unwrap_or_default().into_encoded_bytes())),
        };
        let begin = source("<begin>", &self.begin, self.begin_file.as_deref())?;
        let end = source("<end>", &self.end, self.end_file.as_deref())?;
        let name = self.name.as_deref().map(OsStr::as_encoded_bytes);
        Ok(Templates::new(plain, (&begin.0, &begin.1), (&end.0, &end.1), name)?)
    }

    pub fn batch<'b>(&self, templates: &'b Templates) -> Batch<'b> {
        let separator = self.separator.as_deref().unwrap_or_default().as_encoded_bytes();
        let (split, groups, skips_empty) = (self.split, self.group, self.skip_empty);
        let how = Arrangement { separator, split, groups, skips_empty };
        templates.arrange(Batch::new(templates.widest()), how)
    }
}
