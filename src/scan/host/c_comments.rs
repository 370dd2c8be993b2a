//! C's comments in code lines. `/*` is never Lua, but `//` is its floor division.

use std::ops::Range;

use memchr::memmem;

use crate::scan::shapes::{glance, statement};
use crate::text::lua_lexer::{
    Lexer, Token, ends_value, is_keyword, long_bracket_end, opens_long_bracket,
};
use crate::text::source::skip;

/// Where the Lua of the code lines so far has got to.
#[derive(Default)]
pub(super) struct CodeLines {
    /// What ends the long string or comment that is open.
    long_closer: Option<Vec<u8>>,
    /// How many brackets are open.
    depth: usize,
    after_value: bool,
    /// Whether an operator may follow a value. After a call that is a statement, none may.
    is_in_expression: bool,
    /// Whether a `/*` was found that nothing closes, so that no later one is closed either.
    has_open_comment: bool,
}

impl CodeLines {
    pub fn first_comment(&mut self, text: &[u8], line: Range<usize>) -> Option<Range<usize>> {
        let mut start = line.start;
        if let Some(closer) = &self.long_closer {
            start += memmem::find(&text[line.clone()], closer)? + closer.len();
            self.long_closer = None;
        }
        let code = &text[start..line.end];
        let mut done = 0;
        for (token, range) in Lexer::new(code) {
            let at = start + range.start;
            match code[range.start..] {
                [b'/', b'*', ..] if !self.has_open_comment => {
                    let length = memmem::find(&text[at + 2..], b"*/");
                    self.has_open_comment = length.is_none();
                    return length.map(|length| at..at + length + 4);
                }
                [b'/', b'/', ..] if !self.divides(code, range.start) => return Some(at..line.end),
                [b'[', ..] => self.note_open_bracket(code, range.start),
                _ => {}
            }
            done = range.end;
            self.follow(token, code, range);
        }
        // The lexer skips Lua's comments, and only the last can be open.
        let mut at = skip(code, done, u8::is_ascii_whitespace);
        while code[at..].starts_with(b"--") && opens_long_bracket(code, at + 2) {
            self.note_open_bracket(code, at + 2);
            let end = long_bracket_end(code, at + 2).unwrap_or(code.len());
            at = skip(code, end, u8::is_ascii_whitespace);
        }
        None
    }

    fn note_open_bracket(&mut self, code: &[u8], at: usize) {
        if opens_long_bracket(code, at) && long_bracket_end(code, at).is_none() {
            let level = &code[at + 1..skip(code, at + 1, |&byte| byte == b'=')];
            self.long_closer = Some([b"]", level, b"]"].concat());
        }
    }

    fn follow(&mut self, token: Token, code: &[u8], range: Range<usize>) {
        match &code[range.clone()] {
            b"(" | b"[" | b"{" => self.depth += 1,
            b")" | b"]" | b"}" => self.depth = self.depth.saturating_sub(1),
            _ if self.depth > 0 => {}
            b"=" | b"and" | b"or" | b"if" | b"elseif" | b"while" | b"until" | b"in" | b"return" => {
                self.is_in_expression = true
            }
            b";" | b"then" | b"do" | b"else" | b"end" => self.is_in_expression = false,
            _ if token == Token::Word && self.after_value => self.is_in_expression = false,
            _ => {}
        }
        self.after_value = ends_value(token, code, range);
    }

    /// Whether the `//` at `at` is Lua's. It is wherever it can be, unless prose follows.
    fn divides(&self, code: &[u8], at: usize) -> bool {
        // With a joiner, a line starts with an expression.
        let has_joiner =
            || code.trim_ascii().starts_with(b"\\") || code.trim_ascii().ends_with(b"\\;");
        if !self.after_value || !(self.depth > 0 || self.is_in_expression || has_joiner()) {
            return false;
        }
        let rest = glance(code, at + 2);
        let mut tokens = Lexer::new(rest).map(|(token, range)| (token, range.start, &rest[range]));
        match (tokens.next(), tokens.next()) {
            (Some((Token::Word, _, word)), _) if is_keyword(word) => false,
            (Some((Token::Word | Token::Number, ..)), Some((Token::Word, start, word))) => {
                matches!(word, b"and" | b"or" | b"then") || statement(&rest[start..]).is_some()
            }
            _ => true,
        }
    }
}
