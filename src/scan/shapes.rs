//! Whether some text has the shape of Lua. This is a glance at its tokens, which lets a typo pass.

use crate::text::lua_lexer::{Lexer, Token, ends_value, is_keyword};

/// How far a glance goes. The bound keeps a document full of near misses linear.
const GLANCE: usize = 1024;

/// As much of `text` from `at` on as a glance takes in.
pub(super) fn glance(text: &[u8], at: usize) -> &[u8] {
    &text[at..text.len().min(at + GLANCE)]
}

/// How a statement starts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Statement<'a> {
    /// The whole head of a block, such as `if x then`, or a joiner.
    Block,
    /// Any other use of a keyword. Prose has those too.
    Keyword,
    /// With the first name in it, as for the next two.
    Assignment(&'a [u8]),
    Call(&'a [u8]),
    /// A call without parentheses, such as `include "x"`.
    BareCall(&'a [u8]),
}

/// The statement that `code` starts with, if it starts with one.
pub(super) fn statement(code: &[u8]) -> Option<Statement<'_>> {
    let code = glance(code, 0).trim_ascii();
    if code.starts_with(b"\\;") || code.ends_with(b"and \\;") || code.ends_with(b"or \\;") {
        return Some(Statement::Block);
    }
    let mut tokens = Lexer::new(code).map(|(token, range)| (token, &code[range]));
    let name = match tokens.next()? {
        (Token::Word, word) if is_keyword(word) => return after_keyword(word, tokens),
        (Token::Word, name) => name,
        (Token::Symbol(b';'), _) => return Some(Statement::Keyword),
        _ => return None,
    };
    loop {
        return match (tokens.next()?.0, tokens.next().map(|next| next.0)) {
            (Token::Symbol(b'.' | b':' | b','), Some(Token::Word)) => continue,
            (Token::Symbol(b'='), _) if code[memchr::memchr(b'=', code)?..].starts_with(b"==") => {
                None
            }
            (Token::Symbol(b'='), _) => Some(Statement::Assignment(name)),
            // Lua has no `+=`, but it was meant as Lua.
            (Token::Symbol(b'+' | b'-' | b'*'), Some(Token::Symbol(b'='))) => {
                Some(Statement::Assignment(name))
            }
            (Token::Symbol(b'['), _) => tokens
                .any(|(token, _)| matches!(token, Token::Symbol(b'=' | b'(')))
                .then_some(Statement::Assignment(name)),
            (Token::Symbol(b'('), _) => Some(Statement::Call(name)),
            (Token::Symbol(b'{') | Token::String, _) => Some(Statement::BareCall(name)),
            _ => None,
        };
    }
}

fn after_keyword<'a>(
    keyword: &[u8],
    tokens: impl Iterator<Item = (Token, &'a [u8])>,
) -> Option<Statement<'a>> {
    let words: Vec<&[u8]> = tokens.map(|(_, word)| word).collect();
    // A shell has a `;` before its `then` and `do`.
    let has_head = |last: &[u8]| {
        let at = words.iter().position(|word| *word == last);
        at.is_some_and(|at| {
            at > 0 && words[at - 1] != b";" && (at + 1 == words.len() || words.ends_with(&[b"end"]))
        })
    };
    let is_function = words.contains(&&b"("[..]) && !words.ends_with(&[b"{"]);
    Some(match (keyword, &words[..]) {
        (b"if" | b"elseif", _) if has_head(b"then") => Statement::Block,
        (b"while", _) | (b"for", [_, b"=" | b"," | b"in", ..]) if has_head(b"do") => {
            Statement::Block
        }
        (b"function", [b"(", ..]) => return None,
        (b"function", _) | (b"local", [b"function", ..]) if is_function => Statement::Block,
        (b"local", [name] | [name, b"=" | b"," | b"<", ..]) => Statement::Assignment(name),
        (b"and" | b"or" | b"not" | b"in" | b"then" | b"nil" | b"true" | b"false", _) => {
            return None;
        }
        _ => Statement::Keyword,
    })
}

/// Whether `code` could be what a print bit holds.
pub(super) fn is_expression(code: &[u8]) -> bool {
    let mut after_value = false;
    let mut previous = Token::Ellipsis;
    for (token, range) in Lexer::new(code) {
        let word = &code[range.clone()];
        let is_foreign = match (previous, token) {
            (_, Token::Word) if word == b"function" => return true,
            (_, Token::Word) => after_value && !matches!(word, b"and" | b"or"),
            (_, Token::Number) => after_value,
            (Token::Symbol(b'<' | b'*'), Token::Symbol(b'/')) => true,
            (Token::Symbol(b'/' | b':'), Token::Symbol(b'>' | b':')) => true,
            (_, Token::Symbol(byte)) => b"!$?@\\`".contains(&byte) || !byte.is_ascii(),
            _ => false,
        };
        if is_foreign {
            return false;
        }
        (previous, after_value) = (token, ends_value(token, code, range));
    }
    after_value
}

#[cfg(test)]
mod tests {
    use super::Statement::*;
    use super::*;

    #[test]
    fn statements_are_told_from_prose_and_other_languages() {
        for (code, expected) in [
            ("if a != b then", Some(Block)),
            ("for k, v in pairs(t) do print(k) end", Some(Block)),
            ("local function f(x)", Some(Block)),
            ("x > 1 and \\;", Some(Block)),
            ("if [ -f x ]; then", Some(Keyword)),
            ("for all that we do", Some(Keyword)),
            ("function f() {", Some(Keyword)),
            ("local n = 2", Some(Assignment(b"n"))),
            ("t.a, b = 1, 2", Some(Assignment(b"t"))),
            ("t[1] = 2", Some(Assignment(b"t"))),
            ("io.write(1)", Some(Call(b"io"))),
            ("include 'x'", Some(BareCall(b"include"))),
            ("a == b", None),
            ("keep[0-9].txt", None),
            ("db.example.org", None),
            ("two words", None),
            ("-- note", None),
        ] {
            assert_eq!(statement(code.as_bytes()), expected, "{code}");
        }
    }

    #[test]
    fn expressions_are_told_from_markup() {
        for code in ["i>0 and 'a!' or b", "% '%d', n", "f{a = 1}[2]", "a // b"] {
            assert!(is_expression(code.as_bytes()), "{code}");
        }
        for code in [
            "b>x</b",
            "br/",
            "the count",
            "br> !<x",
            "T>::X",
            "a */ b",
            "",
        ] {
            assert!(!is_expression(code.as_bytes()), "{code}");
        }
    }
}
