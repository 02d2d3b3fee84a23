//! Values that every render shares.

use std::sync::Arc;

use quintet_vm::{Bump, Record};
use serde::Serialize;

use crate::base::error::Result;
use crate::host::Host;
use crate::records::{Records, Wanted, filled_in, to_json};

/// The host's service that holds them, as the members of a JSON object. A later member wins.
#[derive(Clone)]
pub(crate) struct Globals(Arc<[u8]>);

impl Host {
    /// Gives every render a field, where its own data has none of that name. It fails if the value
    /// cannot be serialised.
    ///
    /// ```
    /// use quintet::{Compiler, Dialect, Host};
    ///
    /// let host = Host::new().global("site", "Atlas")?;
    /// let template = Compiler::new(Dialect::SigMath).host(host).compile("t", "{{ $page }} | {{ $site }}")?;
    /// assert_eq!(template.render(&serde_json::json!({"page": "Maps"}))?, b"Maps | Atlas");
    /// # Ok::<(), quintet::Error>(())
    /// ```
    pub fn global<T: Serialize + ?Sized>(mut self, name: &str, value: &T) -> Result<Self> {
        let earlier = self.globals().map(|globals| [&globals.0[..], b","].concat());
        let parts = [earlier.unwrap_or_default(), to_json(name)?, b":".into(), to_json(value)?];
        self.0.provide(Globals(parts.concat().into()));
        Ok(self)
    }

    pub(crate) fn globals(&self) -> Option<&Globals> {
        self.0.service()
    }
}

impl Globals {
    /// One record.
    pub fn laid_out(&self, wanted: &Arc<Wanted>) -> Result<Records> {
        let mut records = Records::of(wanted.clone());
        records.push_json("the globals", &[b"{", &self.0[..], b"}"].concat()).map(|()| records)
    }
}

/// Adds globals to the records of one template, and keeps the last ones laid out.
#[derive(Default)]
pub(super) struct GlobalsCache {
    laid_out: Option<(Globals, Records)>,
    arena: Bump,
}

impl GlobalsCache {
    pub fn add_to<'a>(
        &'a mut self,
        record: Option<Record<'a>>,
        globals: &Globals,
        wanted: &Arc<Wanted>,
    ) -> Result<Record<'a>> {
        let known = self.laid_out.take().filter(|(known, _)| Arc::ptr_eq(&known.0, &globals.0));
        let records = known.map_or_else(|| globals.laid_out(wanted), |(_, records)| Ok(records))?;
        let (_, records) = self.laid_out.insert((globals.clone(), records));
        let shared = records.laid_out_for(wanted)?[0];
        self.arena.reset();
        Ok(record.map_or(shared, |record| filled_in(wanted, record, shared, &self.arena)))
    }
}
