//! The cursor that turns openers into segments.

use std::ops::Range;

use super::closer::find_closer;
use super::host::{self, Found, Walker};
use super::rules::{Action, Rule};
use super::{Kind, Segment};
use crate::style::{Bit, BitKind, CodeLines, Comment, CommentEnd, Hides, Removal, Style};
use crate::text::source::{is_blank, line_end, past_line_end, skip, skip_back, starts_line};
use crate::{Error, ErrorKind, Result};

pub(super) struct Scanner<'a> {
    pub text: &'a [u8],
    style: &'a Style,
    comment_level: u8,
    rules: Vec<Rule<'a>>,
    walker: Option<Box<dyn Walker>>,
    segments: Vec<Segment>,
    /// Where the text starts that is in no segment yet.
    pending: usize,
    /// Where the next opener may start.
    at: usize,
    /// Where the next comment may start, and how far the host's walker has come.
    walked: usize,
    /// Where the markup must have ended.
    end: usize,
    /// Whether an opener that continues a word is text, as in a verbatim `MAP<K,V>`.
    pub whole_words: bool,
    pub most_segments: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a [u8], style: &'a Style, comment_level: u8) -> Self {
        Self {
            text,
            style,
            comment_level,
            rules: Rule::all(style, text, comment_level),
            walker: style.host.and_then(|host| host::walker(host, text)),
            segments: Vec::new(),
            pending: 0,
            at: 0,
            walked: 0,
            end: text.len(),
            whole_words: false,
            most_segments: usize::MAX,
        }
    }

    pub fn finish(mut self) -> Vec<Segment> {
        self.text_until(self.text.len());
        self.segments
    }

    /// Drops a `#!` line that runs iperl. Any other is neither a comment nor a code line.
    pub fn shebang(&mut self) {
        if !self.text.starts_with(b"#!") || !self.style.has_markup() {
            return;
        }
        let end = line_end(self.text, 0);
        let mut words = self.text[2..end.start].split(is_blank);
        if words.any(|word| word == b"iperl" || word.ends_with(b"/iperl")) {
            self.push(Segment::plain(Kind::Dropped, 0..end.end));
        } else {
            (self.at, self.walked) = (1, end.start);
        }
    }

    /// The offset up to which the document is in segments.
    pub fn done(&self) -> usize {
        self.pending
    }

    /// Adds `segment`, after the text that leads up to it.
    #[inline]
    pub fn push(&mut self, segment: Segment) {
        self.text_until(segment.whole.start as usize);
        self.segments.push(segment);
        self.pending = segment.whole.end as usize;
        self.at = self.pending;
    }

    fn text_until(&mut self, end: usize) {
        if self.pending < end {
            self.segments
                .push(Segment::plain(Kind::Text, self.pending..end));
        }
    }

    /// Handles all markup before `end`.
    pub fn scan_to(&mut self, end: usize) -> Result<()> {
        self.end = end;
        while self.segments.len() < self.most_segments {
            self.walked = self.walked.max(self.at);
            let next = self.next_rule();
            let limit = next.map_or(end, |rule| self.rules[rule].next.start);
            if let Some(found) = self.walk_to(limit) {
                self.host_found(found)?;
                continue;
            }
            let Some(rule) = next else { break };
            let opener = self.rules[rule].next.clone();
            match self.rules[rule].action {
                _ if self.whole_words
                    && crate::text::words::ends_with_word(&self.text[..opener.start]) =>
                {
                    self.at = opener.start + 1
                }
                Action::Line(lines) => self.code_line(lines, opener),
                Action::Bit(bit) => self.bit(bit, rule, opener)?,
                Action::Comment(comment) => self.comment(comment, rule, opener),
                Action::ServerTag => self.push(host::xml::server_element(self.text, opener)?),
                Action::PodBrackets => self.push(host::pod::bracketed(&self.text[..end], opener)?),
            }
        }
        self.at = self.at.max(end);
        Ok(())
    }

    /// The rule that matches first; of two that start together, the longer.
    fn next_rule(&mut self) -> Option<usize> {
        let mut best = (None, self.end..self.end);
        for (index, rule) in self.rules.iter_mut().enumerate() {
            let from = if matches!(rule.action, Action::Comment(_)) {
                self.walked
            } else {
                self.at
            };
            if rule.next.start < from {
                rule.search(self.text, from);
            }
            if rule.next.start > best.1.start {
                continue;
            }
            let longer = rule.next.start == best.1.start && rule.next.end > best.1.end;
            if rule.next.end <= self.end && (rule.next.start < best.1.start || longer) {
                best = (Some(index), rule.next.clone());
            }
        }
        best.0
    }

    fn walk_to(&mut self, limit: usize) -> Option<Found> {
        let walker = self.walker.as_mut().filter(|_| self.walked < limit)?;
        let found = walker.walk(self.text, self.walked..limit);
        if found.is_none() {
            self.walked = limit;
        }
        found
    }

    fn host_found(&mut self, found: Found) -> Result<()> {
        match found {
            Found::NoCommentsUntil(end) => self.walked = end,
            Found::Backtick(at) => self.push(host::xml::backticks(self.text, at)?),
            Found::Hidden(range) => self.push(Segment::plain(Kind::Hidden, range)),
            Found::Unclosed(what, start) => {
                if self.has_markup_from(start) {
                    let message =
                        format!("this {what} is never closed, so it hides the markup after it");
                    return Err(Error::new(ErrorKind::Syntax, message).at(start..start + 1));
                }
                self.push(Segment::plain(Kind::Hidden, start..self.text.len()));
            }
        }
        Ok(())
    }

    /// Every rule's next match lies at or after `from`, since none came before what the host found.
    fn has_markup_from(&self, from: usize) -> bool {
        let is_markup = |rule: &&Rule| {
            !matches!(
                rule.action,
                Action::Comment(_)
                    | Action::Bit(Bit {
                        kind: BitKind::Text,
                        ..
                    })
            )
        };
        self.rules
            .iter()
            .filter(is_markup)
            .any(|rule| (from..self.text.len()).contains(&rule.next.start))
    }

    fn code_line(&mut self, lines: &CodeLines, marker: Range<usize>) {
        if lines.doubled && self.text[marker.end..].starts_with(lines.marker.as_bytes()) {
            self.push(Segment::plain(Kind::Dropped, marker));
            self.at += lines.marker.len();
            return;
        }
        let (mut start, mut body_start) = (marker.start, marker.end);
        loop {
            let end = line_end(self.text, body_start);
            let line = &self.text[body_start..end.start];
            let continued = lines
                .continuation
                .as_ref()
                .and_then(|mark| line.strip_suffix(mark.as_bytes()));
            let body = body_start..body_start + continued.unwrap_or(line).len();
            self.push(Segment {
                kind: Kind::CodeLine,
                whole: (start..end.end).into(),
                body: body.into(),
            });
            if continued.is_none() || end.end >= self.end {
                return;
            }
            (start, body_start) = (end.end, end.end);
        }
    }

    fn bit(&mut self, bit: &Bit, rule: usize, opener: Range<usize>) -> Result<()> {
        let kind = match bit.kind {
            BitKind::Code => Kind::Code,
            BitKind::Print => Kind::Print,
            BitKind::Raw => Kind::PrintRaw,
            BitKind::End => Kind::End,
            BitKind::Text => {
                self.at = opener.end;
                return Ok(());
            }
        };
        let text = self.text;
        let Some(search) = &mut self.rules[rule].closer else {
            self.push(Segment::plain(kind, opener));
            return Ok(());
        };
        let shown = || {
            bit.close
                .as_ref()
                .map(|marker| marker.shown())
                .unwrap_or_default()
        };
        let closer = find_closer(
            &text[..self.end],
            opener.clone(),
            |from| search.find(text, from),
            shown,
        )?;
        let (mut body, mut end) = (opener.end..closer.start, closer.end);
        if let Some(chomp) = bit
            .chomp
            .as_ref()
            .filter(|chomp| text[body.clone()].ends_with(chomp.as_bytes()))
        {
            body.end -= chomp.len();
            end = past_line_end(text, end).unwrap_or(end);
        }
        self.push(Segment {
            kind,
            whole: (opener.start..end).into(),
            body: body.into(),
        });
        Ok(())
    }

    fn comment(&mut self, comment: &Comment, rule: usize, opener: Range<usize>) {
        let text = self.text;
        let allowed = self
            .walker
            .as_mut()
            .is_none_or(|walker| walker.allows_comment(text, opener.clone()));
        let end = match &comment.end {
            _ if !allowed => None,
            CommentEnd::Line => Some(self.logical_line_end(opener.end)),
            CommentEnd::Opener => Some(opener.end),
            CommentEnd::Closer(_) => self.rules[rule]
                .closer
                .as_mut()
                .and_then(|search| search.find(text, opener.end))
                .map(|closer| closer.end),
        };
        let Some(span) = end
            .filter(|&end| end <= self.end)
            .map(|end| opener.start..end)
        else {
            return self.rules[rule].search(text, opener.start + 1);
        };
        match (self.removed(comment.removal, span.clone()), comment.hides) {
            (Some(removed), _) => self.push(Segment::plain(Kind::Dropped, removed)),
            (None, Hides::Nothing) => self.walked = span.end,
            (None, Hides::Markers) => self.at = span.end,
            (None, Hides::MarkersAndMacros) => self.push(Segment::plain(Kind::Hidden, span)),
        }
    }

    /// Whether the line that ends just before `at` goes on in the next.
    fn is_continued(&self, at: usize) -> bool {
        let mark = self
            .style
            .lines
            .as_ref()
            .and_then(|lines| lines.continuation.as_ref());
        let line = self.text[..at]
            .strip_suffix(b"\n")
            .map(|line| line.strip_suffix(b"\r").unwrap_or(line));
        mark.zip(line)
            .is_some_and(|(mark, line)| line.ends_with(mark.as_bytes()))
    }

    fn logical_line_end(&self, from: usize) -> usize {
        let mut end = line_end(self.text, from);
        while end.end < self.text.len() && self.is_continued(end.end) {
            end = line_end(self.text, end.end);
        }
        end.start
    }

    /// What goes with this comment, if it goes.
    fn removed(&self, removal: Removal, comment: Range<usize>) -> Option<Range<usize>> {
        let text = self.text;
        let whole_lines = |start: usize, end: usize| {
            let end = if starts_line(text, comment.end) {
                Some(comment.end)
            } else {
                past_line_end(text, end)
            };
            end.filter(|_| start >= self.pending && starts_line(text, start))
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
        match (removal, self.comment_level) {
            (Removal::Always, _) => {
                Some(comment.start..past_line_end(text, comment.end).unwrap_or(comment.end))
            }
            (Removal::Never, _) | (_, 0) => None,
            (_, 1) => whole_lines(comment.start, comment.end),
            (_, 2) => indented(),
            _ => indented().or(Some(comment)),
        }
    }
}
