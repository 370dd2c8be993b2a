//! The flags for finished pages. They hold for the whole job, wherever they stand.

use clap::ArgMatches;
use iperl::{Conversion, Reader, Result};

use crate::flags::Flag;
use crate::flags::Takes::{OneOf, Text};
use crate::steps::last;

#[rustfmt::skip]
pub const FLAGS: &[Flag] = &[
    ("to", "", OneOf("FORMAT", &["man", "text", "html", "markdown"]), "Turn the output into a finished page"),
    ("from", "", OneOf("FORMAT", &["pod", "man"]), "What the output is written in; man in the man style, else pod"),
    ("pod-errors", "", OneOf("ACTION", &["fail", "warn"]), "Whether malformed Pod stops the run"),
    ("man-title", "", Text("TITLE"), "The page's title, in place of the file's name"),
    ("man-section", "", Text("SECTION"), "The page's section, in place of 1, or 3 for a .pm file"),
    ("man-date", "", Text("DATE"), "The page's date, in place of SOURCE_DATE_EPOCH or the file's time"),
];

/// Whether the flag of that name means nothing without `--to`.
pub fn needs_format(name: &str) -> bool {
    name != "to"
}

pub fn conversion(matches: &ArgMatches) -> Result<Option<Conversion>> {
    let text = |name| last::<String>(matches, name);
    let Some(format) = text("to") else {
        return Ok(None);
    };
    let mut conversion = Conversion::to(format.parse()?);
    conversion.from = text("from").map(|from| {
        if from == "man" {
            Reader::Man
        } else {
            Reader::Pod
        }
    });
    conversion.is_lenient = text("pod-errors").is_some_and(|action| action == "warn");
    conversion.page.title = text("man-title");
    conversion.page.section = text("man-section");
    conversion.page.date = text("man-date");
    Ok(Some(conversion))
}
