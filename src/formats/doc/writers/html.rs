//! The HTML writer: one page that needs no script and no other file.

use std::io::Write;

use super::links::Anchors;
use super::page::{self, Page};
use super::{GENERATOR, into_string, printable, visible};
use crate::doc::model::{Block, Columns, Inline, Link, List, ListKind, Span};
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
                Block::Indent { blocks, .. } => self.container("blockquote", blocks),
                Block::Data(text) => self.markup(format_args!("{}\n", text.trim_end_matches('\n'))),
                Block::Region(_) => {}
            }
        }
    }

    fn list(&mut self, list: &List) {
        let tag = match list.kind {
            ListKind::Bullet => "ul",
            ListKind::Number => "ol",
            ListKind::Term => "dl",
        };
        self.markup(format_args!("<{tag}>\n"));
        for (number, item) in (1..).zip(&list.items) {
            if list.kind != ListKind::Term {
                self.container("li", &item.blocks);
                continue;
            }
            self.anchored("dt", &item.term);
            // Terms may share a description, but the list cannot end without one.
            if !item.blocks.is_empty() || number == list.items.len() {
                self.container("dd", &item.blocks);
            }
        }
        self.markup(format_args!("</{tag}>\n"));
    }

    fn container(&mut self, tag: &str, blocks: &[Block]) {
        self.markup(format_args!("<{tag}>\n"));
        self.blocks(blocks);
        self.markup(format_args!("</{tag}>\n"));
    }

    fn anchored(&mut self, tag: &str, content: &[Inline]) {
        let id = format!(" id=\"{}\"", self.anchors.advance().id);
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
            Span::Code => ("<code>", "</code>"),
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
