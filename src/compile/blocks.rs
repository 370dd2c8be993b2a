//! Following Lua's blocks from bit to bit, to know where statements start and `return`s end.
//!
//! Lua wants `return` last in its block, but text may follow it. So each becomes `do return end`.

use std::ops::Range;

use crate::text::lua_lexer::{Lexer, Token, is_keyword};

/// Text to put into code, at an offset.
pub(super) type Insertion = (usize, &'static str);

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Bracket,
    Block,
    /// A function whose parameters are still to come.
    Header,
    Function,
}

struct Level {
    kind: Kind,
    /// Whether the `do` of a `return` is open.
    returning: bool,
    /// Where the current statement starts in the current code.
    statement: Option<usize>,
}

impl Level {
    fn new(kind: Kind) -> Self {
        Self {
            kind,
            returning: false,
            statement: None,
        }
    }
}

pub(super) struct Blocks {
    /// Never empty: the first level is the document.
    levels: Vec<Level>,
    functions: usize,
}

/// What one stretch of code turned out to hold.
#[derive(Default)]
pub(super) struct Reading {
    /// In order of their offsets.
    pub insertions: Vec<Insertion>,
    pub last_token: Range<usize>,
    pub last_statement: usize,
    pub ends_with_value: bool,
}

impl Blocks {
    pub fn new() -> Self {
        Self {
            levels: vec![Level::new(Kind::Block)],
            functions: 0,
        }
    }

    pub fn read(&mut self, code: &[u8]) -> Reading {
        let mut reading = Reading::default();
        let mut after_value = false;
        self.top().statement = None;
        for (token, range) in Lexer::new(code) {
            let word = if token == Token::Word {
                &code[range.clone()]
            } else {
                b""
            };
            let previous = std::mem::replace(&mut reading.last_token, range.clone());
            let starts_line = code[previous.end..range.start].contains(&b'\n');
            let starts_statement = match token {
                Token::Word => after_value && !matches!(word, b"and" | b"or" | b"in" | b"then"),
                Token::Number | Token::Symbol(b'#') => after_value,
                _ => false,
            };
            let ends_return = matches!(word, b"end" | b"else" | b"elseif" | b"until")
                || token == Token::Symbol(b';');
            // In the document itself, what a `return` gives starts on its own line.
            let after_bare_return =
                starts_line && self.functions == 0 && &code[previous.clone()] == b"return";
            if starts_statement || ends_return || after_bare_return {
                self.close_return(previous.end, &mut reading);
            }
            let level = self.top();
            if starts_statement
                || (after_value
                    && starts_line
                    && matches!(token, Token::String | Token::Symbol(b'(' | b'-')))
            {
                level.statement = None;
            }
            level.statement.get_or_insert(range.start);
            if word == b"return" && !std::mem::replace(&mut level.returning, true) {
                reading.insertions.push((range.start, "do "));
            }
            after_value = self.follow(token, word);
        }
        reading.ends_with_value = after_value;
        reading.last_statement = self.top().statement.unwrap_or(0);
        self.close_return(reading.last_token.end, &mut reading);
        reading
    }

    /// Whether brackets are open.
    pub fn is_in_brackets(&self) -> bool {
        self.levels
            .last()
            .is_some_and(|level| level.kind == Kind::Bracket)
    }

    /// Opens or closes what `token` does, and tells whether a value ends with it.
    fn follow(&mut self, token: Token, word: &[u8]) -> bool {
        match (token, word) {
            (Token::Symbol(b'(' | b'[' | b'{'), _) => self.push(Kind::Bracket),
            (Token::Symbol(b')' | b']' | b'}'), _) => {
                self.pop();
                if self.top().kind != Kind::Header {
                    return true;
                }
                *self.top() = Level::new(Kind::Function);
            }
            (Token::Word, b"function") => {
                self.functions += 1;
                self.push(Kind::Header);
            }
            (Token::Word, b"if" | b"do" | b"repeat") => self.push(Kind::Block),
            (Token::Word, b"until") => self.pop(),
            (Token::Word, b"end") => {
                self.pop();
                return true;
            }
            (Token::Word, b"then" | b"else" | b"break") | (Token::Symbol(b';'), _) => {
                self.top().statement = None
            }
            (Token::Word, _) => {
                return !is_keyword(word) || matches!(word, b"nil" | b"true" | b"false");
            }
            (Token::Number | Token::String | Token::Ellipsis, _) => return true,
            (Token::Symbol(_), _) => {}
        }
        false
    }

    fn close_return(&mut self, at: usize, reading: &mut Reading) {
        if std::mem::take(&mut self.top().returning) {
            reading.insertions.push((at, " end "));
        }
    }

    fn top(&mut self) -> &mut Level {
        let last = self.levels.len() - 1;
        &mut self.levels[last]
    }

    fn push(&mut self, kind: Kind) {
        self.levels.push(Level::new(kind));
    }

    /// One `end` too many is left for Lua to report.
    fn pop(&mut self) {
        if self.levels.len() > 1
            && self
                .levels
                .pop()
                .is_some_and(|level| matches!(level.kind, Kind::Header | Kind::Function))
        {
            self.functions -= 1;
        }
    }
}
