//! Giving an error its place, and the chain of calls that led there.

use super::Interpreter;
use super::arguments::OpenCall;
use super::input::Input;
use super::places::Site;
use crate::{Error, ErrorKind};

/// How many links of each kind an error names.
const MOST_LINKS: usize = 6;

pub(super) struct Chain<'a> {
    pub m4: &'a Interpreter,
    pub input: &'a Input,
    pub outer_calls: &'a [OpenCall],
}

impl Chain<'_> {
    /// Blames `error` on `site`, unless it has a place in another document.
    pub fn blame(&self, mut error: Error, site: Site) -> Error {
        if matches!(error.kind(), ErrorKind::Exit(_)) {
            return error;
        }
        let Interpreter {
            files, definitions, ..
        } = self.m4;
        let name = |symbol| String::from_utf8_lossy(definitions.name(symbol));
        error = match error.location() {
            Some(_) => error.note_once(format!("called from {}", files.location(site))),
            None => error.located(files.location(site)),
        };
        let macros = site.within.into_iter();
        for symbol in macros.chain(self.input.unfinished_macros().take(MOST_LINKS)) {
            error = error.note_once(format!("in the result of `{}`", name(symbol)));
        }
        for call in self.outer_calls.iter().rev().take(MOST_LINKS) {
            error = error.note_once(format!(
                "in the arguments of `{}`, called from {}",
                name(call.callee.symbol),
                files.location(call.callee.site)
            ));
        }
        for include in files.includes(site).take(MOST_LINKS) {
            error = error.note_once(format!("included from {}", files.location(include)));
        }
        error
    }
}
