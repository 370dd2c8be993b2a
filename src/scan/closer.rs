//! Finding where a bit of Lua ends.

use std::ops::Range;

use crate::style::Marker;
use crate::text::lua_lexer::{comment_end, long_bracket_end, opens_long_bracket, quoted_end};
use crate::text::source::line_end;
use crate::{Error, ErrorKind, Result};

/// The closer of the bit that `opener` starts. `text` ends where the bit must have ended, `find`
/// gives the next candidate, and `shown` names the closer in a message.
///
/// A candidate does not count inside a string or long bracket, or where it closes brackets that
/// the bit itself opened, as the first `})` of `lua({ f({1}) })` does.
pub(crate) fn find_closer(
    text: &[u8],
    opener: Range<usize>,
    mut find: impl FnMut(usize) -> Option<Range<usize>>,
    shown: impl Fn() -> String,
) -> Result<Range<usize>> {
    let unclosed = |what: &str| {
        Error::new(ErrorKind::Syntax, format!("{what} is never closed")).at(opener.clone())
    };
    let mut awaited = Vec::new();
    let mut at = opener.end;
    loop {
        let Some(closer) = find(at).filter(|closer| closer.end <= text.len()) else {
            return Err(unclosed("this bit")
                .hint(format!("end it with {}, outside any Lua string", shown())));
        };
        while at < closer.start {
            at = match text[at..] {
                [byte, ..] if byte.is_ascii_alphanumeric() => at + 1,
                [b'"' | b'\'', ..] => quoted_end(text, at).map_err(|_| unfinished_string(at))?,
                [b'[', ..] if opens_long_bracket(text, at) => long_bracket_end(text, at)
                    .ok_or_else(|| unclosed("a long string in this bit"))?,
                [b'-', b'-', b'[', ..] if opens_long_bracket(text, at + 2) => {
                    comment_end(text, at).ok_or_else(|| unclosed("a long comment in this bit"))?
                }
                [b'-', b'-', ..] if at + 1 < closer.start => {
                    match comment_end(&text[..closer.start], at) {
                        Some(end) if end < closer.start => end,
                        _ => return Ok(closer),
                    }
                }
                _ => {
                    track_bracket(text[at], &mut awaited);
                    at + 1
                }
            };
        }
        if at == closer.start {
            let bytes = &text[closer.clone()];
            if awaited.is_empty()
                || bytes.is_empty()
                || !awaited.iter().rev().take(bytes.len()).eq(bytes)
            {
                return Ok(closer);
            }
            awaited.pop();
            at += 1;
        }
    }
}

/// Finds closers that have to stand on their opener's line.
#[derive(Default)]
pub(super) struct OneLine {
    /// The end of the line of the last opener.
    end: usize,
    /// How many bytes have been searched in vain.
    wasted: usize,
}

impl OneLine {
    /// So many bytes may be searched in vain for each of the document, and in any case. Beyond
    /// that an open bit is an error, which keeps a huge line full of openers linear.
    const MOST_WASTED: (usize, usize) = (16, 1 << 26);

    /// As [`find_closer`], but `None` if the bit is not closed.
    pub fn find_closer(
        &mut self,
        text: &[u8],
        opener: Range<usize>,
        close: &Marker,
    ) -> Result<Option<Range<usize>>> {
        if self.end < opener.end {
            self.end = line_end(text, opener.end).start;
        }
        let (line, length) = (&text[..self.end], self.end - opener.end);
        let found = find_closer(
            line,
            opener,
            |from| close.find(line, from),
            || close.shown(),
        );
        if found.is_err() {
            self.wasted += length;
            if self.wasted <= Self::MOST_WASTED.0 * text.len() + Self::MOST_WASTED.1 {
                return Ok(None);
            }
        }
        found.map(Some)
    }
}

#[inline(always)]
fn track_bracket(byte: u8, awaited: &mut Vec<u8>) {
    match byte {
        b'(' => awaited.push(b')'),
        b'{' => awaited.push(b'}'),
        b'[' => awaited.push(b']'),
        b')' | b'}' | b']' => _ = awaited.pop(),
        _ => {}
    }
}

fn unfinished_string(at: usize) -> Error {
    Error::new(ErrorKind::Syntax, "unfinished string")
        .at(at..at + 1)
        .hint("close it on the same line, or write it as [[...]]")
}
