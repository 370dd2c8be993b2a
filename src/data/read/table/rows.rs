//! The rows of a table that are not blank, with their places.

use std::borrow::Cow;

use memchr::memchr;

use crate::Error;
use crate::data::malformed;
use crate::data::tree::Span;

#[derive(Default)]
pub(super) struct Row<'a> {
    pub(super) cells: Vec<Cell<'a>>,
    /// The number of cells up to the last that has something in it.
    pub(super) used: usize,
    /// Without the line end.
    pub(super) span: Span,
    pub(super) follows_blank: bool,
    /// Bad quoting. It is no error yet, as the separator may be only a guess, or the row a title.
    pub(super) fault: Option<Error>,
}

pub(super) struct Cell<'a> {
    pub(super) text: Cow<'a, str>,
    /// With its quotes.
    pub(super) span: Span,
}

impl Row<'_> {
    pub(super) fn texts(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(|cell| &*cell.text)
    }

    /// Whether it has a cell for each of `width` columns, and only empty ones beyond.
    pub(super) fn fits(&self, width: usize) -> bool {
        (self.used..=self.cells.len()).contains(&width)
    }
}

impl Cell<'_> {
    pub(super) fn is_quoted(&self) -> bool {
        self.span.len() > self.text.len()
    }
}

pub(super) fn is_blank(cell: &str) -> bool {
    cell.chars().all(char::is_whitespace)
}

pub(super) struct Rows<'a> {
    text: &'a str,
    at: usize,
    separator: u8,
}

impl<'a> Rows<'a> {
    pub(super) fn new(text: &'a str, at: usize, separator: u8) -> Self {
        let rest = text[at..].trim_start_matches('\u{FEFF}');
        Self {
            text,
            at: text.len() - rest.len(),
            separator,
        }
    }

    /// The next `count` rows, or all that are left.
    pub(super) fn sample(mut self, count: usize) -> Vec<Row<'a>> {
        let next = || {
            let mut row = Row::default();
            self.read(&mut row).then_some(row)
        };
        std::iter::from_fn(next).take(count).collect()
    }

    /// Reads the next row into `row`, or returns false at the end.
    pub(super) fn read(&mut self, row: &mut Row<'a>) -> bool {
        let from = self.at;
        while self.at < self.text.len() {
            let start = self.at;
            row.cells.clear();
            row.fault = None;
            loop {
                row.cells.push(self.cell(&mut row.fault));
                self.at += 1;
                if self.text.as_bytes().get(self.at - 1) != Some(&self.separator) {
                    break;
                }
            }
            if let Some(last) = row.cells.iter().rposition(|cell| !is_blank(&cell.text)) {
                (row.used, row.span) = (last + 1, start..self.at - 1);
                row.follows_blank = start > from;
                return true;
            }
        }
        false
    }

    /// Reads up to the separator or line end after a cell.
    #[inline]
    fn cell(&mut self, fault: &mut Option<Error>) -> Cell<'a> {
        let span = self.at..self.cell_end(self.at);
        let text = &self.text[span.clone()];
        if matches!(text.as_bytes(), [b'"' | b' ', ..]) {
            match self.quoted(span.clone()) {
                Ok(Some(cell)) => return cell,
                // TSV as most programs write it has no quoting.
                Err(error) if self.separator != b'\t' => _ = fault.get_or_insert(error),
                _ => {}
            }
        }
        self.at = span.end;
        let text = text.into();
        Cell { text, span }
    }

    /// The cell that starts as `plain` does, if that is with a quote.
    fn quoted(&mut self, plain: Span) -> Result<Option<Cell<'a>>, Error> {
        let start = plain.start;
        if !self.text[plain.clone()]
            .trim_start_matches(' ')
            .starts_with('"')
        {
            return Ok(None);
        }
        if self.text[start..].starts_with(' ') {
            return Err(
                malformed("there is a space before this cell's opening quote")
                    .at(plain)
                    .hint("remove the space, or else the quotes would be part of the value"),
            );
        }
        let closed = closing_quote(self.text.as_bytes(), start)
            .ok_or_else(|| malformed("this quote is never closed").at(start..start + 1))?;
        let end = self.cell_end(closed);
        if !is_blank(&self.text[closed..end]) {
            return Err(malformed("this quote closes before the end of its cell")
                .at(start..closed)
                .hint("inside a quoted cell, write a quote as `\"\"`"));
        }
        self.at = end;
        let inside = &self.text[start + 1..closed - 1];
        let text = match inside.contains('"') {
            true => inside.replace("\"\"", "\"").into(),
            false => inside.into(),
        };
        let span = start..closed;
        Ok(Some(Cell { text, span }))
    }

    #[inline]
    fn cell_end(&self, from: usize) -> usize {
        let rest = &self.text.as_bytes()[from..];
        let ends = |&byte: &u8| byte == self.separator || byte == b'\n';
        from + rest.iter().position(ends).unwrap_or(rest.len())
    }
}

/// The place just after the quote that closes the one at `opener`.
fn closing_quote(text: &[u8], opener: usize) -> Option<usize> {
    let mut at = opener + 1;
    loop {
        at += memchr(b'"', &text[at..])? + 1;
        if text.get(at) != Some(&b'"') {
            return Some(at);
        }
        at += 1;
    }
}
