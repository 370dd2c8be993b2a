//! Which separator a table uses, and which of its rows is the header.

use std::cmp::Reverse;

use super::doubts::{self, is_number, is_period};
use super::rows::{Row, Rows, is_blank};
use crate::data::Options;
use crate::{Error, Result};

/// In order of preference: a comma is the likeliest to be part of a name or a number.
pub(super) const SEPARATORS: [u8; 4] = *b"\t;,|";
const SAMPLE_ROWS: usize = 50;
const MAX_TITLE_ROWS: usize = 20;

/// How the start of the text reads with one separator.
pub(super) struct Layout<'a> {
    pub(super) separator: u8,
    rows: Vec<Row<'a>>,
    /// The number of rows above the table.
    titles: usize,
    /// Whether a row may be short.
    is_ragged: bool,
}

impl<'a> Layout<'a> {
    /// The likeliest layout, with a warning or an error if it could lose a row.
    pub(super) fn detect(
        text: &'a str,
        usual: u8,
        options: &Options,
        warnings: &mut Vec<Error>,
    ) -> Result<Self> {
        let (declared, after_declaration) = declared_separator(text).unzip();
        let skipped = text.split_inclusive('\n').take(options.skip.unwrap_or(0));
        let start = skipped.map(str::len).sum::<usize>();
        let start = start.max(after_declaration.unwrap_or(0));
        let has_header = options.header != Some(false);
        let seeks_header = has_header && options.skip.is_none();
        let read = |separator| {
            let mut layout = Self {
                separator,
                rows: Rows::new(text, start, separator).sample(SAMPLE_ROWS),
                titles: 0,
                is_ragged: options.ragged,
            };
            let mut below_titles = 1..layout.rows.len().min(MAX_TITLE_ROWS + 1);
            let header = below_titles.find(|&at| seeks_header && layout.is_header_below_title(at));
            layout.titles = header.unwrap_or(0);
            layout
        };
        let layout = match options.separator.or(declared) {
            Some(separator) => read(separator),
            None => (SEPARATORS.map(read).into_iter())
                .filter_map(|layout| Some((layout.merit()?, layout)))
                .min_by_key(|(merit, _)| Reverse(*merit))
                .map_or_else(|| read(usual), |(_, layout)| layout),
        };
        let (titles, table) = layout.rows.split_at(layout.titles);
        if seeks_header {
            warnings.extend(doubts::of_titles(text, titles, table)?);
        }
        if options.header.is_none() {
            warnings.extend(doubts::of_header(text, table));
        }
        Ok(layout)
    }

    pub(super) fn has_titles(&self) -> bool {
        self.titles > 0
    }

    /// The first rows of the table itself.
    pub(super) fn table(&self) -> &[Row<'a>] {
        &self.rows[self.titles..]
    }

    /// How well the separator does. `None` if it makes no table of two columns or more.
    fn merit(&self) -> Option<(bool, bool, usize)> {
        let table = self.table();
        let has_columns = table.first()?.cells.len() > 1;
        if !has_columns {
            let split = table.iter().filter(|row| row.cells.len() > 1).count();
            return (split > 1 && split * 2 > table.len()).then_some((false, false, split));
        }
        let agreement = self.agreement(table);
        // A first line that heads most rows is not a title, whatever else their cells hold.
        let splits_all = table.iter().all(|row| row.cells.len() > 1);
        let heads_most =
            self.titles == 0 && table.len() > 1 && (splits_all || agreement * 2 > table.len());
        Some((
            true,
            heads_most && !doubts::reads_as_prose(&table[0]),
            agreement,
        ))
    }

    /// How many rows of `table` fit its first, and are well quoted.
    fn agreement(&self, table: &[Row]) -> usize {
        let header = &table[0];
        let fits = |row: &&Row| {
            let is_short = self.is_ragged && (2..header.used).contains(&row.cells.len());
            let is_as_wide = row.cells.len() == header.cells.len() || row.fits(header.used);
            row.cells.len() > 1 && row.fault.is_none() && (is_as_wide || is_short)
        };
        table.iter().filter(fits).count()
    }

    /// A title is a comment or has one cell in use. A narrower row also counts when a blank line
    /// sets it apart, as long as that is not how all the rows are written.
    fn is_header_below_title(&self, at: usize) -> bool {
        let (titles, table) = self.rows.split_at(at);
        let [header, next, ..] = table else {
            return false;
        };
        let width = header.used;
        let set_apart = header.follows_blank && !next.follows_blank;
        // One as wide as the table is a header, such as `# of items,name`.
        let is_comment = |row: &Row| doubts::is_comment(row) && !header.fits(row.used);
        let is_title =
            |row: &Row| row.used == 1 || is_comment(row) || (set_apart && row.used < width);
        let is_name =
            |name: &str| !is_blank(name) && (set_apart || !is_number(name) || is_period(name));
        let names = header.texts().take(width);
        width > 1
            && titles.iter().all(is_title)
            && names.skip_while(|name| is_blank(name)).all(is_name)
            && self.agreement(table) * 2 > table.len()
    }

    /// For a table that is refused: a later row that most of the rest fits, as the first does not.
    pub(super) fn likelier_header(&self) -> Option<&Row<'a>> {
        let table = self.table();
        let heads_the_rest = |rest: &&[Row]| {
            rest[0].used > 1
                && !rest[0].fits(table[0].used)
                && self.agreement(rest) > 1
                && self.agreement(rest) * 2 > rest.len()
        };
        let mut rests = (1..table.len()).map(|at| &table[at..]);
        rests.find(heads_the_rest).map(|rest| &rest[0])
    }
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
