//! What has been used of the limits, and what ends a run for good.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::Instant;

use super::Limits;
use crate::{Error, ErrorKind, Result};

/// What Lua says when an allocation fails.
const NO_MEMORY: &str = "not enough memory";

pub(crate) struct Budget {
    pub limits: Limits,
    memory: Cell<Option<usize>>,
    deadline: Cell<Option<Instant>>,
    /// The bytes that Rust holds for documents, macros and output.
    held: Rc<Cell<usize>>,
    /// An error that `pcall` may not swallow.
    pub fatal: RefCell<Option<Error>>,
}

/// Counts bytes as held until it is dropped.
pub(crate) struct Charge {
    held: Rc<Cell<usize>>,
    bytes: Cell<usize>,
}

impl Charge {
    pub fn resize(&self, bytes: usize) {
        self.held
            .set(self.held.get() - self.bytes.replace(bytes) + bytes);
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.resize(0);
    }
}

impl Budget {
    pub fn new(limits: Limits) -> Self {
        Self {
            limits,
            memory: Cell::new(limits.memory()),
            deadline: Cell::default(),
            held: Rc::default(),
            fatal: RefCell::default(),
        }
    }

    pub fn memory_limit(&self) -> Option<usize> {
        self.memory.get()
    }

    /// Whether `bytes` more fit, beside those that are held and those that are `in_lua`.
    #[inline]
    pub fn fits(&self, in_lua: usize, bytes: usize) -> bool {
        let held = || (self.held.get() + in_lua).saturating_add(bytes);
        self.memory.get().is_none_or(|limit| held() <= limit)
    }

    pub fn charge(&self, bytes: usize) -> Charge {
        let charge = Charge {
            held: Rc::clone(&self.held),
            bytes: Cell::new(0),
        };
        charge.resize(bytes);
        charge
    }

    /// Does `work`, in which everything fits.
    pub fn without_memory_limit<T>(&self, work: impl FnOnce() -> T) -> T {
        let limit = self.memory.take();
        let result = work();
        self.memory.set(limit);
        result
    }

    /// Starts the time of another document.
    pub fn restart(&self) {
        let timeout = self.limits.timeout;
        self.deadline
            .set(timeout.and_then(|timeout| Instant::now().checked_add(timeout)));
        self.fatal.take();
    }

    /// Makes `error` one that ends the run.
    pub fn abort(&self, error: Error) -> Error {
        self.fatal.borrow_mut().get_or_insert(error).clone()
    }

    /// The error that unwinds the document. Even status 0 takes that way, as far as the engine.
    pub fn exit(&self, status: i64) -> Error {
        // The system keeps eight bits, and a failure must not come out as a success.
        let status = u8::try_from(status).unwrap_or(u8::MAX);
        self.abort(Error::new(
            ErrorKind::Exit(status.into()),
            format!("the document ended the run with status {status}"),
        ))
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
        if error.message() == NO_MEMORY && self.limits.memory().is_some() {
            self.memory_error()
        } else {
            error
        }
    }
}
