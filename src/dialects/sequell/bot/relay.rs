//! `!RELAY`, with which another bot says whom a line is from and how to answer it.

use super::first_word;

#[derive(Default)]
pub struct Relay<'l> {
    pub nick: Option<&'l str>,
    pub channel: Option<&'l str>,
    pub is_read_only: bool,
    prefix: &'l str,
    max_lines: Option<usize>,
}

impl<'l> Relay<'l> {
    /// Reads the options that follow `!RELAY`, and gives the line after them.
    pub fn read_options(&mut self, mut line: &'l str) -> Result<&'l str, String> {
        loop {
            let (option, rest) = first_word(line);
            let (value, after_value) = first_word(rest);
            line = match option {
                "--" => return Ok(rest),
                "-r" | "-readonly" => {
                    self.is_read_only = true;
                    line = rest;
                    continue;
                }
                _ if !option.starts_with('-') => return Ok(line),
                _ if value.is_empty() => return Err(format!("!RELAY {option} needs a value")),
                _ => after_value,
            };
            match option {
                "-nick" => self.nick = Some(value),
                "-channel" => self.channel = Some(value),
                "-prefix" => self.prefix = value,
                "-n" => {
                    let count = value.parse().ok().filter(|&count| count > 0);
                    self.max_lines = Some(count.ok_or("!RELAY -n needs a number above 0")?);
                }
                _ => {}
            }
        }
    }

    /// An answer's first lines, each with the prefix. An empty answer still has one line.
    pub fn lay_out(&self, answer: &[u8]) -> Vec<u8> {
        let lines = answer.strip_suffix(b"\n").unwrap_or(answer).split(|&byte| byte == b'\n');
        // IRC and many readers end a line at a lone CR too.
        let lines = lines
            .flat_map(|line| line.strip_suffix(b"\r").unwrap_or(line).split(|&byte| byte == b'\r'));
        let lines = lines.take(self.max_lines.unwrap_or(usize::MAX));
        lines.flat_map(|line| [self.prefix.as_bytes(), line, b"\n"]).flatten().copied().collect()
    }
}
