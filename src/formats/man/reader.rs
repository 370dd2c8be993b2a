//! What each macro and request does, and which lines are in its scope.

use super::escapes::Font;
use super::flow::{Flow, Head};
use super::layout::Tag;
use super::numbers::{self, COLUMN, LINE};
use super::roff::{Line, Roff};
use super::table::{Stage, Table};
use super::warnings::Warnings;
use super::{Files, decode, names};
use crate::doc::Document;
use crate::doc::faults::{Fault, Faults, Step, excerpt, fault};
use crate::doc::model::{Block, Columns, Header};

/// `.sp` leaves no more empty lines than this.
const MAX_EMPTY_LINES: i32 = 10;
const MAX_TAB_STOP: i32 = 120;
/// A row's format makes cells out of no text, so each counts as this much that the page has made.
const CELL_COST: usize = 4;

pub(super) fn read(text: &str, files: Files) -> Step<(Document, Faults)> {
    let warnings = Warnings::default();
    let mut reader = Reader {
        roff: Roff::new(text, &warnings),
        flow: Flow::new(&warnings),
        header: None,
        table: None,
        page_flow: None,
        has_no_spacing: false,
        skips_space: false,
        has_text: false,
        is_pointer: false,
        files,
        warnings: &warnings,
    };
    while let Some(line) = reader.next_line()? {
        match line {
            Line::Text(text) => reader.text_line(&text)?,
            Line::Macro { name, arguments } => reader.macro_line(&name, &arguments)?,
        }
    }
    warnings.set_line(0..text.find('\n').unwrap_or(text.len()));
    let document = reader.finish();
    Ok((document, warnings.finish()))
}

struct Reader<'a, 'f> {
    roff: Roff<'a>,
    flow: Flow<'a>,
    header: Option<Header>,
    table: Option<Table>,
    /// The page's flow, while `flow` is that of a table's cell.
    page_flow: Option<Flow<'a>>,
    /// Set by `.PD 0`.
    has_no_spacing: bool,
    /// Set by `.ns`, until the next text.
    skips_space: bool,
    has_text: bool,
    /// Whether a `.so` could not be followed, which explains whatever the page lacks.
    is_pointer: bool,
    files: Files<'f>,
    warnings: &'a Warnings,
}

impl Reader<'_, '_> {
    fn next_line(&mut self) -> Step<Option<Line>> {
        self.roff.registers.indent = self.flow.indent();
        self.roff.reads_rows = self.stage() == Some(Stage::Rows);
        self.roff.next()
    }

    fn finish(mut self) -> Document {
        self.end_table();
        let blocks = self.flow.finish();
        if self.header.is_none() && !self.is_pointer {
            self.warnings
                .warn("the page has no `.TH` line with its title and section");
        } else if blocks.is_empty() && !self.has_text {
            self.warnings.warn("the page has no text");
        }
        let header = self.header.unwrap_or_default();
        Document { header, blocks }
    }

    fn stage(&self) -> Option<Stage> {
        self.table.as_ref().map(|table| table.stage)
    }

    fn text_line(&mut self, text: &str) -> Step {
        (self.has_text, self.skips_space) = (true, false);
        match (&mut self.table, text.strip_prefix("T}")) {
            (Some(table), _) if table.stage == Stage::Format => table.format_line(text),
            (Some(table), _) if table.stage == Stage::Rows => {
                let cells = table.start_row(text);
                self.roff.lines.spend(CELL_COST * table.width())?;
                self.cells(cells);
            }
            (Some(table), Some(rest)) => {
                let cells = table.split(rest).split_off(1);
                self.end_cell();
                self.cells(cells);
            }
            _ => self.flow.text_line(text),
        }
        Ok(())
    }

    fn cells(&mut self, cells: Vec<&str>) {
        for (number, text) in (1..).zip(&cells) {
            let Some(font) = self.table.as_mut().and_then(|table| table.start_cell(text)) else {
                continue;
            };
            self.start_cell(font);
            if text.trim_ascii() != "T{" || number < cells.len() {
                self.flow.write(text);
                self.end_cell();
            }
        }
    }

    fn start_cell(&mut self, font: Font) {
        let cell = self.flow.for_cell(font);
        self.page_flow = Some(std::mem::replace(&mut self.flow, cell));
    }

    fn end_cell(&mut self) {
        if let (Some(page), Some(table)) = (self.page_flow.take(), &mut self.table) {
            table.end_cell(std::mem::replace(&mut self.flow, page).finish());
        }
    }

    fn end_table(&mut self) {
        self.end_cell();
        let Some(mut table) = self.table.take() else {
            return;
        };
        let unread = table.take_unread_lines();
        let rows = table.finish();
        if !rows.is_empty() {
            self.flow.push(Block::Table(rows));
        }
        for line in unread {
            self.warnings
                .warn("the format of this table does not end in `.`, so it is shown as text");
            self.flow.centre(1);
            self.flow.text_line(&line);
        }
    }

    fn macro_line(&mut self, name: &str, arguments: &[String]) -> Step {
        if arguments
            .iter()
            .skip(most_arguments(name))
            .any(|extra| !self.flow.plain(extra).trim().is_empty())
        {
            self.warnings
                .warn(format!("`.{name}` has too many arguments"));
        }
        match (name, &mut self.table) {
            ("TE", _) => self.end_table(),
            ("T&", Some(table)) if table.stage == Stage::Rows => table.restart_format(),
            // The dot that ends the format may have a line to itself.
            ("", Some(table)) if table.stage == Stage::Format => table.format_line("."),
            ("" | "TH", Some(_)) => {}
            (_, Some(table))
                if table.stage != Stage::Cell && !matches!(name, "SH" | "SS" | "TS" | "so") =>
            {
                // What shows text between the rows gets a row of its own.
                table.start_stray_row();
                self.roff.lines.spend(CELL_COST * table.width())?;
                self.start_cell(Font::default());
                self.block_macro(name, arguments)?;
                self.end_cell();
            }
            _ => self.block_macro(name, arguments)?,
        }
        Ok(())
    }

    fn block_macro(&mut self, name: &str, arguments: &[String]) -> Step {
        let first = arguments.first();
        match name {
            "TH" => self.title(arguments),
            "SH" => self.heading(1, arguments),
            "SS" => self.heading(2, arguments),
            "LP" | "P" | "PP" | "YS" => {
                self.flow.end_block();
                self.flow.layout.paragraph();
            }
            "HP" => self.hanging_paragraph(first),
            "SY" => {
                self.hanging_paragraph(None);
                self.flow.in_font(Font::named("B"), &arguments.join(" "));
            }
            "IP" => self.indented_paragraph(first, arguments.get(1)),
            "TP" | "TQ" => self.start_item(first, false, name == "TQ"),
            "RS" => self.open_part(first)?,
            "RE" => self.close_part(first),
            "TS" => {
                self.end_table();
                self.flow.end_text();
                self.table = Some(Table::default());
            }
            "so" | "soquiet" => self.include(&arguments.join(" "))?,
            "Dd" | "Dt" if self.header.is_none() => {
                let error = fault(
                    self.warnings.line(),
                    "this page is written in mdoc, and only man pages can be read",
                );
                return Err(error.hint("`mandoc -T man` turns it into one"));
            }
            _ => self.text_macro(name, arguments),
        }
        Ok(())
    }

    fn text_macro(&mut self, name: &str, arguments: &[String]) {
        let flow = &mut self.flow;
        let argument = |index: usize| arguments.get(index).map_or("", String::as_str);
        let from = |index: usize| arguments.get(index..).unwrap_or_default().join(" ");
        match name {
            "B" | "I" | "R" | "SB" | "SM" if arguments.is_empty() => {
                flow.next_line_font = Some(Font::named(name))
            }
            "B" | "I" | "R" | "SB" | "SM" => flow.in_font(Font::named(name), &from(0)),
            "BI" | "BR" | "IB" | "IR" | "RB" | "RI" => {
                let fonts = [Font::named(&name[..1]), Font::named(&name[1..])];
                flow.in_fonts(
                    fonts
                        .into_iter()
                        .cycle()
                        .zip(arguments.iter().map(String::as_str)),
                );
            }
            "i" if arguments.is_empty() => flow.set_base_font(Font::named("I")),
            "i" => flow.in_font(Font::named("I"), &from(0)),
            "r" => flow.set_base_font(Font::default()),
            "UR" | "MT" => flow.open_link(argument(0)),
            "UE" => flow.close_link("", &from(0)),
            "ME" => flow.close_link("mailto:", &from(0)),
            // These two are from groff's `www` macros.
            "URL" | "MTO" => {
                flow.open_link(argument(0));
                flow.write(argument(1));
                flow.close_link(if name == "MTO" { "mailto:" } else { "" }, &from(2));
            }
            "MR" => {
                let section = arguments
                    .get(1)
                    .map(|section| format!("({section}){}", from(2)));
                flow.in_fonts([
                    (Font::named("I"), argument(0)),
                    (Font::default(), &section.unwrap_or_default()),
                ]);
            }
            "OP" => {
                let value = arguments
                    .get(1)
                    .map(|value| format!("\\ \\fI{value}"))
                    .unwrap_or_default();
                flow.in_font(
                    Font::default(),
                    &format!("[\\fB{}{value}\\fR]", argument(0)),
                );
            }
            "tl" => {
                let line = from(0);
                flow.centre(1);
                flow.text_line(
                    line.replace(line.chars().next().unwrap_or(' '), " ")
                        .trim_ascii(),
                );
            }
            _ => return self.request(name, arguments),
        }
        self.skips_space = false;
    }

    /// The lines that give no text.
    fn request(&mut self, name: &str, arguments: &[String]) {
        let flow = &mut self.flow;
        let first = arguments.first().map_or("", String::as_str);
        match name {
            "" => {}
            "nf" | "fi" | "EX" | "EE" => flow.set_literal(matches!(name, "nf" | "EX")),
            "br" | "brp" | "bp" | "ti" => flow.vertical_space(0),
            "sp" => {
                let lines = numbers::evaluate(first, LINE).map_or(LINE, |(height, _)| height);
                // Any space at all is a line.
                let lines =
                    (lines.clamp(0, MAX_EMPTY_LINES * LINE) as usize).div_ceil(LINE as usize);
                flow.vertical_space(lines);
            }
            "in" => {
                let origin = if first.starts_with(['+', '-']) {
                    0
                } else {
                    flow.indent()
                };
                flow.move_margin(numbers::count(first, COLUMN).map(|to| to.saturating_sub(origin)));
            }
            "ce" | "rj" => flow.centre(numbers::count(first, 1).unwrap_or(1)),
            "ta" => flow.set_tab_stops(tab_stops(arguments)),
            "DT" => flow.set_tab_stops(Vec::new()),
            "PD" => self.has_no_spacing = numbers::count(first, LINE) == Some(0),
            "ns" => self.skips_space = true,
            "ft" => flow.decoder.select_font(first),
            "tr" | "trin" | "trnt" => flow.decoder.translate(first, self.warnings),
            "EQ" | "PS" => self.warnings.warn(format!(
                "what follows `.{name}` is shown as it is written, and not drawn"
            )),
            "EN" | "PE" => {}
            _ if names::only_tunes(name) => {}
            // A stray macro of another package. A formatter shows nothing for it, and nothing is
            // lost; a longer name may be a line of text that starts with a dot by mistake.
            _ if arguments.is_empty()
                && name.len() <= 2
                && name
                    .bytes()
                    .all(|byte| byte.is_ascii_alphabetic() || byte == b'.') => {}
            _ => self.warnings.ignored(".", name),
        }
    }

    fn include(&mut self, name: &str) -> Step {
        let reason = match (self.files)(name) {
            Ok((path, bytes)) => {
                return self
                    .roff
                    .lines
                    .push_file(path, decode(&bytes).text.into_owned());
            }
            Err(error) if error.kind() == crate::ErrorKind::Limit => {
                return Err(Fault::limit(self.warnings.line(), error.message()));
            }
            Err(error) => error.message().to_owned(),
        };
        let message = format!("the text of `{}` is missing", excerpt(name));
        self.warnings
            .tell(fault(self.warnings.line(), message).note(reason));
        self.is_pointer = true;
        self.flow.end_text();
        self.flow
            .in_font(Font::default(), &format!("See the file {name}."));
        self.flow.end_text();
        Ok(())
    }

    fn title(&mut self, arguments: &[String]) {
        if arguments.len() < 2 {
            self.warnings.warn("`.TH` needs a title and a section");
        }
        let field = |index: usize| {
            let text = self.flow.plain(arguments.get(index)?);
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

    fn heading(&mut self, level: u8, arguments: &[String]) {
        self.end_table();
        self.flow.end_block();
        self.flow.layout.close_all();
        self.flow.set_literal(false);
        self.flow.open_head(Head::Heading(level));
        if !arguments.is_empty() {
            self.flow.in_font(Font::default(), &arguments.join(" "));
        }
    }

    fn hanging_paragraph(&mut self, hang: Option<&String>) {
        self.flow.end_block();
        self.flow.hang = self.flow.layout.hanging_paragraph(width(hang));
    }

    fn indented_paragraph(&mut self, tag: Option<&String>, indent: Option<&String>) {
        match tag.filter(|tag| !self.flow.plain(tag).trim().is_empty()) {
            Some(tag) => {
                self.start_item(indent, true, false);
                self.flow.write(tag);
                self.flow.end_text();
            }
            None => {
                self.flow.end_block();
                self.flow.layout.indented_paragraph(width(indent));
            }
        }
    }

    fn start_item(&mut self, indent: Option<&String>, is_mark: bool, is_tight: bool) {
        self.flow.end_block();
        self.flow.open_head(Head::Tag(Tag {
            width: width(indent),
            is_mark,
            is_tight: is_tight || self.has_no_spacing || self.skips_space,
        }));
    }

    fn open_part(&mut self, indent: Option<&String>) -> Step {
        let follows_text = self.flow.end_block();
        match self.flow.layout.open_part(width(indent), follows_text) {
            true => Ok(()),
            false => Err(Fault::too_deep(self.warnings.line(), "`.RS` parts")),
        }
    }

    fn close_part(&mut self, level: Option<&String>) {
        self.flow.end_block();
        let layout = &mut self.flow.layout;
        match level.and_then(|level| level.parse::<usize>().ok()) {
            Some(level) => while layout.depth() >= level && layout.close_part() {},
            None => _ = layout.close_part(),
        }
    }
}

fn width(text: Option<&String>) -> Option<Columns> {
    numbers::count(text?, COLUMN).map(|columns| Columns::new(columns.into()))
}

/// The columns of `.ta`. A `+` counts from the stop before, and those after `T` repeat.
fn tab_stops(arguments: &[String]) -> Vec<usize> {
    let repeated = arguments
        .iter()
        .skip_while(|argument| *argument != "T")
        .skip(1)
        .take(1);
    let once = arguments.iter().take_while(|argument| *argument != "T");
    let once = once.map(|stop| (stop, stop.starts_with('+')));
    let stops = once.chain(repeated.cycle().map(|stop| (stop, true)));
    let stops = stops
        .take(MAX_TAB_STOP as usize)
        .scan(0, |last: &mut i32, (stop, is_relative)| {
            *last =
                numbers::count(stop, COLUMN)?.saturating_add(if is_relative { *last } else { 0 });
            (0..=MAX_TAB_STOP).contains(last).then_some(*last as usize)
        });
    stops.collect()
}

/// Text in further arguments is lost, here as with any formatter.
fn most_arguments(name: &str) -> usize {
    match name {
        "LP" | "P" | "PP" | "br" | "fi" | "nf" | "r" => 0,
        "HP" | "RS" | "RE" | "sp" | "TP" => 1,
        "IP" => 2,
        "TH" => 5,
        _ => usize::MAX,
    }
}
