//! Regenerating the regions between `[[[iperl ... ]]]` and `[[[end]]]`.

use std::ops::Range;
use std::path::Path;
use std::rc::Rc;

use memchr::{memmem, memrchr};

use crate::encoding::{self, Mark};
use crate::scan::{Kind, Segment, find_closer};
use crate::source::{is_blank, line_end, newline_of, skip};
use crate::words::starts_with_word;
use crate::{Engine, Error, ErrorKind, Input, Result};

const OPEN: &[u8] = b"[[[iperl";
const CLOSE: &[u8] = b"]]]";
const END: &[u8] = b"[[[end]]]";
/// How many lines of one region's Lua may hold a `]]]` that does not end it.
const MOST_FALSE_CLOSERS: usize = 100;

struct Region {
    opener: Range<usize>,
    /// The Lua, line by line.
    code: Vec<Range<usize>>,
    /// The whole lines that are replaced.
    old: Range<usize>,
}

/// The bytes that the file at `path` should have.
pub(super) fn regenerate(engine: &mut Engine, path: &Path) -> Result<Vec<u8>> {
    if !path
        .metadata()
        .map_err(|cause| Error::io("read", path, cause))?
        .is_file()
    {
        return Err(Error::new(
            ErrorKind::Io,
            format!("{} is not a regular file", path.display()),
        ));
    }
    let source = Rc::new(engine.open(&Input::file(path))?.source);
    let text = source.text();
    let regions = find_all(text).map_err(|error| source.place(error))?;
    let mut kept_from = std::iter::once(0).chain(regions.iter().map(|region| region.old.end));
    let mut kept: Vec<&[u8]> = regions
        .iter()
        .zip(&mut kept_from)
        .map(|(region, from)| &text[from..region.old.start])
        .collect();
    kept.extend(kept_from.map(|from| &text[from..]));
    let is_legacy =
        source.mark == Mark::None && kept.iter().any(|part| std::str::from_utf8(part).is_err());

    let mut new = Vec::new();
    for (region, before) in regions.iter().zip(&kept) {
        let mut output = Vec::new();
        engine.start_output(false);
        engine.run_region(
            path,
            &source,
            region
                .code
                .iter()
                .map(|line| Segment::plain(Kind::CodeLine, line.clone()))
                .collect(),
            &mut output,
        )?;
        engine.finish_output(&mut output)?;
        let fitted = match engine.has_exited() {
            true => Err(Error::new(
                ErrorKind::Runtime,
                "this region ended the run, so the file is left as it is",
            )),
            false => fit(&output, text, region).and_then(|fitted| {
                if is_legacy {
                    encoding::to_windows_1252(&fitted)
                } else {
                    Ok(fitted)
                }
            }),
        };
        new.extend_from_slice(before);
        new.extend(fitted.map_err(|error| source.place(error.at(region.opener.clone())))?);
    }
    new.extend_from_slice(kept[regions.len()]);
    Ok(encoding::remark(new, source.mark))
}

/// `output` with the indentation and the line ends of its place.
fn fit(output: &[u8], text: &[u8], region: &Region) -> Result<Vec<u8>> {
    if find_opener(output, 0).is_some() || memmem::find(output, END).is_some() {
        return Err(Error::new(
            ErrorKind::Runtime,
            "this region writes a region's marker, which the next run would misread",
        ));
    }
    let indent = &text[region.old.end..skip(text, region.old.end, is_blank)];
    let newline = newline_of(&text[region.opener.start..]);
    let mut fitted = Vec::new();
    for line in output.split_inclusive(|&byte| byte == b'\n') {
        let line = &line[..line_end(line, 0).start];
        fitted.extend([if line.is_empty() { b"" } else { indent }, line, newline].concat());
    }
    Ok(fitted)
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

fn find_all(text: &[u8]) -> Result<Vec<Region>> {
    let mut regions = Vec::new();
    let mut at = 0;
    while let Some(opener) = find_opener(text, at) {
        let fault = |problem: &str| {
            Error::new(ErrorKind::Syntax, format!("this region {problem}")).at(opener.clone())
        };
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

/// Drops what the lines after the first share: with `lead`, or else of the usual comment marks.
fn without_prefix(text: &[u8], lead: &[u8], lines: &[Range<usize>]) -> Vec<Range<usize>> {
    let later = || lines[1..].iter().map(|line| &text[line.clone()]);
    let shared = |prefix: &[u8]| {
        later().fold(prefix.len(), |length, line| {
            let common = prefix[..length]
                .iter()
                .zip(line)
                .take_while(|(a, b)| a == b)
                .count();
            // A line that is only the comment mark, or nothing, does not shorten the prefix.
            if line[common..].iter().all(is_blank) {
                length
            } else {
                common
            }
        })
    };
    let last = later().next_back().unwrap_or_default();
    let marks = &last[..skip(last, 0, |byte| b" \t*#/;%|>".contains(byte))];
    let length = shared(lead).max(shared(marks));
    let dropped = lines[1..]
        .iter()
        .map(|line| (line.start + length).min(line.end)..line.end);
    std::iter::once(lines[0].clone()).chain(dropped).collect()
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
