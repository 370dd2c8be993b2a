//! The arguments of macro calls. They are Lua, so `"#fff"` and `#list` in them start no comment.

use std::ops::Range;

use super::{Found, Walker};
use crate::scan::arguments::{self, Literal, Literals};
use crate::style::Marker;
use crate::style::{Pair, quote_pair};
use crate::text::lua_lexer::{long_bracket_end, opens_long_bracket, quoted_end};
use crate::text::source::{is_blank, past_line_end, skip_back};
use crate::text::words::ends_with_word;

/// How long the arguments of `changequote` may be to be followed here.
const LONGEST_CHANGE: usize = 80;

pub(super) struct Arguments {
    /// How many parentheses are open since a name.
    depth: usize,
    quotes: Option<Pair>,
    /// The ends of the `changequote`s that are still to come, the next one last.
    changes: Vec<usize>,
    /// Whether a string that may span lines was left open. To look on for each would be quadratic.
    has_open_string: bool,
}

impl Arguments {
    pub fn new(text: &[u8]) -> Self {
        let name = Marker::literal("changequote", true);
        let mut changes: Vec<_> =
            std::iter::successors(name.find(text, 0), |last| name.find(text, last.end))
                .map(|found| found.end)
                .collect();
        changes.reverse();
        Self {
            depth: 0,
            quotes: None,
            changes,
            has_open_string: false,
        }
    }

    /// Follows the calls of `changequote` before `at` whose arguments are plain to see.
    fn change_quotes(&mut self, text: &[u8], at: usize) {
        while let Some(end) = self.changes.pop_if(|end| *end < at) {
            let list = text[end..text.len().min(end + LONGEST_CHANGE)]
                .strip_prefix(b"(")
                .unwrap_or(b")");
            let Ok(length) = arguments::end(list, self.quotes.as_ref()) else {
                continue;
            };
            let lua = arguments::to_lua(&list[..length], self.quotes.as_ref());
            let Some(literals) = Literals::read(&lua) else {
                continue;
            };
            let quote = |index: usize| {
                literals
                    .as_slice()
                    .get(index)
                    .map(|(Literal::Text(text) | Literal::Integer(text))| *text)
            };
            self.quotes = quote_pair(quote(0), quote(1));
        }
    }

    /// The end of the string that starts at `at`, if one does.
    fn string_end(&mut self, text: &[u8], at: usize) -> Option<usize> {
        let end = match &self.quotes {
            Some(quotes) if text[at..].starts_with(&quotes.0) && !self.has_open_string => {
                arguments::nested_quote_end(text, at, quotes)
            }
            _ if !matches!(text[at], b'"' | b'\'' | b'[') || !starts_operand(text, at) => {
                return None;
            }
            _ if text[at] != b'[' => return quoted_end(text, at).ok(),
            _ if opens_long_bracket(text, at) && !self.has_open_string => {
                long_bracket_end(text, at)
            }
            _ => return None,
        };
        self.has_open_string = end.is_none();
        end
    }
}

impl Walker for Arguments {
    fn walk(&mut self, text: &[u8], range: Range<usize>) -> Option<Found> {
        let mut at = range.start;
        while at < range.end {
            if self.depth == 0 {
                at += memchr::memchr(b'(', &text[at..range.end])?;
                self.change_quotes(text, at);
            } else if self.quotes.is_none()
                && !matches!(text[at], b'(' | b')' | b'\n' | b'"' | b'\'' | b'[')
            {
                at += 1;
                continue;
            } else if let Some(end) = self.string_end(text, at) {
                return Some(Found::NoCommentsUntil(end));
            }
            match text[at] {
                b'(' if self.depth > 0 || ends_with_word(&text[..at]) => self.depth += 1,
                b')' => self.depth -= 1,
                // Which names are macros is not known yet, so prose can leave a parenthesis open.
                b'\n' if past_line_end(text, at + 1).is_some() => self.depth = 0,
                _ => {}
            }
            at += 1;
        }
        None
    }

    fn allows_comment(&mut self, text: &[u8], opener: Range<usize>) -> bool {
        !(self.depth > 0
            && matches!(text[opener.start..], [b'#', next, ..] if !next.is_ascii_whitespace()))
    }
}

fn starts_operand(text: &[u8], at: usize) -> bool {
    matches!(
        text[..skip_back(text, at, is_blank)],
        [.., b'(' | b',' | b'.' | b'=' | b'{' | b'#' | b'\n']
    )
}
