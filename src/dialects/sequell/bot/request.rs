//! Whom a line is from, and what it may do.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::value::{RawValue, to_raw_value};

use super::relay::Relay;
use crate::base::error::{Error, ErrorKind, Result};
use crate::engine::Compiler;
use crate::host::Host;

/// What errors call the line.
const LINE: &str = "<line>";

/// The variables, each as its JSON.
type Variables = BTreeMap<String, Box<RawValue>>;

#[derive(Clone)]
pub struct Request<'b> {
    compiler: &'b Compiler,
    host: Host,
    variables: Variables,
}

/// An argument whose value is `text`, whatever that holds.
pub fn literal(text: &str) -> String {
    format!("'{}'", text.replace('\\', "\\\\").replace('\'', "\\'"))
}

impl<'b> Request<'b> {
    pub fn new<T: Serialize + ?Sized>(compiler: &'b Compiler, data: &T) -> Result<Self> {
        let variables: Option<Variables> = serde_json::to_string(data)
            .and_then(|json| serde_json::from_str(&json))
            .map_err(|why| Error::new(ErrorKind::Data, format!("bad data for a line: {why}")))?;
        let mut variables = variables.unwrap_or_default();
        if let Some(nick) = variables.get("nick").cloned() {
            variables.entry("user".into()).or_insert(nick);
        }
        Ok(Self { compiler, host: Host::clone(&compiler.host), variables })
    }

    /// The request of the person whom a relay speaks for.
    pub fn relayed(mut self, relay: &Relay) -> Result<Self> {
        let is_believed = relay.nick.or(relay.channel).is_none()
            || self.ask("$(try (do (permit proxy) 1) 0)")? == b"1";
        for (name, value) in
            [("nick", relay.nick), ("user", relay.nick), ("channel", relay.channel)]
        {
            let json = |text| to_raw_value(text).expect("any string has a JSON form");
            self.variables.extend(value.map(|value| (name.into(), json(value))));
        }
        if !is_believed {
            self.variables.remove("authenticated");
        }
        if relay.is_read_only || !is_believed {
            self.host = self.host.read_only(true);
        }
        Ok(self)
    }

    /// The same request with no databases or commands, for code that must have no effect.
    #[cfg(feature = "sqlite")]
    pub fn powerless(&self) -> Self {
        Self { host: Host::new(), ..self.clone() }
    }

    #[cfg(feature = "sqlite")]
    pub fn is_private(&self) -> bool {
        self.variables.get("channel").is_some_and(|channel| channel.get() == r#""msg""#)
    }

    pub fn render(&self, source: &str) -> Result<Vec<u8>> {
        let (template, mut output) = (self.compiler.compile(LINE, source)?, Vec::new());
        template.renderer().host(&self.host).render(&self.variables, &mut output)?;
        Ok(output)
    }

    /// Renders a template that the bot has made up. It has no argument line to append, and its
    /// errors have no place to point at.
    pub fn ask(&self, source: &str) -> Result<Vec<u8>> {
        let mut request = self.clone();
        request.variables.remove("args");
        request.render(source).map_err(|error| match error.place() {
            Some(place) if place.file == LINE => error.without_place(),
            _ => error,
        })
    }

    pub fn ask_text(&self, source: &str) -> Result<String> {
        Ok(String::from_utf8_lossy(&self.ask(source)?).into_owned())
    }
}
