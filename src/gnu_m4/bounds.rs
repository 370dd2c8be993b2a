//! The bounds that stop a runaway macro.
//!
//! A loop in m4 is a recursion that may well take no memory, so work is counted too. The counts
//! start again at each call that is written in a document, so no honest document is too long.

use super::Host;
use crate::{Error, ErrorKind, Result};

pub(super) const MOST_OPEN_CALLS: usize = 1_000_000;
const MOST_CALLS: u64 = 30_000_000;
/// The text that may be produced and searched is this much for each call that is allowed.
const BYTES_PER_CALL: u64 = 100;
/// What an argument, a link or a word among arguments counts for, in bytes.
const BYTES_PER_ITEM: usize = 16;
/// The memory of definitions, arguments and the results that are still to be read.
const MOST_HELD: usize = 1 << 30;

/// After how many calls or bytes the bounds, the time and the memory are looked at again.
const CALLS_BETWEEN_CHECKS: u64 = 1 << 10;
const BYTES_BETWEEN_CHECKS: u64 = 1 << 18;

/// What slow work counts for, in calls.
pub(super) mod weight {
    pub const COMMAND: u64 = 2000;
    pub const FILE: u64 = 100;
    pub const LUA: u64 = 20;
    pub const MESSAGE: u64 = 100;
}

#[derive(Clone, Copy, Default)]
struct Work {
    calls: u64,
    bytes: u64,
}

#[derive(Default)]
pub(super) struct Usage {
    done: Work,
    /// What had been done when the last call in a document began.
    before_call: Work,
    next_check: Work,
}

impl Usage {
    /// Starts on a call that is written in a document.
    #[inline]
    pub fn start_call(&mut self) {
        self.before_call = self.done;
    }

    #[inline]
    pub fn count_calls(&mut self, calls: u64) {
        self.done.calls += calls;
    }

    #[inline]
    pub fn count_bytes(&mut self, bytes: usize) {
        self.done.bytes += bytes as u64;
    }

    #[inline]
    pub fn count_items(&mut self, items: usize) {
        self.count_bytes(items * BYTES_PER_ITEM);
    }

    #[inline]
    pub fn is_check_due(&self) -> bool {
        self.done.calls >= self.next_check.calls || self.done.bytes >= self.next_check.bytes
    }

    pub fn put_off_check(&mut self) {
        self.next_check = Work {
            calls: self.done.calls + CALLS_BETWEEN_CHECKS,
            bytes: self.done.bytes + BYTES_BETWEEN_CHECKS,
        };
    }

    /// Fails if the work or the time has run out.
    pub fn check(&self, host: &dyn Host) -> Result<()> {
        host.budget().check_time()?;
        let most_calls = host.most_calls().unwrap_or(MOST_CALLS);
        let most_bytes = most_calls.saturating_mul(BYTES_PER_CALL);
        let excess = if self.done.calls - self.before_call.calls > most_calls {
            format!("{most_calls} expansions")
        } else if self.done.bytes - self.before_call.bytes > most_bytes {
            format!("{most_bytes} bytes of text")
        } else {
            return Ok(());
        };
        Err(
            runaway(format!("this macro call leads to more than {excess}"))
                .hint("if it does end, raise `iperl.max_macro_expansions`"),
        )
    }
}

pub(super) fn runaway(message: String) -> Error {
    Error::new(ErrorKind::Limit, message).hint("a macro may be calling itself without end")
}

/// Fails if macros may not hold so much.
pub(super) fn check_held(bytes: usize) -> Result<()> {
    if bytes <= MOST_HELD {
        return Ok(());
    }
    Err(runaway(format!(
        "macros hold more than {} GiB of text",
        MOST_HELD >> 30
    )))
}

/// Fails unless a text of this length may be made. Short ones are left to the regular check.
#[inline]
pub(super) fn reserve(host: &dyn Host, length: usize) -> Result<()> {
    if length < BYTES_BETWEEN_CHECKS as usize {
        return Ok(());
    }
    check_held(length)?;
    host.reserve(length)
}
