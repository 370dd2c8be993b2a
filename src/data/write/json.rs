//! Values handed to `serde`, and written as JSON.

use serde::{Serialize, Serializer};
use serde_json::ser::PrettyFormatter;

use crate::data::{Value, malformed};
use crate::{Error, ErrorKind, Result};

const MAX_INDENT: usize = 64;

/// JSON on one line, or with each level indented by `indent` spaces. No newline ends it.
pub(crate) fn to_json(value: &Value, indent: Option<usize>) -> Result<String> {
    if let Some(number) = first_non_finite(value) {
        return Err(malformed(format!("JSON cannot hold the number {number}")));
    }
    let mut json = Vec::new();
    let written = match indent {
        None => serde_json::to_writer(&mut json, value),
        Some(width @ ..=MAX_INDENT) => {
            let formatter = PrettyFormatter::with_indent(&[b' '; MAX_INDENT][..width]);
            value.serialize(&mut serde_json::Serializer::with_formatter(
                &mut json, formatter,
            ))
        }
        Some(width) => {
            let message = format!("an indent of {width} is more than the limit of {MAX_INDENT}");
            return Err(Error::new(ErrorKind::Limit, message));
        }
    };
    written.map_err(|cause| malformed(cause.to_string()))?;
    String::from_utf8(json).map_err(|cause| malformed(cause.to_string()))
}

/// `serde_json` would write these as `null`.
fn first_non_finite(value: &Value) -> Option<f64> {
    match value {
        Value::Float(number) if !number.is_finite() => Some(*number),
        _ => value.children().find_map(first_non_finite),
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use serde::ser::SerializeMap;

        match self {
            Self::Null => serializer.serialize_unit(),
            Self::Bool(switch) => serializer.serialize_bool(*switch),
            Self::Integer(number) => serializer.serialize_i64(*number),
            Self::Float(number) => serializer.serialize_f64(*number),
            Self::String(text) => serializer.serialize_str(text),
            Self::List(items) => serializer.collect_seq(items),
            Self::Tagged(tagged) => tagged.value.serialize(serializer),
            Self::Map(entries) => {
                let mut map = serializer.serialize_map(Some(entries.len()))?;
                for (key, value) in entries.iter() {
                    map.serialize_entry(&**key, value)?;
                }
                map.end()
            }
        }
    }
}
