//! The plain text writer.

use unicode_width::UnicodeWidthStr;

use super::fill::Filler;
use super::page::Page;
use super::runs::{Run, Runs, Style};
use super::{printable, visible};
use crate::doc::model::{Block, Inline, List, ListKind};
use crate::doc::{Document, Format, Options};

const WIDTH: usize = 76;
/// The header, the footer and a table are padded to no more than this.
const MAX_PADDED_WIDTH: usize = 1000;
/// However deep the indentation, a line has room for this many columns.
const MIN_ROOM: usize = 24;
const MARGIN: usize = 4;

pub(crate) fn write(document: &Document, options: &Options) -> String {
    let mut writer = Writer {
        out: String::new(),
        runs: Runs::new(options),
        width: options.width.unwrap_or(WIDTH),
        label: None,
        wants_blank_line: false,
    };
    // Only a man page has a header and a footer of its own.
    let page = (document.header.title.is_some()).then(|| Page::new(document, options));
    if let Some(page) = &page {
        writer.spread(&page.reference(), page.volume.unwrap_or_default());
    }
    writer.blocks(&document.blocks, MARGIN);
    if let Some(page) = &page {
        let date = page.date.as_deref();
        writer.spread(page.source.unwrap_or_default(), date.unwrap_or_default());
    }
    writer.out
}

struct Writer<'a> {
    out: String,
    runs: Runs<'a>,
    width: usize,
    /// An item's mark, with its indentation, that waits to share a line with the item's text.
    label: Option<String>,
    wants_blank_line: bool,
}

impl Writer<'_> {
    /// A line with text at both ends.
    fn spread(&mut self, left: &str, right: &str) {
        let width = self.width.min(MAX_PADDED_WIDTH);
        let gap = width.saturating_sub(left.width() + right.width()).max(1);
        let line = format!("{left}{:gap$}{right}", "");
        if !line.trim().is_empty() {
            self.wants_blank_line = true;
            self.line(0, &printable(&line));
            self.wants_blank_line = true;
        }
    }

    fn blocks(&mut self, blocks: &[Block], margin: usize) {
        for block in visible(blocks, Format::Text) {
            match block {
                Block::Heading { level, content } => {
                    let outdent = MARGIN.saturating_sub(2 * (usize::from(*level) - 1));
                    self.flush_label();
                    self.filled(content, margin - outdent, 0);
                    // At the text's own margin, only a blank line sets a heading apart.
                    self.wants_blank_line = outdent == 0;
                    continue;
                }
                Block::Paragraph { hang, content } => self.filled(content, margin, hang.get()),
                Block::Verbatim(content) => self.verbatim(content, margin),
                Block::List(list) => self.list(list, margin),
                Block::Table(rows) => {
                    let room = self.room(margin).min(MAX_PADDED_WIDTH);
                    for line in Filler(self.runs).table(rows, room) {
                        self.line(margin, &line);
                    }
                }
                Block::Indent { indent, blocks } => self.blocks(blocks, margin + indent.get()),
                Block::Data(text) => text.lines().for_each(|line| self.line(0, line)),
                Block::Region(_) => {}
            }
            self.wants_blank_line = true;
        }
    }

    fn list(&mut self, list: &List, margin: usize) {
        let indent = match list.kind {
            ListKind::Bullet => "* ".len(),
            ListKind::Number => format!("{}. ", list.items.len()).len(),
            ListKind::Term => 1,
        };
        let indent = indent.max(list.indent.get());
        let mut follows_bare_term = false;
        for (number, item) in (1..).zip(&list.items) {
            self.flush_label();
            self.wants_blank_line &= !item.is_tight;
            follows_bare_term &= !item.is_tight;
            let mut lines = match list.kind {
                ListKind::Bullet => vec!["*".to_owned()],
                ListKind::Number => vec![format!("{number}.")],
                ListKind::Term => self.fill(&item.term, margin, 0),
            };
            let is_short = lines.len() == 1 && lines[0].width() < indent && !follows_bare_term;
            let label = lines.pop_if(|_| is_short && !item.starts_below);
            lines.iter().for_each(|line| self.line(margin, line));
            self.label = label.map(|label| format!("{:margin$}{label}", ""));
            // Text after several terms may be about all of them, so it stays apart from the last.
            self.wants_blank_line |= follows_bare_term;
            self.blocks(&item.blocks, margin + indent);
            self.flush_label();
            self.wants_blank_line = true;
            follows_bare_term = list.kind == ListKind::Term && item.blocks.is_empty();
        }
    }

    fn room(&self, margin: usize) -> usize {
        // A narrow page keeps its width where the margin leaves it half.
        let least = MIN_ROOM.min(self.width / 2);
        self.width.saturating_sub(margin).max(least)
    }

    fn fill(&self, content: &[Inline], margin: usize, hang: usize) -> Vec<String> {
        Filler(self.runs).lines(content, self.room(margin), self.room(margin + hang))
    }

    fn filled(&mut self, content: &[Inline], margin: usize, hang: usize) {
        for (index, line) in self.fill(content, margin, hang).iter().enumerate() {
            self.line(if index == 0 { margin } else { margin + hang }, line);
        }
    }

    fn verbatim(&mut self, content: &[Inline], margin: usize) {
        let mut all = String::new();
        self.runs
            .for_each(content, Style::VERBATIM, &mut |run| match run {
                Run::Text(text, _) => all.push_str(&printable(text)),
                Run::Break => all.push('\n'),
            });
        all.lines().for_each(|line| self.line(margin, line));
    }

    fn flush_label(&mut self) {
        if self.label.is_some() {
            self.line(0, "");
        }
    }

    fn line(&mut self, margin: usize, text: &str) {
        let text = text.trim_end_matches(' ');
        if margin == 0 && !text.is_empty() {
            self.flush_label();
        }
        if std::mem::take(&mut self.wants_blank_line) && !self.out.is_empty() {
            self.out.push('\n');
        }
        let label = self.label.take().unwrap_or_default();
        self.out.push_str(&label);
        if !text.is_empty() {
            let gap = margin.saturating_sub(label.width());
            self.out.extend(std::iter::repeat_n(' ', gap));
            self.out.push_str(text);
        }
        self.out.push('\n');
    }
}
