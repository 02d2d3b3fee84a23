//! The programs that `--command` allows.

use std::collections::HashMap;
use std::io::{self, ErrorKind, Read};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use crate::dialects::sequell::{CommandLine, Commands};

/// How often a program that has closed its output is checked on.
const POLL: Duration = Duration::from_micros(500);

pub struct Programs {
    pub by_name: HashMap<String, PathBuf>,
    pub timeout: Duration,
    pub max_output: usize,
}

impl Programs {
    fn output_of(&self, child: &mut Child) -> io::Result<Vec<u8>> {
        let (start, (sender, receiver)) = (Instant::now(), mpsc::channel());
        let stdout = child.stdout.take().expect("the output is piped");
        let mut stdout = stdout.take((self.max_output as u64).saturating_add(1));
        // It is never joined: something that the program started may keep the pipe open.
        thread::Builder::new().spawn(move || {
            let mut output = Vec::new();
            sender.send(stdout.read_to_end(&mut output).map(|_| output))
        })?;
        let too_slow = || {
            let why = format!("it ran for over {:?}, which --command-timeout sets", self.timeout);
            io::Error::new(ErrorKind::TimedOut, why)
        };
        let output = receiver.recv_timeout(self.timeout).map_err(|_| too_slow())??;
        if output.len() > self.max_output {
            let why =
                format!("it printed over {} bytes, which --command-output sets", self.max_output);
            return Err(io::Error::new(ErrorKind::FileTooLarge, why));
        }
        loop {
            match child.try_wait()? {
                Some(status) if status.success() => return Ok(output),
                Some(status) => return Err(io::Error::other(status.to_string())),
                None if start.elapsed() > self.timeout => return Err(too_slow()),
                None => thread::sleep(POLL),
            }
        }
    }
}

impl Commands for Programs {
    fn has(&self, name: &str) -> bool {
        self.by_name.contains_key(name)
    }

    fn run(&self, line: CommandLine) -> io::Result<Vec<u8>> {
        let program = self.by_name.get(line.name).ok_or(ErrorKind::NotFound)?;
        let mut command = Command::new(program);
        command.args(line.words).stdin(Stdio::null()).stdout(Stdio::piped());
        let cannot_start =
            |why| io::Error::other(format!("cannot start {}: {why}", program.display()));
        let mut child = command.spawn().map_err(cannot_start)?;
        self.output_of(&mut child).inspect_err(|_| {
            child.kill().and_then(|()| child.wait()).ok();
        })
    }
}
