//! A session as the Sequell bot would hold it.

#[cfg(feature = "sqlite")]
mod definitions;
mod relay;

use quintet_vm::dialects::sequell::commands::SIGILS;
use serde_json::value::{RawValue, to_raw_value};

use self::relay::Relay;
use super::flags::SequellFlags;
use crate::base::command::Done;
#[cfg(feature = "sqlite")]
use crate::dialects::sequell::{DefinitionKind, UserDb};
use crate::engine::session::{Answer, Conversation, Fields, Refusal, Session};
use crate::host::Host;

/// The variables that every line has, unless `--data` gives them.
const DEFAULT_FIELDS: [(&str, &str); 3] =
    [("nick", "anon"), ("bot", "quintet"), ("channel", "#repl")];

pub struct Bot<'s> {
    session: &'s Session,
    host: Host,
    fields: Fields,
    #[cfg(feature = "sqlite")]
    pub stored: UserDb,
    is_read_only: bool,
    trusts_relays: bool,
}

/// Whom a line is from, and what it may do.
pub struct Request {
    host: Host,
    fields: Fields,
}

pub fn first_word(line: &str) -> (&str, &str) {
    let line = line.trim_ascii();
    let (word, rest) =
        line.split_once(|next: char| next.is_ascii_whitespace()).unwrap_or((line, ""));
    (word, rest.trim_ascii_start())
}

/// An argument whose value is `text`, whatever that holds.
pub fn literal(text: &str) -> String {
    format!("'{}'", text.replace('\\', "\\\\").replace('\'', "\\'"))
}

fn check_text(line: &[u8]) -> Result<(), String> {
    match str::from_utf8(line) {
        Err(_) => Err("the line is not UTF-8 text".into()),
        Ok(line) if line.contains('\r') => {
            Err("the line holds a CR: end lines with LF or CR LF".into())
        }
        Ok(_) => Ok(()),
    }
}

fn json(text: &str) -> Box<RawValue> {
    to_raw_value(text).expect("any string has a JSON form")
}

impl<'s> Bot<'s> {
    pub fn new(session: &'s Session, flags: &SequellFlags, trusts_relays: bool) -> Done<Self> {
        let (host, mut fields) = (session.host.clone(), session.fields.clone());
        #[cfg(feature = "sqlite")]
        let stored = flags.userdb()?.map_or_else(UserDb::in_memory, Ok)?;
        #[cfg(feature = "sqlite")]
        let host = host.userdb(stored.clone());
        if let Some(user) = fields.get("user").cloned() {
            fields.entry("nick".into()).or_insert(user);
        }
        for (name, value) in DEFAULT_FIELDS {
            fields.entry(name.into()).or_insert_with(|| json(value));
        }
        let nick = fields["nick"].clone();
        fields.entry("user".into()).or_insert(nick);
        Ok(Self {
            session,
            host,
            fields,
            #[cfg(feature = "sqlite")]
            stored,
            is_read_only: flags.read_only,
            trusts_relays,
        })
    }

    fn request(&self, relay: &Relay) -> Request {
        let mut fields = self.fields.clone();
        for (name, value) in
            [("nick", relay.nick), ("user", relay.nick), ("channel", relay.channel)]
        {
            fields.extend(value.map(|value| (name.into(), json(value))));
        }
        let is_unvouched = relay.nick.or(relay.channel).is_some() && !self.trusts_relays;
        let host =
            self.host.clone().read_only(self.is_read_only || relay.is_read_only || is_unvouched);
        Request { host, fields }
    }

    /// Renders a template that the session has made up, whose errors have no place to point at.
    pub fn ask(&self, source: &str, request: &Request) -> Answer {
        self.render(source, request).map_err(|refusal| match refusal {
            Refusal::Engine(error) if error.place().is_some_and(|place| place.file == "<line>") => {
                let help = error.help().map(|help| format!(" ({help})")).unwrap_or_default();
                format!("{}{help}", error.message()).into()
            }
            other => other,
        })
    }

    fn render(&self, source: &str, request: &Request) -> Answer {
        self.session.render(source.as_bytes(), &request.host, &request.fields)
    }

    fn run(&self, line: &str, request: &Request) -> Answer {
        let name = first_word(line).0.to_lowercase();
        match name.as_bytes() {
            #[cfg(feature = "sqlite")]
            b"!fn" => self.define(DefinitionKind::Function, first_word(line).1, request),
            #[cfg(feature = "sqlite")]
            b"!cmd" => self.define(DefinitionKind::Command, first_word(line).1, request),
            [b'?', b'?', ..] => self.query(line.trim_ascii()[2..].trim_ascii(), request),
            _ if self.is_command(&name)? => {
                self.ask(&format!("$(exec {})", literal(line)), request)
            }
            _ => self.render(line, request),
        }
    }

    /// `$` and `\` are sigils, but a line that starts with one is far more often a template.
    fn is_command(&self, name: &str) -> crate::base::error::Result<bool> {
        #[cfg(feature = "sqlite")]
        if self.stored.get(DefinitionKind::Command, name)?.is_some() {
            return Ok(true);
        }
        Ok(name
            .bytes()
            .next()
            .is_some_and(|first| SIGILS.contains(&first) && !b"$\\".contains(&first)))
    }

    fn query(&self, query: &str, request: &Request) -> Answer {
        let expanded = self.ask(&format!("$(eval {})", literal(query)), request)?;
        let query = literal(&String::from_utf8_lossy(&expanded));
        let missing = format!("(concat 'The LearnDB has no entry for ' {query} .)");
        self.ask(&format!("$(or (ldb-lookup {query}) {missing})"), request)
    }
}

impl Conversation for Bot<'_> {
    fn answer(&self, line: &[u8], fault: Option<String>) -> Answer {
        let (checked, line) =
            (fault.map_or_else(|| check_text(line), Err), String::from_utf8_lossy(line));
        let mut relay = Relay::default();
        let ("!RELAY", rest) = first_word(&line) else {
            checked?;
            return self.run(&line, &self.request(&relay));
        };
        let answer =
            relay.read_options(rest).and_then(|line| checked.map(|()| line)).map_err(Refusal::from);
        // The other bot waits for a line with its prefix, so an error is an answer too.
        Ok(relay.lay_out(&match answer.and_then(|line| self.run(line, &self.request(&relay))) {
            Ok(text) => text,
            Err(Refusal::Engine(error)) => format!("error: {}", error.message()).into(),
            Err(Refusal::Plain(message)) => format!("error: {message}").into(),
        }))
    }
}
