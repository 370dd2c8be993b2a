//! The three words that mark a region, and telling them from prose that only quotes them.

use std::ops::Range;

use memchr::{memchr, memmem, memrchr};

use crate::Result;
use crate::job::usage;
use crate::text::source::{is_blank, line_end, skip};
use crate::text::words::{is_ascii_word, starts_with_word, word_length};

#[derive(Clone, PartialEq)]
pub(crate) struct Markers {
    pub open: String,
    pub close: String,
    pub end: String,
}

impl Default for Markers {
    fn default() -> Self {
        Self::new("[[[iperl", "]]]", "[[[end]]]")
    }
}

impl Markers {
    pub fn new(open: &str, close: &str, end: &str) -> Self {
        let [open, close, end] = [open, close, end].map(str::to_owned);
        Self { open, close, end }
    }

    /// Fails for markers that could not be told apart.
    pub fn check(&self) -> Result<()> {
        let Self { open, close, end } = self;
        if [open, close, end]
            .iter()
            .any(|word| word.is_empty() || word.contains(['\n', '\r']))
        {
            return Err(usage("a marker cannot be empty, or have a line break"));
        }
        if open.contains(end) || close.contains(end) {
            return Err(usage(format!(
                "the end marker `{end}` cannot be a part of the other two"
            )));
        }
        Ok(())
    }

    /// The first opener in `within`.
    pub fn find_opener(&self, text: &[u8], within: Range<usize>) -> Option<Range<usize>> {
        find_word(text, within, &self.open).find(|opener| !self.is_in_end(text, opener.start))
    }

    /// Where the first end marker from `from` on starts.
    pub fn find_end(&self, text: &[u8], from: usize) -> Option<usize> {
        Some(find_word(text, from..text.len(), &self.end).next()?.start)
    }

    /// Whether the byte at `at` is part of an end marker.
    pub fn is_in_end(&self, text: &[u8], at: usize) -> bool {
        let mut starts = (at + 1).saturating_sub(self.end.len())..=at;
        starts.any(|start| text[start..].starts_with(self.end.as_bytes()))
    }

    /// The first thing in `within` that is a marker or, for the usual ones, a mistyped marker.
    pub fn find_lookalike(&self, text: &[u8], within: Range<usize>) -> Option<Range<usize>> {
        if *self != Self::default() {
            let firsts =
                [&self.open, &self.end].map(|word| find_word(text, within.clone(), word).next());
            return firsts.into_iter().flatten().min_by_key(|found| found.start);
        }
        find_word(text, within, "[[[").find_map(|brackets| {
            let name = skip(text, brackets.end, |byte| *byte == b'[' || is_blank(byte));
            let end = name + word_length(&text[name..]);
            let is = |known: &[u8]| text[name..end].eq_ignore_ascii_case(known);
            (is(b"iperl") || is(b"end")).then_some(brackets.start..end)
        })
    }
}

pub(super) fn line_start(text: &[u8], at: usize) -> usize {
    memrchr(b'\n', &text[..at]).map_or(0, |newline| newline + 1)
}

/// The places of `marker` in `within` where it is neither part of a longer word nor quoted.
fn find_word<'a>(
    text: &'a [u8],
    within: Range<usize>,
    marker: &'a str,
) -> impl Iterator<Item = Range<usize>> + 'a {
    let (marker, from) = (marker.as_bytes(), within.start);
    let is_whole = move |found: &Range<usize>| {
        let ends_in_word = |bytes: &[u8]| bytes.last().is_some_and(is_ascii_word);
        let goes_on = ends_in_word(marker) && starts_with_word(&text[found.end..]);
        !(goes_on || starts_with_word(marker) && ends_in_word(&text[..found.start]))
    };
    let mut line = QuotedLine::default();
    memmem::find_iter(&text[within], marker)
        .map(move |at| from + at..from + at + marker.len())
        .filter(is_whole)
        .filter(move |found| !line.quotes(text, found))
}

/// What stands in backticks on one line.
#[derive(Default)]
struct QuotedLine {
    end: usize,
    spans: Vec<Range<usize>>,
}

impl QuotedLine {
    /// Whether `found`, which is not before an earlier one, stands in backticks.
    fn quotes(&mut self, text: &[u8], found: &Range<usize>) -> bool {
        if found.start >= self.end {
            self.end = line_end(text, found.start).start;
            self.spans = code_spans(&text[..self.end], line_start(text, found.start));
        }
        let next = self.spans.partition_point(|span| span.end < found.end);
        self.spans
            .get(next)
            .is_some_and(|span| span.start <= found.start)
    }
}

/// What is between each run of backticks in `text[start..]` and the next run of the same length.
fn code_spans(text: &[u8], start: usize) -> Vec<Range<usize>> {
    // This is how a shell script has a comment among continued lines.
    let line = text[start..].trim_ascii();
    if line.starts_with(b"`#")
        && line
            .strip_suffix(b"\\")
            .unwrap_or(line)
            .trim_ascii_end()
            .ends_with(b"`")
    {
        return Vec::new();
    }
    let run_from = |from: usize| {
        let start = from + memchr(b'`', &text[from..])?;
        Some(start..skip(text, start, |byte| *byte == b'`'))
    };
    let runs_from = |from| std::iter::successors(run_from(from), |run| run_from(run.end));
    let (mut spans, mut at) = (Vec::new(), start);
    while let Some(first) = run_from(at) {
        let second = runs_from(first.end).find(|run| run.len() == first.len());
        at = second.as_ref().map_or(first.end, |second| second.end);
        spans.extend(second.map(|second| first.end..second.start));
    }
    spans
}
