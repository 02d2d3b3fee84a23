//! What every line of a REPL is rendered with.

use std::collections::BTreeMap;

use serde_json::value::RawValue;

use super::{Compiler, Renderer, Template};
use crate::base::dialect::Dialect;
use crate::base::error::{Error, ErrorKind, Result};
use crate::records::Records;

/// An error does not end the session.
pub type Answer = Result<Vec<u8>>;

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
    pub fields: Fields,
    pub compiler: Compiler,
    read_hits: ReadHits,
}

impl Conversation for &Session {
    fn answer(&self, line: &[u8], fault: Option<String>) -> Answer {
        match fault {
            None => self.render(line),
            Some(fault) => Err(Error::new(ErrorKind::Data, fault)),
        }
    }
}

impl Session {
    pub fn new(compiler: Compiler, fields: Fields, read_hits: ReadHits) -> Self {
        Self { dialect: compiler.dialect, fields, compiler, read_hits }
    }

    fn render(&self, source: &[u8]) -> Answer {
        let template = self.compiler.compile("<line>", source)?;
        let (hits, mut output) = ((self.read_hits)(&template)?, Vec::new());
        let mut renderer = hits.iter().fold(template.renderer(), Renderer::hits);
        match self.fields.is_empty() {
            true => renderer.render(&(), &mut output)?,
            false => renderer.render(&self.fields, &mut output)?,
        }
        Ok(output)
    }
}
