//! The lines of a session: edited at a terminal, or read from a pipe.

use std::io::{self, BufRead, BufReader, IsTerminal, Read};

use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use rustyline::error::ReadlineError;
use rustyline::{Behavior, Config, DefaultEditor};

use crate::base::command::Done;
use crate::base::error::Error;

pub enum Lines {
    Terminal { editor: Box<DefaultEditor>, prompt: String },
    Pipe { reader: Box<dyn BufRead>, max_length: usize },
}

/// A line without its ending.
#[derive(Default)]
pub struct Line {
    pub text: Vec<u8>,
    /// Why the text is only its start.
    pub fault: Option<String>,
}

fn unreadable(error: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Error {
    Error::unreadable("the input", io::Error::other(error))
}

impl Lines {
    pub fn open(prompt: String, max_length: usize) -> Done<Self> {
        if io::stdin().is_terminal() {
            // The prompt goes to the terminal, even if the answers go to a file.
            let config =
                Config::builder().auto_add_history(true).behavior(Behavior::PreferTerm).build();
            let editor = DefaultEditor::with_config(config).map_err(unreadable)?;
            return Ok(Self::Terminal { editor: editor.into(), prompt });
        }
        let mut stdin = io::stdin().lock();
        // Looking for a byte-order mark waits for three bytes, and a first line may be shorter.
        let (may_be_encoded, unmarked) = match stdin.fill_buf().map_err(unreadable)? {
            [0xEF | 0xFE | 0xFF, ..] => (true, None),
            [1..0x80, 0, ..] => (true, Some(UTF_16LE)),
            [0, 1..0x80, ..] => (true, Some(UTF_16BE)),
            _ => (false, None),
        };
        let mut decoder = DecodeReaderBytesBuilder::new();
        decoder.encoding(unmarked).strip_bom(true).utf8_passthru(true);
        let reader: Box<dyn BufRead> = match may_be_encoded {
            true => Box::new(BufReader::new(decoder.build(stdin))),
            false => Box::new(stdin),
        };
        Ok(Self::Pipe { reader, max_length })
    }

    /// `None` is the end of the input.
    pub fn read(&mut self) -> Done<Option<Line>> {
        match self {
            Self::Terminal { editor, prompt } => match editor.readline(prompt) {
                Ok(line) => Ok(Some(Line { text: line.into(), fault: None })),
                Err(ReadlineError::Interrupted) => Ok(Some(Line::default())),
                Err(ReadlineError::Eof) => Ok(None),
                Err(error) => Err(unreadable(error).into()),
            },
            Self::Pipe { reader, max_length } => {
                let (mut line, most) = (Vec::new(), (*max_length as u64).saturating_add(2));
                let length = reader.take(most).read_until(b'\n', &mut line).map_err(unreadable)?;
                if line.pop_if(|last| *last == b'\n').is_none() && length as u64 == most {
                    reader.skip_until(b'\n').map_err(unreadable)?;
                    let why = format!(
                        "the line is longer than {max_length} bytes, which --max-source sets"
                    );
                    return Ok(Some(Line { text: line, fault: Some(why) }));
                }
                line.pop_if(|last| *last == b'\r');
                Ok((length > 0).then_some(Line { text: line, fault: None }))
            }
        }
    }
}
