//! What a YAML scalar means under the 1.2 core schema.

use saphyr_parser::{ScalarStyle, Tag};

use crate::data::read::float;
use crate::data::{Value, malformed};
use crate::pom::values::quote;
use crate::{Error, Result};

pub(super) fn resolve(text: &str, style: ScalarStyle, tag: Option<&Tag>) -> Result<Value> {
    let Some(tag) = tag else {
        return match style {
            ScalarStyle::Plain => plain(text),
            _ => Ok(text.into()),
        };
    };
    let name = standard_name(tag)?;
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

/// The name in `!!name`, or nothing for a lone `!`.
///
/// Other tags stand for some program's own processing, such as `!include`. Dropping one would pass
/// its argument off as the value.
pub(super) fn standard_name(tag: &Tag) -> Result<&str> {
    match (&*tag.handle, &*tag.suffix) {
        ("", "!") | ("!", "") => Ok(""),
        (_, name) if tag.is_yaml_core_schema() => Ok(name),
        (_, name) => name
            .strip_prefix("tag:yaml.org,2002:")
            .ok_or_else(|| unknown_tag(tag)),
    }
}

fn unknown_tag(tag: &Tag) -> Error {
    malformed(format!("the tag `{tag}` has no meaning here"))
        .hint("remove the tag, or put the whole value in quotes")
}

fn plain(text: &str) -> Result<Value> {
    if is_null(text) {
        return Ok(Value::Null);
    }
    let known = boolean(text).or_else(|| integer(text)).map(Ok);
    known
        .or_else(|| real(text))
        .unwrap_or_else(|| Ok(text.into()))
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
