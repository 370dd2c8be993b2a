//! Telling the two kinds of m4 apart: the one whose arguments are Lua, and the real one.

use std::ops::Range;

use memchr::memmem;

use super::is_among;
use crate::style::Marker;
use crate::text::lua_lexer::{comment_end, long_bracket_end, opens_long_bracket, quoted_end};
use crate::text::source::{is_blank, line_end, skip, skip_back};
use crate::text::words::is_ascii_word;

/// The macros that both kinds have, and that read arguments.
const BUILTINS: &str = "changecom changequote decr define defn divert dumpdef errprint eval ifdef \
    ifelse include incr index len m4exit m4wrap maketemp popdef pushdef shift sinclude substr \
    syscmd traceoff traceon translit undefine undivert";

fn is_builtin(name: &[u8]) -> bool {
    is_among(BUILTINS, name)
}

/// What the calls of a document say of its kind.
#[derive(Debug, PartialEq)]
pub(super) enum Quoting {
    /// A macro's argument is quoted with a backtick, which is no Lua.
    Gnu,
    /// A macro's first argument is a Lua string, or there is a `lua(` marker.
    Lua,
    /// A `changequote` comes before either.
    Changed,
    Unknown,
}

/// `is_defined` tells the user's own macros.
pub(super) fn quoting(text: &[u8], is_defined: impl Fn(&[u8]) -> bool) -> Quoting {
    // Arguments before this offset have been read, as those of an outer call.
    let mut read = 0;
    for name in names(text) {
        let word = &text[name.clone()];
        match (word, &text[name.end..]) {
            (b"lua" | b"perl", [b'(', b'{' | b'<', ..]) => return Quoting::Lua,
            _ if name.start < read => {}
            (_, [b'(', ..]) if is_builtin(word) || is_defined(word) => {
                let first = skip(text, name.end + 1, u8::is_ascii_whitespace);
                match arguments_end(text, first) {
                    None => return Quoting::Gnu,
                    Some(_) if opens_string(text, first) => return Quoting::Lua,
                    Some(_) if word == b"changequote" => return Quoting::Changed,
                    Some(end) => read = end,
                }
            }
            (b"changequote", _) => return Quoting::Changed,
            _ => {}
        }
    }
    Quoting::Unknown
}

/// Whether `text` seems to be written for a real m4, whatever its quotes are.
pub(crate) fn looks_like_gnu_m4(text: &[u8]) -> bool {
    first_gnu_call(text).is_some() || quoting(text, |_| false) == Quoting::Gnu
}

/// The name of the first call that has real m4's quotes, or is one of Autoconf's.
pub(super) fn first_gnu_call(text: &[u8]) -> Option<Range<usize>> {
    let is_gnu_call = |name: &Range<usize>| match (&text[name.clone()], &text[name.end..]) {
        (_, [b'(', b'`', ..]) => true,
        (b"changequote" | b"define" | b"pushdef" | b"ifdef", [b'(', ..]) => {
            !opens_string(text, skip(text, name.end + 1, u8::is_ascii_whitespace))
        }
        (word, [b'(', ..]) => [&b"m4_"[..], b"AC_", b"AM_", b"AS_"]
            .iter()
            .any(|prefix| word.starts_with(prefix)),
        _ => false,
    };
    names(text).find(is_gnu_call)
}

pub(super) fn has_marker(text: &[u8]) -> bool {
    let is_marker = |at: usize| {
        let name = &text[skip_back(text, at, is_ascii_word)..at];
        matches!(name, b"lua" | b"perl")
    };
    ["({", "(<"]
        .iter()
        .any(|brackets| memmem::find_iter(text, brackets).any(is_marker))
}

pub(super) fn first_dnl(text: &[u8]) -> Option<Range<usize>> {
    Marker::literal("dnl", true).find(text, 0)
}

pub(super) fn has_dnl_after_call(text: &[u8]) -> bool {
    memmem::find_iter(text, "dnl").any(|at| text[..skip_back(text, at, is_blank)].ends_with(b")"))
}

/// Whether the first word outside comments is a builtin's, in a file that is no script.
pub(super) fn starts_as_m4(text: &[u8]) -> bool {
    let is_call =
        |name: Range<usize>| text[name.end..].starts_with(b"(") && is_builtin(&text[name]);
    !text.starts_with(b"#!")
        && (text.starts_with(b"dnl") || names(text).next().is_some_and(is_call))
}

/// `divert` before another word. It alone of the macros that need no arguments is English.
pub(crate) fn first_word_in_prose(text: &[u8]) -> Option<Range<usize>> {
    memmem::find(text, b"divert ")?;
    names(text).find(|name| {
        &text[name.clone()] == b"divert"
            && matches!(text[name.end..], [b' ', b'a'..=b'z', ..])
            && !text[name.end..].starts_with(b" dnl")
    })
}

/// The words of `text` that stand outside comments.
fn names(text: &[u8]) -> impl Iterator<Item = Range<usize>> {
    let mut at = 0;
    std::iter::from_fn(move || {
        loop {
            let start = skip(text, at, |byte| !is_ascii_word(byte) && *byte != b'#');
            at = skip(text, start, is_ascii_word);
            match &text[start..at] {
                _ if start == text.len() => return None,
                b"" | b"dnl" => at = line_end(text, at).end,
                _ => return Some(start..at),
            }
        }
    })
}

fn opens_string(text: &[u8], at: usize) -> bool {
    matches!(text.get(at), Some(b'"' | b'\'')) || opens_long_bracket(text, at)
}

/// Where the arguments at `at` end when read as Lua, or `None` if a backtick comes first.
fn arguments_end(text: &[u8], mut at: usize) -> Option<usize> {
    let mut depth = 0_usize;
    loop {
        at = match text[at..] {
            [b'`', ..] => return None,
            [] => return Some(at),
            [b')', ..] if depth == 0 => return Some(at),
            [bracket @ (b'(' | b')'), ..] => {
                depth = if bracket == b'(' {
                    depth + 1
                } else {
                    depth - 1
                };
                at + 1
            }
            [b'"' | b'\'', ..] => quoted_end(text, at).unwrap_or_else(|reached| reached),
            [b'[', ..] if opens_long_bracket(text, at) => {
                long_bracket_end(text, at).unwrap_or(text.len())
            }
            [b'-', b'-', ..] => comment_end(text, at).unwrap_or(text.len()),
            _ => at + 1,
        };
    }
}
