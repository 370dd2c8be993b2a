//! The tree between the readers and the writers.

/// How deeply the readers let blocks nest, and likewise inline nodes. Code that walks the tree
/// recurses, so nothing may build a tree of unbounded depth.
pub(crate) const MAX_DEPTH: usize = 64;

/// The most cells in a table's row.
pub(crate) const MAX_TABLE_COLUMNS: usize = 64;

/// A parsed Pod document or man page.
///
/// To look inside or change it, serialize it: the result is a tree of maps that each have a `kind`,
/// and such a tree deserializes back.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Document {
    pub(crate) header: Header,
    pub(crate) blocks: Vec<Block>,
}

/// What a man page's `.TH` line says.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Header {
    pub(crate) title: Option<String>,
    pub(crate) section: Option<String>,
    pub(crate) date: Option<String>,
    pub(crate) source: Option<String>,
    pub(crate) volume: Option<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Block {
    /// `level` is 1 to 6.
    Heading {
        level: u8,
        content: Vec<Inline>,
    },
    /// All lines but the first are indented by `hang`.
    Paragraph {
        hang: Columns,
        content: Vec<Inline>,
    },
    /// Text whose spaces and line ends count.
    Verbatim(Vec<Inline>),
    List(List),
    Indent {
        indent: Columns,
        blocks: Vec<Block>,
    },
    Table(Vec<Row>),
    Region(Region),
    /// Text that is already in the language of the region around it.
    Data(String),
}

impl Block {
    pub(crate) fn paragraph(content: Vec<Inline>) -> Self {
        Self::Paragraph {
            hang: Columns::NONE,
            content,
        }
    }
}

/// An indentation. It is bounded so that a short input cannot ask for a huge output.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Columns(u8);

impl Columns {
    pub(crate) const NONE: Self = Self(0);
    pub(crate) const DEFAULT: Self = Self(4);

    pub(crate) fn new(width: f64) -> Self {
        Self(width.round().clamp(0.0, 40.0) as u8)
    }

    pub(crate) fn get(self) -> usize {
        self.0.into()
    }

    pub(crate) fn saturating_sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct List {
    pub(crate) kind: ListKind,
    pub(crate) indent: Columns,
    pub(crate) items: Vec<Item>,
}

impl List {
    /// The number of the first item, if the items count up. Terms such as `3.` and `4.` do too.
    pub(crate) fn first_number(&self) -> Option<usize> {
        if self.kind == ListKind::Number {
            return Some(1);
        }
        let first = self.items.first()?.number()?;
        let mut items = (first..).zip(&self.items);
        items
            .all(|(number, item)| item.number() == Some(number))
            .then_some(first)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ListKind {
    Bullet,
    /// Counted from 1.
    Number,
    Term,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Item {
    /// Empty unless the list is one of terms.
    pub(crate) term: Vec<Inline>,
    /// Whether no empty line parts it from the item before.
    pub(crate) is_tight: bool,
    /// Whether the text starts on the line below the term, however short that is.
    pub(crate) starts_below: bool,
    pub(crate) blocks: Vec<Block>,
}

impl Item {
    /// The number of a term such as `3.`, `3)` or `(3)`.
    pub(crate) fn number(&self) -> Option<usize> {
        let term = plain(&self.term);
        let digits = term.strip_suffix(['.', ')'])?.trim_start_matches('(');
        // Markdown takes nine digits.
        let is_number = digits.len() <= 9 && digits.bytes().all(|byte| byte.is_ascii_digit());
        digits.parse().ok().filter(|_| is_number)
    }
}

/// A row of a table. It may have fewer cells than the others.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Row {
    pub(crate) is_header: bool,
    pub(crate) cells: Vec<Cell>,
}

impl Row {
    /// How many columns the cell at `column` covers.
    pub(crate) fn span(&self, column: usize) -> usize {
        let later = self.cells[column + 1..].iter();
        1 + later
            .take_while(|cell| cell.joins == Some(Side::Left))
            .count()
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Cell {
    pub(crate) align: Align,
    /// The neighbour that reaches over this cell, which is then empty.
    pub(crate) joins: Option<Side>,
    pub(crate) content: Vec<Inline>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Align {
    #[default]
    Left,
    Center,
    Right,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Left,
    Above,
}

/// Parts the cells that have no neighbour to join, or that have text of their own to show.
pub(crate) fn mend_joins(rows: &mut [Row]) {
    let mut above: Vec<Option<Side>> = Vec::new();
    for row in rows {
        let mut left = None;
        for (column, cell) in row.cells.iter_mut().enumerate() {
            cell.joins = match (cell.joins, left, above.get(column)) {
                _ if !is_blank(&cell.content) => None,
                (Some(Side::Left), Some(_), _) => Some(Side::Left),
                // Under the rest of a wide cell, a cell belongs to the one on its left.
                (Some(Side::Above), Some(Some(_)), Some(Some(Side::Left))) => Some(Side::Left),
                (Some(Side::Above), _, Some(None | Some(Side::Above))) => Some(Side::Above),
                _ => None,
            };
            left = Some(cell.joins);
        }
        above = row.cells.iter().map(|cell| cell.joins).collect();
    }
}

/// Blocks that are meant for some output formats only.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Region {
    /// Without the colon. It may be a list, as `man,text`, or name the others, as `!html`.
    pub(crate) format: String,
    /// Whether the name had a colon, so that the paragraphs are Pod and not data.
    pub(crate) is_pod: bool,
    pub(crate) parameter: Option<String>,
    pub(crate) blocks: Vec<Block>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Inline {
    Text(String),
    Span(Span, Vec<Inline>),
    Link(Box<Link>),
    Break,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Span {
    Bold,
    Italic,
    Code,
    /// Code that has the quotation marks that it needs already, as in a man page.
    BareCode,
    File,
    Small,
    /// Its spaces do not break.
    NoBreak,
    /// An index entry, which is not shown.
    Index,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Link {
    pub(crate) kind: LinkKind,
    /// What is shown.
    pub(crate) content: Vec<Inline>,
    /// Whether `content` was written by the author, not inferred from the target.
    pub(crate) has_text: bool,
    /// The page or the URL.
    pub(crate) name: Option<String>,
    pub(crate) section: Option<String>,
    /// The link as the source has it.
    pub(crate) raw: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LinkKind {
    Pod,
    Man,
    Url,
}

/// Appends text, to the last node if that is text too.
pub(crate) fn push_text(content: &mut Vec<Inline>, text: &str) {
    match content.last_mut() {
        Some(Inline::Text(last)) => last.push_str(text),
        _ if text.is_empty() => {}
        _ => content.push(Inline::Text(text.to_owned())),
    }
}

/// The characters that `content` shows, with its white space as it is.
pub(crate) fn characters(content: &[Inline]) -> String {
    fn collect(content: &[Inline], out: &mut String) {
        for inline in content {
            match inline {
                Inline::Text(text) => out.push_str(text),
                Inline::Span(Span::Index, _) => {}
                Inline::Span(_, content) => collect(content, out),
                Inline::Link(link) => collect(&link.content, out),
                Inline::Break => out.push('\n'),
            }
        }
    }
    let mut out = String::new();
    collect(content, &mut out);
    out
}

/// The words that `content` shows, on one line.
pub(crate) fn plain(content: &[Inline]) -> String {
    let text = characters(content);
    text.split_ascii_whitespace().collect::<Vec<_>>().join(" ")
}

/// Whether `c` belongs to a script that has no spaces between its words, as Chinese and Japanese.
#[inline]
pub(crate) fn is_unspaced(c: char) -> bool {
    matches!(c, '\u{2e80}'..='\u{312f}' | '\u{3190}'..='\u{9fff}' | '\u{f900}'..='\u{faff}'
        | '\u{ff01}'..='\u{ff9f}' | '\u{20000}'..='\u{3ffff}')
}

/// Whether `content` shows nothing but white space.
pub(crate) fn is_blank(content: &[Inline]) -> bool {
    content.iter().all(|inline| match inline {
        Inline::Text(text) => text.trim_ascii_start().is_empty(),
        Inline::Span(Span::Index, _) | Inline::Break => true,
        Inline::Span(_, content) => is_blank(content),
        Inline::Link(link) => is_blank(&link.content),
    })
}
