//! The document that the Pod and man readers produce, and the writers that consume it.
//!
//! ```
//! use iperl::{doc, pod};
//!
//! let parsed = pod::parse("tool.pod", b"=head1 NAME\n\ntool - does B<it>\n")?;
//! assert!(parsed.problems.is_empty());
//! let page = doc::render(&parsed.document, doc::Format::Man, &doc::Options::default());
//! assert!(page.ends_with(".SH NAME\ntool \\- does \\fBit\\fR\n"));
//! # Ok::<(), iperl::Error>(())
//! ```

pub(super) mod charset;
mod deserialize;
pub(super) mod faults;
pub(super) mod input;
pub(super) mod model;
pub(crate) mod names;
mod serialize;
mod writers;

use std::str::FromStr;

use crate::{Error, ErrorKind, Result};
pub use faults::Parsed;
pub use model::Document;

/// Roughly how many bytes reading and writing make of each byte of a source that is full of markup.
pub(crate) const GROWTH: usize = 64;

/// A language that a document can be written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A manual page in 7-bit ASCII.
    Man,
    /// Filled and indented plain text.
    Text,
    /// A whole page with a table of contents.
    Html,
    /// CommonMark.
    Markdown,
}

/// Reads `man`, `text`, `html` or `markdown`.
impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name {
            "man" => Ok(Self::Man),
            "text" => Ok(Self::Text),
            "html" => Ok(Self::Html),
            "markdown" => Ok(Self::Markdown),
            _ => Err(
                Error::new(ErrorKind::Usage, format!("unknown output format `{name}`"))
                    .hint("the formats are man, text, html and markdown"),
            ),
        }
    }
}

/// What goes into a page's header and footer, and how its text is set.
///
/// `title`, `section`, `date`, `source` and `volume` win over a man page's own `.TH` line, which
/// wins over what follows from `name` and `time`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The page's title.
    pub title: Option<String>,
    /// The section of the manual.
    pub section: Option<String>,
    /// The date, as it is to be shown.
    pub date: Option<String>,
    /// What the page comes with, such as `zoo 1.2`, for the footer.
    pub source: Option<String>,
    /// The name of the manual, for the header.
    pub volume: Option<String>,
    /// How many columns plain text is filled to, in place of 76.
    pub width: Option<usize>,
    /// The marks before and after code in man and text, in place of two `"`.
    pub quotes: Option<(String, String)>,
    /// The source file's path. It gives a title, and section 3 for a `.pm` file in place of 1.
    pub name: Option<String>,
    /// When the source changed, in Unix seconds. A man page with no date at all gets today's.
    pub time: Option<i64>,
}

impl Options {
    /// Sets [`quotes`](Self::quotes) as `pod2man --quotes` does: from `none`, from one mark for
    /// both sides, or from the marks for the left and then as many for the right.
    pub fn set_quotes(&mut self, marks: &str) -> Result<()> {
        let count = marks.chars().count();
        let (left, right) = match marks.char_indices().nth(count / 2) {
            _ if marks == "none" => ("", ""),
            _ if count <= 1 => (marks, marks),
            Some((middle, _)) if count.is_multiple_of(2) => marks.split_at(middle),
            _ => {
                let message =
                    format!("`{marks}` cannot be split into left and right quotation marks");
                return Err(Error::new(ErrorKind::Usage, message)
                    .hint("give `none`, one mark, or an even number of them"));
            }
        };
        self.quotes = Some((left.to_owned(), right.to_owned()));
        Ok(())
    }
}

/// Writes `documents` one after the other, as one page. In man and text, a man page with a title
/// of its own starts a new one.
pub(crate) fn render_all(documents: Vec<Document>, format: Format, options: &Options) -> String {
    let has_pages = matches!(format, Format::Man | Format::Text);
    let mut pages: Vec<Document> = Vec::new();
    for document in documents {
        match pages.last_mut() {
            Some(page) if !(has_pages && document.header.title.is_some()) => {
                page.blocks.extend(document.blocks);
            }
            _ => pages.push(document),
        }
    }
    let pages: Vec<String> = pages
        .iter()
        .map(|page| render(page, format, options))
        .collect();
    pages.join(if format == Format::Text { "\n" } else { "" })
}

/// Writes `document` in `format`.
pub fn render(document: &Document, format: Format, options: &Options) -> String {
    match format {
        Format::Man => writers::man::write(document, options),
        Format::Text => writers::text::write(document, options),
        Format::Html => writers::html::write(document, options),
        Format::Markdown => writers::markdown::write(document),
    }
}
