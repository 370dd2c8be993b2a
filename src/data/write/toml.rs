//! Values written as TOML.

use crate::Result;
use crate::data::{Value, malformed};

/// A TOML document. In each table, the plain values come before the tables.
pub(crate) fn to_toml(value: &Value) -> Result<String> {
    match value {
        Value::Map(_) => {}
        // Lua does not tell an empty map from an empty list.
        Value::List(items) if items.is_empty() => return Ok(String::new()),
        Value::Tagged(tagged) => return to_toml(&tagged.value),
        _ => {
            let error = malformed("`to_toml` takes a map, as a TOML file holds nothing else");
            return Err(error.hint("give the value a key: `to_toml{items = value}`"));
        }
    }
    if let Some(key) = first_null(value) {
        let error = malformed(format!("TOML has no null, which `{}` is", &key[1..]));
        return Err(error.hint("give the key a value, or set it to nil"));
    }
    toml::to_string(value).map_err(|cause| malformed(format!("cannot write TOML: {cause}")))
}

/// Its key, with a dot before each name.
fn first_null(value: &Value) -> Option<String> {
    let below =
        |name: &dyn std::fmt::Display, value| Some(format!(".{name}{}", first_null(value)?));
    match value {
        Value::Null => Some(String::new()),
        Value::List(items) => (1_usize..)
            .zip(items)
            .find_map(|(at, item)| below(&at, item)),
        Value::Map(entries) => entries.iter().find_map(|(key, item)| below(key, item)),
        _ => value.children().find_map(first_null),
    }
}
