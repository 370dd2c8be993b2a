//! Where the guess at a table's layout could lose a row, an error or a warning says so.

use super::layout::SEPARATORS;
use super::rows::{Row, is_blank};
use crate::data::malformed;
use crate::data::read::format::load_with;
use crate::{Error, Result};

/// Checks the choice of `titles` as the rows to drop, and of the first of `table` as the header.
pub(super) fn of_titles(text: &str, titles: &[Row], table: &[Row]) -> Result<Option<Error>> {
    let [header, below @ ..] = table else {
        return Ok(None);
    };
    let Some(first) = titles.first() else {
        if !header_may_be_a_title(table) {
            return Ok(None);
        }
        let (skip, keep) = (skip_to(text, &below[0]), load_with("skip = 0"));
        return Err(
            malformed("this line may be the header, or a title with the header below it")
                .at(header.span.clone())
                .hint(format!("delete a title, or {skip}; for a header, {keep}")),
        );
    };
    let skip = skip_to(text, header);
    if title_may_be_a_header(titles, table) {
        return Err(
            malformed("this line may be a title, or the header of a single column")
                .at(first.span.clone())
                .hint(format!(
                    "delete a title, or {skip}; in a single column, quote the cells"
                )),
        );
    }
    let written = Vec::from_iter(titles.iter().filter(|row| !is_comment(row)));
    if let Some(row) = start_of_table(&written, table) {
        return Err(malformed("a table starts here, and a wider one follows it")
            .at(row.span.clone())
            .hint(format!("give each a file; to read only the second, {skip}")));
    }
    let is_sure = header.follows_blank || heads_numbers(table);
    let may_be_data = |row: &&Row| match is_comment(row) {
        true => has_columns(text, row) && !is_sure,
        false if row.cells.len() == 1 => has_columns(text, row) && !header.follows_blank,
        false => row.used > 1 || !is_sure,
    };
    // Titles are few, and have spaces in them.
    let is_column = written.len() > 3
        || (written.len() > 1 && !written.iter().any(|row| row.cells[0].text.contains(' ')));
    let doubted = titles.iter().find(may_be_data);
    Ok(doubted.or(is_column.then(|| written[0])).map(|row| {
        let line = lines_above(text, header) + 1;
        malformed(format!(
            "this row is dropped, as line {line} is taken for the header"
        ))
        .at(row.span.clone())
        .hint(format!(
            "if that is right, delete the lines above it, or {skip}"
        ))
    }))
}

/// Warns of a header that looks like the records below it, or that the next row completes.
pub(super) fn of_header(text: &str, table: &[Row]) -> Option<Error> {
    let [header, below @ ..] = table else {
        return None;
    };
    let (doubt, option) = if starts_with_a_record(table) {
        ("looks like data", load_with("header = false"))
    } else if names_groups(header, below) {
        ("the next one looks more like it", skip_to(text, &below[0]))
    } else {
        return None;
    };
    let message = format!("this row is taken for the header, but {doubt}");
    let hint = format!("if it is no header, {option}; `header = true` says that it is");
    Some(malformed(message).at(header.span.clone()).hint(hint))
}

/// Whether `row` has gaps between its names, over a row that has a name for every column.
fn names_groups(row: &Row, below: &[Row]) -> bool {
    let names = row.texts().take(row.used);
    names.skip_while(|name| is_blank(name)).any(is_blank)
        && heads_numbers(below)
        && !below[0]
            .texts()
            .any(|cell| is_blank(cell) || is_number(cell))
}

/// The hint that makes `header` the first row.
pub(super) fn skip_to(text: &str, header: &Row) -> String {
    load_with(&format!("skip = {}", lines_above(text, header)))
}

pub(super) fn lines_above(text: &str, row: &Row) -> usize {
    text[..row.span.start].matches('\n').count()
}

/// `Staff, May` is as wide as `name,age`. What gives it away is that it is written differently,
/// and that the next row has words at the top of a column of numbers.
fn header_may_be_a_title(table: &[Row]) -> bool {
    let [first, second, third, _, ..] = table else {
        return false;
    };
    ((reads_as_prose(first) && !reads_as_prose(second))
        || (second.follows_blank && !third.follows_blank))
        && first.cells.len() > 1
        && !second.texts().any(|cell| is_blank(cell) || is_number(cell))
        && heads_numbers(&table[1..])
}

/// `names` above `Smith,Jo` and `Ray,Al` reads either way. Numbers under the second line would
/// show that it is the header.
fn title_may_be_a_header(titles: &[Row], table: &[Row]) -> bool {
    let ([title], [header, records @ ..]) = (titles, table) else {
        return false;
    };
    !header.follows_blank
        && title.cells.len() == 1
        && !is_comment(title)
        && (title.cells[0].text.split_whitespace().count() < 3 || reads_as_prose(header))
        && !records.iter().any(|row| row.texts().any(is_number))
}

/// The header of a table among `titles`. A bank's lines, such as `Account;123`, make none.
fn start_of_table<'r, 'a>(titles: &[&'r Row<'a>], table: &[Row]) -> Option<&'r Row<'a>> {
    let wide = &titles[titles.iter().position(|row| row.used > 1)?..];
    let (first, records) = wide.split_first()?;
    let is_name = |cell: &str| !cell.contains(|sign: char| sign.is_ascii_digit() || sign == ':');
    let has_records = !records.is_empty() && records.iter().all(|row| row.fits(first.used));
    (first.texts().all(is_name) && (has_records || starts_with_a_record(table))).then_some(first)
}

/// Whether the first row has a word at the top of a column of numbers.
fn heads_numbers(table: &[Row]) -> bool {
    tops_of_numbers(table).any(|(top, _)| !is_blank(top) && !is_number(top))
}

/// Whether each column of numbers goes on into the first row. Years and dates can head amounts.
fn starts_with_a_record(table: &[Row]) -> bool {
    let goes_on = |(top, below)| is_number(top) && (!is_period(top) || is_period(below));
    !heads_numbers(table) && tops_of_numbers(table).any(goes_on)
}

/// The first two cells of each column that has only numbers below its first.
fn tops_of_numbers<'r>(table: &'r [Row]) -> impl Iterator<Item = (&'r str, &'r str)> {
    let tops = table.iter().zip(table.get(1));
    let tops = tops.flat_map(|(first, second)| first.texts().zip(second.texts()));
    let columns = tops.enumerate();
    columns.filter_map(|(column, tops)| are_numbers(&table[1..], column).then_some(tops))
}

fn are_numbers(rows: &[Row], column: usize) -> bool {
    let is_numeric = |row: &Row| {
        row.cells
            .get(column)
            .is_some_and(|cell| is_number(&cell.text))
    };
    rows.iter().all(is_numeric)
}

/// Whether any separator would split the row, and not as a comma splits prose.
fn has_columns(text: &str, row: &Row) -> bool {
    let mut pairs = text.as_bytes()[row.span.clone()].windows(2);
    pairs.any(|pair| SEPARATORS.contains(&pair[0]) && pair[1] != b' ' && pair[1] != pair[0])
}

pub(super) fn is_comment(row: &Row) -> bool {
    row.cells[0].text.starts_with('#')
}

/// Prose has a space after its commas.
pub(super) fn reads_as_prose(row: &Row) -> bool {
    row.texts().skip(1).any(|cell| cell.starts_with(' '))
}

pub(super) fn is_number(cell: &str) -> bool {
    let numeric = |letter: char| letter.is_ascii_digit() || "+-.,:/ ".contains(letter);
    cell.contains(|letter: char| letter.is_ascii_digit()) && cell.chars().all(numeric)
}

/// Whether a number is a year, a month or a date, such as `2024`, `2024-05` or `1/5/24`.
pub(super) fn is_period(number: &str) -> bool {
    let parts = Vec::from_iter(number.trim().split(['-', '/', '.']));
    let is_year = |part: &&str| part.len() == 4 && matches!(part.parse(), Ok(1800..=2199));
    let is_short = |part: &&str| matches!(part.len(), 1 | 2);
    parts.iter().all(|part| is_year(part) || is_short(part))
        && (parts.len() == 3 || (parts.len() < 3 && parts.iter().any(is_year)))
}
