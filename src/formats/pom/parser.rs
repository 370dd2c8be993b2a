//! POM text to entries. The first fault rejects the whole file.

use std::ops::Range;
use std::sync::Arc;

use indexmap::map::Entry as Slot;
use memchr::{memchr, memchr3};

use super::config::{Entries, Entry};
use super::source::Source;
use super::values::{SPACES, digits};
use crate::text::encoding::UTF8_MARK;
use crate::{Error, ErrorKind, Result};

/// Every key holds a copy of its section's name, so a huge name over many keys would need memory
/// quadratic in the file. The copies may take this much, plus [`KEY_GROWTH`] times the file.
const KEY_ALLOWANCE: usize = 64 << 20;
const KEY_GROWTH: usize = 16;

pub(super) fn parse(name: &str, bytes: &[u8]) -> Result<Entries> {
    let text = std::str::from_utf8(bytes).map_err(|fault| not_utf8(bytes, fault.valid_up_to()))?;
    refuse_control_characters(bytes)?;
    let source = Arc::new(Source::new(name, text.to_owned()));
    let parser = Parser {
        source: &source,
        text,
        at: bytes.len() - bytes.strip_prefix(UTF8_MARK).unwrap_or(bytes).len(),
        section: "",
        key_budget: KEY_ALLOWANCE.saturating_add(bytes.len().saturating_mul(KEY_GROWTH)),
        entries: Entries::default(),
    };
    parser.run()
}

struct Parser<'a> {
    source: &'a Arc<Source>,
    text: &'a str,
    at: usize,
    section: &'a str,
    key_budget: usize,
    entries: Entries,
}

impl<'a> Parser<'a> {
    fn run(mut self) -> Result<Entries> {
        loop {
            self.skip(&[' ', '\t', '\r', '\n']);
            match self.peek() {
                None => return Ok(self.entries),
                Some(b'#') => self.at += self.line().len(),
                Some(b'[') => self.header()?,
                Some(_) => self.assignment()?,
            }
        }
    }

    fn header(&mut self) -> Result<()> {
        let line = self.line();
        let Some(name) = line[1..].strip_suffix(']') else {
            let error = fault("a section header must end with `]`", self.span_of(line));
            return Err(if line.contains(']') {
                error.hint("nothing may follow the `]`, not even a comment")
            } else {
                error
            });
        };
        if !name.is_empty() {
            check_key(name, self.at + 1)?;
        }
        self.section = name;
        self.at += line.len();
        Ok(())
    }

    fn assignment(&mut self) -> Result<()> {
        let line = self.line();
        let Some((before, _)) = line.split_once('=') else {
            let error = fault("this line has no `=`", self.span_of(line));
            return Err(error.hint("write `key = value`, `[section]` or `# comment`"));
        };
        let key = before.trim_end_matches(SPACES);
        check_key(key, self.at)?;
        let key_span = self.span_of(key);
        self.at += before.len() + 1;
        self.skip(&SPACES);

        let start = self.at;
        let value = match self.peek() {
            Some(quote @ (b'"' | b'`')) => self.quoted(quote)?,
            _ => self.unquoted(),
        };
        let entry = Entry {
            value,
            key_span,
            value_span: start..self.at,
            source: Arc::clone(self.source),
        };
        self.assign(key, entry)
    }

    fn assign(&mut self, key: &str, entry: Entry) -> Result<()> {
        self.key_budget = self
            .key_budget
            .checked_sub(self.section.len())
            .ok_or_else(|| {
                let message = "the section's name is too long for this many keys";
                Error::new(ErrorKind::Limit, message).at(entry.key_span.clone())
            })?;
        let key = match self.section {
            "" => key.to_owned(),
            section => [section, key].join("."),
        };
        match self.entries.entry(key) {
            Slot::Vacant(slot) => slot.insert(entry),
            Slot::Occupied(first) => {
                let message = format!("`{}` is set twice", first.key());
                let note = format!("it is first set at {}", first.get().key_location());
                return Err(fault(message, entry.key_span).note(note));
            }
        };
        Ok(())
    }

    fn unquoted(&mut self) -> String {
        let value = self.line();
        self.at += value.len();
        value.to_owned()
    }

    fn quoted(&mut self, quote: u8) -> Result<String> {
        let opener = self.at..self.at + 1;
        self.at += 1;
        let mut value = String::new();
        while let Some(length) = memchr3(quote, b'\\', b'\r', self.rest().as_bytes()) {
            value += &self.rest()[..length];
            self.at += length;
            match self.peek() {
                Some(b'\r') => self.at += 1,
                Some(b'\\') => self.escape(&mut value)?,
                _ => return self.close_quote(opener).map(|()| value),
            }
        }
        Err(fault("this quote is never closed", opener))
    }

    fn close_quote(&mut self, opener: Range<usize>) -> Result<()> {
        self.at += 1;
        if self.line().is_empty() {
            return Ok(());
        }
        self.skip(&SPACES);
        let error = fault("text after the closing quote", self.span_of(self.line()));
        Err(if self.text[opener.start..self.at].contains('\n') {
            error.note(format!("the quote opens at {}", self.source.locate(opener)))
        } else {
            error.hint("put a backslash before a quote that is part of the value")
        })
    }

    fn escape(&mut self, value: &mut String) -> Result<()> {
        let (character, length) = match self.rest()[1..].chars().next() {
            Some('n') => ('\n', 2),
            Some('r') => ('\r', 2),
            Some('t') => ('\t', 2),
            Some(literal @ ('\\' | '"' | '\'' | '`')) => (literal, 2),
            // The backslash stays, for when the value is split as a list.
            Some(',') => ('\\', 1),
            Some('x') => self.ascii_escape()?,
            Some('u') => self.unicode_escape()?,
            _ => return Err(self.bad_escape(2, "write `\\\\` for a backslash")),
        };
        value.push(character);
        self.at += length;
        Ok(())
    }

    fn ascii_escape(&self) -> Result<(char, usize)> {
        let hint = "`\\x` takes two hexadecimal digits from 01 to 7F; use `\\u{...}` beyond ASCII";
        let character = self.rest().get(2..4).and_then(code_point);
        let character = character.filter(char::is_ascii);
        Ok((character.ok_or_else(|| self.bad_escape(4, hint))?, 4))
    }

    fn unicode_escape(&self) -> Result<(char, usize)> {
        let hint =
            "`\\u{...}` takes 1 to 6 hexadecimal digits: any character but NUL, and no surrogate";
        let hex = self.rest().strip_prefix("\\u{").and_then(|rest| {
            let close = rest.bytes().take(7).position(|byte| byte == b'}')?;
            Some(&rest[..close])
        });
        let length = hex.map_or(2, |hex| hex.len() + 4);
        let character = hex.and_then(code_point);
        Ok((
            character.ok_or_else(|| self.bad_escape(length, hint))?,
            length,
        ))
    }

    fn bad_escape(&self, characters: usize, hint: &str) -> Error {
        let shown: String = self.line().chars().take(characters).collect();
        fault(
            format!("invalid escape sequence `{shown}`"),
            self.span_of(&shown),
        )
        .hint(hint)
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn peek(&self) -> Option<u8> {
        self.rest().bytes().next()
    }

    fn skip(&mut self, characters: &[char]) {
        self.at = self.text.len() - self.rest().trim_start_matches(characters).len();
    }

    /// The rest of the line, without the spaces at its end.
    fn line(&self) -> &'a str {
        let rest = self.rest();
        let end = memchr(b'\n', rest.as_bytes()).unwrap_or(rest.len());
        rest[..end].trim_end_matches([' ', '\t', '\r'])
    }

    fn span_of(&self, next: &str) -> Range<usize> {
        self.at..self.at + next.len()
    }
}

fn code_point(hex: &str) -> Option<char> {
    char::from_u32(digits(hex, 16)?.try_into().ok()?).filter(|&character| character != '\0')
}

fn check_key(key: &str, start: usize) -> Result<()> {
    let allowed = |byte: u8| {
        byte.is_ascii_alphanumeric() || matches!(byte, b'.' | b'/' | b'-' | b'*' | b'_' | 0x80..)
    };
    if let Some(at) = key.bytes().position(|byte| !allowed(byte)) {
        let message = format!("a key cannot contain {:?}", char::from(key.as_bytes()[at]));
        return Err(fault(message, start + at..start + at + 1)
            .hint("keys are made of letters, digits and . / - * _"));
    }
    let message = match key {
        "" => "there is no key before this `=`",
        _ if key.starts_with('.') || key.ends_with('.') => "a key cannot start or end with a dot",
        _ if key.contains("..") => "a key cannot have two dots in a row",
        _ => return Ok(()),
    };
    Err(fault(message, start..start + key.len()))
}

fn refuse_control_characters(bytes: &[u8]) -> Result<()> {
    let forbidden = |&at: &usize| match bytes[at] {
        b' '.. | b'\t' | b'\n' => false,
        b'\r' => bytes.get(at + 1) != Some(&b'\n'),
        _ => true,
    };
    let Some(at) = (0..bytes.len()).find(forbidden) else {
        return Ok(());
    };
    let hint = match bytes[at] {
        b'\r' => "end lines with LF or CRLF",
        0 => "if the file is in UTF-16, save it as UTF-8",
        _ => "inside quotes, write it as a `\\x` escape",
    };
    let message = format!("control character U+{:04X} is not allowed", bytes[at]);
    Err(fault(message, at..at + 1).hint(hint))
}

fn not_utf8(bytes: &[u8], at: usize) -> Error {
    let message = match bytes {
        [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] => "the file is in UTF-16, but POM must be UTF-8",
        _ => "invalid UTF-8",
    };
    fault(message, at..at + 1).hint("save the file as UTF-8")
}

fn fault(message: impl Into<String>, span: Range<usize>) -> Error {
    Error::new(ErrorKind::Data, message).at(span)
}
