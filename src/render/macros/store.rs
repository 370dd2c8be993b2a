//! What a macro is, and the macros that are defined.

use std::cell::{Cell, OnceCell, RefCell};
use std::num::NonZeroU32;
use std::rc::Rc;

use foldhash::HashMap;

use super::Builtin;
use crate::lua::{Key, Object};
use crate::macros::template::{Parameter, Template};
use crate::macros::{Bounds, Buffers, Entry, Table};
use crate::render::styles::StyleState;
use crate::sandbox::Charge;
use crate::style::MacroSyntax;

pub(crate) type Definition = Entry<Macro>;

impl Object for Definition {
    const NAME: &'static str = "macro";
}

pub(crate) struct Macro {
    pub body: Body,
    pub parameters: Vec<Parameter>,
    /// A function that takes the arguments and returns them with their defaults.
    pub(super) defaults: Option<Key>,
    pub(super) _charge: Option<Charge>,
}

pub(crate) enum Body {
    /// With the function for each `${...}` part, compiled when it is first needed.
    Template(Template, Vec<OnceCell<Key>>),
    Function(Key),
    Alias(String),
    /// The global function of the macro's name.
    Global,
    M4(&'static Builtin),
}

/// A text that `m4wrap` has queued, with the style that it was queued in.
pub(crate) struct Wrapped {
    pub text: Vec<u8>,
    pub style: StyleState,
    pub _charge: Charge,
}

pub(crate) struct Macros {
    pub(super) table: RefCell<Table<Macro>>,
    /// How macros are called in the current style; `None` if they are not.
    syntax: RefCell<Option<Rc<MacroSyntax>>>,
    pub bounds: Cell<Bounds>,
    /// The m4 macros, until a style first needs them.
    m4_macros: Cell<&'static [Builtin]>,
    has_run_m4: Cell<bool>,
    changes: Cell<NonZeroU32>,
    revision: Cell<Option<NonZeroU32>>,
    pub(super) buffers: RefCell<Vec<Buffers>>,
    /// Compiled argument lists, by their code.
    pub(super) argument_lists: RefCell<HashMap<Vec<u8>, Rc<Key>>>,
    /// The function that stands for each name among arguments.
    pub(super) callers: RefCell<HashMap<Vec<u8>, Rc<Key>>>,
    pub wrapped: RefCell<Vec<Wrapped>>,
    /// What m4's `sysval` gives.
    pub command_status: Cell<i64>,
}

impl Macros {
    pub fn new(m4_macros: &'static [Builtin]) -> Self {
        Self {
            table: RefCell::new(Table::new()),
            syntax: RefCell::default(),
            bounds: Cell::default(),
            m4_macros: Cell::new(m4_macros),
            has_run_m4: Cell::new(false),
            changes: Cell::new(NonZeroU32::MIN),
            revision: Cell::new(None),
            buffers: RefCell::default(),
            argument_lists: RefCell::default(),
            callers: RefCell::default(),
            wrapped: RefCell::default(),
            command_status: Cell::new(0),
        }
    }

    /// `None` while no text can have a call. Otherwise a number that changes whenever a text that
    /// had no call might have one.
    #[inline]
    pub fn revision(&self) -> Option<NonZeroU32> {
        self.revision.get()
    }

    fn revise(&self) {
        let expands = self.syntax.borrow().is_some() && !self.table.borrow().is_empty();
        self.changes
            .set(self.changes.get().checked_add(1).unwrap_or(NonZeroU32::MIN));
        self.revision.set(expands.then_some(self.changes.get()));
    }

    pub(super) fn syntax(&self) -> Option<Rc<MacroSyntax>> {
        self.syntax.borrow().clone()
    }

    pub(in crate::render) fn set_syntax(&self, syntax: Option<&Rc<MacroSyntax>>) {
        if self
            .syntax
            .replace(syntax.cloned())
            .as_ref()
            .map(Rc::as_ptr)
            == syntax.map(Rc::as_ptr)
        {
            return;
        }
        if self.has_m4_macros() {
            self.define_m4_macros();
        }
        self.revise();
    }

    fn has_m4_macros(&self) -> bool {
        self.syntax
            .borrow()
            .as_ref()
            .is_some_and(|syntax| syntax.m4)
    }

    /// The user's own macros win.
    fn define_m4_macros(&self) {
        let mut table = self.table.borrow_mut();
        self.has_run_m4.set(true);
        for builtin in self.m4_macros.take() {
            if table.get(builtin.name.as_bytes(), true).is_none() {
                table.define(Entry {
                    name: builtin.name.to_owned(),
                    body: Macro {
                        body: Body::M4(builtin),
                        parameters: Vec::new(),
                        defaults: None,
                        _charge: None,
                    },
                    is_m4: true,
                    needs_arguments: builtin.needs_arguments,
                });
            }
        }
    }

    /// The macro of that name that exists in the current style.
    pub fn find(&self, name: &[u8]) -> Option<Rc<Definition>> {
        self.table.borrow().get(name, self.has_m4_macros()).cloned()
    }

    /// The names of those macros, sorted.
    pub fn names(&self) -> Vec<String> {
        self.table.borrow().names(self.has_m4_macros())
    }

    /// With `keeps_old`, an earlier definition comes back with [`Macros::pop`].
    pub(super) fn add(&self, definition: Definition, keeps_old: bool) {
        let mut table = self.table.borrow_mut();
        let is_new = table.get(definition.name.as_bytes(), false).is_none();
        if keeps_old {
            table.push(definition);
        } else {
            table.define(definition);
        }
        drop(table);
        if is_new {
            self.revise();
        }
    }

    /// Has argument lists compiled again, since their names may mean something else now.
    pub fn forget_argument_lists(&self) {
        self.argument_lists.borrow_mut().clear();
    }

    pub(in crate::render) fn note_gnu_m4(&self) {
        self.has_run_m4.set(true);
    }

    /// Whether either of the m4 styles has been in effect.
    pub fn has_run_m4(&self) -> bool {
        self.has_run_m4.get()
    }

    pub fn undefine_all(&self) {
        if !self.table.borrow().is_empty() {
            self.table.replace(Table::new());
            self.callers.take();
            self.revise();
        }
    }

    pub fn pop(&self, name: &[u8]) {
        self.table.borrow_mut().pop(name);
        self.revise();
    }

    pub fn undefine(&self, name: &[u8]) {
        self.table.borrow_mut().remove(name);
        self.revise();
    }
}
