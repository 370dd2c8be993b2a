//! Running commands with their output in the right place, and ending the run.

use std::io::{ErrorKind::Interrupted, Read};
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};

use mlua::{FromLua, Table, Value};

use crate::engine::access::Power;
use crate::engine::failure::Outcome;
use crate::engine::runtime::Runtime;
use crate::engine::text::Text;
use crate::output::BATCH;
use crate::{Error, ErrorKind, paths};

/// How a command ended.
pub(in crate::engine) enum Ending {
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

pub(super) fn install(runtime: &Runtime, os: &Table) -> Outcome<()> {
    runtime.offer(os, "execute", |runtime, command: Option<Text>| {
        Ok(match runtime.run_command(&command.unwrap_or_default().0)? {
            Ending::Exit(status) => ((status == 0).then_some(true), "exit", status),
            Ending::Signal(signal) => (None, "signal", signal),
        })
    })?;
    runtime.offer(os, "exit", |runtime, status: Value| {
        let status = match status {
            Value::Nil => 0,
            Value::Boolean(success) => i64::from(!success),
            number => i64::from_lua(number, &runtime.lua())?,
        };
        Outcome::<()>::Err(runtime.exit(status).into())
    })
}

impl Runtime {
    /// Runs a shell command, whose standard output becomes part of the document's.
    pub(in crate::engine) fn run_command(&self, command: &[u8]) -> Outcome<Ending> {
        self.access.require(Power::Process)?;
        self.flush()?;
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
        let mut copy = |mut pipe: std::process::ChildStdout| {
            let mut batch = vec![0; BATCH];
            loop {
                match pipe.read(&mut batch) {
                    Ok(0) => return Ok(()),
                    Ok(length) => self.write(&batch[..length], &|_| self.current_origin())?,
                    Err(cause) if cause.kind() == Interrupted => {}
                    Err(cause) => return Err(failed(cause)),
                }
                self.budget.check_time()?;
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

    /// The error that unwinds the document. Even status 0 takes that way, as far as the engine.
    pub(in crate::engine) fn exit(&self, status: i64) -> Error {
        // The system keeps eight bits, and a failure must not come out as a success.
        let status = u8::try_from(status).unwrap_or(u8::MAX);
        self.budget.abort(Error::new(
            ErrorKind::Exit(status.into()),
            format!("the document ended the run with status {status}"),
        ))
    }
}
