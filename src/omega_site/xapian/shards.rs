//! The files behind a database's name, which show when another database has taken its place.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::host::{Stamp, Stamps, are_unchanged, as_path};

/// How a database in one file starts, unlike a stub.
const SINGLE_FILE_MARK: &[u8] = b"\x0f\x0dXapian";
/// The stub file that makes a directory stand for other databases.
const STUB_IN_DIRECTORY: &str = "XAPIANDB";
const MAX_STUB_BYTES: u64 = 1 << 20;
/// Xapian follows stubs until its stack overflows.
const MAX_STUB_DEPTH: usize = 16;

#[derive(Default)]
pub struct Shards {
    files: Stamps,
    /// Whether one is served by another process, which no file tells anything about.
    pub has_remote: bool,
}

impl Shards {
    /// Notes a database's files. Do so before opening it, so that no change falls in between.
    pub fn add(&mut self, path: &Path) -> Result<(), String> {
        self.add_at_depth(path, 0)
    }

    pub fn are_unchanged(&self) -> bool {
        are_unchanged(&self.files)
    }

    fn add_at_depth(&mut self, path: &Path, depth: usize) -> Result<(), String> {
        if depth > MAX_STUB_DEPTH {
            return Err(format!("the stub file {} leads back to itself", path.display()));
        }
        self.note(path);
        if path.is_file() {
            return self.add_stub(path, depth);
        }
        for entry in path.read_dir().into_iter().flatten().flatten() {
            if entry.file_name() == STUB_IN_DIRECTORY {
                self.add_at_depth(&entry.path(), depth + 1)?;
            } else if is_table_or_version(entry.file_name().as_ref()) {
                // Copying another database over this one leaves the directory as it was.
                self.note(&entry.path());
            }
        }
        Ok(())
    }

    /// A stub that cannot be read is left for Xapian to report.
    fn add_stub(&mut self, path: &Path, depth: usize) -> Result<(), String> {
        let Some(text) = stub_text(path) else { return Ok(()) };
        for line in text.split(|&byte| byte == b'\n') {
            let Some(space) = memchr::memchr(b' ', line) else { continue };
            match (&line[..space], as_path(&line[space + 1..])) {
                (b"remote", _) => self.has_remote = true,
                (b"auto" | b"chert" | b"glass" | b"honey", Ok(shard)) => {
                    self.add_at_depth(&path.with_file_name("").join(shard), depth + 1)?;
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn note(&mut self, path: &Path) {
        self.files.push((path.into(), Stamp::of(path)));
    }
}

fn is_table_or_version(name: &Path) -> bool {
    name.as_os_str().as_encoded_bytes().starts_with(b"iam")
        || name.extension().is_some_and(|kind| kind == "glass" || kind == "honey" || kind == "DB")
}

fn stub_text(path: &Path) -> Option<Vec<u8>> {
    let mut file = File::open(path).ok()?.take(SINGLE_FILE_MARK.len() as u64);
    let mut text = Vec::new();
    file.read_to_end(&mut text).ok().filter(|_| text != SINGLE_FILE_MARK)?;
    file.set_limit(MAX_STUB_BYTES);
    file.read_to_end(&mut text).ok().map(|_| text)
}
