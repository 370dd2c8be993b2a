//! The cursor that turns openers into segments.

use std::ops::Range;

use super::closer::{OneLine, find_closer};
use super::comments::Comments;
use super::host::{self, Found, Walker};
use super::rules::{Action, Rule};
use super::trim_marks::TrimMarks;
use super::{Kind, Options, Segment, look_alikes, runs_iperl};
use crate::style::{
    Bit, BitKind, CodeLines, Comment, CommentEnd, Hides, Host, Marker, Removal, Style,
};
use crate::text::source::{is_blank, line_end, past_line_end, skip};
use crate::{Error, ErrorKind, Result};

pub(super) struct Scanner<'a> {
    pub text: &'a [u8],
    style: &'a Style,
    most_segments: usize,
    comments: Comments<'a>,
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
    /// Whether this is a verbatim paragraph of Pod, in which `MAP<K,V>` and `(?P<name>` are text.
    pub is_verbatim: bool,
    trim_marks: Option<TrimMarks<'a>>,
    one_line: OneLine,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a [u8], style: &'a Style, options: Options) -> Self {
        Self {
            text,
            style,
            most_segments: options.most_segments,
            comments: Comments::new(text, style, options),
            rules: Rule::all(style, text, options.comment_level),
            walker: style.host.and_then(|host| host::walker(host, text)),
            segments: Vec::new(),
            pending: 0,
            at: 0,
            walked: 0,
            end: text.len(),
            is_verbatim: false,
            trim_marks: style.trim_mark.as_deref().map(TrimMarks::new),
            one_line: OneLine::default(),
        }
    }

    pub fn finish(mut self) -> (Vec<Segment>, Option<TrimMarks<'a>>) {
        self.text_until(self.text.len());
        (self.segments, self.trim_marks)
    }

    /// Drops a `#!` line that runs iperl. Any other is neither a comment nor a code line.
    pub fn shebang(&mut self) {
        if !self.text.starts_with(b"#!") || !self.style.has_markup() {
            return;
        }
        let end = line_end(self.text, 0);
        if runs_iperl(self.text) {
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

    /// Adds the bit that `opener` starts, if it was closed.
    fn push_closed(&mut self, bit: Result<Segment>, opener: Range<usize>) -> Result<()> {
        self.push(bit.map_err(|error| self.with_way_to_write(error, opener))?);
        Ok(())
    }

    /// An opener that is never closed may not have been meant as one.
    #[cold]
    fn with_way_to_write(&self, error: Error, opener: Range<usize>) -> Error {
        let marker = &self.text[opener];
        match self.style.quoted(marker) {
            Some(bit) => error.hint(format!("to write the marker as text, print it: `{bit}`")),
            None => error,
        }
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
                _ if self.is_verbatim && host::pod::is_text_after(&self.text[..opener.start]) => {
                    self.at = opener.start + 1
                }
                Action::Line(lines) => self.code_line(lines, opener),
                Action::Bit(bit) => self.bit(bit, rule, opener)?,
                Action::Comment(comment) => self.comment(comment, rule, opener)?,
                Action::ServerTag => {
                    self.push_closed(host::xml::server_element(self.text, opener.clone()), opener)?
                }
                Action::PodBrackets => self.push_closed(
                    host::pod::bracketed(&self.text[..end], opener.clone()),
                    opener,
                )?,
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
            Found::Backtick(at) => {
                self.push(host::xml::backticks(self.text, at).map_err(|error| {
                    error.hint("to write a backtick in a tag, put the attribute's value in quotes")
                })?)
            }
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
        let mut end = line_end(self.text, body_start);
        loop {
            if end.start < body_start {
                end = line_end(self.text, body_start);
            }
            let line = &self.text[body_start..end.start];
            let continued = lines
                .continuation
                .as_ref()
                .and_then(|mark| line.strip_suffix(mark.as_bytes()));
            let mut body = body_start..body_start + continued.unwrap_or(line).len();
            let walker = self.walker.as_mut();
            if let Some(comment) = walker.and_then(|it| it.comment_in_code(self.text, body.clone()))
            {
                let after = skip(self.text, comment.end, is_blank);
                let past_end = past_line_end(self.text, after);
                if comment.end != body.end {
                    self.push(Segment {
                        kind: Kind::CodeLine,
                        whole: (start..past_end.unwrap_or(after)).into(),
                        body: (body.start..comment.start).into(),
                    });
                    if past_end.is_some() {
                        return;
                    }
                    (start, body_start) = (after, after);
                    continue;
                }
                body.end = comment.start;
            }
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
        let Some(close) = &bit.close else {
            self.push(Segment::plain(kind, opener));
            return Ok(());
        };
        let closer = self.closer(bit, close, rule, opener.clone());
        let Some(closer) = closer.map_err(|error| self.with_way_to_write(error, opener.clone()))?
        else {
            self.at = opener.end;
            return Ok(());
        };
        let (mut body, mut end) = (opener.end..closer.start, closer.end);
        if let Some(chomp) = bit
            .chomp
            .as_ref()
            .filter(|chomp| text[body.clone()].ends_with(chomp.as_bytes()))
        {
            body.end -= chomp.len();
            end = past_line_end(text, end).unwrap_or(end);
        }
        if let Some(marks) = &mut self.trim_marks {
            body = marks.read(text, opener.start..end, body);
        }
        self.push(Segment {
            kind,
            whole: (opener.start..end).into(),
            body: body.into(),
        });
        Ok(())
    }

    /// The closer of the bit that `opener` starts, or `None` if the opener turns out to be text.
    #[inline]
    fn closer(
        &mut self,
        bit: &Bit,
        close: &Marker,
        rule: usize,
        opener: Range<usize>,
    ) -> Result<Option<Range<usize>>> {
        let text = &self.text[..self.end];
        let is_text = match bit.kind {
            _ if !bit.has_look_alikes => false,
            BitKind::Code => look_alikes::is_text_not_code(text, opener.clone(), close),
            _ if self.style.host == Some(Host::C)
                && look_alikes::follows_comment_opener(&text[..opener.start]) =>
            {
                true
            }
            _ => look_alikes::is_text_not_print(text, opener.clone(), close),
        };
        if is_text {
            return Ok(None);
        }
        if bit.is_one_line {
            return self.one_line.find_closer(text, opener, close);
        }
        let (whole, search) = (self.text, &mut self.rules[rule].closer);
        let find = |from| search.as_mut()?.find(whole, from);
        find_closer(text, opener, find, || close.shown()).map(Some)
    }

    fn comment(&mut self, comment: &Comment, rule: usize, opener: Range<usize>) -> Result<()> {
        if let (Removal::AsCode, Some(close)) = (comment.removal, comment.closer()) {
            return self.comment_as_code(close, rule, opener);
        }
        let text = self.text;
        let allowed = self
            .walker
            .as_mut()
            .is_none_or(|walker| walker.allows_comment(text, opener.clone()));
        let end = match &comment.end {
            _ if !allowed => None,
            CommentEnd::Line => Some(self.comments.line_end(opener.end)),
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
            self.rules[rule].search(text, opener.start + 1);
            return Ok(());
        };
        let removed = self.comments.removed(comment, span.clone(), &self.segments);
        match (removed, comment.hides) {
            (Some(removed), _) => self.push(Segment::plain(Kind::Dropped, removed)),
            (None, Hides::Nothing) => self.walked = span.end,
            (None, Hides::Markers) => self.at = span.end,
            (None, Hides::MarkersAndMacros) => self.push(Segment::plain(Kind::Hidden, span)),
        }
        Ok(())
    }

    /// A comment that is a bit of its own, and so has to be closed before the next one opens.
    fn comment_as_code(&mut self, close: &Marker, rule: usize, opener: Range<usize>) -> Result<()> {
        let text = self.text;
        let rule = &mut self.rules[rule];
        rule.search(text, opener.end);
        let closer = rule
            .closer
            .as_mut()
            .and_then(|search| search.find(text, opener.end));
        let Some(closer) =
            closer.filter(|closer| closer.start <= rule.next.start && closer.end <= self.end)
        else {
            let error = Error::new(ErrorKind::Syntax, "this comment is never closed")
                .at(opener.clone())
                .hint(format!("end it with {}", close.shown()));
            return Err(self.with_way_to_write(error, opener));
        };
        let whole = opener.start..closer.end;
        if let Some(marks) = &mut self.trim_marks {
            marks.read(text, whole.clone(), opener.end..closer.start);
        }
        self.push(Segment {
            kind: Kind::Code,
            whole: whole.into(),
            body: (opener.end..opener.end).into(),
        });
        Ok(())
    }
}
