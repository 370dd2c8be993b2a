//! A `.TS` table: its options, the formats of its rows, and where each cell goes.

use super::escapes::{Font, take_name};
use crate::doc::model::{
    Align, Block, Cell, Inline, ListKind, MAX_TABLE_COLUMNS, Row, Side, Span, is_blank, mend_joins,
    push_text,
};

/// What the next line of text is.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Stage {
    #[default]
    Format,
    Rows,
    /// The text of one cell, as between `T{` and `T}`.
    Cell,
}

/// What a row's format says of one column.
#[derive(Clone, Copy, Default, PartialEq)]
struct Column {
    align: Align,
    joins: Option<Side>,
    is_rule: bool,
    font: Font,
}

#[derive(Default)]
pub(super) struct Table {
    pub(super) stage: Stage,
    /// What parts cells, if not a tab.
    separator: Option<char>,
    /// The last holds for all the rows that are left.
    formats: Vec<Vec<Column>>,
    next_format: usize,
    /// The lines of a format that has not ended yet.
    format_lines: Vec<String>,
    /// The format of the last row.
    columns: Vec<Column>,
    rows: Vec<Row>,
    /// How many rows stand above each rule.
    rules: Vec<usize>,
    /// The stage that a row of stray text has interrupted.
    interrupted: Option<Stage>,
}

impl Table {
    pub(super) fn restart_format(&mut self) {
        (self.stage, self.formats, self.next_format) = (Stage::Format, Vec::new(), 0);
    }

    pub(super) fn format_line(&mut self, line: &str) {
        self.format_lines.push(line.to_owned());
        let (options, formats) = line.rsplit_once(';').unwrap_or(("", line));
        if let Some(at) = options.to_ascii_lowercase().find("tab") {
            let argument = options[at + "tab".len()..]
                .trim_ascii_start()
                .strip_prefix('(');
            self.separator = argument.and_then(|argument| argument.chars().next());
        }
        let (mut rest, mut row) = (formats, Vec::new());
        while let Some(c) = rest.chars().next() {
            rest = &rest[c.len_utf8()..];
            match (c.to_ascii_lowercase(), row.last_mut()) {
                (',', _) => self.add_format(std::mem::take(&mut row)),
                ('.', _) if rest.trim_ascii().is_empty() => {
                    self.add_format(std::mem::take(&mut row));
                    // A comment before any format looks like a lone dot.
                    if !self.formats.is_empty() {
                        self.stage = Stage::Rows;
                        self.format_lines.clear();
                    }
                }
                ('(', _) => rest = rest.split_once(')').map_or("", |(_, rest)| rest),
                ('b', Some(Column { font, .. })) => font.bold = true,
                ('i', Some(Column { font, .. })) => font.italic = true,
                ('f', Some(Column { font, .. })) => {
                    *font = Font::named(take_format_name(&mut rest))
                }
                ('m', _) => _ = take_format_name(&mut rest),
                ('p' | 'v', _) => rest = rest.trim_start_matches(['+', '-']),
                ('w', _) => rest = skip_width(rest),
                (letter, _) => row.extend(column(letter)),
            }
        }
        self.add_format(row);
    }

    /// Takes the lines of a format that never ended, which are likely the table's text.
    pub(super) fn take_unread_lines(&mut self) -> Vec<String> {
        std::mem::take(&mut self.format_lines)
    }

    /// How many cells the format gives the last row.
    pub(super) fn width(&self) -> usize {
        self.columns.len()
    }

    fn add_format(&mut self, mut row: Vec<Column>) {
        row.truncate(MAX_TABLE_COLUMNS);
        self.formats.extend((!row.is_empty()).then_some(row));
    }

    /// The cells on a line. It has at least one.
    pub(super) fn split<'t>(&self, line: &'t str) -> Vec<&'t str> {
        line.split(self.separator.unwrap_or('\t')).collect()
    }

    /// Starts the row on `line`, unless that is a rule, and gives its cells.
    pub(super) fn start_row<'t>(&mut self, line: &'t str) -> Vec<&'t str> {
        if matches!(line.trim_ascii(), "_" | "=") {
            self.rules.push(self.rows.len());
            return Vec::new();
        }
        let last = self.formats.len() - 1;
        // A format of rules alone is a rule, and takes no line.
        while self.next_format < last
            && self.formats[self.next_format]
                .iter()
                .all(|column| column.is_rule)
        {
            self.rules.push(self.rows.len());
            self.next_format += 1;
        }
        self.columns.clone_from(&self.formats[self.next_format]);
        self.next_format = last.min(self.next_format + 1);
        self.open_row();
        self.split(line)
    }

    /// Starts a row of one cell for a macro that stands between the rows.
    pub(super) fn start_stray_row(&mut self) {
        self.interrupted = Some(self.stage);
        let wide = Column {
            joins: Some(Side::Left),
            ..Column::default()
        };
        self.columns.fill(wide);
        self.columns
            .iter_mut()
            .take(1)
            .for_each(|first| *first = Column::default());
        self.open_row();
        self.start_cell("");
    }

    fn open_row(&mut self) {
        // A row with nothing in it is only space.
        self.rows.pop_if(|row| is_empty(row));
        self.rows.push(Row::default());
    }

    /// Adds the cell that `text` starts, and gives its font. With none, the cell is complete.
    pub(super) fn start_cell(&mut self, text: &str) -> Option<Font> {
        let cells = &mut self.rows.last_mut()?.cells;
        let column = self.columns.get(cells.len()).copied().unwrap_or_default();
        let text = text.trim_ascii();
        // What is beyond the last column goes on in that one.
        if cells.len() < MAX_TABLE_COLUMNS {
            let joins = if text == "\\^" {
                Some(Side::Above)
            } else {
                column.joins
            };
            cells.push(Cell {
                align: column.align,
                joins,
                content: Vec::new(),
            });
        }
        // A column that its left neighbour covers takes no text.
        let covered = self
            .columns
            .iter()
            .skip(cells.len())
            .take_while(|column| column.joins == Some(Side::Left));
        cells.extend(covered.map(|column| Cell {
            joins: column.joins,
            ..Cell::default()
        }));
        if matches!(text, "_" | "=" | "\\_" | "\\=") || (text.starts_with("\\R") && text.len() == 3)
        {
            let above = self.rows.len() - 1;
            self.rules.push(above);
            return None;
        }
        self.stage = Stage::Cell;
        Some(column.font)
    }

    pub(super) fn end_cell(&mut self, blocks: Vec<Block>) {
        self.stage = self.interrupted.take().unwrap_or(Stage::Rows);
        let mut cells = self
            .rows
            .last_mut()
            .into_iter()
            .flat_map(|row| &mut row.cells);
        if let Some(cell) = cells.rfind(|cell| cell.joins != Some(Side::Left)) {
            flatten(blocks, &mut cell.content);
        }
    }

    pub(super) fn finish(mut self) -> Vec<Row> {
        self.rows.pop_if(|row| is_empty(row));
        mend_joins(&mut self.rows);
        // The header is the bold rows at the top, or else the one or two above the only inner rule,
        // or else the first row if it has a rule under it or is the only centred one.
        let count = self.rows.len();
        self.rules.retain(|above| (1..count).contains(above));
        self.rules.dedup();
        let header = match (
            self.rows.iter().take_while(|row| is_bold(row)).count(),
            &self.rules[..],
        ) {
            (bold @ (1 | 2), _) if bold < count => bold,
            (_, [2]) if count > 4 => 2,
            (_, [1, ..]) => 1,
            _ if count > 2 && has_centred_titles(&self.rows) => 1,
            _ => 0,
        };
        self.rows[..header]
            .iter_mut()
            .for_each(|row| row.is_header = true);
        self.rows
    }
}

fn column(letter: char) -> Option<Column> {
    let (align, joins) = match letter {
        'l' | 'a' | '_' | '-' | '=' => (Align::Left, None),
        'c' => (Align::Center, None),
        'r' | 'n' => (Align::Right, None),
        's' => (Align::Left, Some(Side::Left)),
        '^' => (Align::Left, Some(Side::Above)),
        _ => return None,
    };
    let is_rule = matches!(letter, '_' | '-' | '=');
    Some(Column {
        align,
        joins,
        is_rule,
        font: Font::default(),
    })
}

/// Takes `(name)`, or one or two capitals or digits.
fn take_format_name<'t>(rest: &mut &'t str) -> &'t str {
    *rest = rest.trim_ascii_start();
    let name;
    (name, *rest) = match rest.strip_prefix('(') {
        Some(long) => long.split_once(')').unwrap_or((long, "")),
        None if rest.starts_with('[') => return take_name(rest),
        None => {
            let is_in_name = |byte: &u8| byte.is_ascii_uppercase() || byte.is_ascii_digit();
            rest.split_at(rest.bytes().take(2).take_while(is_in_name).count())
        }
    };
    name
}

/// What follows a width such as `20` or `2.5i`. One in parentheses is left.
fn skip_width(text: &str) -> &str {
    let rest = text.trim_start_matches(|c: char| c.is_ascii_digit());
    match rest.as_bytes() {
        [b'.', b'0'..=b'9', ..] => {
            skip_width_unit(rest[1..].trim_start_matches(|c: char| c.is_ascii_digit()))
        }
        _ if rest.len() < text.len() => skip_width_unit(rest),
        _ => rest,
    }
}

fn skip_width_unit(text: &str) -> &str {
    text.strip_prefix(['i', 'n', 'm']).unwrap_or(text)
}

fn is_empty(row: &Row) -> bool {
    row.cells.iter().all(|cell| is_blank(&cell.content))
}

fn has_centred_titles(rows: &[Row]) -> bool {
    let is_centred = |row: &Row| {
        row.cells
            .iter()
            .all(|cell| cell.align == Align::Center || cell.joins.is_some())
    };
    rows.iter().rposition(is_centred) == Some(0)
}

fn is_bold(row: &Row) -> bool {
    let mut content = row.cells.iter().flat_map(|cell| &cell.content);
    content.all(|inline| {
        matches!(inline, Inline::Span(Span::Bold, _)) || is_blank(std::slice::from_ref(inline))
    })
}

/// A cell holds no blocks, so each becomes a line.
fn flatten(blocks: Vec<Block>, out: &mut Vec<Inline>) {
    let new_line = |out: &mut Vec<Inline>| match out.last() {
        None => {}
        // After an item's mark.
        Some(Inline::Text(text)) if text.ends_with(' ') => {}
        Some(_) => out.push(Inline::Break),
    };
    for block in blocks {
        match block {
            Block::Heading { content, .. } | Block::Paragraph { content, .. } => {
                new_line(out);
                out.extend(content);
            }
            Block::Verbatim(content) => {
                new_line(out);
                out.extend(with_breaks(content));
            }
            Block::List(list) => {
                for (number, item) in (1..).zip(list.items) {
                    new_line(out);
                    match list.kind {
                        ListKind::Bullet => push_text(out, "•"),
                        ListKind::Number => push_text(out, &format!("{number}.")),
                        ListKind::Term => out.extend(item.term),
                    }
                    push_text(out, if item.blocks.is_empty() { "" } else { " " });
                    flatten(item.blocks, out);
                }
            }
            Block::Indent { blocks, .. } => flatten(blocks, out),
            // A cell's flow makes none of these.
            Block::Table(_) | Block::Region(_) | Block::Data(_) => {}
        }
    }
}

/// Verbatim text as filled text with the same lines.
fn with_breaks(content: Vec<Inline>) -> Vec<Inline> {
    let mut out = Vec::new();
    for inline in content {
        match inline {
            Inline::Text(text) => {
                for (index, line) in text.split('\n').enumerate() {
                    out.extend((index > 0).then_some(Inline::Break));
                    push_text(&mut out, line);
                }
            }
            Inline::Span(span, content) => out.push(Inline::Span(span, with_breaks(content))),
            other => out.push(other),
        }
    }
    out
}
