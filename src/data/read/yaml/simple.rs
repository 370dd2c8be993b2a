//! The YAML that most files keep to, read several times faster than the full parser can.
//!
//! That is block lists and maps, `|` blocks, comments, and scalars and brackets that end on their
//! line. For anything else, and for every fault, the result is `None`, and the full parser decides.

use std::borrow::Cow;
use std::sync::Arc;

use memchr::{memchr, memchr2};

use super::scalar;
use crate::data::map::Keys;
use crate::data::tree::take_from;
use crate::data::{MAX_DEPTH, Map, Value};

/// Well within YAML's bound on a key that is not marked with `?`.
const LONGEST_KEY: usize = 400;

/// The documents of `text` that are not empty.
pub(super) fn documents(text: &str) -> Option<Vec<Value>> {
    let is_odd = |byte: &u8| byte.is_ascii_control() & (*byte != b'\n');
    let has_odd = |chunk: &[u8]| chunk.iter().fold(false, |found, byte| found | is_odd(byte));
    if text.as_bytes().chunks(1024).any(has_odd) || text.contains('\u{FEFF}') {
        return None;
    }
    let mut reader = Reader {
        text,
        ..Reader::default()
    };
    let mut documents = Vec::new();
    loop {
        reader.start_line()?;
        if reader.indent.is_some() {
            documents.push(reader.block(0)?);
        }
        match reader.rest() {
            [] if reader.indent.is_none() => return Some(documents),
            [b'-', b'-', b'-', b'\n', ..] if reader.indent.is_none() => reader.at += 4,
            _ => return None,
        }
    }
}

#[derive(Default)]
struct Reader<'a> {
    text: &'a str,
    at: usize,
    /// The column of the node that is next. `None` at the end of a document.
    indent: Option<usize>,
    keys: Keys,
    /// What every open map and list holds so far, so that each is allocated once.
    entries: Vec<(Arc<str>, Value)>,
    items: Vec<Value>,
}

enum Scalar<'a> {
    Plain(&'a str),
    Quoted(Cow<'a, str>),
}

impl Scalar<'_> {
    fn value(&self) -> Option<Value> {
        match self {
            Self::Plain(text) => scalar::plain(text).ok(),
            Self::Quoted(text) => Some((**text).into()),
        }
    }
}

impl<'a> Reader<'a> {
    /// Reads the node at `indent`, and moves to the next line that has one.
    fn block(&mut self, depth: usize) -> Option<Value> {
        if self.is_at(b'-') {
            return self.list(depth);
        }
        if matches!(self.peek(), b'[' | b'{') {
            return self.rest_of_line(depth);
        }
        let scalar = self.scalar(false)?;
        if self.is_at(b':') {
            return self.map(scalar, depth);
        }
        self.end_line()?;
        scalar.value()
    }

    fn list(&mut self, depth: usize) -> Option<Value> {
        let (indent, first, depth) = (self.indent, self.items.len(), inside(depth)?);
        while self.indent == indent && self.is_at(b'-') {
            self.at += 1;
            let column = indent? + 1 + self.skip_spaces();
            let item = match self.peek() {
                b'\n' | b'#' => self.below(indent, depth, false)?,
                b'|' => self.literal(indent?)?,
                _ => {
                    self.indent = Some(column);
                    self.block(depth)?
                }
            };
            self.items.push(item);
        }
        (self.indent <= indent).then(|| self.take_list(first))
    }

    fn map(&mut self, mut key: Scalar<'a>, depth: usize) -> Option<Value> {
        let (indent, first, depth) = (self.indent, self.entries.len(), inside(depth)?);
        loop {
            let name = self.key(&key)?;
            let value = match self.peek() {
                b'\n' | b'#' => self.below(indent, depth, true)?,
                b'|' => self.literal(indent?)?,
                _ => self.rest_of_line(depth)?,
            };
            self.entries.push((name, value));
            if self.indent != indent {
                return self.take_map(first).filter(|_| self.indent < indent);
            }
            key = self.scalar(false)?;
        }
    }

    /// Passes the colon after `key`, and the spaces after that.
    fn key(&mut self, key: &Scalar) -> Option<Arc<str>> {
        let name = match key {
            Scalar::Plain("<<") => return None,
            Scalar::Plain(name) => *name,
            Scalar::Quoted(name) => name,
        };
        if !self.is_at(b':') || name.len() > LONGEST_KEY {
            return None;
        }
        self.at += 1;
        self.skip_spaces();
        Some(self.keys.share(name))
    }

    /// A value that starts on a later line. A key's list need not be indented.
    fn below(&mut self, indent: Option<usize>, depth: usize, is_of_key: bool) -> Option<Value> {
        self.end_line()?;
        match self.indent > indent || (is_of_key && self.indent == indent && self.is_at(b'-')) {
            true => self.block(depth),
            false => Some(Value::Null),
        }
    }

    fn rest_of_line(&mut self, depth: usize) -> Option<Value> {
        let value = self.flow(depth, false)?;
        self.end_line().map(|()| value)
    }

    /// A `|` or `|-` block with no odd white space.
    fn literal(&mut self, parent: usize) -> Option<Value> {
        let (header, mut rest) = self.text[self.at..].split_once('\n')?;
        let spaces = |line: &str| line.len() - line.trim_start_matches(' ').len();
        let (indent, mut text) = (spaces(rest), String::new());
        if indent <= parent || !matches!(header, "|" | "|-") {
            return None;
        }
        while rest.starts_with('\n') || spaces(rest) >= indent {
            let (line, after) = rest.split_once('\n')?;
            if line.ends_with(' ') {
                return None;
            }
            text.extend([line.get(indent..).unwrap_or_default(), "\n"]);
            rest = after;
        }
        if rest.starts_with(' ') && matches!(rest.as_bytes().get(spaces(rest)), None | Some(b'\n'))
        {
            return None;
        }
        text.truncate(text.trim_end_matches('\n').len() + usize::from(header == "|"));
        self.at = self.text.len() - rest.len();
        self.start_line().map(|()| Value::String(text.into()))
    }

    /// A value that ends on its line, and the spaces after it.
    fn flow(&mut self, depth: usize, is_bracketed: bool) -> Option<Value> {
        match self.peek() {
            b'[' => {
                let first = self.items.len();
                self.bracketed(b']', |this| {
                    let item = this.flow(inside(depth)?, true)?;
                    this.items.push(item);
                    Some(())
                })?;
                inside(depth).map(|_| self.take_list(first))
            }
            b'{' => {
                let first = self.entries.len();
                self.bracketed(b'}', |this| {
                    let key = this.scalar(true)?;
                    let entry = (this.key(&key)?, this.flow(inside(depth)?, true)?);
                    this.entries.push(entry);
                    Some(())
                })?;
                inside(depth).and_then(|_| self.take_map(first))
            }
            _ => self.scalar(is_bracketed)?.value(),
        }
    }

    fn bracketed(&mut self, closer: u8, entry: impl Fn(&mut Self) -> Option<()>) -> Option<()> {
        self.pass();
        if self.peek() != closer {
            entry(self)?;
            while self.peek() == b',' {
                self.pass();
                entry(self)?;
            }
        }
        (self.peek() == closer).then(|| self.pass())
    }

    /// A scalar, and the spaces after it.
    #[inline]
    fn scalar(&mut self, is_bracketed: bool) -> Option<Scalar<'a>> {
        match self.rest() {
            [quote @ (b'"' | b'\''), ..] => self.quoted(*quote),
            [b'-'] | [b'-', b' ' | b'\n', ..] | [0xC2, 0xA0, ..] => None,
            [first, ..]
                if first.is_ascii_alphanumeric() || !b"\n?:,[]{}#&*!|>%@`".contains(first) =>
            {
                self.plain(is_bracketed)
            }
            _ => None,
        }
    }

    #[inline]
    fn plain(&mut self, is_bracketed: bool) -> Option<Scalar<'a>> {
        let (rest, mut length) = (self.rest(), 1);
        while let Some(&byte) = rest.get(length) {
            let ends = match byte {
                b'\n' => true,
                b':' => match rest.get(length + 1) {
                    None | Some(b' ' | b'\n') => true,
                    Some(next) => is_bracketed && b",[]{}".contains(next),
                },
                b'#' => rest[length - 1] == b' ',
                b',' | b'[' | b']' | b'{' | b'}' => is_bracketed,
                _ => false,
            };
            if ends {
                break;
            }
            length += 1;
        }
        let text = self.text[self.at..self.at + length].trim_ascii_end();
        self.at += length;
        (!(is_bracketed && text.ends_with('-'))).then_some(Scalar::Plain(text))
    }

    fn quoted(&mut self, quote: u8) -> Option<Scalar<'a>> {
        let (rest, mut length) = (self.rest(), 1);
        let escape = if quote == b'"' { b'\\' } else { b'\'' };
        let mut has_escapes = false;
        loop {
            length += memchr2(quote, escape, rest.get(length..)?)?;
            match rest[length..] {
                [b'\\', b'u', ..] => return None,
                [b'\\', ..] | [b'\'', b'\'', ..] => (length, has_escapes) = (length + 2, true),
                _ => break,
            }
        }
        let written = &self.text[self.at..=self.at + length];
        let inside = &written[1..length];
        self.at += length;
        self.pass();
        Some(Scalar::Quoted(match has_escapes {
            _ if inside.contains('\n') => return None,
            false => inside.into(),
            // YAML has all the escapes of JSON.
            true if quote == b'"' => serde_json::from_str::<String>(written).ok()?.into(),
            true => inside.replace("''", "'").into(),
        }))
    }

    /// Passes the end of a line, which may have a comment.
    fn end_line(&mut self) -> Option<()> {
        match self.peek() {
            b'\n' => {}
            b'#' if self.text[..self.at].ends_with(' ') => {}
            _ => return None,
        }
        self.skip_line();
        self.start_line()
    }

    /// Moves from the start of a line to the next node.
    fn start_line(&mut self) -> Option<()> {
        loop {
            let indent = self.skip_spaces();
            self.indent = match (indent, self.rest()) {
                (_, []) | (0, [b'-', b'-', b'-', ..]) => None,
                (_, [b'.', b'.', b'.', ..] | [b'-', b'-', b'-', ..]) => return None,
                (_, [b'\n' | b'#', ..]) => {
                    self.skip_line();
                    continue;
                }
                _ => Some(indent),
            };
            return Some(());
        }
    }

    fn skip_line(&mut self) {
        self.at += match self.rest() {
            [b'\n', ..] => 1,
            rest => memchr(b'\n', rest).map_or(rest.len(), |length| length + 1),
        };
    }

    /// Passes one byte, and the spaces after it.
    fn pass(&mut self) {
        self.at += 1;
        self.skip_spaces();
    }

    fn skip_spaces(&mut self) -> usize {
        let count = self.rest().iter().take_while(|&&byte| byte == b' ').count();
        self.at += count;
        count
    }

    /// Whether `mark` is next, with nothing right after it.
    fn is_at(&self, mark: u8) -> bool {
        matches!(self.rest(), [first] | [first, b' ' | b'\n', ..] if *first == mark)
    }

    /// The end of the text is the end of a line.
    fn peek(&self) -> u8 {
        *self.rest().first().unwrap_or(&b'\n')
    }

    fn rest(&self) -> &'a [u8] {
        &self.text.as_bytes()[self.at..]
    }

    fn take_list(&mut self, first: usize) -> Value {
        Value::List(take_from(&mut self.items, first).into())
    }

    fn take_map(&mut self, first: usize) -> Option<Value> {
        Map::unique(take_from(&mut self.entries, first))
            .ok()
            .map(Value::Map)
    }
}

fn inside(depth: usize) -> Option<usize> {
    (depth < MAX_DEPTH).then_some(depth + 1)
}
