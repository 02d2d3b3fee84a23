//! Thalassa's ini files.

use std::collections::VecDeque;
use std::io::Cursor;
use std::rc::Rc;

use hashbrown::HashSet;
use quintet_compiler::settings::Snippet;
use quintet_vm::text::blank::is_blank;

use super::ini::Ini;
use crate::base::dialect::Dialect;
use crate::base::engine::Engine;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::{Limit, Limits};
use crate::engine::Compiler;
use crate::host::Host;
use crate::records::{Input, read_text};

/// What each file counts as, besides its bytes, so that a chain of empty ones ends too.
const BYTES_PER_FILE: usize = 1024;

impl Host {
    /// Reads Thalassa's ini files, whose snippets and options replace any read before. Templates
    /// take what they need of them as they are compiled.
    ///
    /// Files that `inifiles` names lie under the [`root`](Self::root), so set that first. All the
    /// files share the source limit, and all the expansions of `inifiles` the step limit.
    ///
    /// ```
    /// use quintet::{Compiler, Dialect, Host, Input, Limits};
    ///
    /// let ini = Input::reader("site.ini", &b"[html]\nbold = <b>%0%</b>\n"[..]);
    /// let host = Host::new().ini_files([ini], Limits::default())?;
    /// let template = Compiler::new(Dialect::Thalassa).host(host).compile("t", "%[html:bold:Hi]")?;
    /// assert_eq!(template.render(&())?, b"<b>Hi</b>");
    /// # Ok::<(), quintet::Error>(())
    /// ```
    pub fn ini_files<'r>(
        mut self,
        files: impl IntoIterator<Item = Input<'r>>,
        limits: Limits,
    ) -> Result<Self> {
        let mut reader = Reader {
            host: &self,
            limits,
            bytes_left: limits.source,
            ini: Ini::default(),
            seen: HashSet::new(),
            further: VecDeque::new(),
        };
        let mut files: Vec<_> = files.into_iter().collect();
        files.retain(|file| reader.seen.insert(file.name().into()));
        files.into_iter().try_for_each(|file| reader.read(file))?;
        while let Some((name, named_by)) = reader.further.pop_front() {
            let shown = String::from_utf8_lossy(&name);
            let unreadable =
                |error| Error::io(format_args!("{named_by}: cannot read {shown}"), error);
            let contents = self.0.files().and_then(|files| files.read(&name, reader.bytes_left));
            let contents = contents.map_err(unreadable)?;
            if contents.len() > reader.bytes_left {
                // Decoding could shrink it, and hide that it was cut.
                reader.count(contents.len(), &shown)?;
            }
            reader.read(Input::reader(shown, Cursor::new(contents)))?;
        }
        let site = reader.ini.site();
        self.0.provide(site);
        Ok(self)
    }
}

struct Reader<'h> {
    host: &'h Host,
    /// With the steps that are left.
    limits: Limits,
    bytes_left: usize,
    ini: Ini,
    /// The names of the files that are read or queued.
    seen: HashSet<Vec<u8>>,
    /// The files that `inifiles` has queued, each with the place that named it.
    further: VecDeque<(Vec<u8>, Rc<str>)>,
}

impl Reader<'_> {
    fn read(&mut self, file: Input) -> Result<()> {
        let name = file.name().to_owned();
        let text = read_text(file, self.bytes_left)?;
        self.count(text.len(), &name)?;
        self.ini
            .read(&name, &text)
            .map_err(|bad| Error::new(ErrorKind::Data, bad.cause).at(&name, &text, bad.bytes))?;
        let Some(list) = self.ini.take_further_files() else { return Ok(()) };
        let (names, named_by) = (self.expand(&list)?, Rc::<str>::from(list.origin));
        for name in names.split(|&byte| is_blank(byte) || byte == b',') {
            if !name.is_empty() && self.seen.insert(name.into()) {
                self.count(BYTES_PER_FILE + name.len(), &named_by)?;
                self.further.push_back((name.into(), named_by.clone()));
            }
        }
        Ok(())
    }

    fn count(&mut self, bytes: usize, place: &str) -> Result<()> {
        self.bytes_left = self.bytes_left.checked_sub(bytes).ok_or_else(|| {
            let limit = self.limits.source;
            let cause =
                format!("source limit reached: the ini files pass {limit} bytes at {place}");
            Error::limit_reached(Limit::Source, cause)
        })?;
        Ok(())
    }

    /// Expands `inifiles` with the snippets and options so far, and no record.
    fn expand(&mut self, list: &Snippet) -> Result<Vec<u8>> {
        if !list.text.contains(&b'%') {
            return Ok(list.text.clone());
        }
        let mut host = self.host.clone();
        host.0.provide(self.ini.site());
        // That took a pass over all that has been read.
        let pass = (self.limits.source - self.bytes_left) as u64 / 16;
        self.limits.steps = self.limits.steps.saturating_sub(pass);
        let compiler = Compiler::new(Dialect::Thalassa).host(host).limits(self.limits);
        let template = compiler.engine(Engine::Vm).compile(&list.origin, &list.text)?;
        let (mut renderer, mut names) = (template.renderer(), Vec::new());
        renderer.render(&(), &mut names)?;
        self.limits.steps = self.limits.steps.saturating_sub(renderer.steps());
        Ok(names)
    }
}
