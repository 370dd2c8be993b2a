//! A file's text, kept so that a place in it is worked out only when someone asks.

use std::ops::Range;
use std::sync::OnceLock;

use memchr::memchr_iter;

use crate::Location;

const BLOCK: usize = 4096;

/// A named text that turns byte ranges into locations, as many as needed, in one pass.
pub(crate) struct Source {
    name: String,
    text: String,
    line_starts: OnceLock<Vec<usize>>,
    /// The number of characters before each [`BLOCK`], to find a column in a very long line.
    characters: OnceLock<Vec<usize>>,
}

impl Source {
    pub(crate) fn new(name: impl Into<String>, text: String) -> Self {
        Self {
            name: name.into(),
            text,
            line_starts: OnceLock::new(),
            characters: OnceLock::new(),
        }
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    pub(crate) fn locate(&self, span: Range<usize>) -> Location {
        let text = self.text.as_bytes();
        let starts = self.line_starts.get_or_init(|| {
            let later = memchr_iter(b'\n', text).map(|at| at + 1);
            std::iter::once(0).chain(later).collect()
        });
        let line = starts.partition_point(|&start| start <= span.start);
        let line_start = starts[line - 1];
        let near = span.start.min(text.len()).saturating_sub(BLOCK);
        let start = self.text.floor_char_boundary(near).max(line_start);
        let span = span.start - start..span.end.saturating_sub(start);
        let location = Location::on_line(&self.name, line, &text[start..], span);
        if start == line_start {
            return location;
        }
        location.further_right(self.characters_before(start) - self.characters_before(line_start))
    }

    fn characters_before(&self, end: usize) -> usize {
        let count = |bytes: &[u8]| bytes.iter().filter(|&&byte| byte & 0xC0 != 0x80).count();
        let text = self.text.as_bytes();
        let totals = self.characters.get_or_init(|| {
            let totals = text.chunks(BLOCK).scan(0, |total, block| {
                *total += count(block);
                Some(*total)
            });
            std::iter::once(0).chain(totals).collect()
        });
        totals[end / BLOCK] + count(&text[end - end % BLOCK..end])
    }
}
