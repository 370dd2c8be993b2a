//! Lua's own functions that we do again, so that orders are the same on every run, a float
//! from data keeps its digits, and the usual cases are quick. Each leaves all other cases to the original.

use std::cell::Cell;

use crate::Result;
use crate::lua::{IntoLua, Lua, Native, Rest, Table, Value, native, natives, runtime_error};
use crate::render::write::format;

pub(super) const REPLACEMENTS: &[(&str, &[Native])] = &[
    ("_G", natives![pairs, setmetatable, tostring]),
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

/// Gives the keys in the order of [`Table::keys`].
fn pairs<'s>(lua: &'s Lua, value: Value<'s>) -> Result<(Value<'s>, Value<'s>, Value<'s>)> {
    let iterator = match &value {
        Value::Table(table) if table.metafield(c"__pairs")?.is_nil() => {
            let keys = table.keys()?;
            native!(next_entry).bind(lua, (table.copy()?, keys.others, keys.listed, 0_i64))?
        }
        Value::Table(_) | Value::Other(_) => lua.leave_to_original(),
        other => {
            let message = format!(
                "bad argument #1 to 'pairs' (table expected, got {})",
                other.type_name()
            );
            return Err(runtime_error(message));
        }
    };
    Ok((iterator, value, Value::Nil))
}

/// Bound to a table, its two kinds of keys, and how many of them have been given.
fn next_entry(lua: &Lua) -> Result<(Value<'_>, Value<'_>)> {
    let (table, others, listed): (Table, Table, i64) =
        (lua.bound(0)?, lua.bound(1)?, lua.bound(2)?);
    loop {
        let key = match lua.count_up(3)? {
            position if position <= listed => Value::Integer(position),
            position => others.raw_item(position - listed)?,
        };
        // A key that has been removed meanwhile is passed over.
        let value = table.value_or_null(&key)?;
        if key.is_nil() || !value.is_nil() {
            return Ok((key, value));
        }
    }
}

fn setmetatable<'s>(lua: &'s Lua, _table: Value, metatable: Value) -> Result<Value<'s>> {
    if matches!(&metatable, Value::Table(metatable) if !metatable.raw_get("__gc")?.is_nil()) {
        expect_finalizers(lua);
    }
    Ok(lua.leave_to_original())
}

/// Whether a document may have made something with a finalizer, so that Lua has to be closed.
#[derive(Default)]
pub(crate) struct ExpectsFinalizers(pub Cell<bool>);

pub(super) fn expect_finalizers(lua: &Lua) {
    lua.local::<ExpectsFinalizers>().0.set(true);
}
