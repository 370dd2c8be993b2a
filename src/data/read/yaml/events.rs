//! The parser's events, with places in bytes and errors of our own type.

use memchr::{memchr, memrchr};
use saphyr_parser::{Event, Marker, Parser, ScanError, StrInput};

use crate::data::tree::Span;
use crate::data::{MAX_DEPTH, malformed, too_deep};
use crate::{Error, Result};

pub(super) struct Events<'a> {
    text: &'a str,
    parser: Parser<'a, StrInput<'a>>,
    /// The parser counts characters. These are the last line and column converted, and their byte.
    line: usize,
    column: usize,
    byte: usize,
}

impl<'a> Events<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self {
            text,
            parser: Parser::new_from_str(text),
            line: 1,
            column: 0,
            byte: 0,
        }
    }

    pub(super) fn next(&mut self) -> Result<(Event<'a>, Span)> {
        match self.parser.next_event() {
            Some(Ok((event, span))) => Ok((event, self.offset(span.start)..self.offset(span.end))),
            Some(Err(fault)) => Err(self.explain(&fault)),
            None => Ok((Event::StreamEnd, self.byte..self.byte)),
        }
    }

    /// Walks from the last place, which is always near. The parser's count from the start of the
    /// text is of no use, as it takes the bytes of a directive for characters.
    fn offset(&mut self, marker: Marker) -> usize {
        let bytes = self.text.as_bytes();
        while self.line < marker.line() {
            let Some(length) = memchr(b'\n', &bytes[self.byte..]) else {
                return bytes.len();
            };
            (self.line, self.column, self.byte) = (self.line + 1, 0, self.byte + length + 1);
        }
        while self.line > marker.line() && self.line > 1 {
            let start = |end| memrchr(b'\n', &bytes[..end]).map_or(0, |at| at + 1);
            (self.line, self.column, self.byte) = (self.line - 1, 0, start(start(self.byte) - 1));
        }
        while self.column < marker.col() && !matches!(bytes.get(self.byte), None | Some(b'\n')) {
            self.byte = self.text.ceil_char_boundary(self.byte + 1);
            self.column += 1;
        }
        while self.column > marker.col() {
            self.byte = self.text.floor_char_boundary(self.byte - 1);
            self.column -= 1;
        }
        self.byte
    }

    fn explain(&mut self, fault: &ScanError) -> Error {
        let at = self.offset(*fault.marker()).min(self.text.trim_end().len());
        let span = at..self.text.ceil_char_boundary(at + 1);
        // Looking ahead for a key, the parser can reach its own bound before we reach ours.
        if fault.info().contains("recursion limit") {
            return too_deep(MAX_DEPTH).at(span);
        }
        let error = malformed(format!("invalid YAML: {}", fault.info())).at(span);
        let line = &self.text[self.text[..at].rfind('\n').map_or(0, |end| end + 1)..];
        match line.trim_start_matches(' ').chars().next() {
            Some('\t') => error.hint("indent with spaces, not tabs"),
            _ if fault.info().contains("mapping values are not allowed") => {
                error.hint("check the indentation, and quote a value that contains `: `")
            }
            _ => error,
        }
    }
}
