//! What a YAML scalar means under the 1.2 core schema.

use saphyr_parser::{ScalarStyle, Tag};

use crate::Result;
use crate::data::read::float;
use crate::data::{Value, malformed};
use crate::pom::values::quote;

pub(super) fn resolve(text: &str, style: ScalarStyle, tag: Option<&Tag>) -> Result<Value> {
    let Some(tag) = tag else {
        return match style {
            ScalarStyle::Plain => plain(text),
            _ => Ok(text.into()),
        };
    };
    let Some(name) = standard_name(tag) else {
        return Ok(argument(text, style).tagged(&written(tag)));
    };
    let value = match name {
        "" | "str" | "timestamp" | "binary" | "merge" => Some(text.into()),
        "null" => is_null(text).then_some(Value::Null),
        "bool" => boolean(text),
        "int" => integer(text),
        "float" => real(text).transpose()?,
        _ => None,
    };
    value.ok_or_else(|| malformed(format!("{} is not a `!!{name}`", quote(text))))
}

/// The name in a tag of YAML's own, such as `!!str`, or nothing for a lone `!`.
fn standard_name(tag: &Tag) -> Option<&str> {
    const NAMES: [&str; 13] = [
        "str",
        "int",
        "float",
        "bool",
        "null",
        "seq",
        "map",
        "timestamp",
        "binary",
        "merge",
        "set",
        "omap",
        "pairs",
    ];
    match (&*tag.handle, &*tag.suffix) {
        ("", "!") | ("!", "") => Some(""),
        _ => after_two_marks(tag).filter(|name| NAMES.contains(name)),
    }
}

fn after_two_marks(tag: &Tag) -> Option<&str> {
    match tag.is_yaml_core_schema() {
        true => Some(&tag.suffix),
        false => tag.suffix.strip_prefix("tag:yaml.org,2002:"),
    }
}

/// A tag of some other program, such as `!Ref`, as it is written.
pub(super) fn foreign(tag: Option<&Tag>) -> Option<String> {
    tag.filter(|tag| standard_name(tag).is_none()).map(written)
}

fn written(tag: &Tag) -> String {
    let whole = [&*tag.handle, &tag.suffix].concat();
    match after_two_marks(tag) {
        Some(name) => format!("!!{name}"),
        None if whole.starts_with('!') => whole,
        None => format!("!<{whole}>"),
    }
}

/// The other program gives it its type, so it takes one here only if it keeps its spelling.
fn argument(text: &str, style: ScalarStyle) -> Value {
    let typed = match text {
        _ if style != ScalarStyle::Plain => None,
        "" => Some(Value::Null),
        "true" | "false" => boolean(text),
        _ => Value::exact_number(text),
    };
    typed.unwrap_or_else(|| text.into())
}

#[inline]
pub(super) fn plain(text: &str) -> Result<Value> {
    let known = match text.as_bytes() {
        [b'0'..=b'9' | b'+' | b'-' | b'.', ..] => integer(text).map(Ok).or_else(|| real(text)),
        _ if is_null(text) => return Ok(Value::Null),
        _ => boolean(text).map(Ok),
    };
    known.unwrap_or_else(|| Ok(text.into()))
}

fn is_null(text: &str) -> bool {
    matches!(text, "" | "~" | "null" | "Null" | "NULL")
}

fn boolean(text: &str) -> Option<Value> {
    match text {
        "true" | "True" | "TRUE" => Some(Value::Bool(true)),
        "false" | "False" | "FALSE" => Some(Value::Bool(false)),
        _ => None,
    }
}

fn integer(text: &str) -> Option<Value> {
    let (number, digits, radix) = match text.as_bytes() {
        [b'0', b'x', ..] => (&text[2..], &text[2..], 16),
        [b'0', b'o', ..] => (&text[2..], &text[2..], 8),
        _ => (text, unsigned(text), 10),
    };
    let valid = !digits.is_empty() && digits.chars().all(|digit| digit.is_digit(radix));
    // Past 64 bits it stays text, which keeps every digit.
    valid.then(|| i64::from_str_radix(number, radix).map_or_else(|_| text.into(), Value::Integer))
}

fn real(text: &str) -> Option<Result<Value>> {
    let number = match unsigned(text) {
        ".inf" | ".Inf" | ".INF" if text.starts_with('-') => f64::NEG_INFINITY,
        ".inf" | ".Inf" | ".INF" => f64::INFINITY,
        ".nan" | ".NaN" | ".NAN" if text.starts_with('.') => f64::NAN,
        // Rust's grammar is the core schema's, but for the bare words `inf` and `nan`.
        rest if rest.starts_with(char::is_alphabetic) || text.parse::<f64>().is_err() => {
            return None;
        }
        _ => return Some(float(text)),
    };
    Some(Ok(Value::Float(number)))
}

fn unsigned(text: &str) -> &str {
    text.strip_prefix(['+', '-']).unwrap_or(text)
}
