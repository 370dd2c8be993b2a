//! Running a command for a document.

use std::fmt;
use std::io::{ErrorKind::Interrupted, Read, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, ExitStatus, Stdio};

use super::Budget;
use crate::output::BATCH;
use crate::text::paths;
use crate::{Error, Result};

/// How a command ended.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Ending {
    Exit(i64),
    Signal(i64),
}

impl Ending {
    pub fn of(status: ExitStatus) -> Self {
        #[cfg(unix)]
        if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&status) {
            return Self::Signal(signal.into());
        }
        Self::Exit(status.code().unwrap_or(1).into())
    }

    /// What m4's `sysval` gives.
    pub fn m4_status(&self) -> i64 {
        match self {
            Self::Exit(status) => *status,
            Self::Signal(signal) => signal << 8,
        }
    }
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Exit(status) => write!(f, "exited with status {status}"),
            Self::Signal(signal) => write!(f, "was ended by signal {signal}"),
        }
    }
}

/// The system's shell, about to run `line`.
#[cfg(not(windows))]
pub(crate) fn shell(line: &[u8]) -> Command {
    let mut shell = Command::new("/bin/sh");
    shell.arg("-c").arg(paths::from_bytes(line));
    shell
}

/// The system's shell, about to run `line`.
#[cfg(windows)]
pub(crate) fn shell(line: &[u8]) -> Command {
    use std::os::windows::process::CommandExt;
    // `cmd` knows no backslash escapes. With `/S` it drops the outer quotes, and takes the rest as it is.
    let quoted = paths::from_bytes(&[b"\"", line, b"\""].concat());
    let mut shell = Command::new("cmd");
    shell.args(["/S", "/C"]).raw_arg(quoted);
    shell
}

/// Starts `command`, which the time limit ends along with the document. The caller has the
/// [`Power::Process`](super::Power::Process).
pub(crate) fn start(command: &mut Command, budget: &Budget) -> Result<Child> {
    budget.check_time()?;
    let child = match budget.watchdog() {
        Some(watchdog) => watchdog.start(command),
        None => command.spawn(),
    };
    child.map_err(|cause| Error::io("run", Path::new(command.get_program()), cause))
}

/// Runs `command` to its end, with `input` if there is some, and hands its standard output to
/// `output` as it comes.
pub(crate) fn run(
    command: &mut Command,
    input: Option<Vec<u8>>,
    budget: &Budget,
    output: &mut dyn FnMut(&[u8]) -> Result<()>,
) -> Result<Ending> {
    if input.is_some() {
        command.stdin(Stdio::piped());
    }
    let mut child = start(command.stdout(Stdio::piped()), budget)?;
    let failed = |cause| Error::io("run", Path::new(command.get_program()), cause);
    // A command may write much before it reads, and need not read it all.
    let feed = |(mut pipe, input): (std::process::ChildStdin, Vec<u8>)| {
        let feeder = std::thread::Builder::new().spawn(move || pipe.write_all(&input));
        feeder.map(drop).map_err(failed)
    };
    let mut copy = |mut pipe: ChildStdout| {
        let mut batch = vec![0; BATCH];
        loop {
            match pipe.read(&mut batch) {
                Ok(0) => return Ok(()),
                Ok(length) => output(&batch[..length])?,
                Err(cause) if cause.kind() == Interrupted => {}
                Err(cause) => return Err(failed(cause)),
            }
            budget.check_time()?;
        }
    };
    let fed = child.stdin.take().zip(input).map_or(Ok(()), feed);
    let copied = fed
        .and_then(|()| child.stdout.take().map_or(Ok(()), &mut copy))
        .inspect_err(|_| _ = child.kill());
    let status = child.wait().map_err(failed);
    budget.check_time()?;
    Ok(Ending::of(copied.and(status)?))
}

/// [`run`] for a line of the shell, which shares standard input.
pub(crate) fn run_shell(
    line: &[u8],
    budget: &Budget,
    output: &mut dyn FnMut(&[u8]) -> Result<()>,
) -> Result<Ending> {
    run(&mut shell(line), None, budget, output)
}
