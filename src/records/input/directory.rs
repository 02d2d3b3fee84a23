//! The data files of a directory.

use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::formats::{is_refused, named_format};
use crate::base::error::{Error, Result};

pub(crate) struct Listing {
    /// In the byte order of their paths.
    pub files: Vec<PathBuf>,
    pub warnings: Vec<String>,
}

/// Lists a directory at any depth. It is read at once, so that files which the job itself writes
/// there are never taken for input.
pub(crate) fn list(directory: &Path) -> Result<Listing> {
    let shown = directory.display();
    let entries = WalkDir::new(directory).min_depth(1).follow_links(true).into_iter();
    let mut all = Vec::new();
    for entry in entries.filter_entry(|entry| !is_hidden(entry.path())) {
        match entry {
            Ok(entry) if entry.file_type().is_file() => all.push(entry.into_path()),
            Err(error) if !error.path().is_some_and(is_hidden) => {
                let path = error.path().unwrap_or(directory).display().to_string();
                return Err(Error::unreadable(path, error.into()));
            }
            _ => {}
        }
    }
    all.sort_by(|one, other| one.as_os_str().cmp(other.as_os_str()));
    let is_data = |path: &PathBuf| named_format(path).is_some() || is_refused(path);
    // Hadoop's parts have no extension.
    let takes_all = !all.iter().any(is_data);
    let (files, others): (Vec<_>, Vec<_>) =
        all.into_iter().partition(|path| takes_all || is_data(path));
    let mut warnings = Vec::new();
    if files.is_empty() {
        warnings.push(format!("{shown} holds no data file"));
    }
    if let Some((first, more)) = others.split_first() {
        let more =
            if more.is_empty() { String::new() } else { format!(" and {} more", more.len()) };
        let first = first.display();
        warnings.push(format!("passed over {first}{more}, for lack of a known format's extension"));
    }
    if ["_delta_log", ".hoodie"].iter().any(|log| directory.join(log).is_dir()) {
        warnings.push(format!(
            "{shown} is a table with a transaction log, which is not read; \
             rows that were deleted or replaced may be rendered too"
        ));
    }
    Ok(Listing { files, warnings })
}

/// `~$` starts the name of Excel's lock on an open workbook.
fn is_hidden(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().as_encoded_bytes();
    matches!(name, [b'.' | b'_', ..] | [b'~', b'$', ..])
}
