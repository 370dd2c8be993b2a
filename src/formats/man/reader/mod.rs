//! What each macro of the portable language does, and which lines are in its scope.

mod extensions;

use super::escapes::{Decoder, Font};
use super::layout::Layout;
use super::roff::{Line, Roff};
use super::table::Table;
use super::text::Text;
use crate::doc::Document;
use crate::doc::faults::{Fault, Faults, Step, excerpt};
use crate::doc::input::Input;
use crate::doc::model::{Block, Columns, Header, is_blank};

/// `.sp` leaves no more empty lines than this.
const MAX_EMPTY_LINES: f64 = 10.0;

pub(super) fn read(input: &Input) -> Step<(Document, Faults)> {
    let mut reader = Reader::new(&input.text);
    while let Some(line) = reader.roff.next()? {
        match line {
            line if reader.table.is_some() => reader.table_line(line),
            Line::Text(text) => reader.text_line(&text),
            Line::Macro { name, arguments } => reader.macro_line(&name, &arguments)?,
        }
    }
    Ok(reader.finish(input))
}

struct Reader<'a> {
    roff: Roff<'a>,
    decoder: Decoder,
    layout: Layout,
    header: Option<Header>,
    text: Text,
    /// What `text` is to become, if not a paragraph. The end of a line of text completes it.
    head: Option<Head>,
    hang: Columns,
    /// Set by `.nf`.
    is_literal: bool,
    /// The font that macros return to, which `.i` and `.r` set.
    base_font: Font,
    /// The font that a macro with no arguments has set for the next line.
    next_line_font: Option<Font>,
    /// The address of an open `.UR` or `.MT`.
    link: Option<String>,
    table: Option<Table>,
    is_mdoc: bool,
    has_text: bool,
}

#[derive(Clone, Copy)]
enum Head {
    Heading(u8),
    Tag {
        width: Option<Columns>,
        is_mark: bool,
    },
}

impl<'a> Reader<'a> {
    fn new(text: &'a str) -> Self {
        Self {
            roff: Roff::new(text),
            decoder: Decoder::default(),
            layout: Layout::default(),
            header: None,
            text: Text::default(),
            head: None,
            hang: Columns::NONE,
            is_literal: false,
            base_font: Font::default(),
            next_line_font: None,
            link: None,
            table: None,
            is_mdoc: false,
            has_text: false,
        }
    }

    fn finish(mut self, input: &Input) -> (Document, Faults) {
        self.end_table();
        self.end_block();
        let (blocks, mut warnings) = (self.layout.finish(), self.roff.warnings);
        warnings.line = 0..input.text.find('\n').unwrap_or(input.text.len());
        if input.has_carriage_returns {
            warnings.warn("only LF line ends are portable in a man page");
        }
        if self.header.is_none() {
            warnings.warn("the page has no `.TH` line with its title and section");
        } else if blocks.is_empty() && !self.has_text {
            warnings.warn("the page has no text");
        }
        let header = self.header.unwrap_or_default();
        (Document { header, blocks }, warnings.faults)
    }

    fn text_line(&mut self, text: &str) {
        self.has_text = true;
        if !text.trim_ascii().is_empty() {
            match self.next_line_font {
                Some(font) => self.in_font(font, text),
                None => {
                    let is_joined = self.write(text);
                    self.end_line(is_joined);
                }
            }
        } else if self.head.is_none() {
            self.vertical_space(1);
        }
    }

    fn macro_line(&mut self, name: &str, arguments: &[String]) -> Step {
        if arguments.len() > most_arguments(name) {
            self.roff
                .warnings
                .warn(format!("`.{name}` has too many arguments"));
        }
        let first = arguments.first();
        match name {
            "B" | "I" | "R" | "SB" | "SM" if arguments.is_empty() => {
                self.next_line_font = Some(Font::named(name));
            }
            "B" | "I" | "R" | "SB" | "SM" => self.in_font(Font::named(name), &arguments.join(" ")),
            "BI" | "BR" | "IB" | "IR" | "RB" | "RI" => self.alternate(name, arguments),
            "i" if arguments.is_empty() => self.set_base_font(Font::named("I")),
            "i" => self.in_font(Font::named("I"), &arguments.join(" ")),
            "r" => self.set_base_font(Font::default()),
            "SH" => self.heading(1, arguments),
            "SS" => self.heading(2, arguments),
            "LP" | "P" | "PP" => self.paragraph(),
            "HP" => self.hanging_paragraph(first),
            "IP" => self.indented_paragraph(first, arguments.get(1)),
            "TP" => self.tagged_paragraph(first),
            "RS" => self.open_part(first)?,
            "RE" => self.close_part(first),
            "TH" | "DT" | "UC" | "br" | "fi" | "na" | "nf" | "sp" => self.request(name, arguments),
            _ => self.extension(name, arguments),
        }
        Ok(())
    }

    /// The line macros that give no text.
    fn request(&mut self, name: &str, arguments: &[String]) {
        if self.head.is_some() {
            let message = format!("`.{name}` cannot stand where a heading or a tag is expected");
            self.roff.warnings.warn(message);
        }
        match name {
            "TH" => self.title(arguments),
            "nf" | "fi" => self.set_literal(name == "nf"),
            "br" => self.vertical_space(0),
            "sp" => {
                let lines = self.line_count(arguments.first());
                self.vertical_space(lines);
            }
            _ => {}
        }
    }

    fn title(&mut self, arguments: &[String]) {
        if arguments.len() < 2 {
            self.roff.warnings.warn("`.TH` needs a title and a section");
        }
        let mut field = |index: usize| {
            let text = self.plain(arguments.get(index)?);
            Some(text.trim().to_owned()).filter(|text| !text.is_empty())
        };
        self.header = Some(Header {
            title: field(0),
            section: field(1),
            date: field(2),
            source: field(3),
            volume: field(4),
        });
    }

    fn plain(&mut self, text: &str) -> String {
        self.decoder.plain(text, &mut self.roff.warnings)
    }

    /// Returns whether the next line is joined to this text.
    fn write(&mut self, text: &str) -> bool {
        let mut push = |c, font| self.text.push(c, font);
        (self.decoder).decode(text, &mut self.roff.warnings, &mut push)
    }

    fn end_line(&mut self, is_joined: bool) {
        self.next_line_font = None;
        match self.head {
            _ if is_joined => {}
            Some(_) => self.end_text(),
            None => self.text.end_line(),
        }
    }

    fn in_font(&mut self, font: Font, text: &str) {
        self.decoder.set_font(font);
        let is_joined = self.write(text);
        self.reset_font();
        self.end_line(is_joined);
    }

    fn alternate(&mut self, name: &str, arguments: &[String]) {
        let fonts = [Font::named(&name[..1]), Font::named(&name[1..])];
        let mut is_joined = false;
        for (argument, font) in arguments.iter().zip(fonts.into_iter().cycle()) {
            self.decoder.set_font(font);
            is_joined = self.write(argument);
        }
        self.reset_font();
        self.end_line(is_joined);
    }

    fn set_base_font(&mut self, font: Font) {
        (self.base_font, self.next_line_font) = (font, None);
        self.reset_font();
    }

    fn reset_font(&mut self) {
        // Twice, so that `\fP` too gives the base font.
        self.decoder.set_font(self.base_font);
        self.decoder.set_font(self.base_font);
    }

    fn set_literal(&mut self, is_literal: bool) {
        let changes = std::mem::replace(&mut self.is_literal, is_literal) != is_literal;
        if changes && self.head.is_none() {
            self.end_text();
        }
    }

    fn vertical_space(&mut self, lines: usize) {
        match lines {
            _ if self.head.is_some() => {}
            1 if !self.is_literal => self.end_text(),
            _ => self.text.skip_lines(lines),
        }
    }

    /// Makes a block of the text so far.
    fn end_text(&mut self) {
        let text = std::mem::replace(&mut self.text, Text::new(self.is_literal));
        let (is_verbatim, content) = (text.is_verbatim, text.finish());
        let (head, hang) = (self.head.take(), self.hang);
        match head {
            Some(Head::Tag { width, is_mark }) => self.layout.item(content, width, is_mark),
            _ if is_blank(&content) => {}
            Some(Head::Heading(level)) => self.layout.push(Block::Heading { level, content }),
            None if is_verbatim => self.layout.push(Block::Verbatim(content)),
            None => self.layout.push(Block::Paragraph { hang, content }),
        }
        if head.is_some() {
            self.reset_font();
        }
    }

    /// What every block macro does first.
    fn end_block(&mut self) {
        if self.head.is_some() {
            self.roff
                .warnings
                .warn("a heading or a tag was expected here");
        }
        self.end_text();
        (self.hang, self.next_line_font) = (Columns::NONE, None);
        self.reset_font();
    }

    fn open_head(&mut self, head: Head) {
        (self.head, self.text) = (Some(head), Text::new(false));
    }

    fn heading(&mut self, level: u8, arguments: &[String]) {
        self.end_block();
        self.layout.close_all();
        self.is_literal = false;
        self.open_head(Head::Heading(level));
        if !arguments.is_empty() {
            self.in_font(Font::default(), &arguments.join(" "));
        }
    }

    fn paragraph(&mut self) {
        self.end_block();
        self.layout.paragraph();
    }

    fn hanging_paragraph(&mut self, width: Option<&String>) {
        self.end_block();
        let width = self.width(width);
        self.hang = self.layout.hanging_paragraph(width);
    }

    fn indented_paragraph(&mut self, tag: Option<&String>, width: Option<&String>) {
        self.end_block();
        let width = self.width(width);
        match tag.filter(|tag| !self.plain(tag).trim().is_empty()) {
            Some(tag) => {
                self.open_head(Head::Tag {
                    width,
                    is_mark: true,
                });
                self.write(tag);
                self.end_text();
            }
            None => self.layout.indented_paragraph(width),
        }
    }

    fn tagged_paragraph(&mut self, width: Option<&String>) {
        self.end_block();
        let width = self.width(width);
        self.open_head(Head::Tag {
            width,
            is_mark: false,
        });
    }

    fn open_part(&mut self, width: Option<&String>) -> Step {
        self.end_block();
        let width = self.width(width);
        match self.layout.open_part(width) {
            true => Ok(()),
            false => Err(Fault::too_deep(
                self.roff.warnings.line.clone(),
                "`.RS` parts",
            )),
        }
    }

    fn close_part(&mut self, level: Option<&String>) {
        self.end_block();
        if let Some(level) = level.and_then(|level| level.parse::<usize>().ok()) {
            while self.layout.depth() >= level && self.layout.close_part() {}
        } else if !self.layout.close_part() {
            self.roff.warnings.warn("`.RE` has no `.RS`");
        }
    }

    fn width(&mut self, text: Option<&String>) -> Option<Columns> {
        let (number, unit) = self.measure(text?, &["", "n", "m"])?;
        let columns = match unit {
            "i" => 10.0,
            "c" => 4.0,
            "P" | "v" => 10.0 / 6.0,
            "p" => 10.0 / 72.0,
            "u" => 1.0 / 24.0,
            _ => 1.0,
        };
        Some(Columns::new(number * columns))
    }

    fn line_count(&mut self, text: Option<&String>) -> usize {
        match text.and_then(|text| self.measure(text, &[""])) {
            Some((lines, "" | "v")) => lines.ceil().clamp(0.0, MAX_EMPTY_LINES) as usize,
            _ => 1,
        }
    }

    /// A number and its unit. Only whole numbers in the `portable` units get no warning.
    fn measure<'t>(&mut self, text: &'t str, portable: &[&str]) -> Option<(f64, &'t str)> {
        let digits = text.trim_end_matches(|c: char| c.is_ascii_alphabetic());
        let unit = &text[digits.len()..];
        if digits.parse::<u64>().is_err() || !portable.contains(&unit) {
            let message = format!("`{}` is not a portable distance", excerpt(text));
            self.roff.warnings.warn(message);
        }
        Some((digits.parse().ok()?, unit))
    }
}

fn most_arguments(name: &str) -> usize {
    match name {
        "DT" | "LP" | "P" | "PP" | "RE" | "br" | "fi" | "na" | "nf" | "r" => 0,
        "HP" | "RS" | "sp" => 1,
        "IP" => 2,
        "TH" => 5,
        _ => usize::MAX,
    }
}
