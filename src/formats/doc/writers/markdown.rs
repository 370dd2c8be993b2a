//! The Markdown writer. Where CommonMark's own marks would be misread, it uses inline HTML.

use super::links::Anchors;
use super::markdown_line::{self, longest_backticks};
use super::{GENERATOR, printable, visible};
use crate::doc::model::{
    Align, Block, Cell, Inline, Item, List, ListKind, Row, characters, is_blank,
};
use crate::doc::{Document, Format};

/// Without this between them, two lists would be read as one.
const LIST_END: &str = "<!-- -->";

pub(crate) fn write(document: &Document) -> String {
    let mut writer = Writer {
        out: format!("<!-- {GENERATOR} -->\n"),
        anchors: Anchors::new(&document.blocks, Format::Markdown),
        prefix: String::new(),
        first_prefix: None,
        is_fresh: false,
    };
    writer.blocks(&document.blocks);
    writer.out
}

struct Writer {
    out: String,
    anchors: Anchors,
    /// What each line needs to stay inside the open items and quotations.
    prefix: String,
    /// Replaces `prefix` on an item's first line.
    first_prefix: Option<String>,
    /// Whether nothing is written yet in the innermost item or quotation.
    is_fresh: bool,
}

impl Writer {
    fn blocks(&mut self, blocks: &[Block]) {
        // After a list, whether its last item had a number.
        let mut open_list = None;
        let is_numbered =
            |list: &List, item: &Item| list.kind == ListKind::Number || item.number().is_some();
        for block in unindented(blocks) {
            match block {
                Block::Heading { level, content } => {
                    let text = self.anchored(content);
                    self.leaf(&format!("{} {text}", "#".repeat(usize::from(*level))));
                }
                Block::Paragraph { content, .. } => self.paragraph(content),
                Block::Verbatim(content) => {
                    let text = dedent(&characters(content));
                    let fence = "`".repeat(longest_backticks(&text).max(2) + 1);
                    self.leaf(&format!("{fence}\n{}\n{fence}", printable(&text)));
                }
                Block::List(list) => {
                    if open_list == Some(is_numbered(list, &list.items[0])) {
                        self.leaf(LIST_END);
                    }
                    self.list(list);
                }
                Block::Table(rows) => self.table(rows),
                Block::Indent { blocks, .. } => self.nested("> ", "> ", |this| this.blocks(blocks)),
                Block::Data(text) => self.leaf(text.trim_end_matches('\n')),
                Block::Region(_) => {}
            }
            open_list = match block {
                Block::List(list) => list.items.last().map(|item| is_numbered(list, item)),
                _ => None,
            };
        }
    }

    fn paragraph(&mut self, content: &[Inline]) {
        let lines = content.split(|inline| *inline == Inline::Break);
        let lines: Vec<&[Inline]> = lines.filter(|line| !is_blank(line)).collect();
        self.leaf(&markdown_line::write(&lines, &self.anchors));
    }

    fn list(&mut self, list: &List) {
        let is_first_in_item =
            (self.first_prefix.as_ref()).is_some_and(|marks| marks.ends_with("- "));
        let mut previous: Option<usize> = None;
        for (position, item) in (1..).zip(&list.items) {
            let number = (list.kind == ListKind::Number).then_some(position);
            let number = number.or_else(|| item.number());
            if previous
                .zip(number)
                .is_some_and(|(previous, number)| number != previous + 1)
            {
                // Markdown would count on.
                self.leaf(LIST_END);
            }
            previous = number;
            let mark = match number {
                Some(number) => format!("{number}. "),
                // Three nested dashes alone on a line would be a rule. Pluses are not.
                None if is_first_in_item => "+ ".to_owned(),
                None => "- ".to_owned(),
            };
            self.nested(&mark, &" ".repeat(mark.len()), |this| {
                if list.kind == ListKind::Term {
                    let term = this.anchored(if number.is_some() { &[] } else { &item.term });
                    if !term.is_empty() {
                        this.leaf(&term);
                    }
                }
                this.blocks(&item.blocks);
            });
        }
    }

    /// GitHub's form. It has one header row, which may be empty, and no joined cells.
    fn table(&mut self, rows: &[Row]) {
        let columns = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
        let (header, body) = rows.split_at(rows[0].is_header.into());
        let line = |cells: Vec<String>| format!("| {} |", cells.join(" | "));
        let cells = |row: &Row| -> Vec<String> {
            let text = |cell: &Cell| markdown_line::cell(&cell.content, &self.anchors);
            row.cells.iter().map(text).collect()
        };
        let mut titles = header.first().map(cells).unwrap_or_default();
        titles.resize(columns, String::new());
        let last = &rows[rows.len() - 1].cells;
        let rule = |column: usize| match last.get(column).map(|cell| cell.align) {
            Some(Align::Center) => ":-:".to_owned(),
            Some(Align::Right) => "--:".to_owned(),
            _ => "---".to_owned(),
        };
        let mut lines = vec![line(titles), line((0..columns).map(rule).collect())];
        lines.extend(body.iter().map(cells).map(line));
        self.leaf(&lines.join("\n"));
    }

    fn nested(&mut self, mark: &str, continuation: &str, write: impl FnOnce(&mut Self)) {
        self.separate();
        let outer = self.first_prefix.take();
        self.first_prefix = Some(outer.unwrap_or_else(|| self.prefix.clone()) + mark);
        self.prefix.push_str(continuation);
        self.is_fresh = true;
        write(self);
        if self.first_prefix.is_some() {
            self.line("");
        }
        self.prefix.truncate(self.prefix.len() - continuation.len());
        self.is_fresh = false;
    }

    fn leaf(&mut self, text: &str) {
        self.separate();
        text.split('\n').for_each(|line| self.line(line));
    }

    fn separate(&mut self) {
        if !std::mem::take(&mut self.is_fresh) {
            self.line("");
        }
    }

    fn line(&mut self, text: &str) {
        let first = self.first_prefix.take();
        let prefix = first.as_ref().unwrap_or(&self.prefix);
        self.out += if text.is_empty() {
            prefix.trim_end()
        } else {
            prefix
        };
        self.out += text;
        self.out.push('\n');
    }

    /// Sites derive ids from headings in different ways, so what is linked to gets its own.
    fn anchored(&mut self, content: &[Inline]) -> String {
        let text = self.inlines(content);
        match self.anchors.advance() {
            anchor if anchor.is_linked => format!("<a id=\"{}\"></a>{text}", anchor.id),
            _ => text,
        }
    }

    fn inlines(&self, content: &[Inline]) -> String {
        markdown_line::write(&[content], &self.anchors)
    }
}

/// `code` without the spaces that all its lines start with.
fn dedent(code: &str) -> String {
    let lines = code
        .split('\n')
        .filter(|line| !line.trim_ascii().is_empty());
    let indents = lines.map(|line| line.len() - line.trim_start_matches(' ').len());
    let indent = indents.min().unwrap_or(0);
    let lines = code
        .split('\n')
        .map(|line| line.get(indent..).unwrap_or_default());
    lines.collect::<Vec<_>>().join("\n")
}

/// The blocks that are shown. Code, a list or a table stands out by itself, and is no quotation
/// for being indented.
fn unindented(blocks: &[Block]) -> Vec<&Block> {
    let stands_out =
        |block: &&Block| matches!(block, Block::Verbatim(_) | Block::List(_) | Block::Table(_));
    let mut shown = Vec::new();
    for block in visible(blocks, Format::Markdown) {
        let inner = match block {
            Block::Indent { blocks, .. } => Some(visible(blocks, Format::Markdown)),
            _ => None,
        };
        match inner.filter(|inner| inner.iter().all(stands_out)) {
            Some(inner) => shown.extend(inner),
            None => shown.push(block),
        }
    }
    shown
}
