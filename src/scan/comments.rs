//! Which of a document's own comments are removed, and what goes with them.

use std::ops::Range;

use memchr::memmem;

use super::{Kind, Options, Segment};
use crate::style::{Comment, Removal, Style};
use crate::text::source::{is_blank, line_end, past_line_end, skip, skip_back, starts_line};

pub(super) struct Comments<'a> {
    text: &'a [u8],
    continuation: Option<&'a String>,
    options: Options,
    /// How many segments are known to write nothing but `#!` lines.
    before_output: usize,
}

impl<'a> Comments<'a> {
    pub fn new(text: &'a [u8], style: &'a Style, options: Options) -> Self {
        let lines = style.lines.as_ref();
        Self {
            text,
            continuation: lines.and_then(|lines| lines.continuation.as_ref()),
            options,
            before_output: 0,
        }
    }

    /// What goes with the comment at `span`, if it goes. `earlier` are the segments so far.
    pub fn removed(
        &mut self,
        comment: &Comment,
        span: Range<usize>,
        earlier: &[Segment],
    ) -> Option<Range<usize>> {
        let pending = earlier.last().map_or(0, |last| last.whole.end as usize);
        let removed = self.by_level(comment.removal, span.clone(), pending)?;
        let is_shebang = self.options.keeps_late_shebang
            && span.start == pending
            && self.text[span.clone()].starts_with(b"#!");
        let stays = self.is_read_by_program(comment, span)
            || (is_shebang && self.is_before_output(earlier));
        (!stays).then_some(removed)
    }

    fn is_read_by_program(&self, comment: &Comment, span: Range<usize>) -> bool {
        let holds =
            |word: &String| memmem::find(&self.text[span.clone()], word.as_bytes()).is_some();
        self.options.comment_level == 1
            && comment.removal == Removal::ByLevel
            && comment.keep.iter().any(holds)
    }

    /// Whether `earlier` write nothing but `#!` lines, of which each branch of an `if` may have one.
    fn is_before_output(&mut self, earlier: &[Segment]) -> bool {
        let writes_nothing = |segment: &&Segment| match segment.kind {
            Kind::Text => {
                let line = &self.text[segment.whole.range()];
                line.starts_with(b"#!") && line_end(line, 0).end == line.len()
            }
            kind => matches!(
                kind,
                Kind::Code | Kind::CodeLine | Kind::End | Kind::Dropped
            ),
        };
        let more = earlier[self.before_output..]
            .iter()
            .take_while(writes_nothing)
            .count();
        self.before_output += more;
        self.before_output == earlier.len()
    }

    /// Whether the line that ends just before `at` goes on in the next.
    fn is_continued(&self, at: usize) -> bool {
        let line = self.text[..at]
            .strip_suffix(b"\n")
            .map(|line| line.strip_suffix(b"\r").unwrap_or(line));
        self.continuation
            .zip(line)
            .is_some_and(|(mark, line)| line.ends_with(mark.as_bytes()))
    }

    /// Where a comment ends that runs to the end of its line.
    pub fn line_end(&self, from: usize) -> usize {
        let mut end = line_end(self.text, from);
        while end.end < self.text.len() && self.is_continued(end.end) {
            end = line_end(self.text, end.end);
        }
        end.start
    }

    /// What goes with a comment at this level, if it goes. Nothing before `pending` can.
    fn by_level(
        &self,
        removal: Removal,
        comment: Range<usize>,
        pending: usize,
    ) -> Option<Range<usize>> {
        let text = self.text;
        let whole_lines = |start: usize, end: usize| {
            let end = if starts_line(text, comment.end) {
                Some(comment.end)
            } else {
                past_line_end(text, end)
            };
            end.filter(|_| start >= pending && starts_line(text, start))
                // The line end that ends a continued line has to stay.
                .map(|end| {
                    if self.is_continued(start) {
                        start..comment.end
                    } else {
                        start..end
                    }
                })
        };
        let indented = || {
            whole_lines(
                skip_back(text, comment.start, is_blank),
                skip(text, comment.end, is_blank),
            )
        };
        match (removal, self.options.comment_level) {
            (Removal::Always | Removal::AsCode, _) => {
                Some(comment.start..past_line_end(text, comment.end).unwrap_or(comment.end))
            }
            (Removal::Never, _) | (_, 0) => None,
            (_, 1) => whole_lines(comment.start, comment.end),
            (_, 2) => indented(),
            _ => indented().or(Some(comment)),
        }
    }
}
