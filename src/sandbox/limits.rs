//! Bounds on what documents may do.

use std::time::Duration;

use super::meter;
use crate::{Error, ErrorKind, Result};

/// What documents may do. The default trusts them with everything.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Forbids processes, file writes, the environment, native code and `debug`, and allows reads
    /// only below the document's folder and the include folders.
    pub safe: bool,
    /// How long each document may run.
    ///
    /// An [`Engine`](crate::Engine) checks this between Lua instructions. A [`Job`](crate::Job)
    /// also gives up on a single library call that does not return.
    pub timeout: Option<Duration>,
    /// How many bytes documents may hold.
    ///
    /// Lua's heap is counted exactly. What iperl holds beside it is estimated, and a parser can
    /// take several times its estimate, unless the documents run in a [`Job`](crate::Job) and the
    /// program's allocator calls [`count_allocation`](crate::count_allocation).
    pub max_memory: Option<usize>,
}

impl Limits {
    /// For documents that are not trusted: safe mode, 10 seconds and 512 MiB.
    pub fn safe() -> Self {
        Self {
            safe: true,
            timeout: Some(Duration::from_secs(10)),
            max_memory: Some(512 << 20),
        }
    }

    /// What all documents together may hold under `ulimit -v`. The rest of the address space is
    /// for code, stacks, and what the allocator has reserved.
    pub(crate) fn system_memory() -> Option<usize> {
        address_space().map(|bytes| bytes.saturating_sub(meter::lost()) / 3)
    }

    /// The limit on memory that holds.
    pub(crate) fn memory(&self) -> Option<usize> {
        [self.max_memory, Self::system_memory()]
            .into_iter()
            .flatten()
            .min()
    }

    /// Fails if `bytes` are more than that, or if what this thread has allocated is.
    pub(crate) fn check_memory(&self, bytes: usize) -> Result<()> {
        if self
            .memory()
            .is_some_and(|limit| bytes.max(meter::used()) > limit)
        {
            Err(self.memory_error())
        } else {
            Ok(())
        }
    }

    pub(crate) fn memory_error(&self) -> Error {
        match self
            .max_memory
            .filter(|&bytes| Some(bytes) == self.memory())
        {
            Some(bytes) => Error::new(
                ErrorKind::Limit,
                format!("the memory limit of {} MiB is used up", bytes >> 20),
            )
            .hint("`--max-memory MIB` sets it"),
            None => Error::new(ErrorKind::Limit, "the system's limit on memory is reached"),
        }
    }

    pub(crate) fn time_error(&self) -> Error {
        let seconds = self.timeout.unwrap_or_default().as_secs_f64();
        Error::new(
            ErrorKind::Limit,
            format!("the time limit of {seconds} s is used up"),
        )
        .hint("`--timeout SECONDS` sets it")
    }
}

#[cfg(unix)]
fn address_space() -> Option<usize> {
    usize::try_from(rustix::process::getrlimit(rustix::process::Resource::As).current?).ok()
}

#[cfg(not(unix))]
fn address_space() -> Option<usize> {
    None
}
