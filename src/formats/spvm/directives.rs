//! What starts with `#`: comments, the shebang, `#line`, `#file` and `#lib`.

use super::extent::{self, Directive};
use super::lexer::{Lexer, LineMark};
use super::{TokenKind, Value, fault};
use crate::{Error, Result};

impl<'a> Lexer<'a> {
    pub(super) fn comment_or_directive(&mut self) -> Result<()> {
        let end = extent::line_end(self.bytes, self.at);
        match extent::directive(self.bytes, self.at) {
            None => self.push(TokenKind::Comment, end, None),
            Some(Directive::Shebang) => self.push(TokenKind::Shebang, end, None),
            Some(Directive::Line) => self.line_directive(end)?,
            Some(Directive::File) => self.file_directive(end)?,
            Some(Directive::Lib) => self.lib_directive(end)?,
        }
        Ok(())
    }

    fn line_directive(&mut self, end: usize) -> Result<()> {
        let argument = self.argument("#line", end)?;
        let digits = extent::run_end(argument.as_bytes(), 0, |byte| byte.is_ascii_digit());
        if digits == 0 {
            return Err(self
                .bad_directive("`#line` needs a line number", end)
                .hint("if this is a comment, put a space after `#`"));
        }
        if digits < argument.len() {
            return Err(self.bad_directive("`#line` takes nothing but a line number", end));
        }
        let Ok(line @ 1..) = argument.parse::<i32>() else {
            return Err(self.bad_directive("a line number must be from 1 to 2147483647", end));
        };
        let value = Value::Integer(line.into());
        self.push(TokenKind::LineDirective, end, Some(value));
        self.mark = LineMark {
            at: end + 1,
            line: line as usize,
        };
        Ok(())
    }

    fn file_directive(&mut self, end: usize) -> Result<()> {
        let follows_shebang = self.bytes.starts_with(b"#!")
            && extent::later_lines(self.bytes, 0).next() == Some(self.at);
        if self.at != 0 && !follows_shebang {
            return Err(self
                .bad_directive("`#file` must come first, or straight after a shebang", end)
                .hint("if this is a comment, put a space after `#`"));
        }
        self.file = self.path("#file", end)?;
        let value = Value::Bytes(self.file.into());
        self.push(TokenKind::FileDirective, end, Some(value));
        Ok(())
    }

    fn lib_directive(&mut self, end: usize) -> Result<()> {
        let value = Value::Bytes(self.path("#lib", end)?.into());
        self.push(TokenKind::LibDirective, end, Some(value));
        Ok(())
    }

    /// What follows the directive's name, once the directive is known to be a whole line.
    fn argument(&self, name: &str, end: usize) -> Result<&'a str> {
        if !extent::starts_line(self.bytes, self.at) {
            return Err(self
                .bad_directive(format!("`{name}` must start in the first column"), end)
                .hint("if this is a comment, put a space after `#`"));
        }
        if end == self.bytes.len() {
            return Err(self.bad_directive(format!("`{name}` needs a line end after it"), end));
        }
        Ok(self.text[self.at + name.len()..end].trim_ascii())
    }

    fn path(&self, name: &str, end: usize) -> Result<&'a str> {
        let quoted = self.argument(name, end)?.strip_prefix('"');
        let problem = match quoted.map(|rest| rest.split_once('"')) {
            None | Some(Some(("", _))) => "needs a path in double quotes",
            Some(None) => "lacks the `\"` that closes its path",
            Some(Some((path, ""))) => return Ok(path),
            Some(Some(_)) => "takes nothing but a path",
        };
        Err(self.bad_directive(format!("`{name}` {problem}"), end))
    }

    fn bad_directive(&self, message: impl Into<String>, end: usize) -> Error {
        fault(message, self.at..end)
    }
}
