//! Macros beyond the portable language that installed pages use. Each gets a warning.

use super::Reader;
use crate::man::escapes::Font;
use crate::man::roff::Line;
use crate::man::table::Table;

impl Reader<'_> {
    pub(super) fn extension(&mut self, name: &str, arguments: &[String]) {
        let first = arguments.first().map_or("", String::as_str);
        match name {
            "EX" | "EE" => self.set_literal(name == "EX"),
            "TQ" => self.tagged_paragraph(arguments.first()),
            "UR" | "MT" => {
                self.link = Some(self.plain(first));
                self.text.open_link();
            }
            "UE" => self.close_link("", arguments),
            "ME" => self.close_link("mailto:", arguments),
            "MR" => self.reference(arguments),
            "SY" => {
                self.hanging_paragraph(None);
                self.in_font(Font::named("B"), first);
            }
            "YS" => self.paragraph(),
            "OP" => self.option(first, arguments.get(1)),
            "ft" => self.decoder.select_font(first),
            "ti" => self.vertical_space(0),
            "tr" => self.translate(first),
            "TS" => {
                self.end_text();
                self.table = Some(Table::new());
            }
            "Dd" => {
                self.is_mdoc = true;
                let message = "the page is in mdoc, not man, so only its words are read";
                return self.roff.warnings.warn(message);
            }
            _ if self.is_mdoc => return self.mdoc(name, arguments),
            _ => return self.roff.warnings.ignored(".", name),
        }
        self.roff.warnings.extension(".", name);
    }

    fn close_link(&mut self, scheme: &str, punctuation: &[String]) {
        if let Some(address) = self.link.take() {
            self.text.close_link(format!("{scheme}{address}"), &address);
        }
        self.in_font(self.base_font, &punctuation.join(" "));
    }

    /// Such as `.MR ls 1 ,`.
    fn reference(&mut self, arguments: &[String]) {
        match arguments {
            [name, section, rest @ ..] => {
                self.alternate(
                    "IR",
                    &[name.clone(), format!("({section}){}", rest.concat())],
                );
            }
            _ => self.alternate("IR", arguments),
        }
    }

    fn option(&mut self, flag: &str, value: Option<&String>) {
        let value = value.map_or(String::new(), |value| format!("\\ \\fI{value}"));
        self.in_font(Font::default(), &format!("[\\fB{flag}{value}\\fR]"));
    }

    fn translate(&mut self, pairs: &str) {
        // The pairs name characters as they are before any translation.
        let mut translations = std::mem::take(&mut self.decoder.translations);
        let characters: Vec<char> = self.plain(pairs).chars().collect();
        translations.extend(
            characters
                .chunks(2)
                .map(|pair| (pair[0], *pair.get(1).unwrap_or(&' '))),
        );
        self.decoder.translations = translations;
    }

    fn mdoc(&mut self, name: &str, arguments: &[String]) {
        match name {
            "Dt" => self.title(arguments),
            "Sh" => self.heading(1, arguments),
            "Ss" => self.heading(2, arguments),
            "Pp" | "It" | "Bl" | "El" | "Bd" | "Ed" => self.paragraph(),
            _ => {}
        }
        if !matches!(name, "Dt" | "Os" | "Sh" | "Ss" | "Bl" | "Bd" | "Bf" | "Bk") {
            self.in_font(Font::default(), &arguments.join(" "));
        }
    }

    pub(super) fn table_line(&mut self, line: Line) {
        let text = match line {
            Line::Text(text) => Some(text),
            Line::Macro { name, arguments } => match &*name {
                "TE" => return self.end_table(),
                "T&" => None,
                "B" | "I" | "R" | "SB" | "SM" => Some(arguments.join(" ")),
                "BI" | "BR" | "IB" | "IR" | "RB" | "RI" => Some(arguments.concat()),
                _ => return,
            },
        };
        match (text.map(|text| self.plain(&text)), &mut self.table) {
            (Some(text), Some(table)) => table.line(&text),
            (None, Some(table)) => table.in_layout = true,
            (_, None) => {}
        }
    }

    pub(super) fn end_table(&mut self) {
        if let Some(table) = self.table.take() {
            self.layout.push(table.finish());
        }
    }
}
