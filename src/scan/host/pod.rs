//! Pod blocks: taking them out of a file, and the paragraphs and codes that hold Lua.

use std::ops::Range;

use memchr::memmem;

use crate::pod::blocks::{self, Kind as Block, Paragraph, is_space};
use crate::scan::closer::find_closer;
use crate::scan::scanner::Scanner;
use crate::scan::{Kind, Segment};
use crate::text::source::{Span, skip, trimmed};
use crate::text::words::ends_with_word;
use crate::{Error, ErrorKind, Result};

/// Keeps all but the Pod.
pub(in crate::scan) fn strip(scanner: &mut Scanner) -> Result<()> {
    for paragraph in blocks::paragraphs(scanner.text) {
        match paragraph.kind {
            Block::Code => scanner.scan_to(paragraph.end)?,
            _ => drop_paragraph(scanner, &paragraph),
        }
    }
    Ok(())
}

/// Keeps the Pod alone, and scans its paragraphs.
pub(in crate::scan) fn extract(scanner: &mut Scanner) -> Result<()> {
    let text = scanner.text;
    // The `=begin lua` paragraph whose `=end` is still to come.
    let mut region: Option<Range<usize>> = None;
    // The line end of a paragraph that ran into `=cut`. Written again, it keeps the next one apart.
    let mut owed: Option<Span> = None;
    for paragraph in blocks::paragraphs(text) {
        let whole = paragraph.text.start..paragraph.end;
        if matches!(paragraph.kind, Block::Code | Block::Cut) {
            drop_paragraph(scanner, &paragraph);
            continue;
        }
        if let Some(body) = owed.take() {
            scanner.push(Segment {
                kind: Kind::Text,
                whole: (whole.start..whole.start).into(),
                body,
            });
        }
        let code = |start: usize| Segment {
            kind: Kind::CodeLine,
            whole: whole.clone().into(),
            body: (start..paragraph.text.end).into(),
        };
        match (lua_command(text, &paragraph), &region) {
            (Some((b"end", _)), Some(_)) => {
                region = None;
                drop_paragraph(scanner, &paragraph);
            }
            (_, Some(_)) => scanner.push(code(whole.start)),
            (Some((b"for", start)), None) => scanner.push(code(start)),
            (Some((b"begin", start)), None) => {
                region = Some(whole.start..start);
                scanner.push(code(start));
            }
            (Some((b"end", start)), None) => {
                return Err(Error::new(ErrorKind::Syntax, "this `=end` has no `=begin`")
                    .at(whole.start..start));
            }
            _ => {
                scanner.is_verbatim = paragraph.kind == Block::Verbatim;
                scanner.scan_to(paragraph.end)?;
                let gap = paragraph.text.end..paragraph.end;
                owed = matches!(&text[gap.clone()], b"\n" | b"\r\n" | b"\r").then(|| gap.into());
            }
        }
    }
    match region {
        Some(begin) => Err(Error::new(ErrorKind::Syntax, "this region is never closed")
            .at(begin)
            .hint("end it with `=end lua`, after a blank line")),
        None => Ok(()),
    }
}

/// Whether a `P<` after this is text in a verbatim paragraph: part of a word, or a regex's group.
pub(in crate::scan) fn is_text_after(before: &[u8]) -> bool {
    ends_with_word(before) || before.ends_with(b"(?")
}

fn drop_paragraph(scanner: &mut Scanner, paragraph: &Paragraph) {
    let start = paragraph.text.start.max(scanner.done());
    if start < paragraph.end {
        scanner.push(Segment::plain(Kind::Dropped, start..paragraph.end));
    }
}

/// The name of a command whose first word is `lua` or `perl`, and the offset after that word.
pub(in crate::scan) fn lua_command<'a>(
    text: &'a [u8],
    paragraph: &Paragraph,
) -> Option<(&'a [u8], usize)> {
    let text = &text[..paragraph.text.end];
    let (name, content) = (paragraph.kind == Block::Command)
        .then(|| blocks::command(&text[paragraph.text.start..]))?;
    let start = paragraph.text.start + content;
    let end = skip(text, start, |&byte| !is_space(byte));
    matches!(&text[start..end], b"lua" | b"perl").then_some((name, end))
}

/// The next `P` with two or more brackets and a space after it.
pub(in crate::scan) fn find_brackets(text: &[u8], from: usize) -> Option<Range<usize>> {
    memmem::find_iter(&text[from..], b"P<<").find_map(|at| {
        let end = skip(text, from + at + 1, |&byte| byte == b'<');
        text.get(end)
            .is_some_and(|&byte| is_space(byte))
            .then_some(from + at..end)
    })
}

/// The bit that `opener` starts. A space and as many brackets end it. In braces, it is code.
pub(in crate::scan) fn bracketed(text: &[u8], opener: Range<usize>) -> Result<Segment> {
    let brackets = ">".repeat(opener.len() - 1);
    let finder = memmem::Finder::new(&brackets);
    let find = |from: usize| {
        let start = finder
            .find_iter(&text[from..])
            .map(|at| from + at)
            .find(|&at| is_space(text[at - 1]))?;
        Some(start..start + brackets.len())
    };
    let closer = find_closer(text, opener.clone(), find, || {
        format!("a space and `{brackets}`")
    })?;
    let segment = Segment::enclosed(Kind::Print, opener, closer);
    let body = trimmed(text, segment.body.range());
    Ok(match text[body.clone()] {
        [b'}'] => Segment {
            kind: Kind::End,
            ..segment
        },
        [b'{', .., b'}'] => Segment {
            kind: Kind::Code,
            body: (body.start + 1..body.end - 1).into(),
            ..segment
        },
        _ => segment,
    })
}
