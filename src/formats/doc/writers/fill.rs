//! Filling plain text into lines, and into the columns of a table.

use std::cmp::Reverse;

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::printable;
use super::runs::{Run, Runs, Style};
use crate::doc::model::{Align, Cell, Inline, Row, Side, is_unspaced};

/// Stands for a space that does not break, until the lines are made.
const UNBROKEN: &str = "\u{a0}";
/// Chinese or Japanese text of up to this many columns between spaces is a word, and stays whole.
const WORD_WIDTH: usize = 8;
/// The spaces between two columns.
const GAP: usize = 3;

#[derive(Clone, Copy)]
pub(super) struct Filler<'a>(pub(super) Runs<'a>);

impl Filler<'_> {
    /// Breaks `content` into a line of up to `first_room` columns, and then lines of up to `room`.
    pub(super) fn lines(self, content: &[Inline], first_room: usize, room: usize) -> Vec<String> {
        fill(&self.flatten(content), first_room, room)
    }

    /// `content` with spaces and line ends as its only white space.
    fn flatten(self, content: &[Inline]) -> String {
        let mut all = String::new();
        self.0
            .for_each(content, Style::default(), &mut |run| match run {
                Run::Text(text, style) => {
                    let space = if style.is_unbroken { UNBROKEN } else { " " };
                    all.push_str(&printable(text).replace([' ', '\t', '\n'], space));
                }
                Run::Break => all.push('\n'),
            });
        all.replace('\u{ad}', "")
    }

    /// The lines of a table. They pass `room` only where the longest words need more.
    pub(super) fn table(self, rows: &[Row], room: usize) -> Vec<String> {
        let flatten = |row: &Row| {
            row.cells
                .iter()
                .map(|cell| self.flatten(&cell.content))
                .collect()
        };
        let texts: Vec<Vec<String>> = rows.iter().map(flatten).collect();
        let widths = column_widths(rows, &texts, room);
        let rows_lines = rows
            .iter()
            .zip(&texts)
            .map(|(row, texts)| row_lines(row, texts, &widths));
        let rows_lines: Vec<Vec<String>> = rows_lines.collect();
        // Where a row may take several lines, only an empty one shows where the next starts.
        let is_loose = rows_lines.iter().any(|lines| lines.len() > 1);
        let mut lines = Vec::new();
        for (index, row_lines) in rows_lines.into_iter().enumerate() {
            match index.checked_sub(1).map(|before| rows[before].is_header) {
                Some(true) if !rows[index].is_header => {
                    let rules: Vec<String> =
                        widths.iter().map(|&width| "-".repeat(width)).collect();
                    lines.push(rules.join(&" ".repeat(GAP)));
                }
                Some(false) if is_loose => lines.push(String::new()),
                _ => {}
            }
            lines.extend(row_lines);
        }
        lines
    }
}

fn fill(text: &str, first_room: usize, room: usize) -> Vec<String> {
    let mut lines = Vec::new();
    for forced_line in text.trim_ascii().lines() {
        let (mut line, mut width) = (String::new(), 0);
        for word in forced_line.split_ascii_whitespace() {
            let mut space = " ";
            for_each_piece(word, |piece| {
                let room = if lines.is_empty() { first_room } else { room };
                if !line.is_empty() && width + space.len() + piece.width() > room {
                    lines.push(std::mem::take(&mut line));
                    width = 0;
                } else if !line.is_empty() {
                    line.push_str(space);
                    width += space.len();
                }
                line.push_str(piece);
                width += piece.width();
                space = "";
            });
        }
        lines.push(line);
    }
    (lines.iter().map(|line| line.replace(UNBROKEN, " "))).collect()
}

/// The parts of a text with no spaces that a line may break between.
fn for_each_piece<'a>(word: &'a str, mut take: impl FnMut(&'a str)) {
    let mut start = 0;
    if word.contains(is_unspaced) && word.width() > WORD_WIDTH {
        for (before, (at, after)) in word.chars().zip(word.char_indices().skip(1)) {
            if may_break(before, after) {
                take(&word[start..at]);
                start = at;
            }
        }
    }
    take(&word[start..]);
}

/// Whether a line may break between two characters with no space between them. That is only beside
/// Chinese or Japanese, and never before a mark that closes or after one that opens.
pub(super) fn may_break(before: char, after: char) -> bool {
    const CLOSING: &str = "、。，．：；！？）］｝〉》」』】〕〗〙〟”’…‥・ー々〻ゝゞヽヾ゛゜〜～％\
                           ぁぃぅぇぉっゃゅょゎァィゥェォッャュョヮヵヶ｡｣､ｰﾞﾟ";
    const OPENING: &str = "（［｛〈《「『【〔〖〘〝“‘｢＄";
    // Any other mark, such as a quotation mark, stays with both its neighbours.
    let is_free = |c: char| is_unspaced(c) || c.is_alphanumeric();
    (is_unspaced(before) || is_unspaced(after))
        && is_free(before)
        && is_free(after)
        && after.width() != Some(0)
        && !CLOSING.contains(after)
        && !OPENING.contains(before)
}

/// The cells of `row` that their left neighbour does not cover, each with its column and its span.
fn spans(row: &Row) -> impl Iterator<Item = (usize, &Cell, usize)> {
    let cells = row.cells.iter().enumerate();
    let own = cells.filter(|(_, cell)| cell.joins != Some(Side::Left));
    own.map(|(column, cell)| (column, cell, row.span(column)))
}

fn joined_width(widths: &[usize]) -> usize {
    widths.iter().sum::<usize>() + GAP * widths.len().saturating_sub(1)
}

fn column_widths(rows: &[Row], texts: &[Vec<String>], room: usize) -> Vec<usize> {
    let columns = texts.iter().map(Vec::len).max().unwrap_or(0);
    // How wide each column is when its cells are filled to `room`.
    let measure = |cell_room: usize| {
        let mut widths = vec![0; columns];
        // Joined cells come last, and widen their last column by what they still lack.
        for is_joined in [false, true] {
            for (row, texts) in rows.iter().zip(texts) {
                for (column, _, span) in spans(row).filter(|(.., span)| (*span > 1) == is_joined) {
                    let lines = fill(&texts[column], cell_room, cell_room);
                    let needed = lines.iter().map(|line| line.width()).max().unwrap_or(0);
                    let covered = &mut widths[column..column + span];
                    covered[span - 1] += needed.min(room).saturating_sub(joined_width(covered));
                }
            }
        }
        widths
    };
    let (least, mut widths) = (measure(0), measure(room));
    for _ in room..joined_width(&widths) {
        let spare = (0..columns).filter(|&column| widths[column] > least[column]);
        let Some(widest) = spare.min_by_key(|&column| Reverse(widths[column])) else {
            break;
        };
        widths[widest] -= 1;
    }
    widths
}

fn row_lines(row: &Row, texts: &[String], widths: &[usize]) -> Vec<String> {
    let mut lines = vec![String::new()];
    let mut start = 0;
    for (column, cell, span) in spans(row) {
        let width = joined_width(&widths[column..column + span]);
        for (index, text) in fill(&texts[column], width, width).iter().enumerate() {
            if index == lines.len() {
                lines.push(String::new());
            }
            let spare = width.saturating_sub(text.width());
            let indent = match cell.align {
                Align::Left => start,
                Align::Center => start + spare / 2,
                Align::Right => start + spare,
            };
            let line = &mut lines[index];
            let gap = indent
                .saturating_sub(line.width())
                .max(usize::from(!line.is_empty()));
            line.extend(std::iter::repeat_n(' ', gap));
            line.push_str(text);
        }
        start += width + GAP;
    }
    lines
}
