//! Lua's own functions that we do again, so that a float from data keeps its digits and the usual
//! cases are quick. Each leaves all other cases to the original.

use crate::Result;
use crate::lua::{IntoLua, Lua, Native, Rest, Table, Value, natives};
use crate::render::write::format;

pub(super) const REPLACEMENTS: &[(&str, &[Native])] = &[
    ("_G", natives![tostring]),
    ("string", natives![format]),
    ("table", natives![concat]),
];

fn tostring<'s>(lua: &'s Lua, value: Value) -> Result<Value<'s>> {
    if !matches!(value, Value::Integer(_) | Value::Number(_)) {
        return Ok(lua.leave_to_original());
    }
    value
        .with_text(lua, |text, _| text.into_lua(lua))?
        .unwrap_or(Ok(Value::Nil))
}

fn format<'s>(lua: &'s Lua, values: Rest) -> Result<Value<'s>> {
    let mut text = lua.scratch();
    match format::append_plain(lua, values, &mut text) {
        Some(()) => text[..].into_lua(lua),
        None => Ok(lua.leave_to_original()),
    }
}

fn concat<'s>(
    lua: &'s Lua,
    list: Value,
    separator: Value,
    first: Value,
    last: Value,
) -> Result<Value<'s>> {
    let position = |given: Value, default: i64| match given {
        Value::Nil => Some(default),
        Value::Integer(position) => Some(position),
        _ => None,
    };
    let separator = if separator.is_nil() {
        Some(&b""[..])
    } else {
        separator.as_bytes()
    };
    let (Value::Table(list), Some(separator)) = (&list, separator) else {
        return Ok(lua.leave_to_original());
    };
    let (Some(first), Some(last)) = (position(first, 1), position(last, list.len()?)) else {
        return Ok(lua.leave_to_original());
    };
    let mut text = lua.scratch();
    for position in first..=last {
        let item = list.item(position)?;
        if !matches!(
            item,
            Value::String(_) | Value::Integer(_) | Value::Number(_)
        ) {
            return Ok(lua.leave_to_original());
        }
        item.append_text(lua, &mut text)?;
        if position < last {
            text.extend_from_slice(separator);
        }
        lua.reserve(text.len())?;
    }
    text[..].into_lua(lua)
}

/// What `pairs` walks: the keys after the list part, the length of that part, and whether indexing
/// the table runs no metamethod. Nothing for what is left to Lua's own `pairs`.
pub(super) fn keys(value: Value<'_>) -> Result<(Option<Table<'_>>, i64, bool)> {
    let Value::Table(table) = value else {
        return Ok((None, 0, false));
    };
    if !table.metafield(c"__pairs")?.is_nil() {
        return Ok((None, 0, false));
    }
    let keys = table.keys()?;
    Ok((
        Some(keys.others),
        keys.listed,
        table.metafield(c"__index")?.is_nil(),
    ))
}

pub(super) fn value_or_null<'s>(table: Table<'s>, key: Value) -> Result<Value<'s>> {
    table.value_or_null(&key)
}
