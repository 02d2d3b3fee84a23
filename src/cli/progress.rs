//! A batch's progress bar.

use std::path::PathBuf;
use std::time::Duration;

use indicatif::{HumanCount, ProgressBar, ProgressFinish, ProgressStyle};

use crate::base::command::warn;
use crate::batch::Batch;
use crate::records::InputFormat;

/// A shorter run draws nothing, and so leaves the lines of a reader such as `head` alone.
const DELAY: Duration = Duration::from_millis(500);

pub fn with_progress_bar<'b>(batch: Batch<'b>, records: &[PathBuf]) -> Batch<'b> {
    let bar = new_bar(records);
    let same_bar = bar.clone();
    let batch = batch.on_warning(move |warning| match same_bar.position() {
        0 => warn(warning),
        _ => same_bar.suspend(|| warn(warning)),
    });
    batch.on_progress(move |stats| {
        if bar.elapsed() >= DELAY {
            bar.set_position(stats.bytes_read);
            bar.set_message(format!("{} records", HumanCount(stats.records)));
        }
    })
}

fn new_bar(records: &[PathBuf]) -> ProgressBar {
    let size = |path: &PathBuf| {
        // Only in plain text are the bytes that are read those of the file.
        let format = InputFormat::from_extension(path.extension()?.to_str()?)?;
        let is_text =
            !matches!(format, InputFormat::Parquet | InputFormat::Arrow | InputFormat::Workbook);
        path.metadata().ok().filter(|file| is_text && file.is_file()).map(|file| file.len())
    };
    let (bar, layout) = match records.iter().map(size).sum::<Option<u64>>() {
        Some(total @ 1..) => (ProgressBar::new(total), "{wide_bar} {percent}% {msg}, {eta} left"),
        _ => (ProgressBar::no_length(), "{spinner} {msg}, {bytes}"),
    };
    let style = ProgressStyle::with_template(layout).expect("both layouts are well formed");
    bar.with_style(style).with_finish(ProgressFinish::AndClear)
}
