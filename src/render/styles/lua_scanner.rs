//! A style that is a Lua function.

use crate::lua::{FromLua, Key, Str};
use crate::render::Context;
use crate::scan::{Kind, Segment};
use crate::text::source::{Source, Span};
use crate::{Error, ErrorKind, Result};

/// Calls `scanner` on what is left of the document until it leaves nothing.
pub(crate) fn scan(cx: Context, scanner: &Key, source: &mut Source) -> Result<Vec<Segment>> {
    let lua = cx.lua;
    let length = source.text().len();
    let mut segments = Vec::new();
    let mut rest = Some(lua.string(source.text())?);
    let mut starts_line = true;
    while let Some(text) = rest.filter(|text| !text.is_empty()) {
        let start = length - text.len();
        let (line_start, before, after) = comment_regexes(starts_line, cx.settings.comment_level());
        let mut results = lua
            .call_all(scanner, (&text, line_start, before, after))?
            .into_iter();
        let mut result = || Option::<Str>::from_lua(results.next().unwrap_or_default(), lua);
        let [plain, print, code, next, matched] =
            [result()?, result()?, result()?, result()?, result()?];
        let left = next.as_ref().map_or(0, |next| next.len());
        if left >= length - start {
            return Err(Error::new(
                ErrorKind::Style,
                "the scanner function returned a rest that is no shorter",
            )
            .at(start..start + 1));
        }
        let (mut at, end) = (start, length - left);
        for (kind, part) in [
            (Kind::Text, plain),
            (Kind::Print, print),
            (Kind::Code, code),
        ] {
            let Some(part) = part.filter(|part| kind != Kind::Text || !part.is_empty()) else {
                continue;
            };
            // A part that stands in the document is found there, so that errors have their place.
            let body = match memchr::memmem::find(&source.text()[at..end], &part) {
                Some(found) => Span::from(at + found..at + found + part.len()),
                None => source.add(&part, at)?,
            };
            let next = if body.end as usize <= end {
                body.end as usize
            } else {
                at
            };
            segments.push(Segment {
                kind,
                whole: (at..next).into(),
                body,
            });
            at = next;
        }
        segments.extend((at < end).then(|| Segment::plain(Kind::Dropped, at..end)));
        starts_line = matched.is_some_and(|matched| matched.ends_with(b"\n"));
        rest = next;
    }
    Ok(segments)
}

/// The regexes for the start of a line, and for what stands before and after a comment that goes.
fn comment_regexes(starts_line: bool, comment_level: u8) -> (&'static str, String, &'static str) {
    // Without look-behind, a line start that is not the start of the text takes its line end along.
    let line_start = if starts_line { "(?m:^)" } else { r"\n" };
    match comment_level {
        0 => (line_start, r"[^\s\S]".to_owned(), ""),
        1 => (line_start, line_start.to_owned(), r"(?:\r?\n|\z)"),
        2 => (
            line_start,
            format!(r"{line_start}[ \t]*"),
            r"[ \t]*(?:\r?\n|\z)",
        ),
        _ => (line_start, String::new(), ""),
    }
}
