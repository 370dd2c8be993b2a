//! `raw`, and the helpers for strings.

use crate::Result;
use crate::lua::{Lua, Rest, Table, Text, Value, natives, runtime_error};
use crate::render::Context;
use crate::render::includes::Indentation;
use crate::stdlib::Library;
use crate::text::escape::Escape;
use crate::text::source::past_line_end;
use crate::text::words;

pub(in crate::stdlib) const LIBRARY: Library = &[("_G", natives![indent, join, raw, split, trim])];

/// `raw("<br>")` is printed as it is in a style that escapes.
fn raw<'s>(lua: &'s Lua, value: Value<'s>) -> Result<Value<'s>> {
    // What cannot be printed stays as it is, so that the print bit's error names the expression.
    let raw = value.with_text(lua, |text, _| lua.text(text, true))?;
    raw.unwrap_or(Ok(value))
}

pub(in crate::stdlib) fn make_raw<'s>(lua: &'s Lua, text: Text) -> Result<Value<'s>> {
    lua.text(&text, true)
}

/// `trim(" a ")` is `"a"`.
fn trim(text: Text<'_>) -> Result<Value<'_>> {
    text.changed_to(text.trim_ascii())
}

/// `indent("a\n\nb", 1)` is `" a\n\n b"`.
fn indent<'s>(lua: &Lua, text: Text<'s>, by: Option<Indentation>) -> Result<Value<'s>> {
    let prefix = by.as_ref().map_or(&b"  "[..], |by| &by.0);
    lua.reserve(
        prefix
            .len()
            .saturating_mul(memchr::memchr_iter(b'\n', &text).count()),
    )?;
    let mut indented = Vec::with_capacity(text.len() + prefix.len());
    for line in text.split_inclusive(|&byte| byte == b'\n') {
        if past_line_end(line, 0).is_none() {
            indented.extend_from_slice(prefix);
        }
        indented.extend_from_slice(line);
    }
    text.changed_to(indented)
}

/// `split("a,b", ",")` is `{"a", "b"}`. Without a separator it gives words, and with `""` characters.
fn split<'s>(lua: &'s Lua, text: Text, separator: Option<Text>) -> Result<Table<'s>> {
    let Some(separator) = separator else {
        return lua.list(
            text.split(u8::is_ascii_whitespace)
                .filter(|word| !word.is_empty()),
        );
    };
    let finder = memchr::memmem::Finder::new(&*separator);
    let mut rest = Some(&*text).filter(|text| !text.is_empty());
    lua.list(std::iter::from_fn(|| {
        let text = rest?;
        let end = match separator.is_empty() {
            true => Some(words::first_char(text).1).filter(|&end| end < text.len()),
            false => finder.find(text),
        };
        rest = end.map(|end| &text[end + separator.len()..]);
        Some(&text[..end.unwrap_or(text.len())])
    }))
}

/// `join({"a", "b"}, ", ")` is `"a, b"`.
fn join<'s>(cx: Context<'s>, list: Table, separator: Value) -> Result<Value<'s>> {
    let mut joined = Joined::new(cx);
    for position in 1..=list.len()? {
        if position > 1 && !separator.is_nil() {
            joined.push(&separator)?;
        }
        joined.push(&list.get(position)?)?;
    }
    joined.finish()
}

pub(in crate::stdlib) fn concatenate_all<'s>(
    cx: Context<'s>,
    mut values: Rest,
) -> Result<Value<'s>> {
    let mut joined = Joined::new(cx);
    values.try_for_each(|value| joined.push(&value))?;
    joined.finish()
}

/// Values one after the other. If any is raw, so is the result, and the others are escaped.
struct Joined<'s> {
    cx: Context<'s>,
    text: Vec<u8>,
    /// What is done to strings, once a value has been raw.
    escape: Option<Escape>,
}

impl<'s> Joined<'s> {
    fn new(cx: Context<'s>) -> Self {
        let (text, escape) = (Vec::new(), None);
        Self { cx, text, escape }
    }

    fn push(&mut self, value: &Value) -> Result<()> {
        let lua = self.cx.lua;
        let pushed = value.with_text(lua, |text, is_raw| {
            if is_raw && self.escape.is_none() {
                let escape = *self.escape.insert(self.cx.frames.escape());
                escape.apply(&std::mem::take(&mut self.text), b"", &mut self.text);
            }
            self.escape
                .filter(|_| !is_raw)
                .unwrap_or_default()
                .apply(text, b"", &mut self.text);
        })?;
        pushed.ok_or_else(|| {
            runtime_error(format!("cannot join {} into a text", value.described()))
        })?;
        lua.reserve(self.text.len())?;
        lua.budget().check_time()
    }

    fn finish(self) -> Result<Value<'s>> {
        self.cx.lua.text(&self.text, self.escape.is_some())
    }
}
