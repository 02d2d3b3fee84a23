//! Starting a REPL's session from its flags.

use std::io::Read;
use std::path::Path;

use crate::base::command::{Done, Failure};
use crate::base::error::Error;
use crate::cli::flags::{CompilerFlags, DataFlags};
use crate::cli::inputs::is_standard_stream;
use crate::engine::Template;
use crate::engine::session::{Fields, Session};
use crate::records::{Input, Records, read_text};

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

pub fn start(flags: &CompilerFlags, data: &DataFlags) -> Done<Session> {
    let compiler = flags.build(None)?;
    let empty = compiler.compile("", "")?;
    let hits = data.hits.as_deref().map(|path| contents(path, usize::MAX)).transpose()?;
    let inputs = data.inputs.clone();
    let read_hits = move |template: &Template| {
        let Some((name, bytes)) = &hits else { return Ok(None) };
        let mut hits = Records::new(template);
        hits.read(inputs.describe(Input::reader(name, &bytes[..]))?).map(|()| Some(hits))
    };
    // A bad hit list ends the session now, rather than failing every line.
    read_hits(&empty)?;
    let mut fields = Fields::new();
    if let Some(path) = &data.data {
        let limit = flags.limits().record;
        let (name, bytes) = contents(path, limit)?;
        Records::new(&empty).read_object(Input::reader(&name, &bytes[..]))?;
        let text = read_text(Input::reader(&name, &bytes[..]), limit)?;
        let unreadable = |why| Error::unreadable(&name, std::io::Error::other(why));
        fields = serde_json::from_slice(&text).map_err(unreadable)?;
    }
    Ok(Session::new(compiler, fields, Box::new(read_hits)))
}
