//! Compiled documents, and the register that finds one from the number that Lua knows it by.

pub(crate) mod load;

use std::cell::{Cell, Ref, RefCell};
use std::rc::Rc;

use super::styles::Choice;
use crate::compile::Script;
use crate::lua::{Key, Object};
use crate::output::Origin;
use crate::sandbox::Charge;
use crate::scan::guess::looks_like_gnu_m4;
use crate::style::{Host, Style};
use crate::text::source::Source;
use crate::{Error, ErrorKind};

const GNU_M4_HINT: &str = "the m4 style takes Lua arguments; for a file that is written for m4 itself, use `--style gnu-m4`";

pub(crate) struct Document {
    pub source: Rc<Source>,
    pub script: Script,
    pub choice: Choice,
    /// Whether its text is in another encoding than UTF-8.
    pub is_legacy: bool,
    _charge: Charge,
}

impl Document {
    pub fn style(&self) -> &Style {
        &self.choice.markup.style
    }

    /// Adds to an error in this document how its style was guessed, and which might suit it.
    pub fn explain(&self, error: Error) -> Error {
        let error = self.choice.explain(&self.source.name, error);
        let is_here = error
            .location()
            .is_some_and(|place| place.file() == self.source.name);
        let is_mistake = matches!(error.kind(), ErrorKind::Syntax | ErrorKind::Runtime);
        if is_here
            && is_mistake
            && self.style().host == Some(Host::M4)
            && looks_like_gnu_m4(self.source.text())
        {
            return error.note_once(GNU_M4_HINT.to_owned());
        }
        error
    }

    pub fn origin(&self, offset: usize) -> Origin {
        let source = Rc::clone(&self.source);
        Origin { source, offset }
    }
}

#[derive(Default)]
struct Register {
    documents: Vec<Option<Rc<Document>>>,
    free: Vec<usize>,
}

/// The documents whose code may still run, by number. Numbers start at 1.
#[derive(Default)]
pub(crate) struct Documents(Rc<RefCell<Register>>);

impl Documents {
    #[inline]
    pub fn get(&self, number: usize) -> Option<Rc<Document>> {
        self.peek(number).as_deref().cloned()
    }

    /// Lua may not be used while the result lives.
    #[inline(always)]
    pub fn peek(&self, number: usize) -> Option<Ref<'_, Rc<Document>>> {
        Ref::filter_map(self.0.borrow(), |register| {
            register.documents.get(number.wrapping_sub(1))?.as_ref()
        })
        .ok()
    }

    fn add(&self, document: Rc<Document>) -> Rc<Registration> {
        let Register { documents, free } = &mut *self.0.borrow_mut();
        let number = free.pop().unwrap_or_else(|| {
            documents.push(None);
            documents.len()
        });
        documents[number - 1] = Some(document);
        let register = Rc::clone(&self.0);
        Rc::new(Registration { register, number })
    }
}

/// A document's number, which is free again when this is dropped. If the document has functions,
/// Lua holds this too, until it has collected the last of them.
struct Registration {
    register: Rc<RefCell<Register>>,
    number: usize,
}

impl Object for Registration {
    const NAME: &'static str = "document";
}

impl Drop for Registration {
    fn drop(&mut self) {
        let mut register = self.register.borrow_mut();
        register.documents[self.number - 1] = None;
        register.free.push(self.number);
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
    _registration: Rc<Registration>,
}
