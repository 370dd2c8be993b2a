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
            Some(_) => entries.extend(reader.assignment()?),
        }
    }
}

struct Reader<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Reader<'a> {
    /// `None` for a line that only exports a name.
    fn assignment<T: Tree>(&mut self) -> Result<Option<(Arc<str>, T)>> {
        let mut name = self.name();
        self.take_while(is_blank);
        let is_command = matches!(&self.text[name.clone()], "export" | "declare");
        if is_command && self.peek() != Some('=') {
            while self.peek() == Some('-') {
                self.name();
                self.take_while(is_blank);
            }
            name = self.name();
            self.take_while(is_blank);
            if !name.is_empty() && matches!(self.peek(), None | Some('\n')) {
                return Ok(None);
            }
        }
        if name.is_empty() || self.next() != Some('=') {
            self.at = name.start;
            return Err(malformed("expected `NAME=value`").at(self.take_line()));
        }
        let spaced = !self.take_while(is_blank).is_empty();
        let start = self.at;
        let (value, end) = match self.peek() {
            _ if self.is_at_quote() => self.quoted()?,
            Some('`') if let Some(value) = self.backquoted() => value,
            Some('#') if spaced => (String::new(), start),
            _ => self.unquoted(),
        };
        let value = T::scalar(value.as_str().into(), start..end);
        Ok(Some((self.text[name.clone()].into(), value.keyed(name))))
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
        (unescaped(value), span.start + value.len())
    }

    /// Node's quotes. Around only a part of the value they are a shell's command, and stay.
    fn backquoted(&mut self) -> Option<(String, usize)> {
        let (value, after) = self.rest()[1..].split_once('`')?;
        let next = after.trim_start_matches(is_blank).chars().next();
        matches!(next, None | Some('\n' | '#')).then(|| {
            self.at = self.text.len() - after.len();
            (value.to_owned(), self.at)
        })
    }

    fn is_at_quote(&self) -> bool {
        self.rest().starts_with(['"', '\'']) || self.rest().starts_with("$'")
    }

    /// As in a shell, further pieces may follow the first: `'it'\''s'`, `"$HOME"/bin`.
    fn quoted(&mut self) -> Result<(String, usize)> {
        let (start, mut value) = (self.at, String::new());
        self.piece(&mut value)?;
        let spans_lines = self.text[start..self.at].contains('\n');
        loop {
            if self.is_at_quote() {
                self.piece(&mut value)?;
            } else if self.peek() == Some('\\') {
                self.next();
                value.extend(self.next().filter(|&letter| letter != '\n'));
            } else {
                break;
            }
        }
        // A bare piece comes only last. Between quotes, as in `"{"a": 1}"`, they may be meant.
        let end = self.at;
        let bare =
            self.take_while(|letter| !letter.is_whitespace() && !"\"'`\\#;".contains(letter));
        value += &self.text[bare.clone()];
        let is_spaced = !self.take_while(is_blank).is_empty();
        match self.peek() {
            None | Some('\n') if bare.is_empty() || !spans_lines => Ok((value, bare.end)),
            Some('#') if bare.is_empty() || (is_spaced && !spans_lines) => Ok((value, bare.end)),
            _ if spans_lines => {
                Err(malformed("this quote is not closed at the end of a line").at(start..start + 1))
            }
            _ => {
                self.at = end;
                self.take_while(is_blank);
                Err(malformed("text after the closing quote").at(self.take_line()))
            }
        }
    }

    /// Reads `'...'`, `"..."` or `$'...'`.
    fn piece(&mut self, value: &mut String) -> Result<()> {
        let opener = self.at..self.at + 1;
        let is_like_c = !self.take_while(|letter| letter == '$').is_empty();
        let quote = self.next();
        loop {
            match self.next() {
                None => return Err(malformed("this quote is never closed").at(opener)),
                Some('\\') if is_like_c => self.c_escape(value)?,
                Some('\\') if quote == Some('"') => value.extend(self.escape()),
                letter if letter == quote => return Ok(()),
                Some(letter) => value.push(letter),
            }
        }
    }

    /// A backslash before anything else stays, as in a shell.
    fn escape(&mut self) -> Option<char> {
        let meant = match self.peek() {
            Some('n') => Some('\n'),
            Some('r') => Some('\r'),
            Some('t') => Some('\t'),
            Some('\n') => None,
            Some(literal @ ('"' | '\\' | '$' | '`')) => Some(literal),
            _ => return Some('\\'),
        };
        self.at += 1;
        meant
    }

    /// The escapes of `$'...'`, with which a shell writes what does not print.
    fn c_escape(&mut self, value: &mut String) -> Result<()> {
        let start = self.at - 1;
        let named = self
            .peek()
            .and_then(|letter| "abeEfnrtv\\'\"?".find(letter));
        if let Some(index) = named {
            value.push(b"\x07\x08\x1B\x1B\x0C\n\r\t\x0B\\'\"?"[index].into());
            self.at += 1;
            return Ok(());
        }
        // The bytes of one character are a run of escapes.
        self.at = start;
        let bytes = Vec::from_iter(std::iter::from_fn(|| self.escaped_byte()));
        let text = str::from_utf8(&bytes).ok().filter(|text| !text.is_empty());
        *value += text.ok_or_else(|| {
            let end = self.text.ceil_char_boundary(self.at.max(start + 2));
            malformed("this escape is unknown, or does not give UTF-8").at(start..end)
        })?;
        Ok(())
    }

    /// Reads `\xE9` or `\351`.
    fn escaped_byte(&mut self) -> Option<u8> {
        let rest = self.rest().strip_prefix('\\')?;
        let (digits, radix, most) = rest
            .strip_prefix('x')
            .map_or((rest, 8, 3), |hex| (hex, 16, 2));
        let length = digits
            .chars()
            .take(most)
            .take_while(|digit| digit.is_digit(radix))
            .count();
        let byte = u8::from_str_radix(&digits[..length], radix).ok()?;
        self.at = self.text.len() - digits.len() + length;
        Some(byte)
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

/// `a\ b` is a shell's way to write a space. Without that sign a backslash stays, as in `C:\dir`.
fn unescaped(value: &str) -> String {
    if !value.contains("\\ ") || value.replace("\\ ", "").contains(' ') {
        return value.to_owned();
    }
    let mut letters = value.chars();
    let next = || match letters.next()? {
        '\\' => letters.next(),
        letter => Some(letter),
    };
    std::iter::from_fn(next).collect()
}

fn is_blank(letter: char) -> bool {
    letter.is_whitespace() && letter != '\n'
}
