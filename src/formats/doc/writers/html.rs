//! The HTML writer: one page that needs no script and no other file.

use std::io::Write;

use super::links::Anchors;
use super::page::{self, Page};
use super::{GENERATOR, into_string, printable, visible};
use crate::doc::model::{Align, Block, Columns, Inline, Link, List, ListKind, Row, Side, Span};
use crate::doc::{Document, Format, Options};
use crate::text::escape;

/// Headings down to this level are in the table of contents.
const CONTENTS_LEVEL: u8 = 3;

pub(crate) fn write(document: &Document, options: &Options) -> String {
    let page = Page::new(document, options);
    let title = options.title.clone().or_else(|| page::summary(document));
    let mut writer = Writer {
        out: Vec::new(),
        anchors: Anchors::new(&document.blocks, Format::Html),
    };
    writer.head(title.as_ref().unwrap_or(&page.title));
    writer.bar("header", [Some(&page.reference()), page.volume]);
    writer.contents();
    writer.markup("<main>\n");
    writer.blocks(&document.blocks);
    writer.markup("</main>\n");
    writer.bar("footer", [page.source, page.date.as_deref()]);
    writer.markup("</body>\n</html>\n");
    into_string(writer.out)
}

struct Writer {
    out: Vec<u8>,
    anchors: Anchors,
}

/// What the enclosing inline nodes imply.
#[derive(Clone, Copy, Default)]
struct Within {
    link: bool,
    no_break: bool,
}

impl Writer {
    fn markup(&mut self, markup: impl std::fmt::Display) {
        _ = write!(self.out, "{markup}");
    }

    fn text(&mut self, text: &str) {
        escape::html(printable(text).as_bytes(), &mut self.out);
    }

    fn head(&mut self, title: &str) {
        self.markup(format_args!(
            "<!DOCTYPE html>\n<!-- {GENERATOR} -->\n<html>\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<title>"
        ));
        self.text(title);
        self.markup("</title>\n<style>\n");
        self.markup(include_str!("page.css"));
        self.markup("</style>\n</head>\n<body>\n");
    }

    fn bar(&mut self, tag: &str, parts: [Option<&str>; 2]) {
        if parts == [None, None] {
            return;
        }
        self.markup(format_args!("<{tag}>"));
        for part in parts.into_iter().flatten() {
            self.markup("<span>");
            self.text(part);
            self.markup("</span>");
        }
        self.markup(format_args!("</{tag}>\n"));
    }

    fn contents(&mut self) {
        let out = &mut self.out;
        // The levels of the open lists. A document may skip levels, but lists cannot.
        let mut open: Vec<u8> = Vec::new();
        for anchor in self.anchors.all() {
            let Some(level) = anchor.level.filter(|&level| level <= CONTENTS_LEVEL) else {
                continue;
            };
            while matches!(open[..], [.., outer, _] if outer >= level) {
                open.pop();
                out.extend_from_slice(b"</li></ul>");
            }
            let before = match open.last() {
                None => "<nav aria-label=\"Contents\"><ul>",
                Some(&last) if last < level => "<ul>",
                Some(_) => "</li>",
            };
            open.pop_if(|last| *last >= level);
            open.push(level);
            _ = write!(out, "{before}\n<li><a href=\"#{}\">", anchor.id);
            escape::html(printable(&anchor.text).as_bytes(), out);
            out.extend_from_slice(b"</a>");
        }
        if !open.is_empty() {
            _ = writeln!(out, "{}</nav>", "</li></ul>".repeat(open.len()));
        }
    }

    fn blocks(&mut self, blocks: &[Block]) {
        for block in visible(blocks, Format::Html) {
            match block {
                Block::Heading { level, content } => self.anchored(&format!("h{level}"), content),
                Block::Paragraph { hang, content } => {
                    let hangs = *hang != Columns::NONE;
                    self.element("p", if hangs { " class=\"hang\"" } else { "" }, content);
                }
                Block::Verbatim(content) => self.element("pre", "", content),
                Block::List(list) => self.list(list),
                Block::Table(rows) => self.table(rows),
                Block::Indent { blocks, .. } => self.container("blockquote", "", blocks),
                Block::Data(text) => self.markup(format_args!("{}\n", text.trim_end_matches('\n'))),
                Block::Region(_) => {}
            }
        }
    }

    fn list(&mut self, list: &List) {
        let (tag, start) = match list.first_number() {
            Some(1) => ("ol", String::new()),
            Some(first) => ("ol", format!(" start=\"{first}\"")),
            None if list.kind == ListKind::Bullet => ("ul", String::new()),
            None => ("dl", String::new()),
        };
        self.markup(format_args!("<{tag}{start}>\n"));
        for (number, item) in (1..).zip(&list.items) {
            if list.kind != ListKind::Term {
                self.container("li", "", &item.blocks);
            } else if tag == "ol" {
                let id = self.next_id();
                self.container("li", &id, &item.blocks);
            } else {
                self.anchored("dt", &item.term);
                // Terms may share a description, but the list cannot end without one.
                if !item.blocks.is_empty() || number == list.items.len() {
                    self.container("dd", "", &item.blocks);
                }
            }
        }
        self.markup(format_args!("</{tag}>\n"));
    }

    fn table(&mut self, rows: &[Row]) {
        // The wrapper scrolls, so that a wide table does not widen the page.
        self.markup("<div class=\"table\"><table>\n");
        for (index, row) in rows.iter().enumerate() {
            self.markup("<tr>\n");
            let cells = row.cells.iter().enumerate();
            for (column, cell) in cells.filter(|(_, cell)| cell.joins.is_none()) {
                let is_covered = |below: &&Row| {
                    (below.cells.get(column)).is_some_and(|cell| cell.joins == Some(Side::Above))
                };
                let height = 1 + rows[index + 1..].iter().take_while(is_covered).count();
                let mut attributes = match cell.align {
                    Align::Left => String::new(),
                    Align::Center => " class=\"center\"".to_owned(),
                    Align::Right => " class=\"right\"".to_owned(),
                };
                for (name, count) in [("colspan", row.span(column)), ("rowspan", height)] {
                    if count > 1 {
                        attributes += &format!(" {name}=\"{count}\"");
                    }
                }
                let tag = if row.is_header { "th" } else { "td" };
                self.element(tag, &attributes, &cell.content);
            }
            self.markup("</tr>\n");
        }
        self.markup("</table></div>\n");
    }

    fn container(&mut self, tag: &str, attributes: &str, blocks: &[Block]) {
        self.markup(format_args!("<{tag}{attributes}>\n"));
        self.blocks(blocks);
        self.markup(format_args!("</{tag}>\n"));
    }

    fn next_id(&mut self) -> String {
        format!(" id=\"{}\"", self.anchors.advance().id)
    }

    fn anchored(&mut self, tag: &str, content: &[Inline]) {
        let id = self.next_id();
        self.element(tag, &id, content);
    }

    fn element(&mut self, tag: &str, attributes: &str, content: &[Inline]) {
        self.markup(format_args!("<{tag}{attributes}>"));
        self.inlines(content, Within::default());
        // An index entry leaves the space before it behind.
        self.out.truncate(self.out.trim_ascii_end().len());
        self.markup(format_args!("</{tag}>\n"));
    }

    fn inlines(&mut self, content: &[Inline], within: Within) {
        for inline in content {
            match inline {
                Inline::Text(text) if within.no_break => self.text(&text.replace(' ', "\u{a0}")),
                Inline::Text(text) => self.text(text),
                Inline::Span(span, content) => self.span(*span, content, within),
                Inline::Link(link) => self.link(link, within),
                Inline::Break => self.markup("<br>"),
            }
        }
    }

    fn span(&mut self, span: Span, content: &[Inline], mut within: Within) {
        let (open, close) = match span {
            Span::Bold => ("<b>", "</b>"),
            Span::Italic => ("<i>", "</i>"),
            Span::File => ("<i class=\"file\">", "</i>"),
            Span::Code | Span::BareCode => ("<code>", "</code>"),
            Span::Small => ("<small>", "</small>"),
            Span::NoBreak => ("", ""),
            Span::Index => return,
        };
        within.no_break |= span == Span::NoBreak;
        self.markup(open);
        self.inlines(content, within);
        self.markup(close);
    }

    fn link(&mut self, link: &Link, mut within: Within) {
        let Some(url) = self.anchors.url(link).filter(|_| !within.link) else {
            return self.inlines(&link.content, within);
        };
        within.link = true;
        self.markup("<a href=\"");
        self.text(&url);
        self.markup("\">");
        self.inlines(&link.content, within);
        self.markup("</a>");
    }
}
