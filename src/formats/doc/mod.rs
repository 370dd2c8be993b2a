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

mod deserialize;
pub(super) mod faults;
pub(super) mod input;
pub(super) mod model;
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

/// What goes into a page's header and footer.
///
/// `title`, `section` and `date` win over a man page's own `.TH` line, which wins over what follows
/// from `name` and `time`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The page's title.
    pub title: Option<String>,
    /// The section of the manual.
    pub section: Option<String>,
    /// The date, as it is to be shown.
    pub date: Option<String>,
    /// The source file's name. It gives a title, and section 3 for a `.pm` file in place of 1.
    pub name: Option<String>,
    /// When the source changed, in Unix seconds. A man page with no date at all gets today's.
    pub time: Option<i64>,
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
