//! Marks just inside a bit's markers, as in `{{- x -}}`, that trim the white space beside it.

use std::ops::Range;

use super::{Kind, Segment};
use crate::text::source::{skip, skip_back};

pub(super) struct TrimMarks<'a> {
    mark: &'a [u8],
    /// The white space that goes, in order.
    spaces: Vec<Range<usize>>,
}

impl<'a> TrimMarks<'a> {
    pub fn new(mark: &'a str) -> Self {
        Self {
            mark: mark.as_bytes(),
            spaces: Vec::new(),
        }
    }

    /// Notes the marks of the bit at `whole`, and returns its body without them. A mark needs white
    /// space between it and the Lua, so that `{{-1}}` is a number.
    pub fn read(&mut self, text: &[u8], whole: Range<usize>, body: Range<usize>) -> Range<usize> {
        let (code, mut inner) = (&text[body.clone()], body);
        let is_space = u8::is_ascii_whitespace;
        let after_mark = code.strip_prefix(self.mark).and_then(<[u8]>::first);
        if after_mark.is_some_and(is_space) {
            inner.start += self.mark.len();
            self.spaces
                .push(skip_back(text, whole.start, is_space)..whole.start);
        }
        let before_mark = code.strip_suffix(self.mark).and_then(<[u8]>::last);
        if before_mark.is_some_and(is_space) {
            inner.end = inner.start.max(inner.end - self.mark.len());
            self.spaces.push(whole.end..skip(text, whole.end, is_space));
        }
        inner
    }

    /// Drops the noted white space from the texts among `segments`.
    pub fn trim(&self, segments: Vec<Segment>) -> Vec<Segment> {
        if self.spaces.is_empty() {
            return segments;
        }
        let mut trimmed = Vec::with_capacity(segments.len() + self.spaces.len());
        let mut spaces = &self.spaces[..];
        for segment in segments {
            if segment.kind != Kind::Text || segment.body != segment.whole {
                trimmed.push(segment);
                continue;
            }
            let whole = segment.whole.range();
            spaces = &spaces[spaces.partition_point(|space| space.end <= whole.start)..];
            let mut kept = whole.clone();
            for space in spaces.iter().take_while(|space| space.start < whole.end) {
                if space.start <= whole.start {
                    kept.start = space.end.min(kept.end);
                } else {
                    kept.end = space.start.max(kept.start);
                }
            }
            let parts = [
                (Kind::Dropped, whole.start..kept.start),
                (Kind::Text, kept.clone()),
                (Kind::Dropped, kept.end..whole.end),
            ];
            let parts = parts.into_iter().filter(|(_, range)| !range.is_empty());
            trimmed.extend(parts.map(|(kind, range)| Segment::plain(kind, range)));
        }
        trimmed
    }
}
