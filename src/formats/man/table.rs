//! The cells of a `.TS` table, lined up as verbatim text. Rules, spans and fonts are dropped.

use unicode_width::UnicodeWidthStr;

use crate::doc::model::{Block, Inline};

/// A longer cell pushes only its own row to the right.
const MAX_COLUMN_WIDTH: usize = 40;

pub(super) struct Table {
    separator: char,
    /// Whether lines describe the layout, not the data.
    pub(super) in_layout: bool,
    /// Whether the last cell is a `T{` block that is still open.
    in_block: bool,
    rows: Vec<Vec<String>>,
}

impl Table {
    pub(super) fn new() -> Self {
        Self {
            separator: '\t',
            in_layout: true,
            in_block: false,
            rows: Vec::new(),
        }
    }

    pub(super) fn line(&mut self, line: &str) {
        if self.in_layout {
            let option = line
                .split_once("tab")
                .and_then(|(_, rest)| rest.split_once('('));
            let separator = option.and_then(|(_, rest)| rest.chars().next());
            self.separator = separator.unwrap_or(self.separator);
            self.in_layout = !line.trim_end().ends_with('.');
        } else if !self.in_block {
            if !matches!(line.trim(), "_" | "=") {
                self.rows.push(Vec::new());
                self.cells(line);
            }
        } else if let Some(rest) = line.strip_prefix("T}") {
            self.in_block = false;
            if let Some((_, cells)) = rest.split_once(self.separator) {
                self.cells(cells);
            }
        } else if let Some(cell) = self.rows.last_mut().and_then(|row| row.last_mut()) {
            cell.extend([if cell.is_empty() { "" } else { " " }, line.trim()]);
        }
    }

    fn cells(&mut self, line: &str) {
        let before_block = line.trim_end().strip_suffix("T{");
        self.in_block = before_block.is_some();
        let cells = before_block.unwrap_or(line).split(self.separator);
        if let Some(row) = self.rows.last_mut() {
            row.extend(cells.map(|cell| cell.trim().to_owned()));
        }
    }

    pub(super) fn finish(self) -> Block {
        let mut widths = vec![0; self.rows.iter().map(Vec::len).max().unwrap_or(0)];
        for row in &self.rows {
            for (width, cell) in widths.iter_mut().zip(row) {
                *width = cell.width().min(MAX_COLUMN_WIDTH).max(*width);
            }
        }
        let line = |row: &Vec<String>| {
            let padded = row.iter().zip(&widths).map(|(cell, width)| {
                format!(
                    "{cell}{:gap$}",
                    "",
                    gap = width.saturating_sub(cell.width()) + 3
                )
            });
            padded
                .collect::<String>()
                .trim_end()
                .replace(['\t', '\u{a0}'], " ")
        };
        let lines: Vec<String> = self.rows.iter().map(line).collect();
        Block::Verbatim(vec![Inline::Text(lines.join("\n"))])
    }
}
