//! The rows of a table that are not blank, with their places.

use csv::{ReaderBuilder, StringRecord};
use memchr::memchr;

use crate::Result;
use crate::data::malformed;
use crate::data::tree::Span;

#[derive(Default)]
pub(super) struct Row {
    pub(super) cells: StringRecord,
    /// Without the line end.
    pub(super) span: Span,
    pub(super) follows_blank: bool,
}

impl Row {
    /// The number of cells up to the last that has something in it.
    pub(super) fn used(&self) -> usize {
        let blank = self.cells.iter().rev().take_while(|cell| is_blank(cell));
        self.cells.len() - blank.count()
    }
}

pub(super) fn is_blank(cell: &str) -> bool {
    cell.trim().is_empty()
}

/// Where a cell is written, with its quotes.
pub(super) struct Cell {
    pub(super) span: Span,
    pub(super) quoted: bool,
}

pub(super) struct Rows<'a> {
    text: &'a str,
    start: usize,
    separator: u8,
    reader: csv::Reader<&'a [u8]>,
    last_end: usize,
}

impl<'a> Rows<'a> {
    pub(super) fn new(text: &'a str, start: usize, separator: u8) -> Self {
        let reader = ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(separator)
            .from_reader(&text.as_bytes()[start..]);
        Self {
            text,
            start,
            separator,
            reader,
            last_end: start,
        }
    }

    /// Reads the next row into `row`, or returns false at the end.
    pub(super) fn read(&mut self, row: &mut Row) -> Result<bool> {
        loop {
            let from = self.offset();
            let more = self.reader.read_record(&mut row.cells);
            if !more.map_err(|fault| malformed(fault.to_string()).at(from..from))? {
                return Ok(false);
            }
            // The reader drops a byte-order mark where it starts, and blank lines anywhere.
            let marks = if from == self.start { "\u{FEFF}" } else { "" };
            let written = &self.text[from..self.offset()];
            let written = written
                .strip_prefix(marks)
                .unwrap_or(written)
                .trim_start_matches('\n');
            let start = self.offset() - written.len();
            row.span = start..start + written.trim_end_matches('\n').len();
            if row.used() > 0 {
                row.follows_blank = start > self.last_end + 1;
                self.last_end = row.span.end;
                return Ok(true);
            }
        }
    }

    /// Finds the cells of `row` in the text. The `csv` crate forgives any quoting, even a quote
    /// that swallows the rest of the file, so this is also where bad quoting is refused.
    pub(super) fn locate(&self, row: &Row, cells: &mut Vec<Cell>) -> Result<()> {
        cells.clear();
        let line = &self.text.as_bytes()[..row.span.end];
        let mut start = row.span.start;
        while start <= line.len() {
            let quoted = line.get(start) == Some(&b'"');
            let closed = if quoted {
                closing_quote(line, start)?
            } else {
                start
            };
            let end = memchr(self.separator, &line[closed..]).map_or(line.len(), |at| closed + at);
            let outside = &self.text[closed..end];
            if quoted && !is_blank(outside) {
                return Err(malformed("this quote closes before the end of its cell")
                    .at(start..closed)
                    .hint("inside a quoted cell, write a quote as `\"\"`"));
            }
            if !quoted && outside.trim_start_matches(' ').starts_with('"') {
                return Err(
                    malformed("there is a space before this cell's opening quote")
                        .at(start..end)
                        .hint("remove the space, or else the quotes would be part of the value"),
                );
            }
            let span = start..if quoted { closed } else { end };
            cells.push(Cell { span, quoted });
            start = end + 1;
        }
        Ok(())
    }

    fn offset(&self) -> usize {
        self.start + self.reader.position().byte() as usize
    }
}

/// The place just after the quote that closes the one at `opener`.
fn closing_quote(line: &[u8], opener: usize) -> Result<usize> {
    let mut at = opener + 1;
    while let Some(length) = memchr(b'"', &line[at..]) {
        at += length + 1;
        if line.get(at) != Some(&b'"') {
            return Ok(at);
        }
        at += 1;
    }
    Err(malformed("this quote is never closed").at(opener..opener + 1))
}
