//! Finding the templates that some files and directories hold.

use std::path::{Component, Path, PathBuf};

use walkdir::WalkDir;

use crate::base::dialect::Dialect;
use crate::base::error::{Error, ErrorKind, Result};

/// A template on disk.
pub(crate) struct TemplateFile {
    pub path: PathBuf,
    /// What a bundle calls it: its path below the directory that was searched, or else as it was
    /// given, with `/` between the parts. Of a path that starts at `/` or `..`, only the last part.
    pub name: String,
    pub dialect: Dialect,
}

impl TemplateFile {
    /// The files among `paths`, and the templates in the directories among them, in a fixed order.
    ///
    /// A file's dialect is `dialect`, else the one that its extension names. In a directory the
    /// extension comes first, and `dialect` is for the files with none; other files, and hidden
    /// ones, are passed over.
    pub fn find(paths: &[impl AsRef<Path>], dialect: Option<Dialect>) -> Result<Vec<Self>> {
        let mut found = Vec::new();
        for path in paths.iter().map(AsRef::as_ref) {
            let (before, shown) = (found.len(), path.display());
            let refuse = |cause| Error::new(ErrorKind::Data, cause);
            if path.metadata().map_err(|error| Error::unreadable(&shown, error))?.is_dir() {
                search(path, dialect, &mut found)?;
                if found.len() == before {
                    return Err(refuse(format!("no file in {shown} has a dialect's extension")));
                }
            } else {
                let unknown = || refuse(format!("cannot tell the dialect of {shown}"));
                let dialect = dialect.or_else(|| Dialect::from_path(path)).ok_or_else(unknown)?;
                found.push(Self { path: path.into(), name: name_of(path), dialect });
            }
        }
        Ok(found)
    }
}

fn search(directory: &Path, dialect: Option<Dialect>, found: &mut Vec<TemplateFile>) -> Result<()> {
    let is_shown = |path: &Path| {
        !path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
    };
    let dialect_of =
        |path: &Path| if path.extension().is_some() { Dialect::from_path(path) } else { dialect };
    // Editors lock a file with a hidden link that leads nowhere.
    let is_stray_link = |path: &Path| {
        path.is_symlink() && !path.exists() && !(is_shown(path) && dialect_of(path).is_some())
    };
    let entries = WalkDir::new(directory).min_depth(1).follow_links(true).sort_by_file_name();
    for entry in entries.into_iter().filter_entry(|entry| is_shown(entry.path())) {
        let entry = match entry {
            Err(error) if error.path().is_some_and(is_stray_link) => continue,
            entry => entry.map_err(|error| Error::unreadable(directory.display(), error.into()))?,
        };
        let path = entry.path();
        if let Some(dialect) = dialect_of(path).filter(|_| entry.file_type().is_file()) {
            let name = name_of(path.strip_prefix(directory).unwrap_or(path));
            found.push(TemplateFile { path: path.into(), name, dialect });
        }
    }
    Ok(())
}

fn name_of(path: &Path) -> String {
    let parts = path.components().filter(|&part| part != Component::CurDir);
    let mut parts: Vec<_> = parts.collect();
    if !parts.iter().all(|part| matches!(part, Component::Normal(_))) {
        parts.drain(..parts.len() - 1);
    }
    parts.iter().map(|part| part.as_os_str().to_string_lossy()).collect::<Vec<_>>().join("/")
}
