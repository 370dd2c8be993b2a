//! What has been used of the limits, and what ends a run for good.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::Instant;

use super::watchdog::Watchdog;
use super::{Limits, meter};
use crate::{Error, ErrorKind, Result};

/// What Lua says when an allocation fails.
const NO_MEMORY: &str = "not enough memory";

pub(crate) struct Budget {
    pub limits: Limits,
    memory: Cell<Option<usize>>,
    deadline: Cell<Option<Instant>>,
    /// There is one if there is a time limit.
    watchdog: Option<Watchdog>,
    refusal: Cell<Refusal>,
    /// The bytes that Rust holds for documents, macros and output.
    held: Rc<Cell<usize>>,
    /// An error that `pcall` may not swallow.
    pub fatal: RefCell<Option<Error>>,
}

/// Whether Lua has been refused memory.
#[derive(Clone, Copy, PartialEq)]
enum Refusal {
    None,
    /// Of so many bytes. Lua may collect its garbage, and ask for them again at once.
    First(usize),
    Final,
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
            watchdog: limits.timeout.map(|_| Watchdog::default()),
            refusal: Cell::new(Refusal::None),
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
        self.memory.get().is_none_or(|limit| {
            meter::set_in_lua(in_lua);
            (self.held.get().max(meter::used()) + in_lua).saturating_add(bytes) <= limit
        })
    }

    /// [`Budget::fits`] for Lua's allocator. A refusal is remembered, since the error that Lua
    /// makes of it can be replaced by another on its way up.
    #[inline]
    pub fn grants(&self, in_lua: usize, bytes: usize) -> bool {
        if self.memory.get().is_none() {
            return true;
        }
        let fits = self.fits(in_lua, bytes);
        self.refusal.set(match (self.refusal.get(), fits) {
            (Refusal::None, true) => Refusal::None,
            (Refusal::None, false) => Refusal::First(bytes),
            (Refusal::First(asked), true) if asked == bytes => Refusal::None,
            _ => Refusal::Final,
        });
        fits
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

    pub(super) fn watchdog(&self) -> Option<&Watchdog> {
        self.watchdog.as_ref()
    }

    fn set_deadline(&self, deadline: Option<Instant>) {
        self.deadline.set(deadline);
        if let Some(watchdog) = &self.watchdog {
            watchdog.set_deadline(deadline);
        }
    }

    /// Starts the time of another document.
    pub fn restart(&self) {
        let timeout = self.limits.timeout;
        self.set_deadline(timeout.and_then(|timeout| Instant::now().checked_add(timeout)));
        self.refusal.set(Refusal::None);
        self.fatal.take();
    }

    /// Ends the time of a document, and gives the error that has ended the run, if one has.
    pub fn finish(&self) -> Option<Error> {
        if let Some(watchdog) = &self.watchdog {
            watchdog.set_deadline(None);
            // The document has taken what the command had written by then for all of it.
            if watchdog.has_struck() {
                self.abort(self.limits.time_error());
            }
        }
        self.fatal_error().inspect(|_| _ = self.fatal.take())
    }

    /// Does `wait`, whose time is not the document's.
    pub fn off_the_clock<T>(&self, wait: impl FnOnce() -> T) -> T {
        let Some(deadline) = self.deadline.get() else {
            return wait();
        };
        let start = Instant::now();
        self.set_deadline(None);
        let result = wait();
        self.set_deadline(deadline.checked_add(start.elapsed()));
        result
    }

    /// The error that has ended the run for good, if one has.
    pub fn fatal_error(&self) -> Option<Error> {
        if self.refusal.replace(Refusal::None) != Refusal::None {
            self.memory_error();
        }
        self.fatal.borrow().clone()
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
                self.watchdog.iter().for_each(Watchdog::strike);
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
