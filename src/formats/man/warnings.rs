//! Warnings about the line that is being read.

use std::collections::HashSet;
use std::ops::Range;

use crate::doc::faults::{Faults, excerpt, fault};

#[derive(Default)]
pub(super) struct Warnings {
    pub(super) faults: Faults,
    /// The source line. For a line from one of the page's own macros, it is the call.
    pub(super) line: Range<usize>,
    given: HashSet<String>,
}

impl Warnings {
    /// A page that uses something once tends to use it all through, so each message is given once.
    pub(super) fn warn(&mut self, message: impl Into<String>) {
        let message = message.into();
        if self.given.insert(message.clone()) {
            self.faults.warning(fault(self.line.clone(), message));
        }
    }

    /// For what is understood all the same.
    pub(super) fn extension(&mut self, prefix: &str, name: &str) {
        let name = excerpt(name);
        self.warn(format!(
            "`{prefix}{name}` is beyond the portable man language"
        ));
    }

    pub(super) fn ignored(&mut self, prefix: &str, name: &str) {
        let name = excerpt(name);
        self.warn(format!("`{prefix}{name}` is not supported, and is ignored"));
    }
}
