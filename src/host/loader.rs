//! Files that come from the embedding program rather than from a directory.

use std::io;
use std::sync::Arc;

use quintet_vm::guarded;
use quintet_vm::host::{File, Files};

use super::Host;

impl Host {
    /// Gives templates their files from `load`, in place of a [`root`](Self::root). It returns the
    /// text for a name, or `None` if there is no such file.
    ///
    /// The name comes from the template, so it is untrusted. One that starts with `/` or has `..` as
    /// a part is refused before `load` sees it.
    ///
    /// ```
    /// use quintet::{Compiler, Dialect, Host};
    ///
    /// let host = Host::new().loader(|name| Ok((name == "head").then_some("<h1>Maps</h1>")));
    /// let template = Compiler::new(Dialect::Omega).host(host).compile("t", "$include{head}")?;
    /// assert_eq!(template.render(&())?, b"<h1>Maps</h1>");
    /// # Ok::<(), quintet::Error>(())
    /// ```
    #[must_use]
    pub fn loader<T: Into<Vec<u8>>>(
        mut self,
        load: impl Fn(&str) -> io::Result<Option<T>> + Send + Sync + 'static,
    ) -> Self {
        self.0.files = Some(Arc::new(Loader(move |name: &str| Ok(load(name)?.map(T::into)))));
        self
    }
}

struct Loader<F>(F);

impl<F: Fn(&str) -> io::Result<Option<Vec<u8>>> + Send + Sync> Files for Loader<F> {
    fn open(&self, path: &[u8]) -> io::Result<Box<dyn File>> {
        let name = str::from_utf8(path).map_err(|_| io::ErrorKind::NotFound)?;
        if name.starts_with(['/', '\\']) || name.split(['/', '\\']).any(|part| part == "..") {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the name leads outside"));
        }
        let text = guarded(|| (self.0)(name)).map_err(io::Error::other)??;
        Ok(Box::new(InMemory(text.ok_or(io::ErrorKind::NotFound)?)))
    }

    fn exists(&self, path: &[u8]) -> bool {
        self.open(path).is_ok()
    }

    fn list(&self, _: &[u8]) -> io::Result<Vec<Vec<u8>>> {
        Err(io::ErrorKind::NotFound.into())
    }
}

/// A file whose contents are at hand.
pub(crate) struct InMemory<T>(pub T);

impl<T: AsRef<[u8]> + Send + Sync> File for InMemory<T> {
    fn size(&self) -> u64 {
        self.0.as_ref().len() as u64
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        io::Read::read_exact(
            &mut self.0.as_ref().get(offset as usize..).unwrap_or_default(),
            buffer,
        )
    }
}
