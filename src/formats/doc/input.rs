//! The text that the readers work on: decoding, tabs and named characters.

use std::borrow::Cow;
use std::cell::OnceCell;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use memchr::{memchr, memchr2_iter, memmem};
use unicode_width::UnicodeWidthChar;

use super::charset::Charset;
use super::faults::Fault;
use crate::Error;

/// A source as Unicode with LF line ends, and the way back to its bytes.
pub(crate) struct Input<'a> {
    pub(crate) text: Cow<'a, str>,
    /// Whether some bytes were not valid in the encoding, and became U+FFFD.
    pub(crate) is_damaged: bool,
    pub(crate) encoding: Charset,
    mark_length: usize,
    body: &'a [u8],
    /// Where each line starts in `text` and in `body`.
    lines: OnceCell<Vec<(usize, usize)>>,
}

impl<'a> Input<'a> {
    /// Decodes `bytes` as their byte-order mark says, or else as `unmarked` says.
    pub(crate) fn new(bytes: &'a [u8], unmarked: impl FnOnce() -> Charset) -> Self {
        let (encoding, mark_length) = match Encoding::for_bom(bytes) {
            Some((marked, length)) => (marked.into(), length),
            None => (unmarked(), 0),
        };
        let body = &bytes[mark_length..];
        let (mut text, is_damaged) = encoding.decode(body);
        if memchr(b'\r', text.as_bytes()).is_some() {
            text = text.replace("\r\n", "\n").replace('\r', "\n").into();
        }
        Self {
            text,
            is_damaged,
            encoding,
            mark_length,
            body,
            lines: OnceCell::new(),
        }
    }

    /// Makes `fault` an error with its place in the file called `name`.
    pub(crate) fn place(&self, name: &str, fault: Fault) -> Error {
        (fault.error.at(fault.span)).in_source(name, self.text.as_bytes())
    }

    /// Makes `fault` an error that blames the original bytes.
    pub(crate) fn blame_bytes(&self, Fault { error, span }: Fault) -> Error {
        error.at(self.byte_offset(span.start)..self.byte_offset(span.end))
    }

    fn byte_offset(&self, at: usize) -> usize {
        let at = self.text.floor_char_boundary(at);
        let lines = self.lines.get_or_init(|| {
            let decoded = line_starts(self.text.as_bytes());
            decoded.into_iter().zip(self.body_line_starts()).collect()
        });
        let line = lines.partition_point(|&(start, _)| start <= at) - 1;
        let (start, body_start) = lines[line];
        let before = &self.text[start..at];
        let length = match self.is_utf16() {
            true => 2 * before.encode_utf16().count(),
            false => self.encoding.length_of(before),
        };
        // Damaged text does not encode back to its old length, but must stay on its line.
        let last = lines
            .get(line + 1)
            .map_or(self.body.len(), |next| next.1 - 1);
        self.mark_length + (body_start + length).min(last)
    }

    fn body_line_starts(&self) -> Vec<usize> {
        if !self.is_utf16() {
            return line_starts(self.body);
        }
        let low = usize::from(self.encoding == UTF_16BE.into());
        let units = self.body.chunks_exact(2);
        let narrowed: Vec<u8> = units
            .map(|unit| if unit[1 - low] == 0 { unit[low] } else { 0 })
            .collect();
        line_starts(&narrowed).iter().map(|at| 2 * at).collect()
    }

    pub(crate) fn is_utf16(&self) -> bool {
        self.encoding == UTF_16LE.into() || self.encoding == UTF_16BE.into()
    }
}

fn line_starts(text: &[u8]) -> Vec<usize> {
    let ends = memchr2_iter(b'\n', b'\r', text).filter(|&at| !text[at..].starts_with(b"\r\n"));
    std::iter::once(0).chain(ends.map(|at| at + 1)).collect()
}

/// Expands tabs, in text that may come in pieces.
#[derive(Default)]
pub(crate) struct Tabs {
    /// The first stops. After them there is one every eight columns.
    pub(crate) stops: Vec<usize>,
    column: usize,
}

impl Tabs {
    pub(crate) fn expand(&mut self, text: &str) -> String {
        let mut out = String::with_capacity(text.len());
        text.chars().for_each(|c| self.push(c, &mut out));
        out
    }

    #[inline]
    pub(crate) fn push(&mut self, c: char, out: &mut String) {
        let next = match c {
            '\n' => 0,
            '\t' => (self.stops.iter().copied().find(|&stop| stop > self.column))
                .unwrap_or((self.column + 1).next_multiple_of(8)),
            _ => self.column + c.width().unwrap_or(1),
        };
        match c {
            '\t' => out.extend(std::iter::repeat_n(' ', next - self.column)),
            _ => out.push(c),
        }
        self.column = next;
    }
}

/// Looks `name` up in indented lines of `name=character` words. Such a table is a single string,
/// so it costs nothing at start-up.
pub(crate) fn named_character(table: &str, name: &str) -> Option<char> {
    if name.contains([' ', '\n']) {
        return None;
    }
    memmem::find_iter(table.as_bytes(), &format!(" {name}=")).find_map(|at| {
        let mut value = table[at + name.len() + 2..].chars();
        value
            .next()
            .filter(|_| matches!(value.next(), Some(' ' | '\n')))
    })
}
