//! A macro call's argument list: where it ends, and its values when they are plain literals.

use std::borrow::Cow;

use crate::style::Pair;
use crate::text::lua_lexer::{comment_end, long_bracket_end, opens_long_bracket, quoted_end};
use crate::text::source::skip;

#[derive(Debug, PartialEq)]
pub(crate) enum Unclosed {
    /// More text might close it.
    List,
    /// A line ends inside a string.
    String,
}

/// The offset of the `)` that ends the arguments that `text` starts with.
pub(crate) fn end(text: &[u8], quotes: Option<&Pair>) -> Result<usize, Unclosed> {
    let mut depth = 0_usize;
    let mut at = 0;
    loop {
        if quotes.is_none() {
            at = skip(text, at, |byte| {
                !matches!(byte, b'(' | b')' | b'"' | b'\'' | b'[' | b'-')
            });
        }
        match text.get(at).ok_or(Unclosed::List)? {
            _ if quotes.is_some_and(|quotes| text[at..].starts_with(&quotes.0)) => {}
            b')' if depth == 0 => return Ok(at),
            b')' => depth -= 1,
            b'(' => depth += 1,
            _ => {}
        }
        at = step(text, at, quotes)?;
    }
}

/// The offset after the string, comment or other byte at `at`.
#[inline(always)]
fn step(text: &[u8], at: usize, quotes: Option<&Pair>) -> Result<usize, Unclosed> {
    if let Some(quotes) = quotes.filter(|quotes| text[at..].starts_with(&quotes.0)) {
        return nested_quote_end(text, at, quotes).ok_or(Unclosed::List);
    }
    match text[at..] {
        [b'"' | b'\'', ..] => quoted_end(text, at).map_err(|reached| {
            if reached < text.len() {
                Unclosed::String
            } else {
                Unclosed::List
            }
        }),
        [b'[', ..] if opens_long_bracket(text, at) => {
            long_bracket_end(text, at).ok_or(Unclosed::List)
        }
        [b'-', b'-', ..] => comment_end(text, at).ok_or(Unclosed::List),
        _ => Ok(at + 1),
    }
}

pub(crate) fn nested_quote_end(text: &[u8], start: usize, (open, close): &Pair) -> Option<usize> {
    let mut depth = 1;
    let mut at = start + open.len();
    while depth > 0 {
        at += match text.get(at..)? {
            rest if rest.starts_with(close) => {
                depth -= 1;
                close.len()
            }
            rest if rest.starts_with(open) => {
                depth += 1;
                open.len()
            }
            _ => 1,
        };
    }
    Some(at)
}

/// `arguments` with each string in the user's own `quotes` written as a Lua string.
pub(crate) fn to_lua<'a>(arguments: &'a [u8], quotes: Option<&Pair>) -> Cow<'a, [u8]> {
    let Some((open, close)) = quotes else {
        return arguments.into();
    };
    let mut lua = Vec::new();
    let mut at = 0;
    while at < arguments.len() {
        let end = step(arguments, at, quotes).unwrap_or(arguments.len());
        let part = &arguments[at..end];
        match part
            .strip_prefix(&open[..])
            .and_then(|rest| rest.strip_suffix(&close[..]))
        {
            Some(text) => crate::text::escape::lua(text, &mut lua),
            None => lua.extend_from_slice(part),
        }
        at = end;
    }
    lua.into()
}

/// An argument whose value is plain to see.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Literal<'a> {
    Text(&'a [u8]),
    /// A decimal integer, written as Lua prints it.
    Integer(&'a [u8]),
}

/// The most arguments that are read without Lua's help.
pub(crate) const MOST_LITERALS: usize = 12;

/// Arguments that are all literals, which saves compiling them.
pub(crate) struct Literals<'a> {
    values: [Literal<'a>; MOST_LITERALS],
    count: usize,
}

impl<'a> Literals<'a> {
    /// `None` if Lua has to evaluate `text`.
    pub fn read(text: &'a [u8]) -> Option<Self> {
        let mut literals = Self {
            values: [Literal::Text(b""); MOST_LITERALS],
            count: 0,
        };
        let mut rest = text.trim_ascii();
        while !rest.is_empty() {
            let (literal, length) = first_literal(rest)?;
            *literals.values.get_mut(literals.count)? = literal;
            literals.count += 1;
            rest = match rest[length..].trim_ascii_start() {
                [b',', more @ ..] if !more.is_empty() => more.trim_ascii_start(),
                [] => &[],
                _ => return None,
            };
        }
        Some(literals)
    }

    pub fn as_slice(&self) -> &[Literal<'a>] {
        &self.values[..self.count]
    }
}

#[inline(always)]
pub(crate) fn first_literal(text: &[u8]) -> Option<(Literal<'_>, usize)> {
    match text {
        [quote @ (b'"' | b'\''), rest @ ..] => {
            let length = rest
                .iter()
                .position(|byte| byte == quote || matches!(byte, b'\\' | b'\n' | b'\r'))?;
            (rest[length] == *quote).then(|| (Literal::Text(&rest[..length]), length + 2))
        }
        [b'0', ..] => Some((Literal::Integer(b"0"), 1)),
        [b'1'..=b'9', ..] | [b'-', b'1'..=b'9', ..] => {
            let length = skip(text, 1, u8::is_ascii_digit);
            // A longer one might not fit 64 bits, and would then be a float.
            (length <= 18).then(|| (Literal::Integer(&text[..length]), length))
        }
        _ => None,
    }
}
