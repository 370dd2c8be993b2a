//! A macro's parameters, and the `$` forms in a string body.

use std::ops::Range;

use crate::compile::list_items;
use crate::text::lua_lexer::{Lexer, Token, is_name};
use crate::text::source::skip;
use crate::text::words::{is_ascii_word, word_length};
use crate::{Error, ErrorKind, Result};

/// The first argument of `define`: `NAME` or `NAME(a, b = default, ...)`.
pub(crate) struct Signature {
    pub name: String,
    pub parameters: Vec<Parameter>,
}

pub(crate) struct Parameter {
    pub name: String,
    /// A Lua expression.
    pub default: Option<Vec<u8>>,
}

impl Signature {
    pub fn parse(text: &[u8]) -> Result<Self> {
        let text = text.trim_ascii();
        let bad = |problem: &str| {
            Error::new(
                ErrorKind::Runtime,
                format!(
                    "cannot define `{}`: {problem}",
                    String::from_utf8_lossy(text)
                ),
            )
        };
        let (name, rest) = text.split_at(word_length(text));
        let (name, list) = match (std::str::from_utf8(name), rest.trim_ascii_start()) {
            (Ok(name), list @ [] | [b'(', list @ .., b')']) if !name.is_empty() => (name, list),
            _ => {
                return Err(bad("a macro's name is made of letters, digits and `_`")
                    .hint("parameters follow it in parentheses"));
            }
        };
        let mut items = list_items(list);
        items.pop_if(|last| &list[last.clone()] == b"...");
        let parameter = |item: Range<usize>| {
            let (name, rest) = list[item.clone()].split_at(skip(&list[item], 0, is_ascii_word));
            let default = match rest.trim_ascii_start() {
                [] if is_name(name) => None,
                [b'=', default @ ..] if is_name(name) => Some(default.to_vec()),
                _ => {
                    return Err(bad(
                        "each parameter is `name` or `name = default`, and the last may be `...`",
                    ));
                }
            };
            Ok(Parameter {
                name: String::from_utf8_lossy(name).into_owned(),
                default,
            })
        };
        Ok(Self {
            name: name.to_owned(),
            parameters: items.into_iter().map(parameter).collect::<Result<_>>()?,
        })
    }
}

/// A string body, cut at its `$` forms.
pub(crate) struct Template {
    pub text: Vec<u8>,
    pub parts: Vec<Part>,
}

/// Ranges are in [`Template::text`].
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Part {
    Text(Range<usize>),
    /// A named parameter, by position.
    Parameter(usize),
    /// `$1` is 0.
    Argument(usize),
    AllArguments,
    Global(Range<usize>),
    Expression(Range<usize>),
}

impl Template {
    /// A body in which `$` means nothing.
    pub fn literal(text: Vec<u8>) -> Self {
        Self {
            parts: vec![Part::Text(0..text.len())],
            text,
        }
    }

    pub fn parse(text: Vec<u8>, parameters: &[Parameter]) -> Self {
        // Most bodies have no `$`, and so one part.
        let mut parts = Vec::with_capacity(1);
        let (mut done, mut at) = (0, 0);
        // After one `${` that is never closed, looking again for each would be quadratic.
        let mut braces_close = true;
        while let Some(dollar) = memchr::memchr(b'$', &text[at..]).map(|found| at + found) {
            at = dollar + 1;
            let (part, end) = match text.get(at) {
                Some(b'$') => (Part::Text(dollar..at), at + 1),
                Some(b'@') => (Part::AllArguments, at + 1),
                Some(b'1'..=b'9') => {
                    let end = skip(&text, at, u8::is_ascii_digit);
                    (
                        Part::Argument(
                            String::from_utf8_lossy(&text[at..end])
                                .parse()
                                .unwrap_or(usize::MAX)
                                - 1,
                        ),
                        end,
                    )
                }
                Some(b'a'..=b'z' | b'A'..=b'Z' | b'_') => {
                    let end = skip(&text, at, is_ascii_word);
                    let position = parameters
                        .iter()
                        .position(|parameter| parameter.name.as_bytes() == &text[at..end]);
                    (position.map_or(Part::Global(at..end), Part::Parameter), end)
                }
                Some(b'{') if braces_close => match closing_brace(&text[at..]) {
                    Some(close) => (Part::Expression(at + 1..at + close), at + close + 1),
                    None => {
                        braces_close = false;
                        continue;
                    }
                },
                _ => continue,
            };
            parts.extend((done < dollar).then_some(Part::Text(done..dollar)));
            parts.push(part);
            (done, at) = (end, end);
        }
        parts.extend((done < text.len()).then_some(Part::Text(done..text.len())));
        Self { text, parts }
    }
}

fn closing_brace(code: &[u8]) -> Option<usize> {
    let mut depth = 0;
    Lexer::new(code).find_map(|(token, range)| {
        depth += i32::from(token == Token::Symbol(b'{')) - i32::from(token == Token::Symbol(b'}'));
        (depth == 0).then_some(range.start)
    })
}
