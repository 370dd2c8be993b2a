//! Which style is in effect.

pub(crate) mod choose;
mod guess;
mod lua_scanner;
pub(crate) mod segments;
mod warn;

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use foldhash::HashMap;

use super::macros::Macros;
use crate::lua::{Key, Native, Object, natives};
use crate::scan::guess::{Guess, Surroundings};
use crate::style::{self, MacroSyntax, Style};
use crate::text::pattern::Pattern;
use crate::{Error, ErrorKind, Result};

/// How many compiled rules for guessing are kept.
const MOST_REGEXES: usize = 64;

/// A style, ready for use.
pub(crate) struct Markup {
    pub style: Style,
    pub syntax: Option<Rc<MacroSyntax>>,
    /// A Lua function that scans in place of the style's rules.
    pub scanner: Option<Key>,
}

impl Markup {
    pub fn new(style: Style) -> Rc<Self> {
        Rc::new(Self {
            syntax: style.macros.clone().map(Rc::new),
            style,
            scanner: None,
        })
    }
}

/// A document's style, and how it got it.
#[derive(Clone)]
pub(crate) struct Choice {
    pub markup: Rc<Markup>,
    pub reason: Reason,
}

#[derive(Clone, PartialEq)]
pub(crate) enum Reason {
    Given,
    /// The document names it.
    Declared,
    /// It holds for as long as the surroundings are the same.
    Guessed(Guess, Surroundings),
    /// What matched a rule that the user has added.
    OwnRule(String),
    Inherited,
}

impl Choice {
    pub fn given(markup: Rc<Markup>) -> Self {
        Self {
            markup,
            reason: Reason::Given,
        }
    }

    /// Adds to an error in the document `name` how its style was guessed, if it was.
    pub fn explain(&self, name: &str, error: Error) -> Error {
        let why = match &self.reason {
            _ if error.location().is_none_or(|place| place.file() != name)
                || matches!(error.kind(), ErrorKind::Exit(_)) =>
            {
                return error;
            }
            Reason::Given | Reason::Declared => return error,
            Reason::Guessed(guess, _) => guess.why,
            Reason::OwnRule(why) => why,
            Reason::Inherited => "the document that includes it",
        };
        error.note_once(format!(
            "the {} style was guessed for {name} from {why}; `--style NAME` chooses another",
            self.markup.style.name
        ))
    }
}

/// What `set_style` changes, and returns to change it back.
#[derive(Clone, Default)]
pub(crate) struct StyleState {
    /// Whether `current` also holds for the documents that are included. If not, each is guessed.
    pub is_fixed: bool,
    pub current: Option<Rc<Markup>>,
    /// That of `current`, with what the document has changed in it.
    pub syntax: Option<Rc<MacroSyntax>>,
}

impl StyleState {
    pub fn of(markup: Rc<Markup>, is_fixed: bool) -> Self {
        Self {
            is_fixed,
            syntax: markup.syntax.clone(),
            current: Some(markup),
        }
    }

    /// The style that all documents get, if there is one.
    pub fn fixed(&self) -> Option<&Rc<Markup>> {
        self.current.as_ref().filter(|_| self.is_fixed)
    }

    pub fn name(&self) -> String {
        match &self.current {
            Some(markup) if self.is_fixed => markup.style.name.clone(),
            Some(markup) => format!("auto: {}", markup.style.name),
            None => "auto".to_owned(),
        }
    }

    pub fn is(&self, markup: &Rc<Markup>) -> bool {
        self.current
            .as_ref()
            .is_some_and(|current| Rc::ptr_eq(current, markup))
    }
}

impl Object for StyleState {
    const NAME: &'static str = "style";
    const METHODS: &'static [Native] = natives![__tostring = |state: Rc<StyleState>| state.name()];
}

#[derive(Default)]
pub(crate) struct Styles {
    state: RefCell<StyleState>,
    builtin: RefCell<HashMap<String, Rc<Markup>>>,
    regexes: RefCell<HashMap<String, Pattern>>,
    /// Whether a document that escapes what it prints has run since this was last reset.
    pub has_escaped: Cell<bool>,
    /// Whether the output is made into a page, for which only the Pod of a program is wanted.
    pub is_for_page: Cell<bool>,
    has_run_gnu_m4: Cell<bool>,
}

impl Styles {
    pub fn state(&self) -> StyleState {
        self.state.borrow().clone()
    }

    /// Whether the style is the one of `earlier`, and is fixed if that was.
    pub fn is_still(&self, earlier: &StyleState) -> bool {
        let state = self.state.borrow();
        earlier
            .current
            .as_ref()
            .is_some_and(|markup| state.is(markup))
            && state.is_fixed == earlier.is_fixed
    }

    pub fn builtin(&self, name: &str) -> Result<Rc<Markup>> {
        let mut builtin = self.builtin.borrow_mut();
        if let Some(markup) = builtin.get(name) {
            return Ok(Rc::clone(markup));
        }
        let markup = Markup::new(style::builtin(name)?);
        builtin.insert(name.to_owned(), Rc::clone(&markup));
        Ok(markup)
    }

    /// Returns the state that was in effect.
    pub fn set(&self, macros: &Macros, state: StyleState) -> StyleState {
        macros.set_syntax(state.syntax.as_ref());
        self.state.replace(state)
    }

    /// Fixes the style, or with `None` has it guessed from now on.
    pub fn fix(&self, macros: &Macros, markup: Option<Rc<Markup>>) -> StyleState {
        let state = match markup {
            Some(markup) => StyleState::of(markup, true),
            None => StyleState {
                is_fixed: false,
                ..self.state()
            },
        };
        self.set(macros, state)
    }

    /// Changes how macros are called, until the style changes.
    pub fn change_syntax(
        &self,
        macros: &Macros,
        change: impl FnOnce(&mut MacroSyntax) -> Result<()>,
    ) -> Result<()> {
        let mut state = self.state();
        change(Rc::make_mut(state.syntax.get_or_insert_default()))?;
        self.set(macros, state);
        Ok(())
    }

    /// Whether the regex of a rule for guessing matches.
    fn matches(&self, regex: &str, text: &[u8]) -> Result<bool> {
        let mut regexes = self.regexes.borrow_mut();
        if !regexes.contains_key(regex) {
            if regexes.len() > MOST_REGEXES {
                regexes.clear();
            }
            regexes.insert(regex.to_owned(), Pattern::new(regex)?);
        }
        Ok(regexes[regex].find(text, 0).is_some())
    }
}
