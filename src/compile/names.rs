//! Reading finished Lua for its functions, and for the names that are not local.
//!
//! This follows Lua's grammar only as far as scopes need. Code that is not valid is left for Lua
//! to report.

use std::ops::Range;

use crate::text::lua_lexer::{Lexer, Token, is_keyword, is_name};

/// Lua's own compiler gives up before this depth.
const DEEPEST: usize = 250;

pub(super) trait Visitor {
    /// A name that is not local is read: as a value, or for its `member`. A call of it is not told.
    fn global(&mut self, name: Range<usize>, member: Option<&[u8]>);
    /// `outer` are the locals around the function, outermost first.
    fn function(&mut self, function: &Function, outer: &[&[u8]]);
    /// An operand of `..` is a variable, a field or a call.
    fn joined(&mut self, operand: Range<usize>, is_local: bool);
    /// A statement may be added at this offset, and all that repeats passes one each time.
    fn turn(&mut self, at: usize);
    /// The value of a lone `<const>` local starts at this offset.
    fn constant(&mut self, value: usize);
}

pub(super) struct Function {
    /// From after the parameters up to `end`.
    pub body: Range<usize>,
    /// Whether its own statements write a piece.
    pub has_text: bool,
}

/// Tells `visitor` of `code`, and whether all of that could be read.
pub(super) fn walk(code: &[u8], visitor: &mut impl Visitor) -> bool {
    let mut reader = Reader {
        code,
        rest: Lexer::new(code),
        token: None,
        span: 0..0,
        locals: Vec::new(),
        last_end: 0,
        has_text: false,
        depth: 0,
        visitor,
    };
    reader.advance();
    reader.block().is_some() && reader.token.is_none()
}

/// Each method reads what it is named for, and gives `None` if that is not there.
struct Reader<'a, V> {
    code: &'a [u8],
    rest: Lexer<'a>,
    token: Option<Token>,
    span: Range<usize>,
    locals: Vec<&'a [u8]>,
    /// Where the token before the current one ends.
    last_end: usize,
    has_text: bool,
    depth: usize,
    visitor: &'a mut V,
}

impl<'a, V: Visitor> Reader<'a, V> {
    /// Goes to the next token. The lexer gives operators byte by byte, so they are joined here.
    fn advance(&mut self) {
        let end = self.code.len();
        self.last_end = self.span.end;
        (self.token, self.span) = self
            .rest
            .next()
            .map_or((None, end..end), |(token, span)| (Some(token), span));
        let joined = match self.code[self.span.start..] {
            [b'.', b'.', b'.', ..] => return,
            [b'.', b'0'..=b'9', ..] => Token::Number,
            [b'=' | b'~' | b'<' | b'>', b'=', ..] => Token::Symbol(b'~'),
            [first @ (b'.' | b':' | b'/' | b'<' | b'>'), second, ..] if first == second => {
                Token::Symbol(b'~')
            }
            _ => return,
        };
        self.token = Some(joined);
        self.span.end = self.rest.next().map_or(end, |(_, span)| span.end);
    }

    fn text(&self) -> &'a [u8] {
        &self.code[self.span.clone()]
    }

    fn skip(&mut self, text: &[u8]) -> bool {
        let is_there = self.text() == text;
        if is_there {
            self.advance();
        }
        is_there
    }

    fn expect(&mut self, text: &[u8]) -> Option<()> {
        self.skip(text).then_some(())
    }

    fn name(&mut self) -> Option<&'a [u8]> {
        let name = Some(self.text())
            .filter(|name| self.token == Some(Token::Word) && !is_keyword(name))?;
        self.advance();
        Some(name)
    }

    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        self.depth += 1;
        let result = (self.depth < DEEPEST).then(|| read(self))?;
        self.depth -= 1;
        result
    }

    /// Does `read`, whose locals end with it.
    fn scoped<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let outer = self.locals.len();
        let result = read(self);
        self.locals.truncate(outer);
        result
    }

    fn ends_block(&self) -> bool {
        matches!(self.text(), b"" | b"end" | b"else" | b"elseif" | b"until")
    }

    fn statements(&mut self) -> Option<()> {
        while !self.ends_block() {
            if self.skip(b"return") {
                if !self.ends_block() && self.text() != b";" {
                    self.expressions()?;
                }
                self.skip(b";");
                break;
            }
            self.nested(Self::statement)?;
        }
        Some(())
    }

    fn block(&mut self) -> Option<()> {
        self.scoped(Self::statements)
    }

    fn do_block(&mut self) -> Option<()> {
        self.expect(b"do")?;
        self.block()?;
        self.expect(b"end")
    }

    fn loop_body(&mut self) -> Option<()> {
        self.visitor.turn(self.span.end);
        self.do_block()
    }

    fn statement(&mut self) -> Option<()> {
        let first = self.text();
        if first == b"do" {
            return self.do_block();
        }
        if !is_keyword(first) && !matches!(first, b";" | b"::") {
            return self.assignment_or_call();
        }
        self.advance();
        match first {
            b";" | b"break" => Some(()),
            b"::" => self.name().and_then(|_| self.expect(b"::")),
            b"goto" => {
                self.visitor.turn(self.last_end - first.len());
                self.name().map(drop)
            }
            b"while" => self.expression().and_then(|()| self.loop_body()),
            b"repeat" => self.scoped(|this| {
                this.visitor.turn(this.last_end);
                this.statements()?;
                this.expect(b"until")?;
                this.expression()
            }),
            b"if" => self.branches(),
            b"for" => self.scoped(Self::for_loop),
            b"function" => self.named_function(),
            b"local" => self.local(),
            _ => None,
        }
    }

    fn branches(&mut self) -> Option<()> {
        loop {
            self.expression()?;
            self.expect(b"then")?;
            self.block()?;
            if !self.skip(b"elseif") {
                break;
            }
        }
        if self.skip(b"else") {
            self.block()?;
        }
        self.expect(b"end")
    }

    fn for_loop(&mut self) -> Option<()> {
        let mut names = vec![self.name()?];
        while self.skip(b",") {
            names.push(self.name()?);
        }
        // In `for key in next, t do`, it is the loop that calls the name.
        if self.skip(b"in")
            && self.token == Some(Token::Word)
            && self.after_token().starts_with(b",")
        {
            self.advance();
            self.advance();
        }
        self.skip(b"=");
        self.expressions()?;
        self.locals.extend(names);
        self.loop_body()
    }

    fn named_function(&mut self) -> Option<()> {
        self.name()?;
        while self.skip(b".") {
            self.name()?;
        }
        let is_method = self.skip(b":");
        if is_method {
            self.name()?;
        }
        self.function(is_method)
    }

    fn local(&mut self) -> Option<()> {
        if self.skip(b"function") {
            let name = self.name()?;
            self.locals.push(name);
            return self.function(false);
        }
        let (mut names, mut is_constant) = (Vec::new(), false);
        while names.is_empty() || self.skip(b",") {
            names.push(self.name()?);
            if self.skip(b"<") {
                is_constant = self.name()? == b"const";
                self.expect(b">")?;
            }
        }
        if self.skip(b"=") {
            if is_constant && names.len() == 1 {
                self.visitor.constant(self.span.start);
            }
            self.expressions()?;
        }
        self.locals.extend(names);
        Some(())
    }

    /// From the parameters on.
    fn function(&mut self, is_method: bool) -> Option<()> {
        let outer_has_text = std::mem::take(&mut self.has_text);
        let start = self.scoped(|this| {
            this.locals.extend(is_method.then_some(&b"self"[..]));
            this.expect(b"(")?;
            while this.text() != b")" {
                if !this.skip(b"...") && !this.skip(b",") {
                    let name = this.name()?;
                    this.locals.push(name);
                }
            }
            let start = this.span.end;
            this.visitor.turn(start);
            this.advance();
            this.statements().map(|()| start)
        })?;
        let function = Function {
            body: start..self.span.start,
            has_text: std::mem::replace(&mut self.has_text, outer_has_text),
        };
        self.visitor.function(&function, &self.locals);
        self.expect(b"end")
    }

    fn assignment_or_call(&mut self) -> Option<()> {
        self.suffixed()?;
        while self.skip(b",") {
            self.suffixed()?;
        }
        if self.skip(b"=") {
            self.expressions()
        } else {
            Some(())
        }
    }

    fn expressions(&mut self) -> Option<()> {
        self.expression()?;
        while self.skip(b",") {
            self.expression()?;
        }
        Some(())
    }

    fn expression(&mut self) -> Option<()> {
        let binds_closer = |operator: &[u8]| {
            matches!(
                operator,
                b"+" | b"-" | b"*" | b"/" | b"//" | b"%" | b"^" | b"not"
            )
        };
        let mut before: &[u8] = b"";
        loop {
            while matches!(self.text(), b"not" | b"-" | b"#" | b"~") {
                // Each of these binds as closely.
                before = b"not";
                self.advance();
            }
            let (start, first) = (self.span.start, self.text());
            let is_variable =
                first == b"(" || (self.token == Some(Token::Word) && !is_keyword(first));
            self.nested(Self::operand)?;
            let after = self.text();
            if is_variable
                && (before == b".." || after == b"..")
                && !binds_closer(before)
                && !binds_closer(after)
            {
                self.visitor
                    .joined(start..self.last_end, self.locals.contains(&first));
            }
            let is_operator = match self.token {
                Some(Token::Symbol(symbol)) => b"+-*/%^&|~<>".contains(&symbol) && after != b"::",
                _ => matches!(after, b"and" | b"or"),
            };
            if !is_operator {
                return Some(());
            }
            before = after;
            self.advance();
        }
    }

    fn operand(&mut self) -> Option<()> {
        match (self.token?, self.text()) {
            (Token::Number | Token::String | Token::Ellipsis, _)
            | (_, b"nil" | b"true" | b"false") => self.advance(),
            (_, b"{") => self.table()?,
            (_, b"function") => {
                self.advance();
                self.function(false)?;
            }
            _ => {
                if let Some(name) = self.suffixed()? {
                    self.visitor.global(name, None);
                }
            }
        }
        Some(())
    }

    fn table(&mut self) -> Option<()> {
        self.expect(b"{")?;
        while !self.skip(b"}") {
            if self.skip(b"[") {
                self.expression()?;
                self.expect(b"]")?;
                self.expect(b"=")?;
            } else if self.token == Some(Token::Word)
                && matches!(self.after_token(), [b'=', next, ..] if *next != b'=')
            {
                self.advance();
                self.advance();
            }
            self.expression()?;
            _ = self.skip(b",") || self.skip(b";");
        }
        Some(())
    }

    /// The code from the next token on.
    fn after_token(&self) -> &'a [u8] {
        self.rest
            .clone()
            .next()
            .map_or(b"", |(_, span)| &self.code[span.start..])
    }

    /// A name or parentheses, with any fields and calls. Gives the name if it is a global and has none.
    fn suffixed(&mut self) -> Option<Option<Range<usize>>> {
        let span = self.span.clone();
        let mut global = None;
        if self.skip(b"(") {
            self.expression()?;
            self.expect(b")")?;
        } else {
            let name = self.name()?;
            self.has_text |= name == b"__p";
            global = (!self.locals.contains(&name)).then_some(span);
        }
        loop {
            let member = match self.text() {
                b"." => {
                    self.advance();
                    Some(self.name()?)
                }
                b"[" => self.index()?,
                b":" => {
                    self.advance();
                    self.name()?;
                    self.arguments()?;
                    None
                }
                text if matches!(text, b"(" | b"{") || self.token == Some(Token::String) => {
                    global = None;
                    self.arguments()?;
                    None
                }
                _ => return Some(global),
            };
            if let Some(name) = global.take() {
                self.visitor.global(name, member);
            }
        }
    }

    /// Gives the key if it is a name in quotes.
    fn index(&mut self) -> Option<Option<&'a [u8]>> {
        self.advance();
        let (first, next) = (self.text(), self.rest.clone().next());
        self.expression()?;
        let is_alone = next.is_some_and(|(_, next)| next == self.span);
        self.expect(b"]")?;
        Some(match first {
            [b'"' | b'\'', key @ .., _] if is_alone && is_name(key) => Some(key),
            _ => None,
        })
    }

    fn arguments(&mut self) -> Option<()> {
        if !self.skip(b"(") {
            return match self.token? {
                Token::String => self.expect(self.text()),
                _ => self.table(),
            };
        }
        if self.text() != b")" {
            self.expressions()?;
        }
        self.expect(b")")
    }
}
