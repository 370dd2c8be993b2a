//! CSV and TSV: a list of records, keyed by the header. Every cell is a string.

mod layout;
mod rows;

use std::sync::Arc;

use crate::data::tree::Tree;
use crate::data::{Map, malformed};
use crate::pom::values::quote;
use crate::{Error, Result};
use rows::{Cell, Row, Rows, is_blank};

pub(super) fn read<T: Tree>(text: &str, usual_separator: u8) -> Result<T> {
    let layout = layout::detect(text, usual_separator)?;
    let mut rows = Rows::new(text, layout.start, layout.separator);
    let (mut row, mut cells) = (Row::default(), Vec::new());
    if !rows.read(&mut row)? {
        return Ok(T::list(Vec::new(), 0..0));
    }
    rows.locate(&row, &mut cells)?;
    let header = Header::new(&row, &cells)?;
    let span = row.span.clone();

    let mut records = Vec::new();
    while rows.read(&mut row)? {
        rows.locate(&row, &mut cells)?;
        records.push(header.record(text, &row, &cells)?);
    }
    Ok(T::list(records, span))
}

struct Header {
    /// `None` for a column with no name, which may be there only as a margin.
    names: Vec<Option<Arc<str>>>,
    /// Spaces around the names show that those around the cells are only layout too.
    padded: bool,
}

impl Header {
    fn new(row: &Row, cells: &[Cell]) -> Result<Self> {
        let written = || row.cells.iter().take(row.used());
        let name = |cell: &str| (!is_blank(cell)).then(|| Arc::from(cell.trim()));
        let header = Self {
            names: written().map(name).collect(),
            padded: written().any(|cell| cell != cell.trim()),
        };
        let keys = (0..header.names.len()).map(|column| (header.key(column), ()));
        Map::unique(keys.collect()).map_err(|(name, column)| {
            malformed(format!("two columns are named {}", quote(&name)))
                .at(cells
                    .get(column)
                    .map_or(&row.span, |cell| &cell.span)
                    .clone())
                .hint("the first row names the columns, and each name must differ")
        })?;
        Ok(header)
    }

    /// A column with no name, such as the index that data frames write, goes by its number.
    fn key(&self, column: usize) -> Arc<str> {
        let number = || (column + 1).to_string().into();
        self.names[column].clone().unwrap_or_else(number)
    }

    fn record<T: Tree>(&self, text: &str, row: &Row, cells: &[Cell]) -> Result<T> {
        let width = self.names.len();
        if row.cells.len() < width || row.used() > width {
            return Err(self.ragged(row, cells));
        }
        let mut entries = Vec::with_capacity(width);
        for (column, (value, cell)) in row.cells.iter().zip(cells).take(width).enumerate() {
            let value = match cell.quoted {
                true => without_spaces_after_quote(value, &text[cell.span.clone()]),
                _ if self.padded => value.trim(),
                _ => value,
            };
            if self.names[column].is_some() || !is_blank(value) {
                entries.push((self.key(column), T::scalar(value.into(), cell.span.clone())));
            }
        }
        Ok(T::map(entries.into_iter().collect(), row.span.clone()))
    }

    /// Nothing says which cell is the missing or the extra one, so the row is refused.
    fn ragged(&self, row: &Row, cells: &[Cell]) -> Error {
        let width = self.names.len();
        let (found, span, hint) = match cells.get(width) {
            Some(extra) => (
                row.used(),
                extra.span.start..row.span.end,
                "quote a cell that contains the separator; if the first row is a title, delete it",
            ),
            None => (
                row.cells.len(),
                row.span.clone(),
                "write a separator for each empty cell; if this line is a note or a total, delete it",
            ),
        };
        let plural = if found == 1 { "" } else { "s" };
        malformed(format!(
            "this row has {found} cell{plural}, but the header has {width}"
        ))
        .at(span)
        .hint(hint)
    }
}

/// The `csv` crate adds to a cell whatever follows its closing quote.
fn without_spaces_after_quote<'a>(value: &'a str, written: &str) -> &'a str {
    let inside = &written[1..written.len() - 1];
    let own_spaces = inside.len() - inside.trim_end().len();
    value
        .get(..value.trim_end().len() + own_spaces)
        .unwrap_or(value)
}
