//! A document's bytes and the way from an offset to a line.

use std::cell::OnceCell;
use std::ops::Range;

use crate::text::encoding::{self, Mark};
use crate::{Error, ErrorKind, Location, Result};

/// The largest document. Offsets are 32 bits wide, which halves the memory of a long script.
pub(crate) const MAX_SIZE: usize = 2 << 30;

/// A stretch of a [`Source`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn len(self) -> usize {
        (self.end - self.start) as usize
    }
}

impl From<Range<usize>> for Span {
    fn from(range: Range<usize>) -> Self {
        Self {
            start: range.start as u32,
            end: range.end as u32,
        }
    }
}

/// A document, decoded and without its byte-order mark.
pub(crate) struct Source {
    pub name: String,
    pub mark: Mark,
    /// The document, then the text that a scanner added to it.
    bytes: Vec<u8>,
    length: usize,
    /// Where each added text starts, and the offset in the document that it stands for.
    anchors: Vec<(usize, usize)>,
    line_starts: OnceCell<Vec<u32>>,
}

impl Source {
    pub fn new(name: String, mut bytes: Vec<u8>) -> Result<Self> {
        let (text, mark) =
            encoding::unmark(&bytes).map_err(|error| error.at(0..0).in_source(&name, b""))?;
        match mark {
            Mark::None => {}
            Mark::Utf8 => _ = bytes.drain(..encoding::UTF8_MARK.len()),
            Mark::Utf16Le | Mark::Utf16Be => bytes = text.into_owned(),
        }
        if bytes.len() > MAX_SIZE {
            return Err(too_large(&name));
        }
        Ok(Self {
            mark,
            ..Self::verbatim(name, bytes)
        })
    }

    /// Text that comes from no file, in which no byte is a mark.
    pub fn verbatim(name: String, bytes: Vec<u8>) -> Self {
        Self {
            name,
            mark: Mark::None,
            length: bytes.len(),
            bytes,
            anchors: Vec::new(),
            line_starts: OnceCell::new(),
        }
    }

    /// The document alone.
    pub fn text(&self) -> &[u8] {
        &self.bytes[..self.length]
    }

    #[inline]
    pub fn slice(&self, span: Span) -> &[u8] {
        &self.bytes[span.range()]
    }

    /// Gives a span to text that is not in the document. Errors in it are blamed on `anchor`.
    pub fn add(&mut self, text: &[u8], anchor: usize) -> Result<Span> {
        let start = self.bytes.len();
        if start + text.len() >= u32::MAX as usize {
            return Err(too_large(&self.name));
        }
        self.anchors.push((start, anchor));
        self.bytes.extend_from_slice(text);
        Ok((start..self.bytes.len()).into())
    }

    /// The offset in the document that `offset` stands for.
    fn anchored(&self, offset: usize) -> usize {
        match self.anchors.partition_point(|&(start, _)| start <= offset) {
            0 => offset.min(self.length),
            after => self.anchors[after - 1].1,
        }
    }

    fn line_starts(&self) -> &[u32] {
        self.line_starts.get_or_init(|| {
            let after_line_ends = memchr::memchr_iter(b'\n', self.text()).map(|at| at as u32 + 1);
            std::iter::once(0).chain(after_line_ends).collect()
        })
    }

    /// The line of `offset`, counted from 1.
    pub fn line(&self, offset: usize) -> usize {
        let offset = self.anchored(offset);
        self.line_starts()
            .partition_point(|&start| start as usize <= offset)
    }

    /// The whole line that holds `offset`, without its line end.
    pub fn line_range(&self, offset: usize) -> Range<usize> {
        let start = self.line_starts()[self.line(offset) - 1] as usize;
        start..line_end(self.text(), start).start
    }

    pub fn location(&self, span: Range<usize>) -> Location {
        let (start, line) = (self.anchored(span.start), self.line(span.start));
        let line_start = self.line_starts()[line - 1] as usize;
        let start = start - line_start;
        Location::on_line(
            &self.name,
            line,
            &self.text()[line_start..],
            start..start + span.len(),
        )
    }

    /// Turns the bytes that `error` blames into a place in this document.
    pub fn place(&self, error: Error) -> Error {
        error.placed_by(&|span| self.location(span))
    }
}

pub(crate) fn too_large(name: &str) -> Error {
    Error::new(
        ErrorKind::Limit,
        format!("{name} is larger than the limit of {} GiB", MAX_SIZE >> 30),
    )
}

/// The first LF or CRLF at or after `from`; an empty range at the end of `text` if there is none.
pub(crate) fn line_end(text: &[u8], from: usize) -> Range<usize> {
    match memchr::memchr(b'\n', &text[from..]).map(|at| from + at) {
        Some(at) if at > from && text[at - 1] == b'\r' => at - 1..at + 1,
        Some(at) => at..at + 1,
        None => text.len()..text.len(),
    }
}

/// Fails if `line` runs on only because the document's lines end in a lone CR.
pub(crate) fn expect_line_feeds(text: &[u8], line: Range<usize>) -> Result<()> {
    let Some(at) = memchr::memchr2(b'\r', b'\n', text[line.clone()].trim_ascii_end())
        .map(|at| line.start + at)
    else {
        return Ok(());
    };
    if memchr::memchr(b'\n', text).is_some() {
        return Ok(());
    }
    Err(Error::new(
        ErrorKind::Syntax,
        "the lines of this document end in a lone CR",
    )
    .at(at..at)
    .hint("save it with LF or CRLF line ends"))
}

/// The offset after the line end that stands at `at`. The end of `text` counts as one.
pub(crate) fn past_line_end(text: &[u8], at: usize) -> Option<usize> {
    match text[at..] {
        [] => Some(at),
        [b'\n', ..] => Some(at + 1),
        [b'\r', b'\n', ..] => Some(at + 2),
        _ => None,
    }
}

/// The line end that `text` uses first.
pub(crate) fn newline_of(text: &[u8]) -> &'static [u8] {
    if line_end(text, 0).len() == 2 {
        b"\r\n"
    } else {
        b"\n"
    }
}

pub(crate) fn starts_line(text: &[u8], at: usize) -> bool {
    at == 0 || text[at - 1] == b'\n'
}

pub(crate) fn is_blank(byte: &u8) -> bool {
    matches!(byte, b' ' | b'\t')
}

/// The offset after the run of bytes at `from` that pass `test`.
pub(crate) fn skip(text: &[u8], from: usize, test: impl Fn(&u8) -> bool) -> usize {
    from + text[from..].iter().take_while(|byte| test(byte)).count()
}

/// The start of the run of bytes before `to` that pass `test`.
pub(crate) fn skip_back(text: &[u8], to: usize, test: impl Fn(&u8) -> bool) -> usize {
    to - text[..to]
        .iter()
        .rev()
        .take_while(|byte| test(byte))
        .count()
}

/// `range` without the white space at its ends.
pub(crate) fn trimmed(text: &[u8], range: Range<usize>) -> Range<usize> {
    let start = skip(&text[..range.end], range.start, u8::is_ascii_whitespace);
    start..start + text[start..range.end].trim_ascii_end().len()
}
