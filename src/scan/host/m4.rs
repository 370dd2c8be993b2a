//! The arguments of macro calls. They are Lua, so `"#fff"` and `#list` in them start no comment.

use std::ops::Range;

use super::{Found, Walker};
use crate::lua_lexer::quoted_end;
use crate::source::{is_blank, past_line_end, skip_back};
use crate::words::{ends_with_word, starts_with_word};

#[derive(Default)]
pub(super) struct Arguments {
    /// How many parentheses are open since a name.
    depth: usize,
}

impl Walker for Arguments {
    fn walk(&mut self, text: &[u8], range: Range<usize>) -> Option<Found> {
        let mut at = range.start;
        while at < range.end {
            if self.depth == 0 {
                at += memchr::memchr(b'(', &text[at..range.end])?;
            }
            match text[at] {
                b'(' if self.depth > 0 || ends_with_word(&text[..at]) => self.depth += 1,
                b')' => self.depth -= 1,
                // Which names are macros is not known yet, so prose can leave a parenthesis open.
                b'\n' if past_line_end(text, at + 1).is_some() => self.depth = 0,
                b'"' | b'\'' if starts_operand(text, at) => {
                    if let Ok(end) = quoted_end(text, at) {
                        return Some(Found::NoCommentsUntil(end));
                    }
                }
                _ => {}
            }
            at += 1;
        }
        None
    }

    fn allows_comment(&mut self, text: &[u8], opener: Range<usize>) -> bool {
        !(self.depth > 0 && &text[opener.clone()] == b"#" && starts_with_word(&text[opener.end..]))
    }
}

fn starts_operand(text: &[u8], at: usize) -> bool {
    matches!(
        text[..skip_back(text, at, is_blank)],
        [.., b'(' | b',' | b'.' | b'=' | b'{' | b'\n']
    )
}
