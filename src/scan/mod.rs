//! Cutting a document into text and bits of Lua, as its style says.

mod closer;
mod host;
mod lone_code;
mod rules;
mod scanner;
mod segment;

use crate::Result;
use crate::style::{Host, Style};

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
    Ok(if style.trims_lines {
        lone_code::trim(text, &segments)
    } else {
        segments
    })
}

#[cfg(test)]
mod tests;
