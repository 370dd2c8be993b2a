//! Finding regions, and their Lua inside any comment syntax.

use std::ops::Range;

use memchr::{memmem, memrchr};

use crate::scan::find_closer;
use crate::text::source::{expect_line_feeds, is_blank, line_end, skip};
use crate::text::words::{starts_with_word, word_length};
use crate::{Error, ErrorKind, Result};

const OPEN: &[u8] = b"[[[iperl";
const CLOSE: &[u8] = b"]]]";
const END: &[u8] = b"[[[end]]]";
/// How many lines of one region's Lua may hold a `]]]` that does not end it.
const MOST_FALSE_CLOSERS: usize = 100;

pub(super) struct Region {
    pub opener: Range<usize>,
    /// The Lua, line by line.
    pub code: Vec<Range<usize>>,
    /// The whole lines that are replaced.
    pub old: Range<usize>,
}

/// The first thing that is a marker, or one that is mistyped.
pub(super) fn find_lookalike(text: &[u8]) -> Option<Range<usize>> {
    memmem::find_iter(text, b"[[[").find_map(|start| {
        let name = skip(text, start, |byte| *byte == b'[' || is_blank(byte));
        let end = name + word_length(&text[name..]);
        let is = |known: &[u8]| text[name..end].eq_ignore_ascii_case(known);
        (is(b"iperl") || is(b"end")).then_some(start..end)
    })
}

fn find_opener(text: &[u8], from: usize) -> Option<Range<usize>> {
    let openers =
        memmem::find_iter(&text[from..], OPEN).map(|at| from + at..from + at + OPEN.len());
    openers
        .into_iter()
        .find(|opener| !starts_with_word(&text[opener.end..]))
}

fn line_start(text: &[u8], at: usize) -> usize {
    memrchr(b'\n', &text[..at]).map_or(0, |newline| newline + 1)
}

pub(super) fn find_all(text: &[u8]) -> Result<Vec<Region>> {
    let mut regions = Vec::new();
    let mut at = 0;
    while let Some(opener) = find_opener(text, at) {
        let fault = |problem: &str| {
            Error::new(ErrorKind::Syntax, format!("this region {problem}")).at(opener.clone())
        };
        expect_line_feeds(text, opener.start..text.len())?;
        let code = find_code(text, &opener).ok_or_else(|| fault("has no `]]]` after its Lua"))?;
        let closer = code.last().map_or(opener.end, |line| line.end);
        let start = line_end(text, closer).end;
        let end = closer
            + memmem::find(&text[closer..], END).ok_or_else(|| fault("has no `[[[end]]]`"))?;
        if end < start {
            return Err(fault("has its `[[[end]]]` on the line of its `]]]`")
                .hint("the generated lines go between the two"));
        }
        at = line_end(text, end).end;
        // Going on would replace all that the user wrote up to the other region's end.
        if find_opener(&text[..at], closer).is_some() {
            return Err(fault("has no `[[[end]]]` before the next one starts"));
        }
        if let Some(found) = find_lookalike(&text[start..end]) {
            return Err(Error::new(
                ErrorKind::Syntax,
                "this looks like a mistyped marker, so the text around it is not replaced",
            )
            .at(start + found.start..start + found.end));
        }
        regions.push(Region {
            opener,
            code,
            old: start..line_start(text, end),
        });
    }
    Ok(regions)
}

/// The lines of Lua after `opener`. Where they end depends on the prefix that is dropped from
/// them, and the prefix on where they end, so each line with a `]]]` is tried in turn.
fn find_code(text: &[u8], opener: &Range<usize>) -> Option<Vec<Range<usize>>> {
    let lead = &text[line_start(text, opener.start)..opener.start];
    let mut lines = Vec::new();
    let (mut at, mut tries) = (opener.end, 0);
    while at < text.len() && tries < MOST_FALSE_CLOSERS {
        let end = line_end(text, at);
        lines.push(at..end.start);
        let line = &text[at..end.start];
        if memmem::find(line, CLOSE).is_some() {
            tries += 1;
            if let Some(code) = up_to_closer(text, without_prefix(text, lead, &lines)) {
                return Some(code).filter(|code| {
                    lines.len() == 1 || !text[..code[code.len() - 1].end].ends_with(b"[[[end")
                });
            }
        }
        at = end.end;
    }
    None
}

/// Drops the comment marks that the lines after the first share, and any comment closer at their
/// ends. `lead` stands before the opener.
fn without_prefix(text: &[u8], lead: &[u8], lines: &[Range<usize>]) -> Vec<Range<usize>> {
    let later = || {
        lines[1..]
            .iter()
            .map(|line| text[line.clone()].trim_ascii_start())
            .filter(|line| !line.is_empty())
    };
    let last = later().next_back().unwrap_or_default();
    let opening_mark = lead
        .trim_ascii_end()
        .rsplit(is_blank)
        .next()
        .unwrap_or_default();
    let usual_mark = &last[..if last.starts_with(b"--") {
        2
    } else {
        skip(last, 0, |byte| b"*#/;%|>".contains(byte))
    }];
    let is_shared = |mark: &&[u8]| !mark.is_empty() && later().all(|line| line.starts_with(mark));
    let mark = [lead.trim_ascii(), opening_mark, usual_mark]
        .into_iter()
        .find(is_shared)
        .unwrap_or_default();

    let mut code: Vec<_> = lines.to_vec();
    for line in code[1..].iter_mut().filter(|_| !mark.is_empty()) {
        line.start = (skip(&text[..line.end], line.start, is_blank) + mark.len()).min(line.end);
    }
    // The indentation that is left would show in a long string.
    let indents = code[1..]
        .iter()
        .filter(|line| !text[(*line).clone()].iter().all(is_blank))
        .map(|line| skip(text, line.start, is_blank) - line.start);
    let indent = indents.min().unwrap_or(0);
    code[1..]
        .iter_mut()
        .for_each(|line| line.start = (line.start + indent).min(line.end));

    let closer =
        memmem::rfind(last, CLOSE).map_or(&b""[..], |at| last[at + CLOSE.len()..].trim_ascii());
    let before_closer = |line: &Range<usize>| {
        Some(
            line.start
                + text[line.clone()]
                    .trim_ascii_end()
                    .strip_suffix(closer)?
                    .len(),
        )
    };
    let earlier = &mut code[..lines.len() - 1];
    if !closer.is_empty() && earlier.iter().all(|line| before_closer(line).is_some()) {
        earlier
            .iter_mut()
            .for_each(|line| line.end = before_closer(line).unwrap_or(line.end));
    }
    code
}

/// `lines` up to the `]]]` that ends their Lua, if one does.
fn up_to_closer(text: &[u8], mut lines: Vec<Range<usize>>) -> Option<Vec<Range<usize>>> {
    let code = lines
        .iter()
        .map(|line| &text[line.clone()])
        .collect::<Vec<_>>()
        .join(&b'\n');
    let find = |from: usize| {
        memmem::find(&code[from..], CLOSE).map(|at| from + at..from + at + CLOSE.len())
    };
    let after = code.len() - find_closer(&code, 0..0, find, String::new).ok()?.start;
    let last = lines.last_mut().filter(|last| after <= last.len())?;
    last.end -= after;
    Some(lines)
}
