//! Gathers characters into the inline nodes of one paragraph, heading or tag.

use super::escapes::Font;
use crate::doc::input::Tabs;
use crate::doc::model::{Inline, Link, LinkKind, Span, is_blank, is_unspaced};

/// White space waits for the next character, so that none is left at either end.
#[derive(Default)]
pub(super) struct Text {
    pub(super) is_verbatim: bool,
    content: Vec<Inline>,
    /// The latest characters, which share `font`.
    run: String,
    font: Font,
    wants_space: bool,
    /// Whether that space is only the end of a line in the source.
    is_soft_space: bool,
    /// On a filled line that starts with a space, how many spaces are waiting.
    spaces: Option<usize>,
    /// How many spaces the first line started with. Later lines are indented from there.
    first_indent: usize,
    breaks: usize,
    tabs: Tabs,
    /// Where in `content` the text of an open link starts.
    link_start: Option<usize>,
}

impl Text {
    pub(super) fn new(is_verbatim: bool, tab_stops: &[usize]) -> Self {
        let mut text = Self {
            is_verbatim,
            ..Self::default()
        };
        text.set_tab_stops(tab_stops);
        text
    }

    pub(super) fn set_tab_stops(&mut self, stops: &[usize]) {
        if self.is_verbatim {
            self.tabs.stops = stops.to_vec();
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.run.is_empty() && self.content.is_empty()
    }

    pub(super) fn push(&mut self, c: char, mut font: Font) {
        if !self.is_verbatim && matches!(c, ' ' | '\t') {
            (self.wants_space, self.is_soft_space) = (true, false);
            self.spaces = self
                .spaces
                .map(|spaces| if c == ' ' { spaces + 1 } else { 0 });
            return;
        }
        // All of a verbatim block is code, and none of its spaces break.
        font.code &= !self.is_verbatim;
        let c = if self.is_verbatim && c == '\u{a0}' {
            ' '
        } else {
            c
        };
        // Chinese and Japanese go on from line to line with no space.
        if self.is_soft_space
            && font == self.font
            && is_unspaced(c)
            && self.run.ends_with(is_unspaced)
        {
            self.wants_space = false;
        }
        self.white_space(font);
        self.set_font(font);
        self.add(c);
    }

    fn add(&mut self, c: char) {
        match self.is_verbatim {
            true => self.tabs.push(c, &mut self.run),
            false => self.run.push(c),
        }
    }

    /// Leaves `columns` empty, as far as this kind of text can.
    pub(super) fn advance(&mut self, columns: usize) {
        (0..columns).for_each(|_| self.push(' ', Font::default()));
    }

    /// A line that starts with a space is a line of its own, and was lined up with its spaces.
    pub(super) fn start_spaced_line(&mut self) {
        self.spaces = (!self.is_verbatim).then_some(0);
    }

    pub(super) fn end_line(&mut self) {
        (self.wants_space, self.is_soft_space, self.spaces) = (!self.is_verbatim, true, None);
        self.breaks += usize::from(self.is_verbatim);
    }

    /// Ends the output line, if it has anything, and leaves this many empty ones.
    pub(super) fn skip_lines(&mut self, count: usize) {
        self.breaks = self.breaks.max(1) + count;
    }

    pub(super) fn open_link(&mut self) {
        self.white_space(Font::default());
        self.end_run();
        self.link_start = Some(self.content.len());
    }

    pub(super) fn close_link(&mut self, url: String, address: &str) {
        if self.link_start.is_none() {
            // The link's text ended with an earlier paragraph.
            self.open_link();
        }
        self.end_run();
        let start = self.link_start.take().unwrap_or(self.content.len());
        let mut content = self.content.split_off(start);
        let has_text = !is_blank(&content);
        if !has_text {
            content = vec![Inline::Text(address.to_owned())];
        }
        self.content.push(Inline::Link(Box::new(Link {
            kind: LinkKind::Url,
            content,
            has_text,
            name: Some(url),
            section: None,
            raw: address.to_owned(),
        })));
        (self.wants_space, self.breaks) = (false, 0);
    }

    pub(super) fn finish(mut self) -> Vec<Inline> {
        self.end_run();
        self.content
    }

    fn white_space(&mut self, next_font: Font) {
        let wants_space = std::mem::take(&mut self.wants_space);
        let breaks = std::mem::take(&mut self.breaks);
        let spaces = self.spaces.as_mut().map_or(0, std::mem::take);
        if self.is_empty() {
            self.first_indent = spaces;
        }
        let is_first = self.run.is_empty() && self.content.len() == self.link_start.unwrap_or(0);
        if is_first || (breaks == 0 && !wants_space) {
            return;
        }
        if next_font != self.font {
            self.set_font(Font::default());
        }
        if self.is_verbatim {
            (0..breaks).for_each(|_| self.add('\n'));
        } else if breaks > 0 {
            self.end_run();
            (self.content).extend(std::iter::repeat_n(Inline::Break, breaks));
            self.run = "\u{a0}".repeat(spaces.saturating_sub(self.first_indent));
        } else {
            self.run += &"\u{a0}".repeat(spaces.saturating_sub(1));
            self.run.push(' ');
        }
    }

    fn set_font(&mut self, font: Font) {
        if font != self.font {
            self.end_run();
            self.font = font;
        }
    }

    fn end_run(&mut self) {
        if self.run.is_empty() {
            return;
        }
        let text = std::mem::take(&mut self.run);
        let spans = [
            (self.font.code, Span::BareCode),
            (self.font.italic, Span::Italic),
            (self.font.bold, Span::Bold),
            (self.font.small, Span::Small),
        ];
        let spans = spans.into_iter().filter(|(applies, _)| *applies);
        let wrap = |inner, (_, span)| Inline::Span(span, vec![inner]);
        self.content.push(spans.fold(Inline::Text(text), wrap));
    }
}
