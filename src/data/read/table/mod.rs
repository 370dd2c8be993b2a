//! CSV and TSV: a list of records, keyed by the header. Every cell is a string.

mod doubts;
mod layout;
mod rows;

use std::sync::Arc;

use super::format::load_with;
use crate::data::tree::Tree;
use crate::data::{Map, Options, malformed};
use crate::pom::values::quote;
use crate::{Error, Result};
use layout::Layout;
use rows::{Cell, Row, Rows, is_blank};

pub(super) fn read<T: Tree>(
    text: &str,
    usual_separator: u8,
    options: &Options,
    warnings: &mut Vec<Error>,
) -> Result<T> {
    let layout = Layout::detect(text, usual_separator, options, warnings)?;
    let Some(first) = layout.table().first() else {
        return Ok(T::list(Vec::new(), 0..0));
    };
    let rows = Rows::new(text, first.span.start, layout.separator);
    let records = records(rows, first, options, warnings);
    let records = records.map_err(|error| match layout.likelier_header() {
        Some(row) => {
            let (line, skip) = (
                doubts::lines_above(text, row) + 1,
                doubts::skip_to(text, row),
            );
            error.hint(format!("if the table starts on line {line}, {skip}"))
        }
        None if layout.has_titles() => {
            let lines = doubts::lines_above(text, first);
            error.hint(format!(
                "to leave out the lines above the table, add `skip = {lines}`"
            ))
        }
        None => error,
    });
    Ok(T::list(records?, first.span.clone()))
}

fn records<T: Tree>(
    mut rows: Rows,
    first: &Row,
    options: &Options,
    warnings: &mut Vec<Error>,
) -> Result<Vec<T>> {
    let (mut row, mut records) = (Row::default(), Vec::new());
    let mut header = None;
    if options.header != Some(false) {
        rows.read(&mut row);
        row.fault.take().map_or(Ok(()), Err)?;
        header = Some(Header::new(&row)?);
    }
    let width = header.as_ref().map_or(first.cells.len(), |_| first.used);
    let mut swallowed = None;
    while rows.read(&mut row) {
        row.fault.take().map_or(Ok(()), Err)?;
        if !options.ragged && !row.fits(width) {
            return Err(ragged(&row, width, header.is_some()));
        }
        swallowed = swallowed.or_else(|| row.cells.iter().find_map(swallowed_rows));
        records.push(match &mut header {
            Some(header) => header.record(&row)?,
            None => {
                let cells = row.cells.iter().take(width.max(row.used));
                let cells = cells.map(|cell| T::scalar((*cell.text).into(), cell.span.clone()));
                T::list(cells.collect(), row.span.clone())
            }
        });
    }
    warnings.extend(swallowed);
    Ok(records)
}

/// In TSV with no quoting, two stray quotes can enclose the rows between them.
fn swallowed_rows(cell: &Cell) -> Option<Error> {
    (cell.is_quoted() && cell.text.contains('\t') && cell.text.contains('\n')).then(|| {
        malformed("this quoted cell holds tabs and line ends, which may be further rows")
            .at(cell.span.clone())
            .hint("a quote that is a whole cell is written `\"\"\"\"`")
    })
}

struct Header {
    /// Each key, and whether the column has a name. One with none may be there only as a margin.
    columns: Vec<(Arc<str>, bool)>,
    /// Spaces around the names show that those around the cells are only layout too.
    padded: bool,
}

impl Header {
    fn new(row: &Row) -> Result<Self> {
        let written = || row.texts().take(row.used);
        let header = Self {
            columns: written().enumerate().map(Self::column).collect(),
            padded: written().any(|cell| cell != cell.trim()),
        };
        header.check_names(row)?;
        Ok(header)
    }

    /// A column with no name, such as the index that data frames write, goes by its number.
    fn column((index, name): (usize, &str)) -> (Arc<str>, bool) {
        match is_blank(name) {
            true => ((index + 1).to_string().into(), false),
            false => (name.trim().into(), true),
        }
    }

    fn check_names(&self, row: &Row) -> Result<()> {
        let keys = self.columns.iter().map(|(key, _)| (Arc::clone(key), ()));
        Map::unique(keys.collect())
            .map(drop)
            .map_err(|(name, column)| {
                let option = load_with("header = false");
                malformed(format!("two columns are named {}", quote(&name)))
                    .at(row.cells[column].span.clone())
                    .hint(format!(
                        "each name in the first row must differ; to go by position, {option}"
                    ))
            })
    }

    fn record<T: Tree>(&mut self, row: &Row) -> Result<T> {
        if row.used > self.columns.len() {
            let extra = (self.columns.len()..row.used).map(|index| Self::column((index, "")));
            self.columns.extend(extra);
            self.check_names(row)?;
        }
        let mut entries = Vec::with_capacity(self.columns.len().min(row.cells.len()));
        for ((key, is_named), cell) in self.columns.iter().zip(&row.cells) {
            let value = match self.padded && !cell.is_quoted() {
                true => cell.text.trim(),
                false => &cell.text,
            };
            if *is_named || !is_blank(value) {
                entries.push((Arc::clone(key), T::scalar(value.into(), cell.span.clone())));
            }
        }
        Ok(T::map(Map::record(entries), row.span.clone()))
    }
}

/// Nothing says which cell is the missing or the extra one, so the row is refused.
fn ragged(row: &Row, width: usize, has_header: bool) -> Error {
    let (found, span, hint) = match row.cells.get(width) {
        Some(extra) => (
            row.used,
            extra.span.start..row.span.end,
            "quote a cell that contains the separator",
        ),
        None => (
            row.cells.len(),
            row.span.clone(),
            "write a separator for each empty cell, and delete a note or a total",
        ),
    };
    let plural = if found == 1 { "" } else { "s" };
    let first = if has_header { "header" } else { "first row" };
    let option = match width {
        1 => format!(
            "if the separator is another, {}",
            load_with("separator = \";\"")
        ),
        _ => format!("to take rows as they are, {}", load_with("ragged = true")),
    };
    malformed(format!(
        "this row has {found} cell{plural}, but the {first} has {width}"
    ))
    .at(span)
    .hint(hint)
    .hint(option)
}
