//! The Lua around a fault as the user wrote it, and what is found to be wrong with it.

use std::ops::Range;

use crate::Error;
use crate::render::documents::Document;
use crate::text::lua_lexer::{Lexer, Token, ends_value, is_name};
use crate::text::source::{Span, line_end, skip};

/// Each comes before those that it starts with. Most are operators of other languages.
const LONG_OPERATORS: [&str; 27] = [
    "!==", "===", "..=", "..", "==", "~=", "<=", ">=", "<<", ">>", "//", "::", "!=", "<>", "&&",
    "||", "??", "?.", "+=", "-=", "*=", "/=", "%=", "++", "**", "/*", "->",
];

/// Tokens, which all methods know by their indexes. One that is out of range is empty.
pub(super) struct Code<'a> {
    /// All text up to the end of the last token's line, of which only the tokens are Lua.
    pub text: &'a [u8],
    tokens: Vec<(Token, Range<usize>)>,
    /// The tokens of the line that Lua has blamed.
    pub line: Range<usize>,
    /// Whether they are values, as in a print bit, and not statements.
    pub is_expression: bool,
}

impl<'a> Code<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        Self::of_parts(text, std::iter::once(0..text.len()))
    }

    /// The bit that a line of a document's Lua came from. A code bit comes with the one before it,
    /// since Lua may notice a fault only at the next word.
    pub fn of_line(document: &'a Document, line: usize) -> Self {
        let (script, offset) = (&document.script, document.script.offset_of_line(line));
        let holds = |span: &Span| (span.start as usize..=span.end as usize).contains(&offset);
        let after = script
            .code
            .partition_point(|span| span.start as usize <= offset);
        let bits = &script.code[after.saturating_sub(2)..after];
        let is_expression = !bits.last().is_some_and(holds);
        let parts = match is_expression {
            false => bits.to_vec(),
            true => {
                let mut expressions = script.pieces.iter().map(|piece| piece.expression);
                Vec::from_iter(expressions.find(|span| span.len() > 0 && holds(span)))
            }
        };
        let end = parts.iter().map(|part| part.end as usize).max();
        let text = document.source.slice((0..end.unwrap_or(0)).into());
        let mut code = Self::of_parts(text, parts.iter().map(|part| part.range()));
        let end = line_end(text, offset.min(text.len())).start;
        code.line = code.index_at(offset)..code.tokens.partition_point(|token| token.1.start < end);
        Self {
            is_expression,
            ..code
        }
    }

    pub fn of_parts(text: &'a [u8], parts: impl Iterator<Item = Range<usize>>) -> Self {
        let mut tokens: Vec<(Token, Range<usize>)> = Vec::new();
        for part in parts {
            let mut done = part.start;
            for (token, range) in Lexer::new(&text[part.clone()]) {
                let start = part.start + range.start;
                let rest = &text[start..part.end];
                let length = match token {
                    _ if start < done => continue,
                    Token::Symbol(0x80..) => skip(rest, 0, |byte| !byte.is_ascii()),
                    Token::Symbol(_) => LONG_OPERATORS
                        .iter()
                        .find(|operator| rest.starts_with(operator.as_bytes()))
                        .map_or(1, |operator| operator.len()),
                    _ => range.len(),
                };
                done = start + length;
                tokens.push((token, start..done));
            }
        }
        let line = 0..tokens.len();
        Self {
            text,
            tokens,
            line,
            is_expression: true,
        }
    }

    /// The first token that ends after `offset`.
    pub fn index_at(&self, offset: usize) -> usize {
        self.tokens.partition_point(|token| token.1.end <= offset)
    }

    pub fn at(&self, index: usize) -> &'a str {
        let bytes = self
            .tokens
            .get(index)
            .map(|token| &self.text[token.1.clone()]);
        str::from_utf8(bytes.unwrap_or_default()).unwrap_or("\u{fffd}")
    }

    pub fn before(&self, index: usize) -> &'a str {
        self.at(index.wrapping_sub(1))
    }

    pub fn is(&self, index: usize, kind: Token) -> bool {
        self.tokens.get(index).is_some_and(|token| token.0 == kind)
    }

    pub fn is_name(&self, index: usize) -> bool {
        is_name(self.at(index).as_bytes())
    }

    /// Whether the token is the name of a variable, not of a field or a method.
    pub fn is_variable(&self, index: usize) -> bool {
        self.is_name(index) && !matches!(self.before(index), "." | ":")
    }

    pub fn ends_value(&self, index: usize) -> bool {
        self.tokens
            .get(index)
            .is_some_and(|(token, range)| ends_value(*token, self.text, range.clone()))
    }

    pub fn follows_value(&self, index: usize) -> bool {
        self.ends_value(index.wrapping_sub(1))
    }

    pub fn starts_arguments(&self, index: usize) -> bool {
        matches!(self.at(index), "(" | "{") || self.is(index, Token::String)
    }

    /// What stands between a token and the one before it.
    pub fn gap(&self, index: usize) -> &'a [u8] {
        let start = self
            .tokens
            .get(index.wrapping_sub(1))
            .map(|token| token.1.end);
        let end = self.tokens.get(index).map(|token| token.1.start);
        let gap = self
            .text
            .get(start.unwrap_or(0)..end.unwrap_or(self.text.len()));
        gap.unwrap_or_default()
    }

    /// Whether the token is the first of a line or a bit, or there is none.
    pub fn starts_line(&self, index: usize) -> bool {
        index == 0
            || index >= self.tokens.len()
            || !self.gap(index).iter().all(|byte| b" \t".contains(byte))
    }

    /// The token after the last on the line of `index`.
    pub fn line_end(&self, index: usize) -> usize {
        (index + 1..)
            .find(|&next| self.starts_line(next))
            .unwrap_or(index)
    }

    pub fn span(&self, tokens: Range<usize>) -> Range<usize> {
        match self.tokens.get(tokens).unwrap_or_default() {
            [] => self.text.len()..self.text.len(),
            tokens => tokens[0].1.start..tokens[tokens.len() - 1].1.end,
        }
    }

    pub fn show(&self, tokens: Range<usize>) -> String {
        String::from_utf8_lossy(&self.text[self.span(tokens)]).into_owned()
    }

    fn depth_change(&self, index: usize) -> isize {
        match self.at(index) {
            "(" | "[" | "{" => 1,
            ")" | "]" | "}" => -1,
            _ => 0,
        }
    }

    /// The bracket that closes the one at `open`, or else the last token.
    pub fn closer(&self, open: usize) -> usize {
        let mut depth = 0;
        let closer = (open..self.tokens.len()).find(|&index| {
            depth += self.depth_change(index);
            depth <= 0
        });
        closer.unwrap_or(self.tokens.len().saturating_sub(1).max(open))
    }

    /// The bracket that is open at `index`.
    pub fn opener(&self, index: usize) -> Option<usize> {
        let mut depth = 0;
        (0..index).rev().find(|&index| {
            depth += self.depth_change(index);
            depth > 0
        })
    }

    /// What the brackets at `open` hold.
    pub fn inside(&self, open: usize) -> Range<usize> {
        open + 1..self.closer(open)
    }

    /// The name, literal or brackets at `start`, with its signs, fields and calls.
    pub fn operand_from(&self, start: usize) -> Range<usize> {
        let mut end = start;
        while matches!(self.at(end), "#" | "-" | "not") {
            end += 1;
        }
        end = self.closer(end) + 1;
        loop {
            end = match self.at(end) {
                _ if self.starts_line(end) => return start..end.min(self.tokens.len()),
                "." | ":" if self.is_name(end + 1) => end + 2,
                text if text == "[" || self.starts_arguments(end) => self.closer(end) + 1,
                _ => return start..end,
            };
        }
    }

    /// The same for the operand that ends before `end`, without signs.
    pub fn operand_before(&self, end: usize) -> Range<usize> {
        let mut start = end;
        while self.follows_value(start) {
            start -= 1;
            if self.depth_change(start) < 0 {
                start = self.opener(start).unwrap_or(start);
            }
            if matches!(self.before(start), "." | ":") {
                start -= 1;
            } else if self.is_name(start)
                || self.is(start, Token::Number)
                || self.starts_line(start)
            {
                break;
            }
        }
        start..end
    }

    /// A mistake in these tokens.
    pub fn fault(&self, tokens: Range<usize>, message: impl Into<String>) -> Fault {
        Fault {
            span: self.span(tokens),
            message: message.into(),
            note: None,
            hints: Vec::new(),
        }
    }
}

/// What an error is found to be about.
pub(super) struct Fault {
    pub span: Range<usize>,
    pub message: String,
    pub note: Option<String>,
    pub hints: Vec<String>,
}

impl Fault {
    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        self.hints.push(hint.into());
        self
    }

    /// Adds the code to write in place of the fault.
    pub fn write(self, code: impl AsRef<str>) -> Self {
        self.hint(format!("write `{}`", code.as_ref()))
    }

    /// `error`, which has no place yet, as this fault.
    pub fn told(self, error: Error) -> Error {
        let error = error.with_message(self.message).at(self.span);
        let error = self.note.into_iter().fold(error, Error::note);
        self.hints.into_iter().fold(error, Error::hint)
    }
}

/// How the key of a table is written after it.
pub(super) fn step(key: &str) -> String {
    match is_name(key.as_bytes()) {
        true => format!(".{key}"),
        false => format!("[{key:?}]"),
    }
}
