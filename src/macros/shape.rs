//! Argument lists that differ only in their literals.

use crate::scan::arguments::{Literal, MOST_LITERALS, first_literal};
use crate::text::lua_lexer::{Lexer, Token};

/// Arguments with their plain literals taken out, so that calls which differ only in those share
/// one compiled function.
pub(crate) struct Shape<'a> {
    /// The arguments, with `__1`, `__2` and so on in place of the literals.
    pub code: Vec<u8>,
    pub literals: Vec<Literal<'a>>,
}

impl<'a> Shape<'a> {
    pub fn of(text: &'a [u8]) -> Self {
        let mut shape = Self {
            code: Vec::with_capacity(text.len()),
            literals: Vec::new(),
        };
        let (mut done, mut before) = (0, Token::Symbol(b','));
        for (token, range) in Lexer::new(text) {
            if token == Token::Ellipsis || &text[range.clone()] == b"function" {
                return Self {
                    code: text.to_vec(),
                    literals: Vec::new(),
                };
            }
            // Elsewhere a name could be valid where a literal is not, or mean something else.
            let is_operand = match std::mem::replace(&mut before, token) {
                Token::Symbol(b'.') => text[..range.start].trim_ascii_end().ends_with(b".."),
                Token::Symbol(symbol) => !b")]}:".contains(&symbol),
                _ => false,
            } && matches!(
                text[range.end..].trim_ascii_start(),
                [] | [b'.', b'.', ..]
                    | [b'=', b'=', ..]
                    | [
                        b',' | b')' | b']' | b'}' | b'+' | b'*' | b'/' | b'%' | b'<' | b'>',
                        ..
                    ]
                    | [b'-', b' ' | b'0'..=b'9', ..]
            );
            let literal = first_literal(&text[range.clone()]).filter(|(_, length)| {
                is_operand && *length == range.len() && shape.literals.len() < MOST_LITERALS
            });
            if let Some((literal, _)) = literal {
                shape.literals.push(literal);
                shape.code.extend(
                    [
                        &text[done..range.start],
                        b" __",
                        itoa::Buffer::new().format(shape.literals.len()).as_bytes(),
                    ]
                    .into_iter()
                    .flatten(),
                );
                done = range.end;
            }
        }
        shape.code.extend_from_slice(&text[done..]);
        shape
    }

    /// The Lua that takes the literals and returns the arguments.
    pub fn chunk(&self) -> Vec<u8> {
        let names: Vec<_> = (1..=self.literals.len())
            .map(|number| format!("__{number}"))
            .collect();
        let head = if names.is_empty() {
            String::new()
        } else {
            format!("local {} = ... ", names.join(", "))
        };
        [head.as_bytes(), b"return ", &self.code].concat()
    }
}
