//! What a bundle keeps so that another release can compile its templates again.

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;

use quintet_compiler::settings::{EscapeXml, Setting, Site, Snippet};
use quintet_vm::bytecode::module::Source;
use quintet_vm::host::{File, Files};
use quintet_vm::text::utf8;
use serde::{Deserialize, Serialize};

use super::{format, refusal};
use crate::base::error::Result;
use crate::engine::Compiler;
use crate::host::{Host, InMemory};

type Texts<T> = BTreeMap<Vec<u8>, T>;

/// All that shapes a template's code, besides its sources and the embedding program's functions.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Settings {
    optimise: bool,
    pub escape_xml: bool,
    /// Each with its origin and its text.
    snippets: Texts<(String, Vec<u8>)>,
    options: Texts<Texts<Vec<u8>>>,
}

pub(super) fn escapes_xml(host: &Host) -> bool {
    host.0.service().is_some_and(|&EscapeXml(escape)| escape)
}

impl Settings {
    pub fn of(compiler: &Compiler) -> Self {
        let host = &compiler.host.0;
        let escape_xml = escapes_xml(&compiler.host);
        let has_site = compiler.dialect.front_end().settings.contains(&Setting::Site);
        let site = host.service::<Site>().filter(|_| has_site);
        let Site { snippets, options } = site.cloned().unwrap_or_default();
        let snippets = snippets
            .into_iter()
            .map(|(name, snippet)| (name, (snippet.origin, snippet.text)))
            .collect();
        Self { optimise: compiler.optimise, escape_xml, snippets, options }
    }

    /// `compiler` with these settings, and with `sources` as its only files.
    pub fn restore(self, compiler: &Compiler, sources: &[Arc<Source>]) -> Compiler {
        let optimise = self.optimise;
        let mut host = self.apply_to(&compiler.host);
        // The template's own name may also be that of a file that it includes, which comes later.
        let files = sources[1..].iter().map(|source| (source.name.clone(), source.clone()));
        host.0.files = Some(Arc::new(Included(files.collect())));
        compiler.clone().host(host).optimise(optimise)
    }

    fn apply_to(self, host: &Host) -> Host {
        let mut host = host.clone();
        host.0.provide(EscapeXml(self.escape_xml));
        let snippets = self
            .snippets
            .into_iter()
            .map(|(name, (origin, text))| (name, Snippet { heading: Vec::new(), origin, text }));
        host.0.provide(Site { snippets: snippets.collect(), options: self.options });
        host
    }
}

impl Compiler {
    /// Its host, with the ini files and the escaping that its template was compiled with.
    pub(crate) fn original_host(&self) -> Result<Host> {
        let Some(encoded) = &self.bundled_settings else { return Ok(Host::clone(&self.host)) };
        let settings =
            format::decode::<Settings>(encoded).map_err(|why| refusal("the bundle", why));
        Ok(settings?.apply_to(&self.host))
    }
}

struct Included(BTreeMap<String, Arc<Source>>);

impl Files for Included {
    fn open(&self, path: &[u8]) -> io::Result<Box<dyn File>> {
        let source = self.0.get(&utf8::spelled_out(path)).ok_or(io::ErrorKind::NotFound)?;
        Ok(Box::new(InMemory(source.text.clone())))
    }

    fn exists(&self, path: &[u8]) -> bool {
        self.open(path).is_ok()
    }

    fn list(&self, _: &[u8]) -> io::Result<Vec<Vec<u8>>> {
        Err(io::ErrorKind::NotFound.into())
    }
}
