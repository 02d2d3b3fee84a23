//! A REPL whose lines go to a [`Bot`].

use serde_json::value::to_raw_value;

use super::bot::Bot;
use crate::base::error::Result;
use crate::engine::session::{Answer, Conversation, Fields, Session};

/// The variables that every line has, unless `--data` gives them.
const DEFAULT_FIELDS: [(&str, &str); 3] =
    [("nick", "anon"), ("bot", "quintet"), ("channel", "#repl")];

pub struct Repl {
    bot: Bot,
    fields: Fields,
}

impl Repl {
    pub fn new(session: &Session, trusts_relays: bool) -> Result<Self> {
        let mut fields = session.fields.clone();
        if let Some(user) = fields.get("user").cloned() {
            fields.entry("nick".into()).or_insert(user);
        }
        for (name, value) in DEFAULT_FIELDS {
            let value = to_raw_value(value).expect("any string has a JSON form");
            fields.entry(name.into()).or_insert(value);
        }
        Ok(Self { bot: Bot::new(session.compiler.clone())?.trust_relays(trusts_relays), fields })
    }
}

impl Conversation for Repl {
    fn answer(&self, line: &[u8], fault: Option<String>) -> Answer {
        let fault = fault.or_else(|| match str::from_utf8(line) {
            Err(_) => Some("the line is not UTF-8 text".into()),
            Ok(line) if line.contains('\r') => {
                Some("the line holds a CR: end lines with LF or CR LF".into())
            }
            Ok(_) => None,
        });
        self.bot.respond(&String::from_utf8_lossy(line), fault, &self.fields)
    }
}
