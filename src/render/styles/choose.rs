//! Choosing a style: by the user's or a document's wish, or else by a guess.

use std::path::Path;
use std::rc::Rc;

use super::guess::{guessed, surroundings};
use super::{Choice, Markup, Reason, StyleState};
use crate::Result;
use crate::lua::{FromLua, Key, Value};
use crate::render::Context;
use crate::render::includes::find;
use crate::scan::guess::Guess;
use crate::style::{self, Style, guess};
use crate::text::paths;
use crate::text::source::Source;

/// Whether `name` is a style file's rather than a built-in style's.
pub(crate) fn names_file(name: &str) -> bool {
    name.contains(['.', '/'])
}

pub(crate) fn from_file(path: &Path, bytes: &[u8]) -> Result<Rc<Markup>> {
    style::from_user_file(&path.display().to_string(), bytes).map(Markup::new)
}

/// The style that a document names: a built-in one, or a file that is found as includes are.
pub(crate) fn named(cx: Context, name: &str) -> Result<Rc<Markup>> {
    if !names_file(name) {
        return cx.styles.builtin(name);
    }
    let (path, bytes) = find::read_nearby(cx, name.as_bytes())?;
    from_file(&path, &bytes)
}

/// Lua's `set_style`. Returns the state that was in effect.
pub(crate) fn set_style(cx: Context, style: Value, arguments: &[Value]) -> Result<StyleState> {
    let lua = cx.lua;
    if let Some(saved) = style.as_object::<StyleState>() {
        return Ok(cx.styles.set(&cx.macros, StyleState::clone(&saved)));
    }
    if let Value::Function(_) = style {
        let markup = Markup {
            style: Style::bare("function"),
            syntax: Some(cx.styles.state().syntax.unwrap_or_default()),
            scanner: Some(Key::new(lua, &style)?),
        };
        return Ok(cx.styles.fix(&cx.macros, Some(Rc::new(markup))));
    }
    let name = String::from_lua(style.view(), lua)?;
    let markup = match name.as_str() {
        "generic" => {
            let regex = |regex: &Value| {
                Option::<String>::from_lua(regex.view(), lua).map(Option::unwrap_or_default)
            };
            let regexes = arguments.iter().map(regex).collect::<Result<Vec<_>>>()?;
            Some(Markup::new(Style::generic(&regexes)?))
        }
        "pod" if arguments.first().is_some_and(Value::is_on) => {
            Some(cx.styles.builtin("pod-strip")?)
        }
        _ if name == "auto" || name.starts_with("auto:") => None,
        _ => Some(named(cx, &name)?),
    };
    Ok(cx.styles.fix(&cx.macros, markup))
}

/// Whether a document that got `choice` would get it again.
pub(crate) fn holds(cx: Context, choice: &Choice, wanted: Option<&Rc<Markup>>) -> bool {
    let state = cx.styles.state.borrow();
    match (wanted, &choice.reason) {
        (Some(wanted), reason) => *reason == Reason::Given && Rc::ptr_eq(wanted, &choice.markup),
        (None, Reason::Given) => state.is_fixed && state.is(&choice.markup),
        _ if state.is_fixed || cx.settings.has_own_style_rules() => false,
        (None, Reason::Inherited) => state.is(&choice.markup),
        (None, Reason::Guessed(_, then)) => *then == surroundings(cx),
        (None, Reason::Declared | Reason::OwnRule(_)) => true,
    }
}

pub(crate) fn for_source(
    cx: Context,
    source: &Source,
    wanted: Option<&Rc<Markup>>,
) -> Result<Choice> {
    let state = cx.styles.state();
    if let Some(markup) = wanted.or(state.fixed()) {
        return Ok(Choice::given(Rc::clone(markup)));
    }
    let text = source.text();
    let (markup, reason) = if let Some(setting) = guess::emacs_setting(text) {
        let name = String::from_utf8_lossy(&text[setting.clone()]);
        let markup =
            declared(cx, source, &name).map_err(|error| source.place(error.at(setting)))?;
        (markup, Reason::Declared)
    } else if let Some((name, reason)) = guessed(cx, source)? {
        (named(cx, &name)?, reason)
    } else if let Some(markup) = state.current {
        (markup, Reason::Inherited)
    } else {
        let guess = Guess::by_default(text);
        (
            cx.styles.builtin(guess.style)?,
            Reason::Guessed(guess, surroundings(cx)),
        )
    };
    Ok(Choice { markup, reason })
}

/// The style that `source` declares. A style file is looked for beside it first.
fn declared(cx: Context, source: &Source, name: &str) -> Result<Rc<Markup>> {
    let beside = paths::folder(source.name.as_ref()).join(name);
    if names_file(name) && cx.access.finds(&beside)? {
        return from_file(&beside, &cx.access.read(&beside)?);
    }
    named(cx, name)
}
