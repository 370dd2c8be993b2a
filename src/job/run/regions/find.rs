//! Finding regions, and their Lua inside any comment syntax.

use std::ops::Range;

use memchr::memmem;

use super::markers::{Markers, line_start};
use crate::scan::find_closer;
use crate::text::source::{expect_line_feeds, is_blank, line_end, skip};
use crate::{Error, ErrorKind, Result};

/// How many lines of one region's Lua may hold a `]]]` that does not end it.
const MOST_FALSE_CLOSERS: usize = 100;

pub(super) struct Region {
    pub opener: Range<usize>,
    /// The Lua, line by line.
    pub code: Vec<Range<usize>>,
    /// The whole lines that are replaced.
    pub old: Range<usize>,
}

pub(super) fn find_all(text: &[u8], markers: &Markers) -> Result<Vec<Region>> {
    let Markers {
        close, end: ender, ..
    } = markers;
    let mut regions = Vec::new();
    let mut at = 0;
    while let Some(opener) = markers.find_opener(text, at..text.len()) {
        let fault = |problem: &str| {
            Error::new(ErrorKind::Syntax, format!("this region {problem}")).at(opener.clone())
        };
        expect_line_feeds(text, opener.start..text.len())?;
        let code = find_code(text, &opener, markers)
            .ok_or_else(|| fault(&format!("has no `{close}` after its Lua")))?;
        let closer = code.last().map_or(opener.end, |line| line.end);
        let start = line_end(text, closer).end;
        let end = markers
            .find_end(text, closer + close.len())
            .ok_or_else(|| fault(&format!("has no `{ender}`")))?;
        if end < start {
            return Err(
                fault(&format!("has its `{ender}` on the line of its `{close}`"))
                    .hint("the generated lines go between the two"),
            );
        }
        at = line_end(text, end).end;
        // Going on would replace all that the user wrote up to the other region's end.
        if markers
            .find_opener(text, closer + close.len()..at)
            .is_some()
        {
            return Err(fault(&format!(
                "has no `{ender}` before the next one starts"
            )));
        }
        if let Some(found) = markers.find_lookalike(text, start..end) {
            return Err(Error::new(
                ErrorKind::Syntax,
                "this looks like a mistyped marker, so the text around it is not replaced",
            )
            .at(found));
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
fn find_code(text: &[u8], opener: &Range<usize>, markers: &Markers) -> Option<Vec<Range<usize>>> {
    let close = markers.close.as_bytes();
    let lead = &text[line_start(text, opener.start)..opener.start];
    let mut lines = Vec::new();
    let (mut at, mut tries) = (opener.end, 0);
    while at < text.len() && tries < MOST_FALSE_CLOSERS {
        let end = line_end(text, at);
        lines.push(at..end.start);
        let line = &text[at..end.start];
        if memmem::find(line, close).is_some() {
            tries += 1;
            if let Some(code) = up_to_closer(text, without_prefix(text, lead, &lines, close), close)
            {
                let closer = code[code.len() - 1].end;
                return Some(code).filter(|_| lines.len() == 1 || !markers.is_in_end(text, closer));
            }
        }
        at = end.end;
    }
    None
}

/// The comment mark of a common language that `line` starts with.
fn usual_mark(line: &[u8]) -> &[u8] {
    match line {
        [b'-', b'-', ..] => &line[..2],
        _ => &line[..skip(line, 0, |byte| b"*#/;%|>".contains(byte))],
    }
}

/// Whether `before`, which stands before the closer on its line, belongs to a comment and not to
/// the Lua: it is one of the `marks` before the opener, or no Lua could end like it.
fn is_comment(before: &[u8], marks: [&[u8]; 2]) -> bool {
    let closes_lua = |byte: &u8| b")]}".contains(byte);
    let may_end_lua =
        |byte: &u8| byte.is_ascii_alphanumeric() || b"_'\"".contains(byte) || closes_lua(byte);
    !before.iter().any(may_end_lua) && !before.ends_with(b"...")
        || marks.contains(&before) && before != b"end" && !before.last().is_some_and(closes_lua)
}

/// Drops the comment marks that the lines after the first share, the one before the closer, and any
/// comment closer at their ends. `lead` stands before the opener.
fn without_prefix(
    text: &[u8],
    lead: &[u8],
    lines: &[Range<usize>],
    close: &[u8],
) -> Vec<Range<usize>> {
    let later: Vec<_> = lines[1..]
        .iter()
        .map(|line| text[line.clone()].trim_ascii_start())
        .filter(|line| !line.is_empty())
        .collect();
    let (&last, inner) = later.split_last().unwrap_or((&&[][..], &[]));
    let opening_mark = lead.trim_ascii_end().rsplit(is_blank).next();
    let marks = [lead.trim_ascii(), opening_mark.unwrap_or_default()];
    let before_closer = &last[..memmem::find(last, close).unwrap_or(0)];
    let shared_by = |lines: &[&[u8]], candidates: &[&[u8]]| {
        let is_shared =
            |mark: &&&[u8]| !mark.is_empty() && lines.iter().all(|line| line.starts_with(mark));
        candidates.iter().find(is_shared).map(|mark| mark.len())
    };
    let mark_of_all = shared_by(&later, &[marks[0], marks[1], usual_mark(last)]);
    let is_closer_apart = mark_of_all.is_none() && is_comment(before_closer.trim_ascii(), marks);
    // The closer may lack the mark of the other lines, unless they are Lua as they stand.
    let mark_of_inner = || {
        let mark = usual_mark(inner.last()?);
        let is_lua =
            mark == b"--" || mark.starts_with(b";") || !text[lines[0].clone()].iter().all(is_blank);
        shared_by(inner, &[mark]).filter(|_| is_closer_apart && !is_lua)
    };
    let marked = if mark_of_all.is_some() {
        lines.len()
    } else {
        lines.len() - 1
    };

    let mut code: Vec<_> = lines.to_vec();
    if let Some(length) = mark_of_all.or_else(mark_of_inner) {
        for line in code[..marked].iter_mut().skip(1) {
            line.start = (skip(&text[..line.end], line.start, is_blank) + length).min(line.end);
        }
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
    if let [_, .., line] = &mut code[..]
        && is_closer_apart
    {
        line.start = line.end - last.len() + before_closer.len();
    }

    let closer =
        memmem::rfind(last, close).map_or(&b""[..], |at| last[at + close.len()..].trim_ascii());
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
fn up_to_closer(
    text: &[u8],
    mut lines: Vec<Range<usize>>,
    close: &[u8],
) -> Option<Vec<Range<usize>>> {
    let code = lines
        .iter()
        .map(|line| &text[line.clone()])
        .collect::<Vec<_>>()
        .join(&b'\n');
    let find = |from: usize| {
        memmem::find(&code[from..], close).map(|at| from + at..from + at + close.len())
    };
    let after = code.len() - find_closer(&code, 0..0, find, String::new).ok()?.start;
    let last = lines.last_mut().filter(|last| after <= last.len())?;
    last.end -= after;
    Some(lines)
}
