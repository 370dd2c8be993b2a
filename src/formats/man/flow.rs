//! The text that is being gathered, and how it becomes headings, tags and paragraphs.

use super::escapes::{Decoder, Font, Piece};
use super::layout::{Layout, Tag};
use super::numbers::MARGIN;
use super::text::Text;
use super::warnings::Warnings;
use crate::doc::model::{Block, Columns, is_blank};

pub(super) struct Flow<'a> {
    pub(super) decoder: Decoder,
    pub(super) layout: Layout,
    text: Text,
    /// What `text` is to become, if not a paragraph. The end of a line of text completes it.
    head: Option<Head>,
    pub(super) hang: Columns,
    /// How far `.in` has moved the text from the layout's margin, and how far it had before.
    inset: i32,
    previous_inset: i32,
    /// Set by `.nf`.
    is_literal: bool,
    /// How many more lines stay lines, by `.ce` or `.rj`.
    centred_lines: i32,
    tab_stops: Vec<usize>,
    /// The font that macros return to, which `.i` and `.r` set.
    base_font: Font,
    /// The font that a macro with no arguments has set for the next line.
    pub(super) next_line_font: Option<Font>,
    /// The address of an open `.UR` or `.MT`.
    link: Option<String>,
    /// Whether the last line ended in `\c`.
    is_joined: bool,
    warnings: &'a Warnings,
}

#[derive(Clone, Copy)]
pub(super) enum Head {
    Heading(u8),
    Tag(Tag),
    /// A mark that `\h` has moved out of its `.RS`, as in the lists of DocBook and AsciiDoc.
    Outdented,
}

impl<'a> Flow<'a> {
    pub(super) fn new(warnings: &'a Warnings) -> Self {
        Self {
            decoder: Decoder::default(),
            layout: Layout::default(),
            text: Text::default(),
            head: None,
            hang: Columns::NONE,
            inset: 0,
            previous_inset: 0,
            is_literal: false,
            centred_lines: 0,
            tab_stops: Vec::new(),
            base_font: Font::default(),
            next_line_font: None,
            link: None,
            is_joined: false,
            warnings,
        }
    }

    /// The flow of one cell of a table in this one.
    pub(super) fn for_cell(&self, font: Font) -> Self {
        let mut cell = Self::new(self.warnings);
        cell.decoder = self.decoder.clone();
        cell.set_base_font(font);
        cell
    }

    pub(super) fn finish(mut self) -> Vec<Block> {
        if self.link.is_some() {
            self.close_link("", "");
        }
        self.end_block();
        self.layout.finish()
    }

    pub(super) fn plain(&self, text: &str) -> String {
        self.decoder.plain(text, self.warnings)
    }

    pub(super) fn text_line(&mut self, line: &str) {
        if line.trim_ascii().is_empty() {
            return self.vertical_space(usize::from(!self.is_joined || self.is_literal));
        }
        let words = line.trim_start_matches(' ');
        let keeps_spaces = words.len() < line.len() && self.head.is_none() && !self.is_joined;
        if keeps_spaces {
            self.vertical_space(0);
            self.text.start_spaced_line();
        }
        match self.next_line_font {
            Some(font) => self.in_font(font, line),
            None => {
                self.write(line);
                self.end_line();
            }
        }
    }

    pub(super) fn write(&mut self, text: &str) {
        let mut pieces = Vec::with_capacity(text.len());
        self.is_joined = self
            .decoder
            .decode(text, self.warnings, &mut |piece| pieces.push(piece));
        for piece in pieces {
            match (piece, self.head) {
                (Piece::Character(c, font), _) => self.text.push(c, font),
                (Piece::Break, _) => self.vertical_space(0),
                (Piece::Motion(..0), None)
                    if self.text.is_empty() && self.layout.is_at_part_start() =>
                {
                    self.open_head(Head::Outdented);
                }
                (Piece::Motion(0..), Some(Head::Outdented)) if !self.text.is_empty() => {
                    self.end_text()
                }
                (Piece::Motion(columns), _) => {
                    self.text.advance(Columns::new(columns.into()).get())
                }
            }
        }
    }

    fn end_line(&mut self) {
        if self.is_joined {
            return;
        }
        self.next_line_font = None;
        match self.head {
            Some(Head::Outdented) => {
                // It was only a paragraph.
                self.head = None;
                self.text.end_line();
            }
            Some(_) if self.link.is_none() => self.end_text(),
            _ => self.text.end_line(),
        }
        if self.centred_lines > 0 {
            self.centred_lines -= 1;
            self.vertical_space(0);
        }
    }

    pub(super) fn in_font(&mut self, font: Font, text: &str) {
        self.in_fonts([(font, text)]);
    }

    /// One line of text, with no spaces between its parts.
    pub(super) fn in_fonts<'t>(&mut self, parts: impl IntoIterator<Item = (Font, &'t str)>) {
        for (font, text) in parts {
            self.decoder.set_font(font);
            self.write(text);
        }
        self.next_line_font = None;
        self.reset_font();
        self.end_line();
    }

    pub(super) fn set_base_font(&mut self, font: Font) {
        (self.base_font, self.next_line_font) = (font, None);
        self.reset_font();
    }

    fn reset_font(&mut self) {
        // Twice, so that `\fP` too gives the base font.
        self.decoder.set_font(self.base_font);
        self.decoder.set_font(self.base_font);
    }

    pub(super) fn open_link(&mut self, address: &str) {
        if self.link.is_some() {
            self.close_link("", "");
        }
        self.link = Some(self.plain(address));
        self.text.open_link();
    }

    pub(super) fn close_link(&mut self, scheme: &str, punctuation: &str) {
        if let Some(address) = self.link.take() {
            self.text.close_link(format!("{scheme}{address}"), &address);
        }
        self.in_font(self.base_font, punctuation);
    }

    pub(super) fn set_literal(&mut self, is_literal: bool) {
        let changes = std::mem::replace(&mut self.is_literal, is_literal) != is_literal;
        if changes && self.head.is_none() {
            self.end_text();
        }
        self.vertical_space(0);
    }

    pub(super) fn set_tab_stops(&mut self, stops: Vec<usize>) {
        self.text.set_tab_stops(&stops);
        self.tab_stops = stops;
    }

    /// Keeps the next `lines` as lines. Where they stand on the page is not kept.
    pub(super) fn centre(&mut self, lines: i32) {
        self.vertical_space(0);
        self.centred_lines = lines;
    }

    /// The columns before the text.
    pub(super) fn indent(&self) -> i32 {
        MARGIN + self.layout.margin() as i32 + self.inset
    }

    /// Moves the text by `columns`, or else back to where it was.
    pub(super) fn move_margin(&mut self, columns: Option<i32>) {
        let inset = columns.map_or(self.previous_inset, |columns| {
            self.inset.saturating_add(columns)
        });
        let inset = inset.clamp(-1000, 1000);
        // Text is never left of the margin, so a move there is only a break.
        match self.head {
            None if inset.max(0) != self.inset.max(0) => self.end_text(),
            _ => self.vertical_space(0),
        }
        self.previous_inset = std::mem::replace(&mut self.inset, inset);
    }

    /// Ends the line, and leaves so many empty ones.
    pub(super) fn vertical_space(&mut self, lines: usize) {
        match lines {
            _ if self.head.is_some() => return,
            1 if !self.is_literal => self.end_text(),
            _ => self.text.skip_lines(lines),
        }
        self.is_joined = false;
        if self.text.is_empty() {
            self.layout.break_line();
            if lines > 0 {
                self.layout.leave_space();
            }
        }
    }

    /// Makes a block of the text so far.
    pub(super) fn end_text(&mut self) {
        let text = std::mem::replace(&mut self.text, Text::new(self.is_literal, &self.tab_stops));
        let (is_verbatim, content) = (text.is_verbatim, text.finish());
        let (head, hang) = (self.head.take(), self.hang);
        match head {
            Some(Head::Tag(tag)) => self.layout.item(content, tag),
            Some(Head::Outdented) => return self.layout.mark_part(content),
            _ if is_blank(&content) => {}
            Some(Head::Heading(level)) => self.push(Block::Heading { level, content }),
            None if is_verbatim => self.push(Block::Verbatim(content)),
            None => self.push(Block::Paragraph { hang, content }),
        }
        if head.is_some() {
            self.reset_font();
        }
    }

    pub(super) fn push(&mut self, block: Block) {
        self.layout.push(block, Columns::new(self.inset.into()));
    }

    /// What every block macro does first. Returns whether text stood straight before it.
    pub(super) fn end_block(&mut self) -> bool {
        let had_text = self.head.is_none() && !self.text.is_empty();
        self.end_text();
        (self.hang, self.next_line_font, self.is_joined) = (Columns::NONE, None, false);
        (self.inset, self.previous_inset, self.centred_lines) = (0, 0, 0);
        self.reset_font();
        had_text
    }

    pub(super) fn open_head(&mut self, head: Head) {
        (self.head, self.text) = (Some(head), Text::default());
    }
}
