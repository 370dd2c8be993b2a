//! Broken rules, and the one error that reports them.

use super::types::invalid;
use crate::pom::Entry;
use crate::{Error, Location, Result};

/// Past this many, violations are only counted: a wrong rule can fail every row of a huge table.
const MAX_LISTED: usize = 1000;

/// A broken rule, before it is known which key broke it and where.
pub(crate) struct Fault<'a> {
    /// Completes a sentence that starts with the key.
    complaint: String,
    rule: &'a Entry,
    hint: Option<String>,
}

impl<'a> Fault<'a> {
    pub(crate) fn new(complaint: String, rule: &'a Entry) -> Self {
        Self {
            complaint,
            rule,
            hint: None,
        }
    }

    pub(crate) fn hint(self, hint: Option<String>) -> Self {
        Self { hint, ..self }
    }

    /// The error for `key`. With no place in the data to blame, it points at the rule.
    pub(crate) fn of_key(self, key: &str, place: Option<Location>) -> Error {
        self.of(&format!("`{key}`"), place)
    }

    pub(crate) fn of_default(self, key: &str, default: &Entry) -> Error {
        let subject = format!("the default of `{key}`");
        self.of(&subject, Some(default.value_location()))
    }

    fn of(self, subject: &str, place: Option<Location>) -> Error {
        let error = invalid(format!("{subject} {}", self.complaint));
        let rule = self.rule.key_location();
        let error = match place {
            Some(place) => error.located(place).note(format!("the rule is at {rule}")),
            None => error.located(rule),
        };
        self.hint.into_iter().fold(error, Error::hint)
    }
}

#[derive(Default)]
pub(crate) struct Violations {
    listed: Vec<Error>,
    unlisted: usize,
}

impl Violations {
    /// `error` is called only if the violation will be listed, as finding its place takes time.
    pub(crate) fn push(&mut self, error: impl FnOnce() -> Error) {
        if self.listed.len() < MAX_LISTED {
            self.listed.push(error());
        } else {
            self.unlisted += 1;
        }
    }

    pub(crate) fn count(&self) -> usize {
        self.listed.len() + self.unlisted
    }

    pub(crate) fn finish(self) -> Result<()> {
        let unlisted = self.unlisted;
        let rest =
            (unlisted > 0).then(|| invalid(format!("{unlisted} more violations are not listed")));
        Error::join(self.listed.into_iter().chain(rest))
    }
}
