//! What every line of a REPL is rendered with.

use std::collections::BTreeMap;

use serde_json::value::RawValue;

use super::{Compiler, Renderer, Template};
use crate::base::dialect::Dialect;
use crate::base::error::{Error, Result};
use crate::host::Host;
use crate::records::Records;

/// Why a line has no answer. The session goes on.
pub enum Refusal {
    Engine(Error),
    Plain(String),
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self::Engine(error)
    }
}

impl From<String> for Refusal {
    fn from(message: String) -> Self {
        Self::Plain(message)
    }
}

pub type Answer = Result<Vec<u8>, Refusal>;

/// The variables, each as its JSON.
pub type Fields = BTreeMap<String, Box<RawValue>>;

/// What answers the lines of a session.
pub trait Conversation {
    /// `fault` says why the line was not read whole.
    fn answer(&self, line: &[u8], fault: Option<String>) -> Answer;
}

/// Reads the hit list for a template. Each line's template lays the records out in its own way.
pub type ReadHits = Box<dyn Fn(&Template) -> Result<Option<Records>>>;

pub struct Session {
    pub dialect: Dialect,
    pub host: Host,
    pub fields: Fields,
    compiler: Compiler,
    read_hits: ReadHits,
}

impl Conversation for &Session {
    fn answer(&self, line: &[u8], fault: Option<String>) -> Answer {
        match fault {
            None => self.render(line, &self.host, &self.fields),
            Some(fault) => Err(fault.into()),
        }
    }
}

impl Session {
    pub fn new(compiler: Compiler, fields: Fields, read_hits: ReadHits) -> Self {
        let host = Host::clone(&compiler.host);
        Self { dialect: compiler.dialect, host, fields, compiler, read_hits }
    }

    pub fn render(&self, source: &[u8], host: &Host, fields: &Fields) -> Answer {
        let template = self.compiler.compile("<line>", source)?;
        let (hits, mut output) = ((self.read_hits)(&template)?, Vec::new());
        let mut renderer = hits.iter().fold(template.renderer().host(host), Renderer::hits);
        match fields.is_empty() {
            true => renderer.render(&(), &mut output)?,
            false => renderer.render(fields, &mut output)?,
        }
        Ok(output)
    }
}
