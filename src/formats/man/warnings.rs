//! Warnings about the line that is being read. There is one only where text may be wrong or lost.

use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::ops::Range;

use crate::doc::faults::{Fault, Faults, excerpt, fault};

/// All the layers of the reader share one.
#[derive(Default)]
pub(super) struct Warnings {
    faults: RefCell<Faults>,
    /// The page's line. For a line from one of its own macros, or from a file, it is the call.
    line: Cell<(usize, usize)>,
    /// The file that the line has led to.
    pub(super) file: RefCell<Option<String>>,
    given: RefCell<HashSet<String>>,
}

impl Warnings {
    pub(super) fn line(&self) -> Range<usize> {
        let (start, end) = self.line.get();
        start..end
    }

    pub(super) fn set_line(&self, line: Range<usize>) {
        self.line.set((line.start, line.end));
    }

    pub(super) fn warn(&self, message: impl Into<String>) {
        self.tell(fault(self.line(), message));
    }

    /// A page that uses something once tends to use it all through, so each message is given once.
    pub(super) fn tell(&self, warning: Fault) {
        if self.given.borrow_mut().insert(warning.message().to_owned()) {
            self.faults
                .borrow_mut()
                .warning(match &*self.file.borrow() {
                    Some(file) => warning.note(format!("this is in {file}")),
                    None => warning,
                });
        }
    }

    pub(super) fn ignored(&self, prefix: &str, name: &str) {
        let name = excerpt(name);
        self.warn(format!("`{prefix}{name}` is not supported, and is ignored"));
    }

    pub(super) fn finish(self) -> Faults {
        self.faults.into_inner()
    }
}
