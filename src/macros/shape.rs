//! Argument lists that differ only in their literals.

use smallvec::SmallVec;

use crate::scan::arguments::{Literal, MOST_LITERALS, first_literal};
use crate::text::lua_lexer::{Lexer, Token};

/// Arguments with their plain literals taken out, so that calls which differ only in those share
/// one compiled function.
pub(crate) struct Shape<'a> {
    /// The arguments, with `__1`, `__2` and so on in place of the literals.
    pub code: &'a mut Vec<u8>,
    pub literals: SmallVec<[Literal<'a>; MOST_LITERALS]>,
}

impl<'a> Shape<'a> {
    /// `code` is an empty buffer.
    pub fn of(text: &'a [u8], code: &'a mut Vec<u8>) -> Self {
        let mut shape = Self {
            code,
            literals: SmallVec::new(),
        };
        let (mut done, mut before) = (0, Token::Symbol(b','));
        for (token, range) in Lexer::new(text) {
            if token == Token::Ellipsis || &text[range.clone()] == b"function" {
                shape.code.clear();
                shape.literals.clear();
                done = 0;
                break;
            }
            let before = std::mem::replace(&mut before, token);
            if !matches!(token, Token::Number | Token::String)
                || shape.literals.len() == MOST_LITERALS
            {
                continue;
            }
            // Elsewhere a name could be valid where a literal is not, or mean something else.
            let is_operand = match before {
                Token::Symbol(b'.') => text[..range.start].trim_ascii_end().ends_with(b".."),
                Token::Symbol(symbol) => !matches!(symbol, b')' | b']' | b'}' | b':'),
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
            let literal = first_literal(&text[range.clone()])
                .filter(|(_, length)| is_operand && *length == range.len());
            if let Some((literal, _)) = literal {
                shape.literals.push(literal);
                shape.code.extend_from_slice(&text[done..range.start]);
                shape.code.extend_from_slice(b" __");
                shape
                    .code
                    .extend_from_slice(itoa::Buffer::new().format(shape.literals.len()).as_bytes());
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
        [head.as_bytes(), b"return ", self.code].concat()
    }
}
