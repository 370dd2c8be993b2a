//! `each`, and the tests for empty values.

use std::cell::OnceCell;

use super::entries::Entries;
use crate::Result;
use crate::lua::{Key, Lua, Value, natives, runtime_error};
use crate::stdlib::Library;

pub(in crate::stdlib) const LIBRARY: Library = &[("_G", natives![each, if_empty, is_empty])];

/// The function in `each.lua`, which is compiled when it is first needed.
#[derive(Default)]
struct Iterate(OnceCell<Key>);

/// `for name, loop in each{"a", "b"}` gives each value, and its `index`, `key`, `first` and `last`.
fn each<'s>(lua: &'s Lua, entries: Entries<'s>) -> Result<Value<'s>> {
    let iterate = lua.local::<Iterate>();
    if iterate.0.get().is_none() {
        let chunk = lua.compile(include_bytes!("each.lua"), 0, &lua.table()?)?;
        _ = iterate.0.set(Key::new(lua, lua.call(chunk, ())?)?);
    }
    let (iterate, count) = (iterate.0.get(), entries.len());
    if entries.is_list() {
        return lua.call(iterate, (entries.table(), count));
    }
    lua.call(iterate, (entries.values()?, count, entries.keys()?))
}

/// `is_empty("")` is true, as it is for nil, null and a table without keys.
fn is_empty(value: Value) -> Result<bool> {
    Ok(match value {
        Value::Nil => true,
        Value::String(text) => text.is_empty(),
        Value::Table(table) => match table.raw_text()? {
            Some(text) => text.is_empty(),
            // Stopping at the first key keeps this quick for a large map.
            None if table.for_each(|_, _| Err(runtime_error(""))).is_err() => false,
            None => table.len()? == 0 && Entries::of(table.view())?.len() == 0,
        },
        _ => false,
    })
}

/// `if_empty("", "none")` is `"none"`.
fn if_empty<'s>(value: Value<'s>, fallback: Value<'s>) -> Result<Value<'s>> {
    Ok(if is_empty(value.view())? {
        fallback
    } else {
        value
    })
}
