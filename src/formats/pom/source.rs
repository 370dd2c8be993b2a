//! A file's text, kept so that a place in it is worked out only when someone asks.

use std::ops::Range;
use std::sync::OnceLock;

use memchr::memchr_iter;

use crate::Location;

/// A named text that turns byte ranges into locations, as many as needed, in one pass.
pub(crate) struct Source {
    name: String,
    text: String,
    line_starts: OnceLock<Vec<usize>>,
}

impl Source {
    pub(crate) fn new(name: impl Into<String>, text: String) -> Self {
        Self {
            name: name.into(),
            text,
            line_starts: OnceLock::new(),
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
        let start = starts[line - 1];
        let span = span.start - start..span.end.saturating_sub(start);
        Location::on_line(&self.name, line, &text[start..], span)
    }
}
