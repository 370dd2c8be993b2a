//! Saying what Lua's compiler found in the document's own terms.

use std::ops::Range;

use super::code::Code;
use super::scope::Scope;
use super::{ARGUMENT_HINT, foreign, point_at, text_of_line};
use crate::compile::first_deeper_than;
use crate::lua::{Lua, NO_STACK, split_place};
use crate::render::Context;
use crate::render::documents::Document;
use crate::text::lua_lexer::{Lexer, is_keyword, line_starts};
use crate::text::source::{is_blank, skip};
use crate::text::words::is_ascii_word;
use crate::{Error, ErrorKind};

/// Lua's compiler gives up a little past this depth, less the calls that are under way.
const DEEP: usize = 100;

/// How many bytes are compared to find a place of the generated Lua in the document.
const LONGEST_MATCH: usize = 400;

const TOO_DEEP: &str = "blocks or expressions are nested too deeply";

/// Why Lua could not compile something. The compiler shares its stack with the calls that are
/// under way, so the code is blamed for an overflow only if there was room for deep code.
pub(crate) fn cause(lua: &Lua, error: Error) -> Error {
    let has_room = || {
        let deep_code = "do ".repeat(DEEP) + &"end ".repeat(DEEP);
        lua.table()
            .is_ok_and(|globals| lua.compile(deep_code.as_bytes(), 0, &globals).is_ok())
    };
    if error.message() == NO_STACK && has_room() {
        Error::new(ErrorKind::Limit, TOO_DEEP)
    } else {
        error
    }
}

/// Rewords a syntax error. Running out of stack or memory is no fault of the syntax.
pub(crate) fn reword(error: Error, reworded: impl FnOnce(Error) -> Error) -> Error {
    match error.kind() {
        ErrorKind::Syntax => reworded(error),
        _ => error,
    }
}

/// The end of the token in `part` of `lua` at which the compiler has stopped with `message`. That
/// is the first one that gives the same message when all after it is cut off.
pub(super) fn end_of_stop(
    cx: Context,
    lua: &[u8],
    part: Range<usize>,
    message: &str,
) -> Option<usize> {
    let globals = cx
        .lua
        .table()
        .ok()
        .filter(|_| !message.ends_with("<eof>"))?;
    let ends: Vec<_> = Lexer::new(&lua[part.clone()])
        .map(|(_, token)| part.start + token.end)
        .collect();
    let is_too_short = |&end: &usize| {
        let error = cx.lua.compile(&lua[..end], 0, &globals).err();
        !error.is_some_and(|error| error.message().ends_with(message))
    };
    ends.get(ends.partition_point(is_too_short)).copied()
}

/// The user's token at which the compiler has stopped on a line of `lua`. `None` if it has stopped
/// at one that was added.
fn stop_in(cx: Context, written: &Code, lua: &[u8], line: usize, message: &str) -> Option<usize> {
    let mut starts = line_starts(lua).skip(line.checked_sub(2)?);
    let part = starts.next()?..starts.next().unwrap_or(lua.len());
    let before = &lua[part.start..end_of_stop(cx, lua, part.clone(), message)?];
    // The line is a copy with a few additions, so the place is the one with the most in common.
    let common = |at: usize| {
        let span = written.span(at..at + 1);
        let shared = |end: usize| {
            let pairs = written.text[..end].iter().rev().zip(before.iter().rev());
            pairs
                .take(LONGEST_MATCH)
                .take_while(|(a, b)| a == b)
                .count()
        };
        // Lua stops at the first byte of an operator that it does not have.
        let length = shared(span.end).max(shared(span.start + 1));
        (length > 1
            || (length == 1
                && (at == written.line.start || !b";)".contains(&before[before.len() - 1]))))
        .then_some((length, std::cmp::Reverse(at)))
    };
    Some(written.line.clone().filter_map(common).max()?.1.0)
}

/// `code` is the Lua that gave `error`.
pub(crate) fn explain(cx: Context, document: &Document, code: &[u8], error: Error) -> Error {
    if error.message() == TOO_DEEP {
        let before = &code[..first_deeper_than(code, DEEP).unwrap_or(0)];
        let place = point_at(document, line_starts(before).count() + 1, "");
        return error.located(document.source.location(place));
    }
    let Some((_, line, message)) = split_place(error.message()) else {
        return error;
    };
    let place =
        |line: usize, message: &str| document.source.location(point_at(document, line, message));
    let syntax = |message: String| Error::new(ErrorKind::Syntax, message);
    let near = message.rsplit_once(" near ").map_or("", |(_, near)| near);
    let offset = document.script.offset_of_line(line);
    let written = Code::of_line(document, line);
    let stop = stop_in(cx, &written, code, line, message);
    // The compiler ends each bit with one of these.
    let is_at_end = near == "<eof>" || (stop.is_none() && matches!(near, "';'" | "')'"));
    let is_limit = ["too many", "limit is", "too long", "overflow"]
        .iter()
        .any(|sign| message.contains(sign));
    let fault = stop
        .or(is_at_end.then_some(written.line.end))
        .filter(|_| !is_limit && jump_line(message).is_none());
    let fault = fault.and_then(|stop| foreign::find(&written, &Scope::new(cx, &[]), stop, message));
    if let Some(fault) = fault {
        let start = fault.span.start;
        let error = document.source.place(fault.told(syntax(String::new())));
        return document.explain(hint_at_directive(document, start, error));
    }
    let last = written.line.clone().next_back();
    let last = last.filter(|_| is_at_end && written.is_expression);
    let at_stop = || match stop.or(last) {
        Some(stop) => document.source.location(written.span(stop..stop + 1)),
        None => place(line, message),
    };

    let error = match opener(message) {
        Some((opener, opened)) if is_at_end => {
            let hint = match opener {
                "(" | "{" | "[" => {
                    "text cannot stand inside an expression, so close it in the same bit or the next code line"
                }
                "if" if has_else_if(code) => {
                    "`else if` opens a second block, which needs its own `end`; write `elseif`"
                }
                "repeat" => "end it with `until`",
                _ => "end it with `end`, or with the style's shorthand for that",
            };
            syntax(format!("this `{opener}` is never closed"))
                .located(place(opened, &format!("'{opener}'")))
                .hint(hint)
        }
        // Lua finds these at the end of the block, and names the line that is at fault.
        _ if let Some(jump) = jump_line(message) => syntax(in_document_lines(
            document,
            message.split(" near ").next().unwrap_or(message),
        ))
        .located(place(jump, "")),
        _ if message.starts_with("<eof> expected") => syntax(format!(
            "this {} belongs to no open block",
            near.replace('\'', "`")
        ))
        .located(at_stop()),
        _ if message.starts_with("cannot use '...'") => {
            syntax("the function around this bit takes no `...`".to_owned())
                .located(place(line, ""))
                .hint(ARGUMENT_HINT)
        }
        _ => {
            let text = message
                .strip_suffix(near)
                .filter(|_| is_at_end)
                .map_or(message.to_owned(), |head| {
                    head.replace(" near ", " at the end of the bit")
                });
            let kind = if is_limit {
                ErrorKind::Limit
            } else {
                ErrorKind::Syntax
            };
            syntax(in_document_lines(document, &text))
                .with_kind(kind)
                .located(if near.is_empty() || is_limit {
                    place(line, message)
                } else {
                    at_stop()
                })
        }
    };
    let error = match near {
        _ if message.contains("control structure too long") => {
            error.hint("move part of the loop's body into a function or an include")
        }
        _ if message.contains("local variables") => {
            error.hint("put some in a table or a `do ... end` block, or make them global")
        }
        "'}'" if text_of_line(document, line).starts_with(b"}") => {
            error.hint("a Lua block ends with `end`")
        }
        _ => error,
    };
    document.explain(hint_at_directive(document, offset, error))
}

fn has_else_if(code: &[u8]) -> bool {
    let mut tokens = Lexer::new(code).map(|(_, token)| &code[token.start..]);
    tokens.any(|rest| rest.starts_with(b"else if "))
}

/// The token and the line in "(to close 'for' at line 2)".
fn opener(message: &str) -> Option<(&str, usize)> {
    let (opener, rest) = message
        .split_once("(to close '")?
        .1
        .split_once("' at line ")?;
    Some((opener, rest.split_once(')')?.0.parse().ok()?))
}

/// The line of the `break` or `goto` that `message` is about.
fn jump_line(message: &str) -> Option<usize> {
    let (head, rest) = message.split_once(" at line ")?;
    rest.split(' ')
        .next()?
        .parse()
        .ok()
        .filter(|_| head.starts_with("break") || head.contains("<goto"))
}

/// Rewrites each "line N" of the Lua as the document's.
fn in_document_lines(document: &Document, message: &str) -> String {
    let mut parts = message.split(" line ");
    let mut text = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let (digits, rest) = part.split_at(skip(part.as_bytes(), 0, u8::is_ascii_digit));
        match digits.parse() {
            Ok(line) => {
                text += &format!(
                    " line {}{rest}",
                    document.source.line(document.script.offset_of_line(line))
                )
            }
            Err(_) => text += &format!(" line {part}"),
        }
    }
    text
}

/// Says how to write the line at `offset` as text, if it does not look as if it was meant as Lua.
pub(crate) fn hint_at_directive(document: &Document, offset: usize, error: Error) -> Error {
    let Some(lines) = document
        .choice
        .markup
        .style
        .lines
        .as_ref()
        .filter(|lines| lines.doubled)
    else {
        return error;
    };
    let Some(code) = document.source.text()[document.source.line_range(offset)]
        .strip_prefix(lines.marker.as_bytes())
    else {
        return error;
    };
    let start = skip(code, 0, is_blank);
    let word = &code[start..skip(code, start, is_ascii_word)];
    let marker = &lines.marker;
    // `#error "text"` is valid Lua too.
    let may_be_directive =
        error.kind() != ErrorKind::Runtime || !(is_keyword(word) || code.contains(&b'('));
    if may_be_directive
        && lines
            .directives
            .iter()
            .any(|directive| directive.as_bytes() == word)
    {
        let word = String::from_utf8_lossy(word);
        error.hint(format!("a line that starts with `{marker}` is Lua; to pass the directive on, write `{marker}{marker}{word}`"))
    } else if error.kind() == ErrorKind::Syntax
        && !is_keyword(word)
        && !code.starts_with(b"{")
        && !code.starts_with(b"<")
    {
        error.hint(format!("a line that starts with `{marker}` is Lua; to start a line of text with it, write `{marker}{marker}`"))
    } else {
        error
    }
}
