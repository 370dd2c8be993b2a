//! `.env` files: `NAME=value` lines. Nothing is expanded, so the result depends on the file alone.

use std::sync::Arc;

use crate::Result;
use crate::data::malformed;
use crate::data::tree::{Span, Tree};

pub(super) fn read<T: Tree>(text: &str) -> Result<T> {
    let mut reader = Reader { text, at: 0 };
    let mut entries = Vec::new();
    loop {
        reader.take_while(char::is_whitespace);
        match reader.peek() {
            // As in a shell, a name that is set again takes the later value.
            None => return Ok(T::map(entries.into_iter().collect(), 0..0)),
            Some('#') => _ = reader.take_line(),
            Some(_) => entries.push(reader.assignment()?),
        }
    }
}

struct Reader<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Reader<'a> {
    fn assignment<T: Tree>(&mut self) -> Result<(Arc<str>, T)> {
        let mut name = self.name();
        self.take_while(is_blank);
        if &self.text[name.clone()] == "export" && self.peek() != Some('=') {
            name = self.name();
            self.take_while(is_blank);
        }
        if name.is_empty() || self.next() != Some('=') {
            self.at = name.start;
            return Err(malformed("expected `NAME=value`").at(self.take_line()));
        }
        let spaced = !self.take_while(is_blank).is_empty();
        let start = self.at;
        let (value, end) = match self.peek() {
            Some(quote @ ('"' | '\'')) => self.quoted(quote)?,
            Some('#') if spaced => (String::new(), start),
            _ => self.unquoted(),
        };
        let value = T::scalar(value.as_str().into(), start..end);
        Ok((self.text[name.clone()].into(), value.keyed(name)))
    }

    fn name(&mut self) -> Span {
        self.take_while(|letter| letter.is_alphanumeric() || matches!(letter, '_' | '.' | '-'))
    }

    /// A `#` starts a comment only after a space, so colours and URL fragments are safe.
    fn unquoted(&mut self) -> (String, usize) {
        let span = self.take_line();
        let line = &self.text[span.clone()];
        let mut hashes = line.match_indices('#').map(|(at, _)| &line[..at]);
        let value = hashes
            .find(|before| before.ends_with(is_blank))
            .unwrap_or(line);
        let value = value.trim_end_matches(is_blank);
        (value.to_owned(), span.start + value.len())
    }

    fn quoted(&mut self, quote: char) -> Result<(String, usize)> {
        let opener = self.at..self.at + 1;
        self.at += 1;
        let mut value = String::new();
        loop {
            match self.next() {
                None => return Err(malformed("this quote is never closed").at(opener)),
                Some('\\') if quote == '"' => value.push(self.escape()),
                Some(letter) if letter == quote => break,
                Some(letter) => value.push(letter),
            }
        }
        let end = self.at;
        self.take_while(is_blank);
        match self.peek() {
            None | Some('\n' | '#') => Ok((value, end)),
            Some(_) if self.text[opener.start..end].contains('\n') => {
                Err(malformed("this quote is not closed at the end of a line").at(opener))
            }
            Some(_) => Err(malformed("text after the closing quote").at(self.take_line())),
        }
    }

    /// A backslash before anything else stays, as in a shell.
    fn escape(&mut self) -> char {
        let meant = match self.peek() {
            Some('n') => '\n',
            Some('r') => '\r',
            Some('t') => '\t',
            Some(literal @ ('"' | '\\' | '$' | '`')) => literal,
            _ => return '\\',
        };
        self.at += 1;
        meant
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    fn next(&mut self) -> Option<char> {
        self.peek().inspect(|letter| self.at += letter.len_utf8())
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> Span {
        let start = self.at;
        self.at = self.text.len() - self.rest().trim_start_matches(wanted).len();
        start..self.at
    }

    fn take_line(&mut self) -> Span {
        self.take_while(|letter| letter != '\n')
    }
}

fn is_blank(letter: char) -> bool {
    letter.is_whitespace() && letter != '\n'
}
