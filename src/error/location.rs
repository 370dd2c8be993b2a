//! A place in a file, with as much of its line as a report shows.

use std::fmt;
use std::ops::Range;

use memchr::{memchr_iter, memchr2, memrchr};

/// How many bytes of a long line are kept on each side of the place.
const CONTEXT: usize = 200;

/// A place in a file. Displays as `file:line:column`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    file: String,
    line: usize,
    column: usize,
    pub(super) excerpt: String,
    pub(super) marked: Range<usize>,
}

impl Location {
    /// The place of `span` in `text`. Costs one pass over the text before it.
    pub(crate) fn new(file: &str, text: &[u8], span: Range<usize>) -> Self {
        let start = span.start.min(text.len());
        let line_start = memrchr(b'\n', &text[..start]).map_or(0, |at| at + 1);
        let line = memchr_iter(b'\n', &text[..line_start]).count() + 1;
        Self::on_line(
            file,
            line,
            &text[line_start..],
            start - line_start..span.end.saturating_sub(line_start),
        )
    }

    /// The place of `span` in a line whose number is known. `text` starts where that line does.
    pub(crate) fn on_line(file: &str, line: usize, text: &[u8], span: Range<usize>) -> Self {
        let start = span.start.min(text.len());
        let rest = &text[start..text.len().min(start + 2 * CONTEXT)];
        let rest = &rest[..memchr2(b'\n', b'\r', rest).unwrap_or(rest.len())];
        let (marked, after) = rest.split_at(span.end.saturating_sub(start).min(rest.len()));
        let before = &text[..start];
        let before = before.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(before);

        let mut excerpt =
            String::from_utf8_lossy(&before[before.len().saturating_sub(CONTEXT)..]).into_owned();
        let from = excerpt.len();
        excerpt += &String::from_utf8_lossy(marked);
        let marked = from..excerpt.len();
        excerpt += &String::from_utf8_lossy(after);
        let column = before
            .utf8_chunks()
            .map(|part| part.valid().chars().count() + part.invalid().len())
            .sum::<usize>()
            + 1;
        Self {
            file: file.to_owned(),
            line,
            column,
            excerpt,
            marked,
        }
    }

    /// The same place, when its line has `columns` more characters before the text that was given.
    pub(crate) fn further_right(mut self, columns: usize) -> Self {
        self.column += columns;
        self
    }

    /// The file's name, or a stand-in such as `<STDIN>`.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The line, counted from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The column in characters, counted from 1.
    pub fn column(&self) -> usize {
        self.column
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters() {
        let text = "a\r\néé x\r\n".as_bytes();
        let place = Location::new("f", text, 8..9);
        assert_eq!(place.to_string(), "f:2:4");
        assert_eq!((place.excerpt.as_str(), place.marked), ("éé x", 5..6));
        assert_eq!(Location::new("f", b"\xe9\xe9x", 2..3).to_string(), "f:1:3");
        assert_eq!(
            Location::new("f", b"\xef\xbb\xbfx", 3..4).to_string(),
            "f:1:1"
        );
    }

    #[test]
    fn a_long_line_is_cut_but_keeps_its_column() {
        let place = Location::new("f", &[b'x'; 100_000], 50_000..100_000);
        assert_eq!(place.column(), 50_001);
        assert_eq!(place.excerpt.len(), 3 * CONTEXT);
    }
}
