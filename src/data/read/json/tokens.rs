//! What `serde_json` does not tell: where each value is, and how a number is spelled.
//!
//! This code only sees text that `serde_json` has accepted, so it validates nothing.

use memchr::memchr2;

use crate::Result;
use crate::data::map::Keys;
use crate::data::tree::{Entries, Span, Tree};
use crate::data::{Value, deeper};

/// Brackets, strings, numbers and words. Commas and colons are skipped like spaces.
struct Tokens<'a> {
    text: &'a str,
    at: usize,
}

impl Tokens<'_> {
    fn rest(&self) -> &[u8] {
        self.text.as_bytes().get(self.at..).unwrap_or_default()
    }

    fn skip_while(&mut self, skipped: impl Fn(u8) -> bool) {
        self.at += self
            .rest()
            .iter()
            .take_while(|&&byte| skipped(byte))
            .count();
    }
}

/// The place after the quote that ends the string which `at` is inside.
pub(super) fn string_end(text: &[u8], mut at: usize) -> usize {
    while let Some(length) = memchr2(b'"', b'\\', text.get(at..).unwrap_or_default()) {
        if text[at + length] == b'"' {
            return at + length + 1;
        }
        at += length + 2;
    }
    text.len()
}

impl Iterator for Tokens<'_> {
    /// The token's first byte, and its place.
    type Item = (u8, Span);

    fn next(&mut self) -> Option<Self::Item> {
        self.skip_while(|byte| byte.is_ascii_whitespace() || matches!(byte, b',' | b':'));
        let (start, first) = (self.at, *self.rest().first()?);
        self.at += 1;
        match first {
            b'[' | b']' | b'{' | b'}' => {}
            b'"' => self.at = string_end(self.text.as_bytes(), self.at),
            _ => self.skip_while(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte)),
        }
        Some((first, start..self.at))
    }
}

/// Follows the deserializer from number to number, but reads the text only when asked.
pub(super) struct Numbers<'a> {
    tokens: Tokens<'a>,
    behind: usize,
}

impl<'a> Numbers<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self {
            tokens: Tokens { text, at: 0 },
            behind: 0,
        }
    }

    pub(super) fn pass(&mut self) {
        self.behind += 1;
    }

    pub(super) fn last_passed(&mut self) -> Option<&'a str> {
        let skipped = std::mem::take(&mut self.behind).checked_sub(1)?;
        let mut numbers =
            (&mut self.tokens).filter(|(first, _)| matches!(first, b'-' | b'0'..=b'9'));
        let (_, span) = numbers.nth(skipped)?;
        self.tokens.text.get(span)
    }
}

/// The outline of each value at the top of `text`.
pub(super) fn outlines<T: Tree>(text: &str) -> Result<Vec<T>> {
    let mut reader = Outliner {
        tokens: Tokens { text, at: 0 },
        keys: Keys::default(),
    };
    reader.items(0)
}

struct Outliner<'a> {
    tokens: Tokens<'a>,
    keys: Keys,
}

impl Outliner<'_> {
    /// `None` at a closing bracket.
    fn node<T: Tree>(&mut self, depth: usize) -> Result<Option<T>> {
        let inside = |span: &Span| deeper(depth).map_err(|error| error.at(span.clone()));
        Ok(match self.tokens.next() {
            None | Some((b']' | b'}', _)) => None,
            Some((b'[', span)) => Some(T::list(self.items(inside(&span)?)?, span)),
            Some((b'{', span)) => Some(self.map(inside(&span)?, span)?),
            Some((_, span)) => Some(T::scalar(Value::Null, span)),
        })
    }

    fn items<T: Tree>(&mut self, depth: usize) -> Result<Vec<T>> {
        std::iter::from_fn(|| self.node(depth).transpose()).collect()
    }

    fn map<T: Tree>(&mut self, depth: usize, span: Span) -> Result<T> {
        let mut entries = Entries::new();
        while let Some((b'"', key_span)) = self.tokens.next()
            && let Some(value) = self.node(depth)?
        {
            let written = self.tokens.text.get(key_span.clone()).unwrap_or_default();
            let key: String = serde_json::from_str(written).unwrap_or_default();
            entries.push(self.keys.share(&key), key_span, value);
        }
        Ok(T::map(entries.finish()?, span))
    }
}
