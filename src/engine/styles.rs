//! Which style is in effect, and choosing one for a document.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use foldhash::HashMap;
use mlua::{
    FromLua, Function, MetaMethod, MultiValue, RegistryKey, UserData, UserDataMethods, Value,
};

use super::failure::Outcome;
use super::runtime::Runtime;
use crate::macros::Syntax;
use crate::pattern::Pattern;
use crate::source::Source;
use crate::style::{self, Style, guess};
use crate::{Error, ErrorKind, Result};

const HOW_TO_CHOOSE: &str = "choose one with -B (bang), -E (cpp), -M (m4), -P (pod), -X (xml), --control, -G (generic) or --style NAME";

/// How many compiled rules for guessing are kept.
const MOST_REGEXES: usize = 64;

/// A style, ready for use.
pub(super) struct Markup {
    pub style: Style,
    pub syntax: Option<Rc<Syntax>>,
    /// A Lua function that scans in place of the style's rules.
    pub scanner: Option<RegistryKey>,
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
pub(super) struct Choice {
    pub markup: Rc<Markup>,
    pub reason: Reason,
}

#[derive(Clone, PartialEq)]
pub(super) enum Reason {
    Given,
    /// The document names it.
    Declared,
    /// What suggested it.
    Guessed(String),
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
            Reason::Guessed(why) => why,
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
pub(super) struct StyleState {
    /// Whether `current` also holds for the documents that are included. If not, each is guessed.
    pub is_fixed: bool,
    pub current: Option<Rc<Markup>>,
    /// That of `current`, with what the document has changed in it.
    pub syntax: Option<Rc<Syntax>>,
}

impl StyleState {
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

impl UserData for StyleState {
    fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
        methods.add_meta_method(MetaMethod::ToString, |_, state, ()| Ok(state.name()));
    }
}

#[derive(Default)]
pub(super) struct Styles {
    pub state: RefCell<StyleState>,
    builtin: RefCell<HashMap<String, Rc<Markup>>>,
    regexes: RefCell<HashMap<String, Pattern>>,
    /// Whether a document that escapes what it prints has run since this was last reset.
    pub has_escaped: Cell<bool>,
}

impl Runtime {
    pub(super) fn builtin_style(&self, name: &str) -> Result<Rc<Markup>> {
        let mut builtin = self.styles.builtin.borrow_mut();
        if let Some(markup) = builtin.get(name) {
            return Ok(Rc::clone(markup));
        }
        Ok(Rc::clone(
            builtin
                .entry(name.to_owned())
                .or_insert(Markup::new(style::builtin(name)?)),
        ))
    }

    /// The style that a document names: a built-in one, or a file that is found as includes are.
    pub(super) fn style_named(&self, name: &str) -> Outcome<Rc<Markup>> {
        if !names_style_file(name.as_bytes()) {
            return Ok(self.builtin_style(name)?);
        }
        let (path, bytes) = self.read_nearby(name.as_bytes())?;
        Ok(Markup::new(style::from_user_file(
            &path.display().to_string(),
            &bytes,
        )?))
    }

    /// Returns the state that was in effect.
    pub(super) fn set_style_state(&self, state: StyleState) -> StyleState {
        let pointer = |state: &StyleState| state.syntax.as_ref().map(Rc::as_ptr);
        let (syntax, has_m4) = (
            pointer(&state),
            state.syntax.as_ref().is_some_and(|syntax| syntax.m4),
        );
        let old = self.styles.state.replace(state);
        if syntax != pointer(&old) {
            if has_m4 {
                self.define_m4_macros();
            }
            self.macros_changed();
        }
        old
    }

    /// Fixes the style, or with `None` has it guessed from now on.
    pub(super) fn fix_style(&self, markup: Option<Rc<Markup>>) -> StyleState {
        let state = match markup {
            Some(markup) => StyleState {
                is_fixed: true,
                syntax: markup.syntax.clone(),
                current: Some(markup),
            },
            None => StyleState {
                is_fixed: false,
                ..self.styles.state.borrow().clone()
            },
        };
        self.set_style_state(state)
    }

    /// Changes how macros are called, until the style changes.
    pub(super) fn change_syntax(
        &self,
        change: impl FnOnce(&mut Syntax) -> Result<()>,
    ) -> Outcome<()> {
        let mut state = self.styles.state.borrow().clone();
        change(Rc::make_mut(state.syntax.get_or_insert_default()))?;
        self.set_style_state(state);
        Ok(())
    }

    /// Lua's `set_style`.
    pub(super) fn set_style(&self, (style, arguments): (Value, MultiValue)) -> Outcome<StyleState> {
        let lua = self.lua();
        let name = match style {
            Value::UserData(saved) => {
                return Ok(self.set_style_state(saved.borrow::<StyleState>()?.clone()));
            }
            Value::Function(scanner) => return Ok(self.fix_style(Some(self.lua_style(scanner)?))),
            name => String::from_lua(name, &lua)?,
        };
        let markup = match name.as_str() {
            "generic" => {
                let regexes = arguments.into_iter().map(|regex| {
                    Option::<String>::from_lua(regex, &lua).map(Option::unwrap_or_default)
                });
                Some(Markup::new(Style::generic(
                    &regexes.collect::<mlua::Result<Vec<_>>>()?,
                )?))
            }
            "pod" if arguments.front().is_some_and(super::text::is_true) => {
                Some(self.builtin_style("pod-strip")?)
            }
            _ if name == "auto" || name.starts_with("auto:") => None,
            _ => Some(self.style_named(&name)?),
        };
        Ok(self.fix_style(markup))
    }

    fn lua_style(&self, scanner: Function) -> Outcome<Rc<Markup>> {
        let syntax = self
            .styles
            .state
            .borrow()
            .syntax
            .clone()
            .or_else(|| Some(Rc::default()));
        Ok(Rc::new(Markup {
            style: Style::bare("function"),
            syntax,
            scanner: Some(self.lua().create_registry_value(scanner)?),
        }))
    }

    /// Whether a document that got `choice` would get it again.
    pub(super) fn would_choose(&self, choice: &Choice, wanted: Option<&Rc<Markup>>) -> bool {
        let state = self.styles.state.borrow();
        match (wanted, &choice.reason) {
            (Some(wanted), reason) => {
                *reason == Reason::Given && Rc::ptr_eq(wanted, &choice.markup)
            }
            (None, Reason::Given) => state.is_fixed && state.is(&choice.markup),
            _ if state.is_fixed || self.settings.has_own_style_rules() => false,
            (None, Reason::Inherited) => state.is(&choice.markup),
            (None, Reason::Declared | Reason::Guessed(_)) => true,
        }
    }

    pub(super) fn choose_style(
        &self,
        source: &Source,
        wanted: Option<Rc<Markup>>,
    ) -> Outcome<Choice> {
        let state = self.styles.state.borrow().clone();
        if let Some(markup) = wanted.or(state.current.clone().filter(|_| state.is_fixed)) {
            return Ok(Choice::given(markup));
        }
        let text = source.text();
        if let Some(setting) = guess::emacs_setting(text) {
            let name = String::from_utf8_lossy(&text[setting.clone()]);
            let markup = self
                .style_beside(source, &name)
                .map_err(|failure| source.place(failure.0.at(setting)))?;
            return Ok(Choice {
                markup,
                reason: Reason::Declared,
            });
        }
        if let Some((name, why)) = self.guess_style(source)? {
            return Ok(Choice {
                markup: self.style_named(&name)?,
                reason: Reason::Guessed(why),
            });
        }
        match state.current {
            Some(markup) => Ok(Choice {
                markup,
                reason: Reason::Inherited,
            }),
            None if text.is_empty() => Ok(Choice::given(self.builtin_style("plain")?)),
            None => Err(Error::new(
                ErrorKind::Style,
                format!("nothing tells which style {} is in", source.name),
            )
            .hint(HOW_TO_CHOOSE)
            .into()),
        }
    }

    /// The style that `source` declares. A style file is looked for beside it first.
    fn style_beside(&self, source: &Source, name: &str) -> Outcome<Rc<Markup>> {
        let beside = crate::paths::folder(source.name.as_ref()).join(name);
        if names_style_file(name.as_bytes()) && self.access.finds(&beside)? {
            return Ok(Markup::new(style::from_user_file(
                &beside.display().to_string(),
                &self.access.read(&beside)?,
            )?));
        }
        self.style_named(name)
    }

    /// The style that the name or else the contents suggest, and why.
    fn guess_style(&self, source: &Source) -> Outcome<Option<(String, String)>> {
        let by_name = match self.settings.autostyle_by_name.rules()? {
            Some(rules) => self
                .first_match(rules, source.name.as_bytes())?
                .map(|(_, style)| style),
            None => guess::by_name(source.name.as_bytes()).map(str::to_owned),
        };
        if let Some(style) = by_name {
            return Ok(Some((style, "its name".to_owned())));
        }
        Ok(match self.settings.autostyle_by_contents.rules()? {
            Some(rules) => self
                .first_match(rules, source.text())?
                .map(|(regex, style)| (style, format!("a match of `{regex}` in it"))),
            None => guess::by_contents(source.text())
                .map(|(style, sign)| (style.to_owned(), format!("{sign} in it"))),
        })
    }

    fn first_match(
        &self,
        rules: Vec<(String, String)>,
        text: &[u8],
    ) -> Result<Option<(String, String)>> {
        let mut regexes = self.styles.regexes.borrow_mut();
        for (regex, style) in rules {
            if !regexes.contains_key(&regex) {
                if regexes.len() > MOST_REGEXES {
                    regexes.clear();
                }
                regexes.insert(regex.clone(), Pattern::new(&regex)?);
            }
            if regexes[&regex].find(text, 0).is_some() {
                return Ok(Some((regex, style)));
            }
        }
        Ok(None)
    }
}

/// Whether `name` is a style file's rather than a built-in style's.
pub(super) fn names_style_file(name: &[u8]) -> bool {
    name.contains(&b'.') || name.contains(&b'/')
}
