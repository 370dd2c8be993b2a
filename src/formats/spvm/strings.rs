//! Character literals, strings with their variable expansions, and here documents.

use super::lexer::Lexer;
use super::{TokenKind, Value, escapes, extent, fault, names};
use crate::{Error, Result};

const LITERAL_DOLLAR: &str = "for a dollar sign, write `\\$`";

impl Lexer<'_> {
    pub(super) fn character(&mut self) -> Result<()> {
        let end = extent::character_end(self.bytes, self.at).ok_or_else(|| self.bad_character())?;
        let (byte, close) = match self.bytes[self.at + 1] {
            b'\\' => escapes::one_byte(self.text, self.at + 1)?,
            plain => (plain, self.at + 2),
        };
        if close + 1 != end {
            return Err(self.bad_character());
        }
        let value = Value::Integer(byte.cast_signed().into());
        self.push(TokenKind::Character, end, Some(value));
        Ok(())
    }

    fn bad_character(&self) -> Error {
        let span = self.at..self.at + 1;
        if self.recent[1] == "<<" {
            return fault("a here document cannot have a space after `<<`", span);
        }
        let message = "a character literal is one printable ASCII character or one escape, \
                       between apostrophes";
        fault(message, span).hint("write a string as \"...\" or q'...'")
    }

    /// Where the closing quote is of the string whose opening quote is at `quote`.
    fn closing_quote(&self, quote: usize) -> Result<usize> {
        let end = extent::string_end(self.bytes, quote)
            .ok_or_else(|| fault("this string is never closed", self.at..quote + 1))?;
        Ok(end - 1)
    }

    pub(super) fn single_quoted_string(&mut self) -> Result<()> {
        let close = self.closing_quote(self.at + 1)?;
        let mut value = Vec::new();
        let mut next = self.at + 2;
        while next < close {
            let (byte, length) = match self.bytes[next..] {
                [b'\\', escaped @ (b'\\' | b'\''), ..] => (escaped, 2),
                [b'\\', ..] => return Err(escapes::unknown(self.text, next)),
                _ => (self.bytes[next], 1),
            };
            value.push(byte);
            next += length;
        }
        self.push(TokenKind::String, close + 1, Some(Value::Bytes(value)));
        Ok(())
    }

    pub(super) fn string(&mut self) -> Result<()> {
        let close = self.closing_quote(self.at)?;
        let mut from = self.at + 1;
        let (mut before_variable, mut last) = (TokenKind::StringStart, TokenKind::String);
        loop {
            let (value, end) = self.string_text(from, close)?;
            if end == close {
                self.push(last, close + 1, Some(value));
                return Ok(());
            }
            self.push(before_variable, end, Some(value));
            self.expansion()?;
            from = self.at;
            (before_variable, last) = (TokenKind::StringMiddle, TokenKind::StringEnd);
        }
    }

    /// The value and end of the text from `next` to a variable or to the closing quote.
    fn string_text(&self, mut next: usize, close: usize) -> Result<(Value, usize)> {
        let mut value = Vec::new();
        while next < close {
            match self.bytes[next] {
                b'$' if next + 1 < close => break,
                b'\\' => next = escapes::in_string(self.text, next, &mut value)?,
                byte => {
                    value.push(byte);
                    next += 1;
                }
            }
        }
        Ok((Value::Bytes(value), next))
    }

    fn expansion(&mut self) -> Result<()> {
        let dereferences = self.starts_variable(self.at + 1);
        if dereferences {
            self.take(TokenKind::Operator, 1);
        } else if !self.starts_variable(self.at) {
            let error = fault("this `$` starts no variable", self.at..self.at + 1);
            return Err(error.hint(LITERAL_DOLLAR));
        }
        // Braces are how a string says that the expansion stops at the name.
        let may_go_on = !dereferences && !matches!(self.rest(), [b'$', b'{' | b'@', ..]);
        self.variable()
            .map_err(|error| error.hint(LITERAL_DOLLAR))?;
        if may_go_on && matches!(self.rest(), [b'-', b'>', b'{' | b'[', ..]) {
            self.subscripts()?;
        }
        Ok(())
    }

    fn subscripts(&mut self) -> Result<()> {
        loop {
            match self.rest() {
                [b'-', b'>', b'{' | b'[', ..] => self.take(TokenKind::Operator, 2),
                [b'{', ..] => self.field()?,
                [b'[', ..] => self.index()?,
                _ => return Ok(()),
            }
        }
    }

    fn field(&mut self) -> Result<()> {
        let close = self.subscript_end(extent::is_word, b'}', "a field must be a bare name")?;
        names::check_symbol(&self.text[self.at + 1..close], self.at + 1..close)?;
        self.take(TokenKind::Operator, 1);
        self.push(TokenKind::Name, close, None);
        self.take(TokenKind::Operator, 1);
        Ok(())
    }

    fn index(&mut self) -> Result<()> {
        let is_digit = |byte: u8| byte.is_ascii_digit();
        self.subscript_end(is_digit, b']', "an index must be plain digits")?;
        self.take(TokenKind::Operator, 1);
        self.number()?;
        self.take(TokenKind::Operator, 1);
        Ok(())
    }

    /// Where the `closer` is of the subscript that opens at the cursor.
    fn subscript_end(&self, inside: fn(u8) -> bool, closer: u8, rule: &str) -> Result<usize> {
        let close = extent::run_end(self.bytes, self.at + 1, inside);
        if close == self.at + 1 || self.bytes[close] != closer {
            let closer = char::from(closer);
            let message = format!("in a string, {rule} followed at once by `{closer}`");
            return Err(fault(message, self.at..close)
                .hint("end the string here, and join the rest to it with `.`"));
        }
        Ok(close)
    }

    pub(super) fn here_document(&mut self) -> Result<()> {
        let start = self.at + "<<'".len();
        let name = extent::here_document_name(self.bytes, self.at).unwrap_or_default();
        let name_end = start + name.len();
        if name.is_empty() || !self.bytes[name_end..].starts_with(b"';\n") {
            return Err(self.bad_here_document(start));
        }
        let shown = &self.text[start..name_end];
        names::check_symbol(shown, start..name_end)?;
        let end = extent::here_document_end(self.bytes, self.at, name).ok_or_else(|| {
            fault("this here document is never closed", self.at..name_end + 1)
                .hint(format!("end it with a line that holds only `{shown}`"))
        })?;
        let closer = end - name.len();
        if end == self.bytes.len() {
            let message = "the name that closes a here document needs a line end after it";
            return Err(fault(message, closer..end));
        }
        let value = Value::Bytes(self.bytes[name_end + "';\n".len()..closer].into());
        self.push(TokenKind::HereDocument, end, Some(value));
        Ok(())
    }

    fn bad_here_document(&self, name_start: usize) -> Error {
        let name_end = extent::run_end(self.bytes, name_start, extent::is_word);
        let span = self.at..extent::line_end(self.bytes, self.at);
        match self.bytes.get(name_end) {
            Some(b'\'') if name_end == name_start => fault("a here document needs a name", span),
            Some(b'\'') => fault(
                "`<<'NAME'` needs `;` and a line end straight after it",
                span,
            )
            .hint("to shift by a character, put a space after `<<`"),
            _ => fault(
                "the name of a here document is letters, digits and `_`, between apostrophes",
                span,
            ),
        }
    }
}
