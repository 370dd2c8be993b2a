//! The Markdown writer. Where CommonMark's own marks would be misread, it uses inline HTML.

use super::links::Anchors;
use super::{GENERATOR, printable, visible};
use crate::doc::model::{Block, Inline, Link, List, ListKind, Span, characters, is_blank};
use crate::doc::{Document, Format};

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
        let mut follows_list = false;
        for block in visible(blocks, Format::Markdown) {
            match block {
                Block::Heading { level, content } => {
                    let text = self.anchored(content);
                    self.leaf(&format!("{} {text}", "#".repeat(usize::from(*level))));
                }
                Block::Paragraph { content, .. } => self.paragraph(content),
                Block::Verbatim(content) => {
                    let text = characters(content);
                    let fence = "`".repeat(longest_backticks(&text).max(2) + 1);
                    self.leaf(&format!("{fence}\n{}\n{fence}", printable(&text)));
                }
                Block::List(list) => {
                    if follows_list {
                        // Two lists in a row would be read as one.
                        self.leaf("<!-- -->");
                    }
                    self.list(list);
                }
                Block::Indent { blocks, .. } => self.nested("> ", "> ", |this| this.blocks(blocks)),
                Block::Data(text) => self.leaf(text.trim_end_matches('\n')),
                Block::Region(_) => {}
            }
            follows_list = matches!(block, Block::List(_));
        }
    }

    fn paragraph(&mut self, content: &[Inline]) {
        let lines = content.split(|inline| *inline == Inline::Break);
        let lines = lines.filter(|line| !is_blank(line));
        let lines: Vec<String> = lines.map(|line| self.inlines(line)).collect();
        self.leaf(&lines.join("\\\n"));
    }

    fn list(&mut self, list: &List) {
        let is_first_in_item =
            (self.first_prefix.as_ref()).is_some_and(|marks| marks.ends_with("- "));
        for (number, item) in (1..).zip(&list.items) {
            let mark = match list.kind {
                ListKind::Number => format!("{number}. "),
                // Three nested dashes alone on a line would be a rule. Pluses are not.
                _ if is_first_in_item => "+ ".to_owned(),
                _ => "- ".to_owned(),
            };
            self.nested(&mark, &" ".repeat(mark.len()), |this| {
                if list.kind == ListKind::Term {
                    let term = this.anchored(&item.term);
                    if !term.is_empty() {
                        this.leaf(&term);
                    }
                }
                this.blocks(&item.blocks);
            });
        }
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
        let mut line = Line {
            out: String::new(),
            anchors: &self.anchors,
        };
        if !is_blank(content) {
            line.inlines(content, Within::default());
        }
        defuse_start(line.out.trim_matches(' '))
    }
}

/// What the enclosing inline nodes imply.
#[derive(Clone, Copy, Default)]
struct Within {
    bold: bool,
    italic: bool,
    link: bool,
    no_break: bool,
    /// Whether more of the same word may follow the nodes, so that a mark could not end them.
    word_goes_on: bool,
}

struct Line<'a> {
    out: String,
    anchors: &'a Anchors,
}

impl Line<'_> {
    fn inlines(&mut self, content: &[Inline], within: Within) {
        for (index, inline) in content.iter().enumerate() {
            let word_goes_on = match content.get(index + 1) {
                None => within.word_goes_on,
                Some(Inline::Text(text)) => !text.starts_with(is_boundary),
                Some(_) => true,
            };
            let within = Within {
                word_goes_on,
                ..within
            };
            match inline {
                Inline::Text(text) => self.text(text, within),
                Inline::Span(span, content) => self.span(*span, content, within),
                Inline::Link(link) => self.link(link, within),
                Inline::Break => self.out += "<br>",
            }
        }
    }

    fn text(&mut self, text: &str, within: Within) {
        let text = printable(text);
        let mut rest = text.chars().peekable();
        while let Some(c) = rest.next() {
            let is_markup = match c {
                '_' => {
                    !(self.out.ends_with(char::is_alphanumeric)
                        && rest.peek().is_some_and(|next| next.is_alphanumeric()))
                }
                // Before a link it would make an image.
                '!' => within.word_goes_on && rest.peek().is_none(),
                _ => "\\`*[]<>&#|~$".contains(c),
            };
            if is_markup {
                self.out.push('\\');
            }
            self.out.push(match c {
                ' ' | '\t' | '\n' if within.no_break => '\u{a0}',
                '\t' | '\n' => ' ',
                _ => c,
            });
        }
    }

    fn span(&mut self, span: Span, content: &[Inline], within: Within) {
        let mut inner = within;
        match span {
            Span::Index => {}
            Span::Bold if !within.bold => {
                inner.bold = true;
                self.emphasis("**", "strong", content, inner);
            }
            Span::Italic | Span::File if !within.italic => {
                inner.italic = true;
                self.emphasis("*", "em", content, inner);
            }
            Span::Code => self.code(content, within),
            _ => {
                inner.no_break |= span == Span::NoBreak;
                self.inlines(content, inner);
            }
        }
    }

    fn emphasis(&mut self, mark: &str, tag: &str, content: &[Inline], within: Within) {
        let starts_word = self.out.chars().next_back().is_none_or(is_boundary);
        let start = self.out.len();
        self.inlines(content, within);
        let inner = self.out.split_off(start);
        let is_awkward = |c: char| c.is_whitespace() || c == '*';
        let fits = starts_word && !within.word_goes_on;
        self.out += &if inner.trim().is_empty() {
            inner
        } else if fits && !inner.starts_with(is_awkward) && !inner.ends_with(is_awkward) {
            format!("{mark}{inner}{mark}")
        } else {
            format!("<{tag}>{inner}</{tag}>")
        };
    }

    fn code(&mut self, content: &[Inline], within: Within) {
        match content {
            _ if is_blank(content) => self.inlines(content, within),
            // A `]` in a link's code could end the label of a link definition.
            [Inline::Text(code)]
                if !(self.out.ends_with('`') || within.link && code.contains(']')) =>
            {
                let space = if within.no_break { "\u{a0}" } else { " " };
                let code = printable(code).replace([' ', '\t', '\n'], space);
                let fence = "`".repeat(longest_backticks(&code) + 1);
                let is_padded = code.starts_with([' ', '`']) || code.ends_with([' ', '`']);
                let pad = if is_padded { " " } else { "" };
                self.out += &format!("{fence}{pad}{code}{pad}{fence}");
            }
            _ => {
                self.out += "<code>";
                self.inlines(content, within);
                self.out += "</code>";
            }
        }
    }

    fn link(&mut self, link: &Link, mut within: Within) {
        let Some(url) = self.anchors.url(link).filter(|_| !within.link) else {
            return self.inlines(&link.content, within);
        };
        within.link = true;
        self.out.push('[');
        self.inlines(&link.content, within);
        self.out += &format!("]({})", url.replace('&', "&amp;"));
    }
}

/// Whether an emphasis mark next to `c` is sure to be read as one.
fn is_boundary(c: char) -> bool {
    c == ' ' || (c.is_ascii_punctuation() && c != '*')
}

/// Escapes what would start a list or underline a heading.
fn defuse_start(line: &str) -> String {
    let rest = line.trim_start_matches(|c: char| c.is_ascii_digit());
    let digits = &line[..line.len() - rest.len()];
    let marks: &[char] = if digits.is_empty() {
        &['-', '+', '=']
    } else {
        &['.', ')']
    };
    let backslash = if rest.starts_with(marks) { "\\" } else { "" };
    format!("{digits}{backslash}{rest}")
}

fn longest_backticks(text: &str) -> usize {
    text.split(|c| c != '`').map(str::len).max().unwrap_or(0)
}
