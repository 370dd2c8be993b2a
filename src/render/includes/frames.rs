//! The documents that are running, one inside the other.

use std::cell::{Cell, OnceCell, RefCell};
use std::path::Path;
use std::rc::Rc;

use super::layouts::Layout;
use crate::lua::{Key, Lua, Table};
use crate::render::documents::{Document, Loaded};
use crate::render::styles::StyleState;
use crate::text::escape::Escape;
use crate::{Error, ErrorKind, Result};

/// A document that is running, and what to put back when it ends.
pub(super) struct Frame {
    pub loaded: Rc<Loaded>,
    pub folder: Rc<Path>,
    pub outer_style: StyleState,
    /// The variables that `with` gave it, in front of the globals.
    pub scope: Option<Key>,
    pub outer_indent: Option<usize>,
    pub is_quiet: bool,
    pub has_pin: bool,
    /// How many captures were open when it began.
    pub captures: usize,
    /// The layouts that wait for it to end, innermost last. Each has a capture open.
    pub layouts: Vec<Layout>,
}

#[derive(Default)]
pub(crate) struct Frames {
    running: RefCell<Vec<Frame>>,
    /// The current folder.
    outside: OnceCell<Rc<Path>>,
    /// How many documents have been started.
    pub count: Cell<i64>,
}

impl Frames {
    pub(super) fn push(&self, frame: Frame) {
        self.count.set(self.count.get().saturating_add(1));
        self.running.borrow_mut().push(frame);
    }

    pub(super) fn pop(&self) -> Option<Frame> {
        self.running.borrow_mut().pop()
    }

    /// `change` may not use Lua.
    pub(super) fn change_innermost<T>(&self, change: impl FnOnce(&mut Frame) -> T) -> Option<T> {
        self.running.borrow_mut().last_mut().map(change)
    }

    pub fn depth(&self) -> usize {
        self.running.borrow().len()
    }

    /// The folder of the innermost document that is a file, or else the current one.
    pub fn folder(&self) -> Rc<Path> {
        let running = self.running.borrow();
        let outside = || self.outside.get_or_init(|| Path::new("").into());
        Rc::clone(running.last().map_or_else(outside, |frame| &frame.folder))
    }

    pub fn innermost(&self) -> Option<Rc<Document>> {
        Some(Rc::clone(&self.running.borrow().last()?.loaded.document))
    }

    /// What the innermost document does to printed values.
    pub fn escape(&self) -> Escape {
        let running = self.running.borrow();
        running
            .last()
            .map_or(Escape::None, |frame| frame.loaded.document.style().escape)
    }

    /// The variables that `with` has given the innermost document.
    #[inline]
    pub fn scope<'s>(&self, lua: &'s Lua) -> Result<Option<Table<'s>>> {
        let running = self.running.borrow();
        // Fetching a table runs no finalizer, so nothing calls back during the borrow.
        running
            .last()
            .and_then(|frame| frame.scope.as_ref())
            .map(|scope| scope.table(lua))
            .transpose()
    }

    /// The names of the running documents, innermost last.
    pub fn names(&self) -> Vec<String> {
        let running = self.running.borrow();
        running
            .iter()
            .map(|frame| frame.loaded.document.source.name.clone())
            .collect()
    }

    /// The error for going deeper than is allowed, which shows any cycle.
    pub fn too_deep(&self, message: String) -> Error {
        let error = Error::new(ErrorKind::Limit, message);
        let names = self.names();
        let repeat = (1..names.len())
            .find_map(|at| Some(names[..at].iter().position(|name| *name == names[at])?..=at));
        match repeat {
            Some(cycle) => error
                .note_once(format!(
                    "the includes form a cycle: {}",
                    names[cycle].join(" -> ")
                ))
                .hint("`include(file, 1)` includes a file only once"),
            None => error,
        }
    }
}
