//! C's string and character literals, in which `//` and `/*` start nothing.

use std::ops::Range;

use memchr::memchr2;

use super::c_comments::CodeLines;
use super::{Found, Walker};
use crate::formats::c::literal_end;

#[derive(Default)]
pub(super) struct Literals {
    /// For `"` and `'`: how far the last one that was never closed reached. Not searching that
    /// stretch again keeps a line full of quotes linear.
    broken_until: [usize; 2],
    code_lines: CodeLines,
}

impl Walker for Literals {
    fn walk(&mut self, text: &[u8], range: Range<usize>) -> Option<Found> {
        let mut at = range.start;
        loop {
            at += memchr2(b'"', b'\'', &text[at..range.end])?;
            let broken_until = &mut self.broken_until[usize::from(text[at] == b'\'')];
            if at >= *broken_until {
                match literal_end(text, at) {
                    Ok(end) => return Some(Found::NoCommentsUntil(end)),
                    Err(reached) => *broken_until = reached,
                }
            }
            at += 1;
        }
    }

    fn comment_in_code(&mut self, text: &[u8], line: Range<usize>) -> Option<Range<usize>> {
        self.code_lines.first_comment(text, line)
    }
}
