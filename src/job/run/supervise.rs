//! Holding a unit to its time limit even inside a library call, where no Lua hook runs.
//!
//! The unit runs on a thread of its own and sends its output here. All files are on this side, so
//! giving up on that thread leaves none behind.

use std::io::{self, Write};
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError, SyncSender};
use std::time::{Duration, Instant};

use super::execute::{Destination, Ended, execute, vanished};
use crate::job::Options;
use crate::job::plan::{Action, Target};
use crate::sandbox::Dependencies;
use crate::{Error, Result};

/// How long past the limit the engine has to stop by itself, which gives the better message.
const GRACE: Duration = Duration::from_millis(300);

/// As much as the main thread usually has. Lua's limits on nesting keep well within it.
pub(crate) const STACK_SIZE: usize = 8 << 20;

enum Message {
    Open(Option<Target>),
    Write(Vec<u8>),
    Timing(Option<String>),
    End(Ended),
}

struct Channel(SyncSender<Message>);

impl Write for Channel {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0
            .send(Message::Write(bytes.to_vec()))
            .map(|()| bytes.len())
            .map_err(|_| io::ErrorKind::BrokenPipe.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Destination for Channel {
    fn open(&mut self, target: Option<&Target>) -> Result<()> {
        self.0
            .send(Message::Open(target.cloned()))
            .map_err(|_| vanished())
    }

    fn timing(&mut self, document: Option<String>) {
        _ = self.0.send(Message::Timing(document));
    }
}

pub(crate) fn supervise(
    actions: &[Action],
    options: &Options,
    destination: &mut dyn Destination,
) -> Ended {
    let Some(timeout) = options.limits.timeout else {
        return execute(actions, options, destination);
    };
    relay(actions, options, timeout, destination).unwrap_or_else(|error| {
        let mut dependencies = Dependencies::default();
        for action in actions {
            if let Action::Render(crate::Input::File(path))
            | Action::Regenerate(path)
            | Action::Copy(path) = action
            {
                dependencies.look_at(path);
            }
        }
        (Err(error), dependencies)
    })
}

fn relay(
    actions: &[Action],
    options: &Options,
    timeout: Duration,
    destination: &mut dyn Destination,
) -> Result<Ended> {
    let (sender, receiver) = mpsc::sync_channel(4);
    let (own_actions, own_options) = (actions.to_vec(), options.clone());
    let work = move || {
        let mut channel = Channel(sender);
        let ended = execute(&own_actions, &own_options, &mut channel);
        _ = channel.0.send(Message::End(ended));
    };
    std::thread::Builder::new()
        .stack_size(STACK_SIZE)
        .spawn(work)
        .map_err(|cause| Error::io("start", Path::new("a thread"), cause))?;

    let mut running: Option<(String, Instant)> = None;
    loop {
        let allowed = running.as_ref().map_or(Duration::MAX, |(_, since)| {
            timeout
                .saturating_add(GRACE)
                .saturating_sub(since.elapsed())
        });
        match receiver.recv_timeout(allowed) {
            Ok(Message::Open(target)) => destination.open(target.as_ref())?,
            Ok(Message::Write(bytes)) => {
                let written = destination
                    .write_all(&bytes)
                    .and_then(|()| destination.flush());
                written.map_err(|cause| Error::from_io("write", Path::new("the output"), cause))?;
            }
            Ok(Message::Timing(document)) => running = document.map(|name| (name, Instant::now())),
            Ok(Message::End(ended)) => return Ok(ended),
            Err(RecvTimeoutError::Disconnected) => return Err(vanished()),
            Err(RecvTimeoutError::Timeout) => {
                let name = running.map(|(name, _)| name).unwrap_or_default();
                return Err(options.limits.time_error().note(format!(
                    "{name} is stuck in a library call, such as a pattern match or a command"
                )));
            }
        }
    }
}
