//! Padding and wrapping, by the columns that text takes in a terminal.

use textwrap::{Options, WordSeparator, WordSplitter};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::markup::{self, as_characters};
use crate::Result;
use crate::lua::{Text, Value, runtime_error};
use crate::render::Context;
use crate::text::encoding;
use crate::text::source::{MAX_SIZE, line_end, newline_of, too_large};

/// How many times its size a line may take while it is wrapped.
const GROWTH: usize = 40;

fn width_of(cx: Context, text: &Text) -> usize {
    match markup::shown(cx, text) {
        shown if shown.is_ascii() => shown.len(),
        shown => encoding::guess(&shown).width(),
    }
}

/// `("7"):pad_left(3, "0")` is `"007"`.
pub(super) fn pad_left<'s>(
    cx: Context,
    text: Text<'s>,
    width: i64,
    fill: Option<Text>,
) -> Result<Value<'s>> {
    let padding = padding(cx, "pad_left", &text, width, fill)?;
    text.changed_to([&padding[..], &text].concat())
}

/// `("日"):pad_right(3)` is `"日 "`.
pub(super) fn pad_right<'s>(
    cx: Context,
    text: Text<'s>,
    width: i64,
    fill: Option<Text>,
) -> Result<Value<'s>> {
    let padding = padding(cx, "pad_right", &text, width, fill)?;
    text.changed_to([&text, &padding[..]].concat())
}

fn padding(
    cx: Context,
    function: &str,
    text: &Text,
    width: i64,
    fill: Option<Text>,
) -> Result<Vec<u8>> {
    let fill = match &fill {
        None => b" ".into(),
        Some(fill) if width_of(cx, fill) == 1 => markup::for_place_in(cx, fill, text.is_raw),
        Some(_) => {
            return Err(runtime_error(format!(
                "bad argument #3 to `{function}`: the fill has to be one column wide"
            )));
        }
    };
    let count = usize::try_from(width)
        .unwrap_or(0)
        .saturating_sub(width_of(cx, text));
    let size = count.saturating_mul(fill.len());
    if size > MAX_SIZE {
        return Err(too_large(&format!("the result of `{function}`")));
    }
    cx.lua.reserve(2 * size)?;
    Ok(fill.repeat(count))
}

/// `("a b c"):wrap(5, "# ")` is `"# a b\n# c"`. A word that is too long stays whole.
pub(super) fn wrap<'s>(
    cx: Context,
    text: Text<'s>,
    width: usize,
    prefix: Option<Text>,
) -> Result<Value<'s>> {
    if width == 0 {
        return Err(runtime_error("bad argument #2 to `wrap`: the width is 0"));
    }
    let width = width.saturating_sub(prefix.as_ref().map_or(0, |prefix| width_of(cx, prefix)));
    let prefix = prefix
        .as_ref()
        .map(|prefix| markup::for_place_in(cx, prefix, text.is_raw));
    let prefix = prefix.as_deref().unwrap_or_default();
    let (mut wrapped, mut start, newline) = (cx.lua.scratch(), 0, newline_of(&text));
    while start < text.len() {
        let end = line_end(&text, start);
        cx.lua.budget().check_time()?;
        cx.lua
            .reserve(wrapped.len() + GROWTH * (end.start - start))?;
        let lines = as_characters(&text[start..end.start], |line| wrapped_line(line, width));
        for (index, line) in lines.split(|&byte| byte == b'\n').enumerate() {
            wrapped.extend_from_slice(if index > 0 { newline } else { b"" });
            wrapped.extend_from_slice(if line.is_empty() {
                prefix.trim_ascii_end()
            } else {
                prefix
            });
            wrapped.extend_from_slice(line);
            cx.lua.reserve(wrapped.len())?;
        }
        wrapped.extend_from_slice(&text[end.clone()]);
        start = end.end;
    }
    text.changed_to(&wrapped[..])
}

fn wrapped_line(line: &str, width: usize) -> String {
    // Chinese and Japanese have no spaces. Elsewhere Unicode's rules would break paths and options.
    let separator = match line
        .chars()
        .any(|c| c.is_alphabetic() && c.width() == Some(2))
    {
        true => WordSeparator::UnicodeBreakProperties,
        false => WordSeparator::AsciiSpace,
    };
    let options = Options::new(width)
        .break_words(false)
        .word_separator(separator)
        .word_splitter(WordSplitter::NoHyphenation);
    textwrap::fill(line, options)
}
