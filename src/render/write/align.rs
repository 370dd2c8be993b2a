//! Lining up the lines of a value under its first, for a print bit that starts with `|`.

use unicode_width::UnicodeWidthChar;

use crate::render::Context;
use crate::render::documents::Document;
use crate::text::source::newline_of;
use crate::{Error, ErrorKind, Result};

/// `text` with the document's line ends but for a last one, and each further line that is not empty
/// starting in the column that the output has reached.
pub(super) fn lines(cx: Context, document: &Document, text: &[u8]) -> Result<Vec<u8>> {
    let without_line_end = |line: &'_ [u8]| match line {
        [rest @ .., b'\r', b'\n'] | [rest @ .., b'\n'] => rest.len(),
        _ => line.len(),
    };
    let mut lines = text
        .split_inclusive(|&byte| byte == b'\n')
        .map(|line| &line[..without_line_end(line)])
        .peekable();
    let mut aligned = lines.next().unwrap_or_default().to_vec();
    if lines.peek().is_none() {
        return Ok(aligned);
    }
    let margin = cx.writer.output().line_after_indentation().map(blanked);
    let margin = margin.ok_or_else(|| {
        Error::new(
            ErrorKind::Limit,
            "this line is too long to line a value up in it",
        )
    })?;
    let newline = newline_of(document.source.text());
    for line in lines {
        aligned.extend_from_slice(newline);
        if !line.is_empty() {
            aligned.extend_from_slice(&margin);
            aligned.extend_from_slice(line);
        }
        cx.lua.reserve(aligned.len())?;
    }
    Ok(aligned)
}

/// White space as wide as `text`. Tabs stay, since their width is the reader's choice.
fn blanked(text: &[u8]) -> Vec<u8> {
    let mut blanks = Vec::with_capacity(text.len());
    for chunk in text.utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                '\t' => blanks.push(b'\t'),
                _ => blanks.resize(blanks.len() + character.width().unwrap_or(0), b' '),
            }
        }
        blanks.resize(blanks.len() + chunk.invalid().len(), b' ');
    }
    blanks
}
