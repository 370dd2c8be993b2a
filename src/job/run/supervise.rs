//! Holding work to its limits even inside a library call, which asks for neither time nor memory.
//!
//! The work runs on a thread of its own and sends its output here. All open files are on this side,
//! so giving up on that thread leaves none behind.

use std::io::{self, Write};
use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::execute::{Destination, Ended};
use crate::job::plan::Target;
use crate::sandbox::{Dependencies, meter};
use crate::{Error, ErrorKind, Limits, Result};

/// How long past the limit the engine has to stop by itself, which gives the better message.
const GRACE: Duration = Duration::from_millis(300);

/// As much as the main thread usually has. Lua's limits on nesting keep well within it.
pub(crate) const STACK_SIZE: usize = 8 << 20;

/// How many times the memory limit the threads that were stopped may keep before no more start.
const MOST_LOST: usize = 8;
/// What is set aside under `ulimit -v` for reporting that all else is used up.
const RESERVE: usize = 2 << 20;

enum Message<T> {
    Open(Option<Target>),
    Write(Vec<u8>),
    /// Asks for a word when all before it is written.
    Flush(SyncSender<()>),
    Timing(Option<String>),
    OutOfMemory,
    End(Ended<T>),
}

struct Channel<T> {
    sender: SyncSender<Message<T>>,
    is_file: bool,
}

impl<T> Channel<T> {
    fn send(&self, message: impl FnOnce() -> Message<T>) -> io::Result<()> {
        meter::uncounted(|| {
            self.sender
                .send(message())
                .map_err(|_| io::ErrorKind::BrokenPipe.into())
        })
    }
}

impl<T> Write for Channel<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.send(|| Message::Write(bytes.to_vec()))
            .map(|()| bytes.len())
    }

    /// A command that the document starts next may write to the same terminal or pipe.
    fn flush(&mut self) -> io::Result<()> {
        if self.is_file {
            return Ok(());
        }
        meter::uncounted(|| {
            let (sender, written) = mpsc::sync_channel(1);
            self.send(|| Message::Flush(sender))?;
            written.recv().map_err(|_| io::ErrorKind::BrokenPipe.into())
        })
    }
}

impl<T> Destination for Channel<T> {
    fn open(&mut self, target: Option<&Target>) -> Result<()> {
        self.is_file = target.is_some();
        self.send(|| Message::Open(target.cloned()))
            .map_err(|_| vanished())
    }

    fn timing(&mut self, document: Option<&str>) {
        _ = self.send(|| Message::Timing(document.map(str::to_owned)));
    }
}

/// The error for a worker that ended without a word, which only a panic in a host function does.
fn vanished() -> Error {
    Error::new(
        ErrorKind::Runtime,
        "the thread that ran the document has ended",
    )
}

/// The limit that real allocations are held to, if they are counted.
fn counted_memory(limits: &Limits) -> Option<usize> {
    limits.memory().filter(|_| meter::is_available())
}

/// Whether [`supervise`] would make a difference.
pub(crate) fn is_needed(limits: &Limits) -> bool {
    limits.timeout.is_some() || counted_memory(limits).is_some()
}

pub(crate) fn supervise<T: Send + 'static>(
    limits: &Limits,
    destination: &mut dyn Destination,
    work: impl FnOnce(&mut dyn Destination) -> Ended<T> + Send + 'static,
) -> Ended<T> {
    let seen = Arc::default();
    let seen_so_far = || {
        let seen: &Mutex<Dependencies> = &seen;
        seen.lock().unwrap_or_else(PoisonError::into_inner).clone()
    };
    start(limits, Arc::clone(&seen), work)
        .and_then(|receiver| relay(&receiver, limits, destination, &seen_so_far))
        .unwrap_or_else(|error| (Err(error), seen_so_far()))
}

fn start<T: Send + 'static>(
    limits: &Limits,
    seen: Arc<Mutex<Dependencies>>,
    work: impl FnOnce(&mut dyn Destination) -> Ended<T> + Send + 'static,
) -> Result<Receiver<Message<T>>> {
    let memory = counted_memory(limits);
    let is_too_much = |limit: usize| meter::lost() > limit.max(32 << 20).saturating_mul(MOST_LOST);
    let system = Limits::system_memory();
    let is_too_little = |left: usize| meter::lost() > 0 && left < 4 * STACK_SIZE;
    if memory.is_some_and(is_too_much) || system.is_some_and(is_too_little) {
        let message =
            "no more documents are rendered, since too many have been stopped at the memory limit";
        return Err(Error::new(ErrorKind::Limit, message).hint("mend those, and start iperl again"));
    }
    let (sender, receiver) = mpsc::sync_channel(4);
    let run = move || {
        Dependencies::copy_to(seen);
        if let Some(limit) = memory {
            let sender = sender.clone();
            let reserve = Vec::<u8>::with_capacity(system.map_or(0, |_| RESERVE));
            meter::start(limit, move || {
                drop(std::hint::black_box(reserve));
                _ = sender.send(Message::OutOfMemory);
            });
        }
        let mut channel = Channel {
            sender,
            is_file: false,
        };
        let ended = work(&mut channel);
        meter::finish();
        _ = channel.send(|| Message::End(ended));
    };
    std::thread::Builder::new()
        .stack_size(STACK_SIZE)
        .spawn(run)
        .map_err(|cause| Error::io("start", Path::new("a thread"), cause))?;
    Ok(receiver)
}

fn relay<T>(
    receiver: &Receiver<Message<T>>,
    limits: &Limits,
    destination: &mut dyn Destination,
    seen_so_far: &dyn Fn() -> Dependencies,
) -> Result<Ended<T>> {
    let allowed = limits
        .timeout
        .map_or(Duration::MAX, |timeout| timeout.saturating_add(GRACE));
    let failed = |cause| Error::from_io("write", Path::new("the output"), cause);
    // Only the time spent waiting for the document is its own. A slow reader's is not.
    let (mut running, mut used) = (None, Duration::ZERO);
    loop {
        let since = Instant::now();
        let message = receiver.recv_timeout(match running {
            Some(_) => allowed.saturating_sub(used),
            None => Duration::MAX,
        });
        used += since.elapsed();
        match message {
            Ok(Message::Open(target)) => destination.open(target.as_ref())?,
            Ok(Message::Write(bytes)) => destination.write_all(&bytes).map_err(failed)?,
            Ok(Message::Flush(written)) => {
                destination.flush().map_err(failed)?;
                _ = written.send(());
            }
            Ok(Message::Timing(document)) => (running, used) = (document, Duration::ZERO),
            Ok(Message::End(ended)) => return Ok(ended),
            Ok(Message::OutOfMemory) => {
                let seen = seen_so_far();
                let last = seen.files().last().map(|file| file.display().to_string());
                let notes = [
                    last.filter(|last| Some(last) != running.as_ref())
                        .map(|file| format!("the last file that was read is {file}")),
                    running.map(|name| format!("{name} was stopped in a library call")),
                ];
                let notes = notes.into_iter().rev().flatten();
                return Err(notes.fold(limits.memory_error(), Error::note));
            }
            Err(RecvTimeoutError::Disconnected) => return Err(vanished()),
            Err(RecvTimeoutError::Timeout) => {
                let name = running.unwrap_or_default();
                return Err(limits.time_error().note(format!(
                    "{name} is stuck in a library call, such as a pattern match"
                )));
            }
        }
    }
}
