//! The man writer. It keeps to what every formatter has: the classic macros, three fonts and tbl.

use std::io::Write;
use std::ops::Range;

use memchr::memchr_iter;

use super::fill::may_break;
use super::page::{self, Page};
use super::runs::{Font, Run, Runs, Style};
use super::{GENERATOR, into_string, visible};
use crate::doc::model::{
    Align, Block, Cell, Columns, Inline, List, ListKind, Row, Side, characters, is_unspaced,
};
use crate::doc::{Document, Format, Options};
use crate::text::escape::roff_char;
use crate::text::source::{skip, skip_back};

/// A source line ends at the first space after this many bytes.
const LINE_LENGTH: usize = 64;
/// A longer cell is filled by the formatter.
const CELL_LENGTH: usize = 24;
/// Chinese and Japanese text may break after this many characters.
const UNSPACED_LENGTH: usize = 8;

pub(crate) fn write(document: &Document, options: &Options) -> String {
    let mut writer = Writer {
        out: Vec::new(),
        runs: Runs::new(options),
        // A man page has chosen its fonts.
        marks_references: document.header.title.is_none(),
        is_open: false,
        depth: 0,
        has_table: false,
    };
    writer.header(&Page::new(document, options));
    let header_length = writer.out.len();
    writer.blocks(&visible(&document.blocks, Format::Man));
    if writer.out.len() == header_length {
        // A page must have a body.
        writer.line("\\&");
    }
    if writer.has_table {
        // This first line has `man` run the page through tbl.
        writer.out.splice(0..0, *b"'\\\" t\n");
    }
    into_string(writer.out)
}

struct Writer<'a> {
    out: Vec<u8>,
    runs: Runs<'a>,
    /// Whether the name in `ls(1)` is made bold.
    marks_references: bool,
    /// Whether a heading or a tag has just opened a paragraph, so that no macro is needed.
    is_open: bool,
    /// How many `.RS` are open.
    depth: usize,
    has_table: bool,
}

impl Writer<'_> {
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
        // Stretched spaces would blur where a piece of code ends, and an added hyphen would pass
        // for a part of an option, an address or a name.
        self.line("\n.na\n.nh");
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
                Block::Table(rows) => self.table(rows),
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
            if item.is_tight {
                self.line(".PD 0");
                follows_bare_term = false;
            }
            match list.kind {
                ListKind::Bullet => self.line(format_args!(".IP \\(bu {indent}")),
                ListKind::Number => self.line(format_args!(".IP {number}. {indent}")),
                ListKind::Term => {
                    self.line(format_args!(".TP {indent}"));
                    self.text(&item.term, Mode::Term, Font::Roman);
                }
            }
            if item.is_tight {
                self.line(".PD");
            }
            if item.starts_below {
                self.line(".br");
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

    fn table(&mut self, rows: &[Row]) {
        self.open_paragraph(Columns::NONE);
        self.has_table = true;
        self.line(".TS");
        // The column with the longest text takes the rest of the line.
        let cells = rows.iter().flat_map(|row| row.cells.iter().enumerate());
        let lengths = cells.map(|(column, cell)| (characters(&cell.content).len(), column));
        let widest = lengths
            .max()
            .and_then(|(length, column)| (length > CELL_LENGTH).then_some(column));
        let mut formats: Vec<String> = rows.iter().map(|row| row_format(row, widest)).collect();
        // The last format holds for all the rows that are left.
        while matches!(&formats[..], [.., before, last] if before == last) {
            formats.pop();
        }
        self.line(format_args!("{}.", formats.join("\n")));
        for (index, row) in rows.iter().enumerate() {
            let cells = row
                .cells
                .iter()
                .filter(|cell| cell.joins != Some(Side::Left));
            for (column, cell) in cells.enumerate() {
                self.out.extend((column > 0).then_some(b'\t'));
                self.cell(cell);
            }
            self.line("");
            if row.is_header && rows.get(index + 1).is_some_and(|next| !next.is_header) {
                self.line("_");
            }
        }
        self.line(".TE");
    }

    fn cell(&mut self, cell: &Cell) {
        let text = characters(&cell.content);
        if text.len() > CELL_LENGTH || text.contains('\n') {
            self.line("T{");
            self.text(&cell.content, Mode::Filled, Font::Roman);
            self.out.extend_from_slice(b"T}");
        } else if cell.joins.is_none() {
            // Alone in a cell, these would be a rule or open a block.
            if text.trim_start().starts_with(['_', '=']) || text.trim() == "T{" {
                self.out.extend_from_slice(b"\\&");
            }
            self.text(&cell.content, Mode::Term, Font::Roman);
            self.out.pop();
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
        self.runs.for_each(content, style, &mut |run| match run {
            Run::Text(mut text, style) => {
                let is_prose = style.font == Font::Roman && !style.is_literal;
                while let Some(name) = (is_prose && self.marks_references)
                    .then(|| reference(text))
                    .flatten()
                {
                    lines.text(&text[..name.start], style);
                    lines.text(
                        &text[name.clone()],
                        Style {
                            font: Font::Bold,
                            ..style
                        },
                    );
                    text = &text[name.end..];
                }
                lines.text(text, style);
            }
            Run::Break => lines.line_break(),
        });
        lines.finish();
    }
}

fn row_format(row: &Row, widest: Option<usize>) -> String {
    let letter = |cell: &Cell| match (cell.joins, cell.align) {
        (Some(Side::Left), _) => "s",
        (Some(Side::Above), _) => "^",
        (None, Align::Left) => "l",
        (None, Align::Center) => "c",
        (None, Align::Right) => "r",
    };
    let format =
        |(column, cell): (usize, &Cell)| match widest == Some(column) && cell.joins.is_none() {
            true => format!("{}x", letter(cell)),
            false => letter(cell).to_owned(),
        };
    let letters: Vec<String> = row.cells.iter().enumerate().map(format).collect();
    if letters.is_empty() {
        "l".to_owned()
    } else {
        letters.join(" ")
    }
}

/// Where the name is in the first reference to a page, such as `ls(1)` or `IO::File(3pm)`.
fn reference(text: &str) -> Option<Range<usize>> {
    let bytes = text.as_bytes();
    memchr_iter(b'(', bytes).find_map(|open| {
        bytes.get(open + 1).filter(|byte| byte.is_ascii_digit())?;
        let close = skip(bytes, open + 2, u8::is_ascii_lowercase);
        let is_in_name = |byte: &u8| byte.is_ascii_alphanumeric() || b"_.:+-".contains(byte);
        let word = skip_back(bytes, open, is_in_name);
        let start = skip(&bytes[..open], word, |byte| b".:+-".contains(byte));
        let is_variable = text[..word].ends_with(|c: char| c.is_alphabetic() || "$@%&".contains(c));
        let is_name = open - start > 1 && !bytes[start].is_ascii_digit() && !is_variable;
        (is_name && bytes.get(close) == Some(&b')')).then_some(start..open)
    })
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
    /// The last character, and how many Chinese or Japanese ones have had no place to break.
    word: (char, usize),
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
            word: (' ', 0),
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

    fn text(&mut self, mut text: &str, style: Style) {
        while let Some(c) = text.chars().next() {
            text = &text[c.len_utf8()..];
            match c {
                '\n' if self.mode == Mode::Verbatim => self.line_break(),
                _ if c.is_ascii_alphanumeric() => {
                    self.character(c, style);
                    // The letters that follow need no more thought.
                    let length = skip(text.as_bytes(), 0, u8::is_ascii_alphanumeric);
                    self.out.extend_from_slice(&text.as_bytes()[..length]);
                    text = &text[length..];
                }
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
        let (before, length) = self.word;
        self.word = (c, length + usize::from(is_unspaced(c)));
        if length >= UNSPACED_LENGTH && self.mode == Mode::Filled && may_break(before, c) {
            self.out.extend_from_slice(b"\\:");
            self.word = (c, 1);
        }
        self.set_font(style.font);
        // Formatters may set the ASCII forms of these as typographic marks, which nobody can paste.
        let escape: &[u8] = match c {
            '.' if self.out.len() == self.line_start => b"\\&.",
            // It would end a table's cell.
            '}' if self.out[self.line_start..] == *b"T" => b"\\&}",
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
        self.word = (' ', 0);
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
