//! The programs that `--command` allows.

use std::collections::HashMap;
use std::io::{self, ErrorKind, Read};
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use crate::batch::output::signals;
use crate::dialects::sequell::{CommandLine, Commands};

/// How often a program that has closed its output is checked on.
const POLL: Duration = Duration::from_micros(500);

/// The programs that are running. Each leads a process group, which holds all that it starts.
fn running() -> MutexGuard<'static, Vec<u32>> {
    static RUNNING: Mutex<Vec<u32>> = Mutex::new(Vec::new());
    RUNNING.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(unix)]
fn kill_group(leader: u32) {
    use rustix::process::{Pid, Signal, kill_process_group};
    if let Some(leader) = leader.try_into().ok().and_then(Pid::from_raw) {
        kill_process_group(leader, Signal::KILL).ok();
    }
}

#[cfg(not(unix))]
fn kill_group(_leader: u32) {}

/// A terminal's Ctrl-C does not reach other groups, so they are ended along with this process.
fn kill_all_groups() {
    let running = running();
    running.iter().copied().for_each(kill_group);
    // The process is about to end, and no program may start meanwhile.
    std::mem::forget(running);
}

fn start(command: &mut Command) -> io::Result<Child> {
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(command, 0);
    signals::also_on_signals(kill_all_groups);
    let mut running = running();
    command.spawn().inspect(|child| running.push(child.id()))
}

pub struct Programs {
    pub by_name: HashMap<String, PathBuf>,
    pub timeout: Duration,
    pub max_output: usize,
}

impl Programs {
    fn output_of(&self, child: &mut Child) -> io::Result<(ExitStatus, Vec<u8>)> {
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
                Some(status) => return Ok((status, output)),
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
        command.envs([
            ("QUINTET_LINE", line.rest),
            ("QUINTET_NICK", line.nick),
            ("QUINTET_CHANNEL", line.channel),
            ("QUINTET_READ_ONLY", if line.read_only { "1" } else { "" }),
        ]);
        let failed = |why| io::Error::other(format!("`{}` failed: {why}", line.name));
        let mut child = start(&mut command)
            .map_err(|why| failed(format!("cannot start {}: {why}", program.display())))?;
        let ending = self.output_of(&mut child).inspect_err(|_| {
            kill_group(child.id());
            child.kill().and_then(|()| child.wait()).ok();
        });
        running().retain(|&leader| leader != child.id());
        match ending? {
            (status, output) if status.success() => Ok(output),
            (status, output) if output.trim_ascii().is_empty() => Err(failed(status.to_string())),
            (_, output) => Err(io::Error::other(String::from_utf8_lossy(output.trim_ascii()))),
        }
    }
}
