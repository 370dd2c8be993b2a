//! Faults that do not stop the work.

use std::cell::RefCell;
use std::rc::Rc;

use foldhash::HashSet;

use super::debug::to_stderr;
use crate::Error;

/// How many warnings are remembered, so that none of them is told twice.
const MOST_REMEMBERED: usize = 10_000;

type Listener = Rc<dyn Fn(Error)>;

#[derive(Default)]
pub(crate) struct Warnings {
    /// Without one, warnings go to standard error.
    listener: RefCell<Option<Listener>>,
    told: RefCell<HashSet<String>>,
}

impl Warnings {
    pub fn listen(&self, listener: impl Fn(Error) + 'static) {
        self.listener.replace(Some(Rc::new(listener)));
    }

    /// Whether this is the first time that it is asked of `topic`.
    pub fn is_first_about(&self, topic: &str) -> bool {
        let mut told = self.told.borrow_mut();
        if told.len() >= MOST_REMEMBERED {
            told.clear();
        }
        !told.contains(topic) && told.insert(topic.to_owned())
    }

    /// Passes `warning` on, unless the same has been said of the same place.
    pub fn tell(&self, warning: Error) {
        if !self.is_first_about(&warning.to_string()) {
            return;
        }
        let listener = self.listener.borrow().clone();
        match listener {
            Some(listener) => listener(warning),
            None => to_stderr((warning.report_as_warning(false) + "\n").as_bytes()),
        }
    }
}
