//! Which separator a table uses, and which of its rows is the header.

use std::cmp::Reverse;

use super::rows::{Row, Rows, is_blank};
use crate::Result;
use crate::data::malformed;

/// In order of preference: a comma is the likeliest to be part of a name or a number.
const SEPARATORS: [u8; 4] = *b"\t;,|";
const SAMPLE_ROWS: usize = 50;
const MAX_TITLE_ROWS: usize = 10;

pub(super) struct Layout {
    pub(super) separator: u8,
    /// The byte at which the header starts.
    pub(super) start: usize,
}

/// How the start of the text reads with one separator.
struct Reading {
    separator: u8,
    rows: Vec<Row>,
    header: usize,
}

pub(super) fn detect(text: &str, usual: u8) -> Result<Layout> {
    let (declared, start) =
        declared_separator(text).map_or((None, 0), |(separator, start)| (Some(separator), start));
    let candidates = declared
        .as_ref()
        .map_or(&SEPARATORS[..], std::slice::from_ref);
    let mut readings = Vec::new();
    for &separator in candidates {
        readings.extend(Reading::new(text, start, separator)?);
    }
    let Some(best) = readings
        .iter()
        .min_by_key(|reading| Reverse(reading.agreement()))
    else {
        let separator = declared.unwrap_or(usual);
        return Ok(Layout { separator, start });
    };
    if best.title_may_be_a_header() {
        return Err(malformed("this line may be a title, or the header of a single column")
            .at(best.rows[0].span.clone())
            .hint("delete a title or put a blank line after it; in a single column, quote the cells"));
    }
    if best.header_may_be_a_title() {
        return Err(malformed("this line may be the header, or a title with the header below it")
            .at(best.rows[0].span.clone())
            .hint("delete a title; in a header, remove the spaces and blank lines after the names"));
    }
    Ok(Layout {
        separator: best.separator,
        start: best.rows[best.header].span.start,
    })
}

/// Excel's `sep=;` line: the separator, and where the next line starts.
fn declared_separator(text: &str) -> Option<(u8, usize)> {
    let line = text.split_inclusive('\n').next()?;
    let (word, value) = line.trim_start_matches('"').split_once('=')?;
    let (&separator, rest) = value.as_bytes().split_first()?;
    let padding = |byte: &u8| *byte == separator || b"\" \n".contains(byte);
    let usable = separator.is_ascii() && !b"\"\n".contains(&separator);
    (word.eq_ignore_ascii_case("sep") && usable && rest.iter().all(padding))
        .then_some((separator, line.len()))
}

impl Reading {
    /// `None` if the separator makes no table of two columns or more.
    fn new(text: &str, start: usize, separator: u8) -> Result<Option<Self>> {
        let mut reader = Rows::new(text, start, separator);
        let mut rows = Vec::new();
        let mut row = Row::default();
        while rows.len() < SAMPLE_ROWS && reader.read(&mut row)? {
            rows.push(std::mem::take(&mut row));
        }
        let below_title =
            (1..rows.len().min(MAX_TITLE_ROWS + 1)).find(|&at| is_header_below_title(&rows, at));
        let first = rows.first().filter(|row| row.cells.len() > 1).map(|_| 0);
        Ok(below_title.or(first).map(|header| Self {
            separator,
            rows,
            header,
        }))
    }

    /// How many rows are as wide as the header.
    fn agreement(&self) -> usize {
        agreement(&self.rows[self.header..])
    }

    /// `Staff, May` is as wide as `name,age`. What gives it away is that it is written differently,
    /// and that the next row has words at the top of a column of numbers.
    fn header_may_be_a_title(&self) -> bool {
        let [first, second, records @ ..] = &self.rows[..] else {
            return false;
        };
        let all_numbers = |column| {
            records
                .iter()
                .all(|row| row.cells.get(column).is_some_and(is_number))
        };
        self.header == 0
            && records.len() > 1
            && ((reads_as_prose(first) && !reads_as_prose(second))
                || (second.follows_blank && !records[0].follows_blank))
            && !second
                .cells
                .iter()
                .any(|cell| is_blank(cell) || is_number(cell))
            && (0..second.cells.len()).any(all_numbers)
    }

    /// `names` above `Smith,Jo` and `Ray,Al` reads either way. Numbers under the second line would
    /// show that it is the header.
    fn title_may_be_a_header(&self) -> bool {
        let [title, header, records @ ..] = &self.rows[..] else {
            return false;
        };
        self.header == 1
            && !header.follows_blank
            && title.cells.len() == 1
            && !title.cells[0].starts_with('#')
            && (title.cells[0].split_whitespace().count() < 3 || reads_as_prose(header))
            && !records.iter().any(|row| row.cells.iter().any(is_number))
    }
}

fn agreement(table: &[Row]) -> usize {
    let width = table[0].cells.len();
    table.iter().filter(|row| row.cells.len() == width).count()
}

/// A title is a comment or has one cell in use. A narrower row also counts when a blank line sets
/// it apart, as long as that is not how all the rows are written.
fn is_header_below_title(rows: &[Row], at: usize) -> bool {
    let (titles, table) = rows.split_at(at);
    let [header, next, ..] = table else {
        return false;
    };
    let width = header.used();
    let set_apart = header.follows_blank && !next.follows_blank;
    // One as wide as the table is a header, such as `# of items,name`.
    let is_comment = |row: &Row| row.cells[0].starts_with('#') && row.used() != width;
    let is_title =
        |row: &Row| row.used() == 1 || is_comment(row) || (set_apart && row.used() < width);
    let mut names = header
        .cells
        .iter()
        .take(width)
        .skip_while(|name| is_blank(name));
    width > 1
        && titles.iter().all(is_title)
        && names.all(|name| !is_blank(name) && (set_apart || !is_number(name)))
        && agreement(table) * 2 > table.len()
}

/// Prose has a space after its commas.
fn reads_as_prose(row: &Row) -> bool {
    row.cells.iter().skip(1).any(|cell| cell.starts_with(' '))
}

fn is_number(cell: &str) -> bool {
    let numeric = |letter: char| letter.is_ascii_digit() || "+-.,:/ ".contains(letter);
    cell.contains(|letter: char| letter.is_ascii_digit()) && cell.chars().all(numeric)
}
