//! Applying the rules for guessing: the built-in ones, or the lists that a document has changed.

use super::Reason;
use crate::Result;
use crate::lua::Value;
use crate::render::Context;
use crate::scan::guess::{CONTENT_RULES, Facts, Guess, Guesser, Surroundings};
use crate::style::Host;
use crate::style::guess::{self, CONTENT_REGEXES};
use crate::text::source::Source;

impl Facts for Context<'_> {
    fn compiles(&self, code: &[u8]) -> bool {
        let lua = self.lua;
        lua.table()
            .is_ok_and(|globals| lua.compile(code, 0, &globals).is_ok())
    }

    fn is_global(&self, name: &[u8]) -> bool {
        // To read a macro's name as a variable draws a warning.
        let value = || self.lua.globals()?.get(name);
        !self.is_macro(name) && matches!(value(), Ok(Value::Function(_) | Value::Table(_)))
    }

    fn is_macro(&self, name: &[u8]) -> bool {
        self.macros.find(name).is_some()
    }
}

pub(super) fn surroundings(cx: Context) -> Surroundings {
    let state = cx.styles.state.borrow();
    let host = state.current.as_ref().and_then(|markup| markup.style.host);
    Surroundings {
        is_included: state.current.is_some(),
        is_in_cpp: host == Some(Host::C),
        has_quotes: state.syntax.as_ref().is_some_and(|it| it.quotes.is_some()),
        follows_gnu_m4: cx.styles.has_run_gnu_m4.get(),
    }
}

/// The style that the name or else the contents suggest, and why.
///
/// In a list that a document has changed, a built-in rule still weighs all that it did before. A
/// rule of the user's own is followed as it stands.
pub(super) fn guessed(cx: Context, source: &Source) -> Result<Option<(String, Reason)>> {
    let (name, text) = (source.name.as_bytes(), source.text());
    let surroundings = surroundings(cx);
    let guesser = Guesser::new(text, surroundings, &cx);
    let chosen = |guess: Guess| (guess.style.to_owned(), Reason::Guessed(guess, surroundings));

    let mut by_name = guess::by_name(name);
    if let Some(rules) = cx.settings.autostyle_by_name.rules(cx.lua)? {
        let mut matching = None;
        for rule in rules {
            if cx.styles.matches(&rule.0, name)? {
                matching = Some(rule);
                break;
            }
        }
        match matching {
            Some(rule) if guess::name_rules().contains(&rule) => {}
            Some((_, style)) => return Ok(Some((style, Reason::OwnRule("its name".to_owned())))),
            None => by_name = None,
        }
    }
    let by_name = match by_name {
        // A program that names a template `.html` counts on its values being escaped.
        Some("xml") if cx.files.has_store() => Some(Guess::new("xml", "its name")),
        Some(style) => guesser.by_name(name, style),
        None => guesser.by_other_name(name),
    };
    if let Some(guess) = by_name {
        return Ok(Some(chosen(guess)));
    }

    let Some(rules) = cx.settings.autostyle_by_contents.rules(cx.lua)? else {
        return Ok(guesser.by_contents().map(chosen));
    };
    for (regex, style) in rules {
        let is_this = |builtin: &(&str, &str)| *builtin == (&*regex, &*style);
        if let Some(index) = CONTENT_REGEXES.iter().position(is_this) {
            if let Some(guess) = CONTENT_RULES[index](&guesser) {
                return Ok(Some(chosen(guess)));
            }
        } else if cx.styles.matches(&regex, text)? {
            let why = format!("a match of `{regex}` in it");
            return Ok(Some((style, Reason::OwnRule(why))));
        }
    }
    Ok(None)
}
