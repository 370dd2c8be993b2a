//! The man writer. It keeps to the portable macros and the three portable fonts.

use std::io::Write;

use super::page::{self, Page};
use super::runs::{self, Font, Run, Style};
use super::{GENERATOR, into_string, visible};
use crate::doc::model::{Block, Columns, Inline, List, ListKind};
use crate::doc::{Document, Format, Options};
use crate::text::escape::roff_char;

/// A source line ends at the first space after this many bytes.
const LINE_LENGTH: usize = 64;

pub(crate) fn write(document: &Document, options: &Options) -> String {
    let mut writer = Writer::default();
    writer.header(&Page::new(document, options));
    let header_length = writer.out.len();
    writer.blocks(&visible(&document.blocks, Format::Man));
    if writer.out.len() == header_length {
        // A page must have a body.
        writer.line("\\&");
    }
    into_string(writer.out)
}

#[derive(Default)]
struct Writer {
    out: Vec<u8>,
    /// Whether a heading or a tag has just opened a paragraph, so that no macro is needed.
    is_open: bool,
    /// How many `.RS` are open.
    depth: usize,
}

impl Writer {
    fn line(&mut self, line: impl std::fmt::Display) {
        _ = writeln!(self.out, "{line}");
    }

    fn header(&mut self, page: &Page) {
        self.line(format_args!(".\\\" {GENERATOR}"));
        self.out.extend_from_slice(b".TH");
        let date = page.date.clone().unwrap_or_else(page::today);
        let source = page.source.or(page.volume.map(|_| ""));
        let required = [&page.title, page.section, &date];
        for argument in required.into_iter().chain(source).chain(page.volume) {
            let words: Vec<&str> = argument.split_ascii_whitespace().collect();
            let quote = if words.len() == 1 { "" } else { "\"" };
            _ = write!(self.out, " {quote}");
            for c in words.join(" ").chars() {
                roff_char(c, &mut self.out);
            }
            _ = write!(self.out, "{quote}");
        }
        // Stretched spaces would blur where a piece of code ends.
        self.line("\n.na");
        self.is_open = true;
    }

    fn blocks(&mut self, blocks: &[&Block]) {
        for block in blocks {
            match block {
                Block::Heading { level, content } => self.heading(*level, content),
                Block::Paragraph { hang, content } => {
                    self.open_paragraph(*hang);
                    self.text(content, Mode::Filled, Font::Roman);
                }
                Block::Verbatim(content) => {
                    self.open_paragraph(Columns::NONE);
                    self.line(".nf");
                    self.text(content, Mode::Verbatim, Font::Roman);
                    self.line(".fi");
                }
                Block::List(list) => self.list(list),
                Block::Indent { indent, blocks } => {
                    self.indented(*indent, &visible(blocks, Format::Man));
                }
                Block::Data(text) => self.data(text),
                Block::Region(_) => {}
            }
        }
    }

    fn heading(&mut self, level: u8, content: &[Inline]) {
        // There are macros for two levels only, and they would end an open list.
        if level > 2 || self.depth > 0 {
            self.open_paragraph(Columns::NONE);
            let font = if level > 3 { Font::Italic } else { Font::Bold };
            return self.text(content, Mode::Filled, font);
        }
        let request = if level == 1 { b".SH " } else { b".SS " };
        self.out.extend_from_slice(request);
        self.text(content, Mode::Heading, Font::Bold);
        self.is_open = true;
    }

    fn open_paragraph(&mut self, hang: Columns) {
        let was_open = std::mem::take(&mut self.is_open);
        if hang != Columns::NONE {
            self.line(format_args!(".HP {}", hang.get()));
        } else if !was_open {
            self.line(".PP");
        }
    }

    fn indented(&mut self, indent: Columns, blocks: &[&Block]) {
        self.is_open = false;
        if !blocks.is_empty() {
            self.line(format_args!(".RS {}", indent.get()));
            self.depth += 1;
            self.blocks(blocks);
            self.depth -= 1;
            self.line(".RE");
        }
    }

    fn list(&mut self, list: &List) {
        let indent = list.indent.get();
        let mut follows_bare_term = false;
        for (number, item) in (1..).zip(&list.items) {
            match list.kind {
                ListKind::Bullet => self.line(format_args!(".IP \\(bu {indent}")),
                ListKind::Number => self.line(format_args!(".IP {number}. {indent}")),
                ListKind::Term => {
                    self.line(format_args!(".TP {indent}"));
                    self.text(&item.term, Mode::Term, Font::Roman);
                }
            }
            let blocks = visible(&item.blocks, Format::Man);
            let is_beside_tag = match blocks.first() {
                // Text after several terms may be about all of them, so it keeps its distance.
                _ if follows_bare_term => false,
                Some(Block::Paragraph { hang, .. }) => *hang == Columns::NONE,
                first => matches!(first, Some(Block::Verbatim(_))),
            };
            let (first, rest) = blocks.split_at(is_beside_tag.into());
            self.is_open = true;
            self.blocks(first);
            // A tag indents one paragraph only. For more, the margin has to move.
            self.indented(list.indent, rest);
            follows_bare_term = list.kind == ListKind::Term && blocks.is_empty();
        }
    }

    fn data(&mut self, text: &str) {
        for c in text.trim_end_matches('\n').chars() {
            match c {
                ' '..='~' => self.out.push(c as u8),
                _ => roff_char(c, &mut self.out),
            }
        }
        self.out.push(b'\n');
        self.is_open = false;
    }

    fn text(&mut self, content: &[Inline], mode: Mode, font: Font) {
        let style = match mode {
            Mode::Verbatim => Style::VERBATIM,
            _ => Style {
                font,
                ..Style::default()
            },
        };
        let mut lines = Lines::new(&mut self.out, mode);
        runs::for_each(content, style, &mut |run| lines.run(run));
        lines.finish();
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Filled,
    /// One line, after a macro that makes it bold.
    Heading,
    /// One line.
    Term,
    Verbatim,
}

/// Writes the text lines of one block. White space waits for the next character, so that no line
/// starts or ends with some by accident.
struct Lines<'a> {
    out: &'a mut Vec<u8>,
    mode: Mode,
    font: Font,
    start: usize,
    line_start: usize,
    /// Where the current word starts, while a formatter is still free to hyphenate it.
    breakable_word: Option<usize>,
    spaces: usize,
    breaks: usize,
}

impl<'a> Lines<'a> {
    fn new(out: &'a mut Vec<u8>, mode: Mode) -> Self {
        let start = out.len();
        let mut lines = Self {
            out,
            mode,
            font: Font::Roman,
            start,
            line_start: start,
            breakable_word: (mode == Mode::Filled).then_some(start),
            spaces: 0,
            breaks: 0,
        };
        lines.font = lines.base_font();
        lines
    }

    fn base_font(&self) -> Font {
        match self.mode {
            Mode::Heading => Font::Bold,
            _ => Font::Roman,
        }
    }

    fn run(&mut self, run: Run) {
        let Run::Text(text, style) = run else {
            return self.line_break();
        };
        for c in text.chars() {
            match c {
                '\n' if self.mode == Mode::Verbatim => self.line_break(),
                _ if !c.is_ascii_whitespace() => self.character(c, style),
                _ if style.is_unbroken => self.character('\u{a0}', style),
                _ => self.spaces += 1,
            }
        }
    }

    fn line_break(&mut self) {
        match self.mode {
            Mode::Heading | Mode::Term => self.spaces += 1,
            Mode::Filled | Mode::Verbatim => (self.spaces, self.breaks) = (0, self.breaks + 1),
        }
    }

    fn character(&mut self, c: char, style: Style) {
        if self.spaces + self.breaks > 0 {
            self.white_space(style.font);
        }
        let is_code = style.is_literal || c == '_' || (c == ':' && self.out.ends_with(b":"));
        if let Some(start) = self.breakable_word.take_if(|_| is_code) {
            self.out.splice(start..start, *b"\\%");
        }
        self.set_font(style.font);
        // Formatters may set the ASCII forms of these as typographic marks, which nobody can paste.
        let escape: &[u8] = match c {
            '.' if self.out.len() == self.line_start => b"\\&.",
            '-' => b"\\-",
            '\'' => b"\\(aq",
            '`' => b"\\(ga",
            '^' => b"\\(ha",
            '~' => b"\\(ti",
            '\u{ad}' => b"\\%",
            _ => return roff_char(c, self.out),
        };
        self.out.extend_from_slice(escape);
    }

    fn white_space(&mut self, next_font: Font) {
        let (spaces, mut breaks) = (self.spaces, self.breaks);
        (self.spaces, self.breaks) = (0, 0);
        let is_first = self.out.len() == self.start;
        if is_first {
            breaks = 0;
        }
        if breaks > 0 || next_font != self.font {
            self.set_font(self.base_font());
        }
        match (self.mode, breaks) {
            (Mode::Verbatim, _) => {
                (0..breaks).for_each(|_| self.new_line(""));
                self.out.resize(self.out.len() + spaces, b' ');
            }
            _ if is_first => {}
            (Mode::Filled, 0) if self.out.len() > self.line_start + LINE_LENGTH => {
                self.new_line("");
            }
            (_, 0) => self.out.push(b' '),
            (_, 1) => self.new_line(".br\n"),
            _ => self.new_line(&format!(".sp {}\n", breaks - 1)),
        }
        self.breakable_word = (self.mode == Mode::Filled).then_some(self.out.len());
    }

    fn new_line(&mut self, request: &str) {
        self.out.push(b'\n');
        self.out.extend_from_slice(request.as_bytes());
        self.line_start = self.out.len();
    }

    fn set_font(&mut self, font: Font) {
        if std::mem::replace(&mut self.font, font) != font {
            self.out.extend_from_slice(match font {
                Font::Roman => b"\\fR",
                Font::Bold => b"\\fB",
                Font::Italic => b"\\fI",
            });
        }
    }

    fn finish(mut self) {
        if self.out.len() == self.start {
            // A macro that takes the next line must get one.
            self.out.extend_from_slice(b"\\&");
        }
        self.set_font(self.base_font());
        self.out.push(b'\n');
    }
}
