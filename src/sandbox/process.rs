//! Running a shell command for a document.

use std::io::{ErrorKind::Interrupted, Read};
use std::path::Path;
use std::process::{ChildStdout, Command, ExitStatus, Stdio};

use super::Budget;
use crate::output::BATCH;
use crate::text::paths;
use crate::{Error, Result};

/// How a command ended.
pub(crate) enum Ending {
    Exit(i64),
    Signal(i64),
}

impl Ending {
    fn of(status: ExitStatus) -> Self {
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

/// Runs `command`, and hands its standard output to `output` as it comes. The caller has the
/// [`Power::Process`](super::Power::Process).
pub(crate) fn run_shell(
    command: &[u8],
    budget: &Budget,
    output: &mut dyn FnMut(&[u8]) -> Result<()>,
) -> Result<Ending> {
    let (shell, flag) = if cfg!(windows) {
        ("cmd", "/C")
    } else {
        ("/bin/sh", "-c")
    };
    let failed = |cause| Error::io("run", Path::new(shell), cause);
    let mut child = Command::new(shell)
        .arg(flag)
        .arg(paths::from_bytes(command))
        .stdout(Stdio::piped())
        .spawn()
        .map_err(failed)?;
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
    let copied = child
        .stdout
        .take()
        .map_or(Ok(()), &mut copy)
        .inspect_err(|_| _ = child.kill());
    let status = child.wait().map_err(failed);
    Ok(Ending::of(copied.and(status)?))
}
