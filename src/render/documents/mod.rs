//! Compiled documents, and the register that finds one from the number that Lua knows it by.

pub(crate) mod load;

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::styles::Choice;
use crate::Error;
use crate::compile::Script;
use crate::lua::Key;
use crate::output::Origin;
use crate::sandbox::Charge;
use crate::style::Style;
use crate::text::source::Source;

pub(crate) struct Document {
    pub source: Rc<Source>,
    pub script: Script,
    pub choice: Choice,
    _charge: Charge,
}

impl Document {
    pub fn style(&self) -> &Style {
        &self.choice.markup.style
    }

    /// Adds to an error in this document how its style was guessed, if it was.
    pub fn explain(&self, error: Error) -> Error {
        self.choice.explain(&self.source.name, error)
    }

    pub fn origin(&self, offset: usize) -> Origin {
        let source = Rc::clone(&self.source);
        Origin { source, offset }
    }
}

type Register = Rc<RefCell<Vec<Option<Rc<Document>>>>>;

/// The documents whose code may still run, by number. Numbers start at 1.
#[derive(Default)]
pub(crate) struct Documents(Register);

impl Documents {
    #[inline]
    pub fn get(&self, number: usize) -> Option<Rc<Document>> {
        self.0.borrow().get(number.wrapping_sub(1))?.clone()
    }

    fn add(&self, document: Rc<Document>) -> Registration {
        let mut register = self.0.borrow_mut();
        register.push(Some(document));
        Registration {
            register: Rc::clone(&self.0),
            number: register.len(),
            is_lasting: false,
        }
    }
}

/// A document's number, which is free again when this is dropped.
struct Registration {
    register: Register,
    number: usize,
    /// Whether the document's functions may outlive it, so that the number stays taken.
    is_lasting: bool,
}

impl Drop for Registration {
    fn drop(&mut self) {
        if !self.is_lasting {
            let mut register = self.register.borrow_mut();
            register[self.number - 1] = None;
            while register.pop_if(|slot| slot.is_none()).is_some() {}
        }
    }
}

/// A document that is ready to run.
pub(crate) struct Loaded {
    pub document: Rc<Document>,
    pub chunk: Key,
    /// The table from which the chunk's prologue takes what it needs.
    pub environment: Key,
    /// Whether `environment` holds the variables of an include in place of the globals.
    pub has_scope: Cell<bool>,
    /// The revision of the settings that it was compiled with.
    pub revision: u64,
    _registration: Registration,
}
