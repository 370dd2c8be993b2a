//! `string.format` for `%` bits and `printf`, without making a Lua string of the result.

use std::io::Write;

use crate::Result;
use crate::compile::{Piece, list_items};
use crate::lua::{FromLua, Lua, Rest, Text, Value, runtime_error};
use crate::render::Context;
use crate::render::documents::Document;
use crate::text::escape::Escape;
use crate::text::source::skip;

/// Shows `then` the text that a format and its values make, and whether that is raw. It is if any
/// of them is, and the others are then escaped. `bit` is the print bit that has them.
///
/// The usual conversions of strings and numbers are done here, and all else by Lua.
#[inline]
pub(crate) fn with_formatted(
    cx: Context,
    values: Rest,
    bit: Option<(&Document, &Piece)>,
    then: impl FnOnce(&[u8], bool) -> Result<()>,
) -> Result<()> {
    let mut text = cx.lua.scratch();
    if append_plain(cx.lua, values.clone(), &mut text).is_some() {
        return then(&text, false);
    }
    text.clear();
    let is_raw = append_by_lua(cx, &Vec::from_iter(values), bit, &mut text)?;
    then(&text, is_raw)
}

/// `None` if it takes Lua to format `values`.
pub(crate) fn append_plain(lua: &Lua, mut values: Rest, out: &mut Vec<u8>) -> Option<()> {
    let form = values.next()?;
    let mut rest = form.as_bytes()?;
    while let Some(at) = rest.iter().position(|&byte| byte == b'%') {
        out.extend_from_slice(&rest[..at]);
        if let Some(after) = rest[at..].strip_prefix(b"%%") {
            out.push(b'%');
            rest = after;
            continue;
        }
        let conversion;
        (conversion, rest) = Conversion::read(&rest[at + 1..])?;
        conversion.append(lua, &values.next()?, out)?;
    }
    out.extend_from_slice(rest);
    values
        .all(|unused| {
            matches!(
                unused,
                Value::String(_) | Value::Integer(_) | Value::Number(_)
            )
        })
        .then_some(())
}

/// What follows a `%`.
struct Conversion {
    /// `-`, `0` or none.
    flag: Option<u8>,
    width: usize,
    precision: Option<usize>,
    letter: u8,
}

impl Conversion {
    /// Also gives the text after it.
    fn read(text: &[u8]) -> Option<(Self, &[u8])> {
        let number = |from: usize| {
            let end = skip(text, from, u8::is_ascii_digit);
            let value = || {
                text[from..end]
                    .iter()
                    .fold(0, |value, digit| 10 * value + usize::from(digit - b'0'))
            };
            (end - from <= 2).then(|| (value(), end))
        };
        let flag = text.first().copied().filter(|flag| b"-0".contains(flag));
        let start = usize::from(flag.is_some());
        let (width, at) = number(start).filter(|_| text.get(start) != Some(&b'0'))?;
        let (precision, at) = match text.get(at)? {
            b'.' => number(at + 1).map(|(precision, at)| (Some(precision), at))?,
            _ => (None, at),
        };
        let (&letter, rest) = text[at..].split_first()?;
        Some((
            Self {
                flag,
                width,
                precision,
                letter,
            },
            rest,
        ))
    }

    fn append(&self, lua: &Lua, value: &Value, out: &mut Vec<u8>) -> Option<()> {
        let start = out.len();
        match (self.letter, value, self.precision) {
            (b'd' | b'i', Value::Integer(number), None) => {
                out.extend_from_slice(itoa::Buffer::new().format(*number).as_bytes())
            }
            (b'x', Value::Integer(number), None) => write!(out, "{number:x}").ok()?,
            (b'X', Value::Integer(number), None) => write!(out, "{number:X}").ok()?,
            (b'f', Value::Integer(number), digits) => {
                append_fixed(*number as f64, digits.unwrap_or(6), out)?
            }
            (b'f', Value::Number(number), digits) => {
                append_fixed(*number, digits.unwrap_or(6), out)?
            }
            (b's', Value::String(_) | Value::Integer(_) | Value::Number(_), most)
                if self.flag != Some(b'0') =>
            {
                lua.reserve(start + value.as_bytes().map_or(0, <[u8]>::len))
                    .ok()?;
                value.append_text(lua, out).ok()?;
                let is_modified = self.flag.is_some() || self.width > 0 || most.is_some();
                if is_modified && out[start..].contains(&0) {
                    return None;
                }
                out.truncate(start.saturating_add(most.unwrap_or(usize::MAX)));
            }
            _ => return None,
        }
        let missing = self.width.saturating_sub(out.len() - start);
        if missing > 0 {
            let (at, filler) = match self.flag {
                Some(b'-') => (out.len(), b' '),
                Some(_) => (start + usize::from(out[start] == b'-'), b'0'),
                None => (start, b' '),
            };
            out.resize(out.len() + missing, filler);
            out[at..].rotate_right(missing);
        }
        Some(())
    }
}

/// Rounds as C does: the exact value, and a tie to the even digit.
fn append_fixed(number: f64, digits: usize, out: &mut Vec<u8>) -> Option<()> {
    // Scaling is off by far less than a thousandth here, so only what is near a tie needs more care.
    let scaled = 10_u32
        .checked_pow(digits as u32)
        .map(|scale| number.abs() * f64::from(scale));
    let clear = scaled
        .filter(|&scaled| scaled < 1e12 && (scaled - (scaled as u64) as f64 - 0.5).abs() > 1e-3);
    let Some(scaled) = clear else {
        return number
            .is_finite()
            .then(|| write!(out, "{number:.digits$}").ok())?;
    };
    let mut buffer = itoa::Buffer::new();
    let all = buffer.format((scaled + 0.5) as u64).as_bytes();
    let (whole, fraction) = all.split_at(all.len().saturating_sub(digits));
    out.extend(number.is_sign_negative().then_some(b'-'));
    out.extend_from_slice(if whole.is_empty() { b"0" } else { whole });
    out.extend((digits > 0).then_some(b'.'));
    out.resize(out.len() + digits - fraction.len(), b'0');
    out.extend_from_slice(fraction);
    Some(())
}

/// Tells whether the text is raw.
fn append_by_lua(
    cx: Context,
    values: &[Value],
    bit: Option<(&Document, &Piece)>,
    out: &mut Vec<u8>,
) -> Result<bool> {
    let lua = cx.lua;
    let refusal = |position: usize, problem: String| {
        let place = bit.and_then(|(document, piece)| {
            let (start, code) = (
                piece.expression.start as usize,
                document.source.slice(piece.expression),
            );
            let item = list_items(code).get(position)?.clone();
            Some((
                String::from_utf8_lossy(&code[item.clone()]),
                document
                    .source
                    .location(start + item.start..start + item.end),
            ))
        });
        match place {
            Some((code, place)) => {
                runtime_error(format!("cannot format `{code}`: {problem}")).located(place)
            }
            None => runtime_error(format!("cannot format value {position}: {problem}")),
        }
    };
    for (position, value) in values.iter().enumerate().skip(1) {
        if value.with_text(lua, |_, _| ())?.is_none() {
            return Err(refusal(position, format!("it is {}", value.described())));
        }
    }
    let mut append = |arguments: &[Value], escape: Escape| {
        let text = lua.call(&lua.bridge().format, arguments)?;
        escape.apply(text.as_bytes().unwrap_or_default(), b"", out);
        lua.reserve(out.len())
    };
    if !values.iter().any(Value::is_raw) {
        return append(values, Escape::None)
            .map(|()| false)
            .map_err(|error| match bad_argument(error.message()) {
                Some((position, problem)) if (1..values.len()).contains(&position) => {
                    refusal(position, problem.to_owned())
                }
                _ => error,
            });
    }
    // Each value is formatted apart, so that the raw ones stay raw and the rest is escaped.
    let escape_unless = |is_raw| {
        if is_raw {
            Escape::None
        } else {
            cx.frames.escape()
        }
    };
    let form = Text::from_lua(values[0].view(), lua)?;
    let (mut rest, mut values) = (&form[..], values[1..].iter());
    while !rest.is_empty() {
        let length = match rest {
            [b'%', ..] => (skip(rest, 1, |&byte| !byte.is_ascii_alphabetic() && byte != b'%') + 1)
                .min(rest.len()),
            _ => skip(rest, 0, |&byte| byte != b'%'),
        };
        let part = rest.split_off(..length).unwrap_or_default();
        let value = (part.starts_with(b"%") && part != b"%%")
            .then(|| values.next())
            .flatten();
        let arguments: Vec<_> = [Value::String(lua.string(part)?)]
            .into_iter()
            .chain(value.map(Value::view))
            .collect();
        append(
            &arguments,
            escape_unless(value.map_or(form.is_raw, Value::is_raw)),
        )?;
    }
    Ok(true)
}

/// The position, counted from 0, and the problem in Lua's "bad argument #2 to 'format' (problem)".
fn bad_argument(message: &str) -> Option<(usize, &str)> {
    let (number, rest) = message.strip_prefix("bad argument #")?.split_once(' ')?;
    Some((
        number.parse::<usize>().ok()?.checked_sub(1)?,
        rest.split_once(" (")?.1.strip_suffix(')')?,
    ))
}
