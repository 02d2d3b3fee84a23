//! What every line of a session is rendered with.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;

use quintet::{Compiler, Dialect, Error, Host, Input, Records, Template};
use serde_json::value::RawValue;

use crate::cli::failure::{Done, Failure};
use crate::cli::flags::{CompilerFlags, DataFlags};
use crate::cli::inputs::{InputFlags, is_standard_stream};
use crate::records::read_text;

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

pub struct Session {
    inputs: InputFlags,
    pub dialect: Dialect,
    pub host: Host,
    pub fields: Fields,
    compiler: Compiler,
    /// The hit list's name and text. Each line's template lays the records out in its own way.
    hits: Option<(String, Vec<u8>)>,
}

/// Reads a file once, for it may be a pipe.
fn contents(path: &Path, limit: usize) -> Done<(String, Vec<u8>)> {
    if is_standard_stream(path) {
        return Err(Failure::Usage(
            "the standard input has the session's lines, so give a file".into(),
        ));
    }
    let (name, mut bytes) = (path.display().to_string(), Vec::new());
    let read = std::fs::File::open(path)
        .and_then(|file| file.take((limit as u64).saturating_add(1)).read_to_end(&mut bytes));
    read.map_err(|error| Error::unreadable(&name, error))?;
    Ok((name, bytes))
}

impl Session {
    pub fn new(flags: &CompilerFlags, data: &DataFlags) -> Done<Self> {
        let ((compiler, host), limits) = (flags.build_with_host(None)?, flags.limits());
        let empty = compiler.compile("", "")?;
        let hits = data.hits.as_deref().map(|path| contents(path, usize::MAX)).transpose()?;
        let mut session = Self {
            dialect: empty.dialect(),
            host,
            fields: Fields::new(),
            compiler,
            hits,
            inputs: data.inputs.clone(),
        };
        session.hits(&empty)?;
        if let Some(path) = &data.data {
            let (name, bytes) = contents(path, limits.record)?;
            Records::new(&empty).read_object(Input::reader(&name, &bytes[..]))?;
            let text = read_text(Input::reader(&name, &bytes[..]), limits.record)?;
            let unreadable = |why| Error::unreadable(&name, std::io::Error::other(why));
            session.fields = serde_json::from_slice(&text).map_err(unreadable)?;
        }
        Ok(session)
    }

    fn hits(&self, template: &Template) -> quintet::Result<Option<Records>> {
        let Some((name, bytes)) = &self.hits else { return Ok(None) };
        let mut hits = Records::new(template);
        hits.read(self.inputs.describe(Input::reader(name, &bytes[..]))?).map(|()| Some(hits))
    }

    pub fn render(&self, source: &[u8], host: &Host, fields: &Fields) -> Answer {
        let template = self.compiler.compile("<line>", source)?;
        let (hits, mut output) = (self.hits(&template)?, Vec::new());
        let mut renderer =
            hits.iter().fold(template.renderer().host(host), quintet::Renderer::hits);
        match fields.is_empty() {
            true => renderer.render(&(), &mut output)?,
            false => renderer.render(fields, &mut output)?,
        }
        Ok(output)
    }
}
