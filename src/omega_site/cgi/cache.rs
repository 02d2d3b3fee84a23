//! Compiled templates on disk, for a CGI program that would otherwise compile at every request.

use std::fs::{self, DirBuilder};
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};

use quintet_vm::bytecode::module::CODE_VERSION;

use crate::bundle::Bundle;
use crate::engine::{Compiler, Template};
use crate::host::{Stamps, are_unchanged};
use crate::omega_site::xapian;

/// Constants are folded as the linked release of Omega would work them out.
const VERSIONS: [&str; 2] = [CODE_VERSION, xapian::VERSION];

/// This user's own cache among the temporary files. None if someone else could write to it, and so
/// choose what the pages say.
pub fn private_directory() -> Option<PathBuf> {
    let user = rustix::process::geteuid().as_raw();
    let path = std::env::temp_dir().join(format!("quintet-omega-{user}"));
    let create = |_| DirBuilder::new().mode(0o700).create(&path).and(path.symlink_metadata());
    let found = path.symlink_metadata().or_else(create).ok()?;
    (found.is_dir() && found.uid() == user && found.mode() & 0o077 == 0).then_some(path)
}

/// A template's file in the cache: the versions, its site's templates' directory, its sources,
/// and its bundle.
pub struct CacheFile {
    file: PathBuf,
    root: PathBuf,
    source: PathBuf,
}

impl CacheFile {
    /// Paths that differ only in `.` parts and repeated slashes share a file, so that requests
    /// cannot fill the disk.
    pub fn new(cache: &Path, root: &Path, name: &Path) -> Self {
        let source: PathBuf = root.join(name).components().collect();
        let hash = crc32fast::hash(source.as_os_str().as_encoded_bytes());
        Self { file: cache.join(format!("{hash:08x}.cache")), root: root.into(), source }
    }

    /// None if it is missing, stale, damaged or from another release.
    pub fn load(&self, compiler: &Compiler) -> Option<(Template, Stamps)> {
        let bytes = fs::read(&self.file).ok()?;
        let ((versions, root, sources), bundle) =
            postcard::take_from_bytes::<([&str; 2], &Path, Stamps)>(&bytes).ok()?;
        let is_own = root == self.root && sources.first()?.0 == self.source;
        if versions != VERSIONS || !is_own || !are_unchanged(&sources) {
            return None;
        }
        let bundle = Bundle::from_bytes(bundle.to_vec()).ok()?;
        let bundle = bundle.limits(compiler.limits).engine(compiler.engine);
        let template = bundle.template(bundle.names().next()?).ok()?;
        Some((template, sources))
    }

    /// Other processes see the old file or the new one, never a part.
    pub fn store(&self, template: &Template, sources: &Stamps) -> Option<()> {
        let mut bytes = postcard::to_allocvec(&(VERSIONS, &self.root, sources)).ok()?;
        bytes.extend_from_slice(Bundle::new(std::slice::from_ref(template)).ok()?.as_bytes());
        let draft = self.file.with_extension(std::process::id().to_string());
        let stored = fs::write(&draft, bytes).and_then(|()| fs::rename(&draft, &self.file));
        stored.or_else(|_| fs::remove_file(&draft)).ok()
    }
}
