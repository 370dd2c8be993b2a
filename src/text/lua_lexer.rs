//! As much of Lua's lexical rules as it takes to find where code ends and statements start.

use std::ops::Range;

use memchr::{memchr2, memmem};

use crate::text::source::skip;
use crate::text::words::is_ascii_word;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Token {
    /// A name or a keyword.
    Word,
    Number,
    String,
    /// `...`
    Ellipsis,
    /// One byte of an operator or other punctuation.
    Symbol(u8),
}

/// The tokens of some Lua, without comments. What is left open runs to the end.
#[derive(Clone)]
pub(crate) struct Lexer<'a> {
    code: &'a [u8],
    at: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(code: &'a [u8]) -> Self {
        Self { code, at: 0 }
    }
}

impl Iterator for Lexer<'_> {
    type Item = (Token, Range<usize>);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let code = self.code;
        loop {
            let start = skip(code, self.at, u8::is_ascii_whitespace);
            let (token, end) = match code[start..] {
                [] => return None,
                [b'-', b'-', ..] => {
                    self.at = comment_end(code, start).unwrap_or(code.len());
                    continue;
                }
                [b'"' | b'\'', ..] => {
                    (Token::String, quoted_end(code, start).unwrap_or(code.len()))
                }
                [b'[', ..] if opens_long_bracket(code, start) => (
                    Token::String,
                    long_bracket_end(code, start).unwrap_or(code.len()),
                ),
                [b'.', b'.', b'.', ..] => (Token::Ellipsis, start + 3),
                [b'0'..=b'9', ..] => (
                    Token::Number,
                    skip(code, start, |byte| is_ascii_word(byte) || *byte == b'.'),
                ),
                [byte, ..] if is_ascii_word(&byte) => {
                    (Token::Word, skip(code, start, is_ascii_word))
                }
                [byte, ..] => (Token::Symbol(byte), start + 1),
            };
            self.at = end;
            return Some((token, start..end));
        }
    }
}

/// The offset after the quoted string that opens at `start`, or the offset where it breaks off.
pub(crate) fn quoted_end(code: &[u8], start: usize) -> Result<usize, usize> {
    let mut at = start + 1;
    loop {
        // Most bytes of a string lie above the quotes and line ends.
        at = skip(code, at, |&byte| byte > b'\'' && byte != b'\\');
        at = match code[at..] {
            [] | [b'\n' | b'\r', ..] => return Err(at),
            [b'\\', b'z', ..] => skip(code, at + 2, u8::is_ascii_whitespace),
            [b'\\', b'\r', b'\n', ..] => at + 3,
            [b'\\', _, ..] => at + 2,
            [byte, ..] if byte == code[start] => return Ok(at + 1),
            _ => at + 1,
        };
    }
}

pub(crate) fn opens_long_bracket(code: &[u8], start: usize) -> bool {
    code.get(start) == Some(&b'[')
        && code.get(skip(code, start + 1, |&byte| byte == b'=')) == Some(&b'[')
}

/// The offset after the long bracket that opens at `start`.
pub(crate) fn long_bracket_end(code: &[u8], start: usize) -> Option<usize> {
    let body = skip(code, start + 1, |&byte| byte == b'=') + 1;
    let closer = [b"]", &code[start + 1..body - 1], b"]"].concat();
    memmem::find(&code[body..], &closer).map(|at| body + at + closer.len())
}

/// The offset after the comment that opens at `start`, before any line end.
pub(crate) fn comment_end(code: &[u8], start: usize) -> Option<usize> {
    if opens_long_bracket(code, start + 2) {
        return long_bracket_end(code, start + 2);
    }
    Some(memchr2(b'\n', b'\r', &code[start..]).map_or(code.len(), |at| start + at))
}

/// The offset after each line end in `code`, as Lua counts them: LF, CR, or one of each.
pub(crate) fn line_starts(code: &[u8]) -> impl Iterator<Item = usize> {
    let mut from = 0;
    std::iter::from_fn(move || {
        let at = from + memchr2(b'\n', b'\r', &code[from..])?;
        from = at
            + 1
            + usize::from(matches!(
                code[at..],
                [b'\n', b'\r', ..] | [b'\r', b'\n', ..]
            ));
        Some(from)
    })
}

pub(crate) fn is_keyword(word: &[u8]) -> bool {
    matches!(
        word,
        b"and"
            | b"break"
            | b"do"
            | b"else"
            | b"elseif"
            | b"end"
            | b"false"
            | b"for"
            | b"function"
            | b"goto"
            | b"if"
            | b"in"
            | b"local"
            | b"nil"
            | b"not"
            | b"or"
            | b"repeat"
            | b"return"
            | b"then"
            | b"true"
            | b"until"
            | b"while"
    )
}

/// Whether an operand ends with this token of `code`.
pub(crate) fn ends_value(token: Token, code: &[u8], range: Range<usize>) -> bool {
    match (token, &code[range]) {
        (Token::Word, word) => !is_keyword(word) || matches!(word, b"nil" | b"true" | b"false"),
        (Token::Symbol(byte), _) => matches!(byte, b')' | b']' | b'}'),
        (Token::Number | Token::String | Token::Ellipsis, _) => true,
    }
}

pub(crate) fn is_name(word: &[u8]) -> bool {
    word.first().is_some_and(|first| !first.is_ascii_digit())
        && word.iter().all(is_ascii_word)
        && !is_keyword(word)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strings_and_comments_hide_their_contents() {
        let code = "f(1.5, 'a\\'b', ...) --[[ x ]] [=[ ]] ]=] -- end";
        let texts: Vec<_> = Lexer::new(code.as_bytes())
            .map(|(_, range)| &code[range])
            .collect();
        assert_eq!(
            texts,
            [
                "f",
                "(",
                "1.5",
                ",",
                "'a\\'b'",
                ",",
                "...",
                ")",
                "[=[ ]] ]=]"
            ]
        );
    }

    #[test]
    fn line_ends_are_counted_as_lua_does() {
        assert_eq!(
            line_starts(b"a\r\nb\rc\n\rd\n\n").collect::<Vec<_>>(),
            [3, 5, 8, 10, 11]
        );
    }
}
