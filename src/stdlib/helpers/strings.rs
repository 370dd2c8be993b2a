//! `raw`, and the helpers for strings.

use base64::Engine;
use base64::engine::general_purpose::{STANDARD, STANDARD_PAD_INDIFFERENT};
use memchr::memmem;
use sha2::{Digest, Sha256};

use super::cases::{
    camel_case, kebab_case, pascal_case, slug, snake_case, title_case, to_lower, to_upper,
};
use super::columns::{pad_left, pad_right, wrap};
use super::entries::{check_time_at, list};
use super::markup::for_place_in;
use crate::Result;
use crate::lua::{Lua, Rest, Scratch, Table, Text, Value, natives, runtime_error};
use crate::render::includes::Indentation;
use crate::render::{Context, errors};
use crate::stdlib::Library;
use crate::text::escape::Escape;
use crate::text::source::{MAX_SIZE, past_line_end, too_large};
use crate::text::words;

pub(in crate::stdlib) const LIBRARY: Library = &[
    ("_G", natives![indent, join, raw, split, trim]),
    (
        "string",
        natives![
            base64,
            camel_case,
            contains,
            ends_with,
            from_base64,
            indent = indent_method,
            kebab_case,
            lines,
            pad_left,
            pad_right,
            pascal_case,
            replace,
            sha256,
            slug,
            snake_case,
            split = split_method,
            starts_with,
            title_case,
            to_lower,
            to_upper,
            trim = trim_method,
            wrap,
        ],
    ),
];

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
    let mut indented = lua.scratch();
    for line in text.split_inclusive(|&byte| byte == b'\n') {
        if past_line_end(line, 0).is_none() {
            indented.extend_from_slice(prefix);
        }
        indented.extend_from_slice(line);
    }
    text.changed_to(&indented[..])
}

/// `split("a,b", ",")` is `{"a", "b"}`. Without a separator it gives words, and with `""` characters.
fn split<'s>(lua: &'s Lua, text: Text, separator: Option<Text>) -> Result<Table<'s>> {
    lua.list(pieces(&text, separator.as_deref(), usize::MAX))
}

/// The parts of `text` after at most `cuts` cuts.
fn pieces<'t>(
    text: &'t [u8],
    separator: Option<&'t [u8]>,
    mut cuts: usize,
) -> impl Iterator<Item = &'t [u8]> {
    let finder = separator.map(memmem::Finder::new);
    let mut rest = Some(text).filter(|text| !text.is_empty());
    std::iter::from_fn(move || {
        let (text, end) = match (rest?, &finder) {
            (text, None) => {
                let text = Some(text.trim_ascii_start()).filter(|text| !text.is_empty())?;
                (text, text.iter().position(u8::is_ascii_whitespace))
            }
            (text, Some(finder)) if finder.needle().is_empty() => (
                text,
                Some(words::first_char(text).1).filter(|&end| end < text.len()),
            ),
            (text, Some(finder)) => (text, finder.find(text)),
        };
        let end = end.filter(|_| cuts > 0);
        cuts = cuts.saturating_sub(1);
        rest = end.map(|end| &text[end + separator.map_or(0, <[u8]>::len)..]);
        Some(&text[..end.unwrap_or(text.len())])
    })
}

/// `("a=b=c"):split("=", 1)` is `{"a", "b=c"}`. The parts of a raw value are raw.
fn split_method<'s>(
    cx: Context<'s>,
    text: Text,
    separator: Option<Text>,
    cuts: Option<usize>,
) -> Result<Table<'s>> {
    if separator.is_none() {
        expect_own_text(cx, "split", &text)?;
    }
    let separator = separator
        .as_ref()
        .map(|separator| for_place_in(cx, separator, text.is_raw));
    let pieces = pieces(&text, separator.as_deref(), cuts.unwrap_or(usize::MAX));
    list(cx.lua, pieces.map(|piece| cx.lua.text(piece, text.is_raw)))
}

/// `("a"):indent(1)` is `" a"`.
fn indent_method<'s>(cx: Context, text: Text<'s>, by: Option<Indentation>) -> Result<Value<'s>> {
    if by.is_none() {
        expect_own_text(cx, "indent", &text)?;
    }
    indent(cx.lua, text, by)
}

/// `("/a/"):trim("/")` is `"a"`. Without a string of characters it takes white space.
fn trim_method<'s>(cx: Context, text: Text<'s>, characters: Value) -> Result<Value<'s>> {
    let Some(characters) = characters.as_bytes() else {
        expect_own_text(cx, "trim", &text)?;
        return trim(text);
    };
    let (characters, mut rest): (Vec<_>, _) =
        (pieces(characters, Some(b""), usize::MAX).collect(), &*text);
    while let Some(shorter) = characters
        .iter()
        .find_map(|one| rest.strip_prefix(*one).or(rest.strip_suffix(*one)))
    {
        check_time_at(cx.lua, shorter.len() as i64)?;
        rest = shorter;
    }
    text.changed_to(rest)
}

/// Python's `text.split(",")` passes only `","`, and would quietly split that. So a lone argument
/// that looks like a separator or a width has the call looked at.
fn expect_own_text(cx: Context, method: &str, text: &[u8]) -> Result<()> {
    match (1..=4).contains(&text.len()) && !text.iter().any(u8::is_ascii_alphabetic) {
        true => errors::expect_colon(cx, method),
        false => Ok(()),
    }
}

/// `("a\r\nb\n"):lines()` is `{"a", "b"}`.
fn lines<'s>(lua: &'s Lua, text: Text) -> Result<Table<'s>> {
    let lines = text.split_inclusive(|&byte| byte == b'\n').map(|line| {
        let line = line
            .strip_suffix(b"\r\n")
            .or(line.strip_suffix(b"\n"))
            .unwrap_or(line);
        lua.text(line, text.is_raw)
    });
    list(lua, lines)
}

/// `("a.b"):replace(".", "%")` is `"a%b"`. If the text or what is put in is raw, so is the result.
fn replace<'s>(
    cx: Context<'s>,
    text: Text,
    old: Text,
    new: Text,
    most: Option<usize>,
) -> Result<Value<'s>> {
    if old.is_empty() {
        return Err(runtime_error(
            "bad argument #2 to `replace`: the text to replace is empty",
        ));
    }
    let is_raw = text.is_raw || new.is_raw;
    let [text, old, new] = [&text, &old, &new].map(|part| for_place_in(cx, part, is_raw));
    let mut replaced = cx.lua.scratch();
    for (index, piece) in pieces(&text, Some(&old), most.unwrap_or(usize::MAX)).enumerate() {
        if index > 0 {
            replaced.extend_from_slice(&new);
        }
        replaced.extend_from_slice(piece);
        cx.lua.reserve(replaced.len())?;
        if replaced.len() > MAX_SIZE {
            return Err(too_large("the result of `replace`"));
        }
    }
    cx.lua.text(&replaced, is_raw)
}

/// `("x.c"):starts_with("x.")` is true.
fn starts_with(cx: Context, text: Text, start: Text) -> bool {
    text.starts_with(&for_place_in(cx, &start, text.is_raw))
}

/// `("x.c"):ends_with(".c")` is true.
fn ends_with(cx: Context, text: Text, end: Text) -> bool {
    text.ends_with(&for_place_in(cx, &end, text.is_raw))
}

/// `("a.b"):contains(".")` is true.
fn contains(cx: Context, text: Text, part: Text) -> bool {
    memmem::find(&text, &for_place_in(cx, &part, text.is_raw)).is_some()
}

/// `("hello"):base64()` is `"aGVsbG8="`.
fn base64<'s>(lua: &Lua, text: Text<'s>) -> Result<Value<'s>> {
    lua.reserve(2 * text.len())?;
    text.changed_to(STANDARD.encode(&*text))
}

/// `("aGVsbG8="):from_base64()` is `"hello"`. White space, no padding, and `-_` for `+/` all pass.
fn from_base64<'s>(lua: &Lua, text: Text<'s>) -> Result<Value<'s>> {
    lua.reserve(2 * text.len())?;
    let digits = text.iter().filter_map(|&byte| match byte {
        b'-' => Some(b'+'),
        b'_' => Some(b'/'),
        _ => (!byte.is_ascii_whitespace()).then_some(byte),
    });
    let bytes = STANDARD_PAD_INDIFFERENT.decode(Vec::from_iter(digits));
    let bad = |cause| {
        runtime_error(format!(
            "bad argument #1 to `from_base64`: it is not base64 ({cause})"
        ))
    };
    text.changed_to(bytes.map_err(bad)?)
}

/// `("x"):sha256()` is `"2d711642..."`, 64 digits in all.
fn sha256(text: Text<'_>) -> Result<Value<'_>> {
    let digits = Sha256::digest(&*text)
        .into_iter()
        .flat_map(|byte| [byte >> 4, byte & 15]);
    text.changed_to(Vec::from_iter(
        digits.map(|digit| b"0123456789abcdef"[usize::from(digit)]),
    ))
}

/// `join({"a", "b"}, ", ")` is `"a, b"`.
fn join<'s>(cx: Context<'s>, list: Table, separator: Value) -> Result<Value<'s>> {
    let mut joined = Joined::new(cx);
    for position in 1..=list.len()? {
        if position > 1 && !separator.is_nil() {
            joined.push(&separator)?;
        }
        joined.push(&list.item(position)?)?;
        check_time_at(cx.lua, position)?;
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
    text: Scratch<'s>,
    /// What is done to strings, once a value has been raw.
    escape: Option<Escape>,
}

impl<'s> Joined<'s> {
    fn new(cx: Context<'s>) -> Self {
        let (text, escape) = (cx.lua.scratch(), None);
        Self { cx, text, escape }
    }

    fn push(&mut self, value: &Value) -> Result<()> {
        let lua = self.cx.lua;
        let pushed = value.with_text(lua, |text, is_raw| {
            if is_raw && self.escape.is_none() {
                let escape = *self.escape.insert(self.cx.frames.escape());
                escape.apply(&std::mem::take(&mut *self.text), b"", &mut self.text);
            }
            self.escape
                .filter(|_| !is_raw)
                .unwrap_or_default()
                .apply(text, b"", &mut self.text);
        })?;
        pushed.ok_or_else(|| {
            runtime_error(format!("cannot join {} into a text", value.described()))
        })?;
        lua.reserve(self.text.len())
    }

    fn finish(self) -> Result<Value<'s>> {
        self.cx.lua.text(&self.text, self.escape.is_some())
    }
}
