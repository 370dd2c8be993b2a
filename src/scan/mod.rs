//! Cutting a document into text and bits of Lua, as its style says.

pub(crate) mod arguments;
mod closer;
mod comments;
pub(crate) mod guess;
mod host;
mod lone_code;
mod look_alikes;
mod rules;
mod scanner;
mod segment;
mod shapes;
mod trim_marks;

use memchr::{memchr, memmem};

use crate::Result;
use crate::style::{Host, Style};
use crate::text::source::{expect_line_feeds, is_blank, line_end};

pub(crate) use closer::find_closer;
pub(crate) use host::spvm::hidden_ranges as hidden_in_spvm;
pub(crate) use segment::{Kind, Segment};

/// How a document is scanned, beside its style.
#[derive(Clone, Copy)]
pub(crate) struct Options {
    pub comment_level: u8,
    /// Scanning stops at this number, which the caller has no room for.
    pub most_segments: usize,
    /// Whether a `#!` line that no text comes before stays, though it is not the first line.
    pub keeps_late_shebang: bool,
}

/// Whether the first line is a `#!` line that names iperl.
pub(crate) fn runs_iperl(text: &[u8]) -> bool {
    text.strip_prefix(b"#!").is_some_and(|rest| {
        let mut words = rest[..line_end(rest, 0).start].split(is_blank);
        words.any(|word| word == b"iperl" || word.ends_with(b"/iperl"))
    })
}

/// The segments of `text`, in time linear in its length.
pub(crate) fn scan(text: &[u8], style: &Style, options: Options) -> Result<Vec<Segment>> {
    let mut scanner = scanner::Scanner::new(text, style, options);
    scanner.shebang();
    match style.host {
        Some(Host::Pod) => host::pod::extract(&mut scanner)?,
        Some(Host::StripPod) => host::pod::strip(&mut scanner)?,
        _ => scanner.scan_to(text.len())?,
    }
    let (segments, trim_marks) = scanner.finish();
    // Such a document is one line. A code line or comment in it would silently take all the rest.
    if let Some(last) = segments.last().filter(|last| {
        matches!(last.kind, Kind::CodeLine | Kind::Dropped)
            && !matches!(style.host, Some(Host::Pod | Host::StripPod))
    }) {
        expect_line_feeds(text, last.whole.range())?;
    }
    if let Some(at) = style
        .lines
        .as_ref()
        .filter(|_| memchr(b'\n', text).is_none())
        .and_then(|lines| memmem::find(text, ["\r", &lines.marker].concat().as_bytes()))
    {
        expect_line_feeds(text, at..text.len())?;
    }
    let segments = if style.trims_lines {
        lone_code::trim(text, &segments)
    } else {
        segments
    };
    Ok(match trim_marks {
        Some(marks) => marks.trim(segments),
        None => segments,
    })
}

#[cfg(test)]
mod tests;
