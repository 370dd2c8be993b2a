//! A user's regex, for searching documents in any ASCII-compatible encoding.

use std::ops::Range;

use regex_automata::meta::Regex;
use regex_automata::util::syntax;
use regex_automata::{Anchored, Input};

use crate::{Error, ErrorKind, Result};

/// A regex in which `^` and `$` match at line ends, LF or CRLF.
#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    pub text: String,
    regex: Regex,
}

impl Pattern {
    pub fn new(text: &str) -> Result<Self> {
        Self::build(text, true)
    }

    fn build(text: &str, unicode: bool) -> Result<Self> {
        let syntax = syntax::Config::new()
            .utf8(false)
            .multi_line(true)
            .crlf(true)
            .unicode(unicode);
        let built = Regex::builder()
            .configure(Regex::config().utf8_empty(false))
            .syntax(syntax)
            .build(text);
        let regex = built.map_err(|error| match error.syntax_error() {
            Some(cause) => bad_regex(text, cause),
            None => bad_regex(text, &error),
        })?;
        Ok(Self {
            text: text.to_owned(),
            regex,
        })
    }

    /// This regex for text that is not UTF-8, where `.` has to match any byte.
    pub fn for_bytes(&self) -> Self {
        Self::build(&self.text, false).unwrap_or_else(|_| self.clone())
    }

    pub fn find(&self, text: &[u8], from: usize) -> Option<Range<usize>> {
        self.regex
            .find(Input::new(text).range(from..))
            .map(|found| found.range())
    }

    /// The end of the match that starts exactly at `at`.
    pub fn match_at(&self, text: &[u8], at: usize) -> Option<usize> {
        self.regex
            .find(Input::new(text).range(at..).anchored(Anchored::Yes))
            .map(|found| found.end())
    }

    /// The first group of the match that starts exactly at `at`.
    pub fn first_group_at(&self, text: &[u8], at: usize) -> Option<Range<usize>> {
        let mut groups = self.regex.create_captures();
        self.regex.captures(
            Input::new(text).range(at..).anchored(Anchored::Yes),
            &mut groups,
        );
        groups.get_group(1).map(|span| span.range())
    }
}

/// The error for a regex that does not compile.
pub(crate) fn bad_regex(text: &str, cause: &dyn std::fmt::Display) -> Error {
    // The regex crate draws its own excerpt, and ends with the reason.
    let cause = cause.to_string();
    let reason = cause
        .lines()
        .last()
        .unwrap_or_default()
        .trim_start_matches("error: ");
    Error::new(ErrorKind::Syntax, format!("bad regex `{text}`: {reason}"))
}
