//! The flags for finished pages. They hold for the whole job, wherever they stand.

use std::num::NonZeroUsize;

use clap::ArgMatches;
use iperl::{Conversion, Reader, Result};

use crate::flags::Flag;
use crate::flags::Takes::{Count, Nothing, OneOf, Text};
use crate::steps::last;

#[rustfmt::skip]
pub const FLAGS: &[Flag] = &[
    ("to", "", OneOf("FORMAT", &["man", "text", "html", "markdown"]), "Turn the output into a finished page"),
    ("from", "", OneOf("FORMAT", &["pod", "man"]), "What the output is written in; man in the man style or for a file like ls.1, else pod"),
    ("pod-errors", "", OneOf("ACTION", &["fail", "warn"]), "Whether malformed Pod stops the run"),
    ("man-title name", "", Text("TITLE"), "The page's title, in place of the file's or the module's name"),
    ("man-section section", "", Text("SECTION"), "The page's section, in place of 1, or 3 for a .pm file"),
    ("man-date date", "", Text("DATE"), "The page's date, in place of SOURCE_DATE_EPOCH or the file's time"),
    ("man-source release", "", Text("SOURCE"), "What the page comes with, such as \"zoo 1.2\", for its footer"),
    ("man-volume center", "", Text("VOLUME"), "The name of the manual, for the page's header"),
    ("width", "", Count("COLUMNS"), "Fill text to this width, in place of 76"),
    ("quotes", "", Text("MARKS"), "The marks around code in man and text: none, one for both sides, or a pair"),
    ("stderr", "", Nothing, "As for pod2man: the same as --pod-errors warn"),
    ("utf8", "", Nothing, "As for pod2man; it changes nothing, since a page always keeps every character"),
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
    conversion.is_lenient =
        text("pod-errors").map_or(text("stderr").is_some(), |action| action == "warn");
    conversion.page.title = text("man-title");
    conversion.page.section = text("man-section");
    conversion.page.date = text("man-date");
    conversion.page.source = text("man-source");
    conversion.page.volume = text("man-volume");
    conversion.page.width = last(matches, "width").map(NonZeroUsize::get);
    if let Some(marks) = text("quotes") {
        conversion.page.set_quotes(&marks)?;
    }
    Ok(Some(conversion))
}
