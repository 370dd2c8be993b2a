//! Bounds on time and memory, and what ends a run for good.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::{Duration, Instant};

use mlua::{HookTriggers, VmState};

use super::failure::{Failure, NO_MEMORY, Outcome};
use super::runtime::Runtime;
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

    /// The limit on memory that holds. A failed allocation would abort the process, so it stays
    /// well inside what the system allows.
    pub(crate) fn memory(&self) -> Option<usize> {
        [self.max_memory, address_space().map(|bytes| bytes / 3)]
            .into_iter()
            .flatten()
            .min()
    }

    /// Fails if `bytes` are more than that.
    pub(crate) fn check_memory(&self, bytes: usize) -> Result<()> {
        if self.memory().is_some_and(|limit| bytes > limit) {
            Err(self.memory_error())
        } else {
            Ok(())
        }
    }

    fn memory_error(&self) -> Error {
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

/// What has been used of the [`Limits`].
pub(super) struct Budget {
    pub limits: Limits,
    memory: Option<usize>,
    deadline: Cell<Option<Instant>>,
    /// The bytes that Rust holds for documents and macros.
    held: Rc<Cell<usize>>,
    /// An error that `pcall` may not swallow.
    pub fatal: RefCell<Option<Error>>,
}

/// Counts bytes as held until it is dropped.
pub(super) struct Charge(Rc<Cell<usize>>, usize);

impl Drop for Charge {
    fn drop(&mut self) {
        self.0.set(self.0.get() - self.1);
    }
}

impl Budget {
    pub fn new(limits: Limits) -> Self {
        let memory = limits.memory();
        Self {
            limits,
            memory,
            deadline: Cell::default(),
            held: Rc::default(),
            fatal: RefCell::default(),
        }
    }

    pub fn memory_limit(&self) -> Option<usize> {
        self.memory
    }

    pub fn restart(&self) {
        self.deadline.set(
            self.limits
                .timeout
                .and_then(|timeout| Instant::now().checked_add(timeout)),
        );
        self.fatal.take();
    }

    /// Makes `error` one that ends the run.
    pub fn abort(&self, error: Error) -> Error {
        self.fatal.borrow_mut().get_or_insert(error).clone()
    }

    #[inline]
    pub fn check_time(&self) -> Result<()> {
        match self.deadline.get() {
            Some(deadline) if Instant::now() >= deadline => {
                Err(self.abort(self.limits.time_error()))
            }
            _ => Ok(()),
        }
    }

    pub fn memory_error(&self) -> Error {
        self.abort(self.limits.memory_error())
    }

    /// `error`, or the memory limit's own error if that is what Lua ran into.
    pub fn explain(&self, error: Error) -> Error {
        if error.message() == NO_MEMORY && self.memory.is_some() {
            self.memory_error()
        } else {
            error
        }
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

impl Runtime {
    pub(super) fn impose_limits(&self) -> Outcome<()> {
        let lua = self.lua();
        if let Some(bytes) = self.budget.memory {
            lua.set_memory_limit(bytes.max(1))?;
        }
        if self.budget.limits.timeout.is_some() {
            let runtime = self.shared();
            lua.set_global_hook(
                HookTriggers::new().every_nth_instruction(2000),
                move |_, _| {
                    runtime.budget.check_time().map_err(Failure)?;
                    Ok(VmState::Continue)
                },
            )?;
        }
        Ok(())
    }

    /// Fails if Rust may not hold `bytes` more for the document.
    #[inline]
    pub(super) fn make_room(&self, bytes: usize) -> Result<()> {
        let Some(limit) = self.budget.memory else {
            return Ok(());
        };
        let lua = self.lua();
        let fits = || {
            (lua.used_memory()
                + self.budget.held.get()
                + self.access.dependencies.borrow().size
                + self.output.borrow().memory())
            .saturating_add(bytes)
                <= limit
        };
        if fits() || (lua.gc_collect().is_ok() && fits()) {
            Ok(())
        } else {
            Err(self.budget.memory_error())
        }
    }

    pub(super) fn charge(&self, bytes: usize) -> Result<Charge> {
        self.make_room(bytes)?;
        let held = &self.budget.held;
        held.set(held.get() + bytes);
        Ok(Charge(Rc::clone(held), bytes))
    }
}
