//! Where C's literals and comments end.

use std::ops::Range;

use memchr::{memchr3, memmem};

use crate::text::source::{line_end, skip_back};
use crate::text::words::is_ascii_word;

/// The comments and literals of `text`, in order.
pub(crate) fn comments_and_literals(text: &[u8]) -> impl Iterator<Item = Range<usize>> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let start = at + memchr3(b'"', b'\'', b'/', &text[at..])?;
        at = match text[start..] {
            [b'/', b'/', ..] => line_end(text, start).start,
            [b'/', b'*', ..] => memmem::find(&text[start + 2..], b"*/")
                .map_or(text.len(), |length| start + length + 4),
            [b'/', ..] => start + 1,
            _ => literal_end(text, start).unwrap_or_else(|reached| reached),
        };
        Some(start..at)
    })
}

/// The offset after the literal whose quote is at `quote`, or how far one that is none reached.
pub(crate) fn literal_end(text: &[u8], quote: usize) -> Result<usize, usize> {
    let before = &text[quote.saturating_sub(4)..quote];
    match (
        text[quote],
        &before[skip_back(before, before.len(), is_ascii_word)..],
    ) {
        (b'"', b"R" | b"LR" | b"uR" | b"UR" | b"u8R") => raw_end(text, quote),
        (b'"', _) | (_, b"" | b"L" | b"u" | b"U" | b"u8") => quoted_end(text, quote),
        // A digit separator, as in 1'000.
        _ => Err(quote + 1),
    }
}

fn quoted_end(text: &[u8], quote: usize) -> Result<usize, usize> {
    let mut at = quote + 1;
    loop {
        at += match text[at..] {
            [] | [b'\n', ..] => return Err(at),
            [b'\\', b'\r', b'\n', ..] => 3,
            [b'\\', _, ..] => 2,
            [byte, ..] if byte == text[quote] => return Ok(at + 1),
            _ => 1,
        };
    }
}

/// `R"name(...)name"`, whose name has at most 16 characters.
fn raw_end(text: &[u8], quote: usize) -> Result<usize, usize> {
    let rest = &text[quote + 1..];
    let Some(name) = rest.iter().take(17).position(|&byte| byte == b'(') else {
        return quoted_end(text, quote);
    };
    let closer = [b")", &rest[..name], b"\""].concat();
    memmem::find(rest, &closer)
        .map(|at| quote + 1 + at + closer.len())
        .ok_or(text.len())
}
