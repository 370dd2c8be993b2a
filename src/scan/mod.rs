//! Cutting a document into text and bits of Lua, as its style says.

pub(crate) mod arguments;
mod closer;
pub(crate) mod guess;
mod host;
mod lone_code;
mod rules;
mod scanner;
mod segment;

use memchr::{memchr, memmem};

use crate::Result;
use crate::style::{Host, Style};
use crate::text::source::expect_line_feeds;

pub(crate) use closer::find_closer;
pub(crate) use host::spvm::hidden_ranges as hidden_in_spvm;
pub(crate) use segment::{Kind, Segment};

/// The segments of `text`, in time linear in its length. Scanning stops at `most_segments`,
/// which the caller has no room for.
pub(crate) fn scan(
    text: &[u8],
    style: &Style,
    comment_level: u8,
    most_segments: usize,
) -> Result<Vec<Segment>> {
    let mut scanner = scanner::Scanner::new(text, style, comment_level);
    scanner.most_segments = most_segments;
    scanner.shebang();
    match style.host {
        Some(Host::Pod) => host::pod::extract(&mut scanner)?,
        Some(Host::StripPod) => host::pod::strip(&mut scanner)?,
        _ => scanner.scan_to(text.len())?,
    }
    let segments = scanner.finish();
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
    Ok(if style.trims_lines {
        lone_code::trim(text, &segments)
    } else {
        segments
    })
}

#[cfg(test)]
mod tests;
