//! Data as documents see it: the globals, `load_data` and `to_json`.

pub(super) mod lazy;

use super::Library;
use crate::Result;
use crate::data;
use crate::lua::{FromLua, IntoLua, Lua, Table, Text, Value, natives};
use crate::render::Context;
use crate::render::data_layers::Update;
use crate::render::includes::find;

pub(super) const LIBRARY: Library = &[("_G", natives![load_data, to_json])];

/// `load_data("site.yaml")` is the table of that file.
fn load_data<'s>(cx: Context<'s>, name: Text) -> Result<Value<'s>> {
    let (path, bytes) = find::read_nearby(cx, &name)?;
    cx.lua.reserve(data::GROWTH * bytes.len())?;
    data::parse(&path, &bytes)?.into_lua(cx.lua)
}

/// `to_json({a = 1})` is `{"a":1}`. `indent` is a number of spaces, or `true` for 2.
fn to_json<'s>(lua: &'s Lua, value: Value, indent: Value<'s>) -> Result<String> {
    let indent = match indent {
        Value::Boolean(is_pretty) => is_pretty.then_some(2),
        width => Option::from_lua(width, lua)?,
    };
    data::to_json(&value.to_data(lua)?, indent)
}

pub(super) fn keys(table: Table<'_>) -> Result<(Table<'_>, i64)> {
    table.keys().map(|keys| (keys.others, keys.listed))
}

/// Makes `data` the global `data`, and its keys globals where no built-in has the name. What
/// documents did to the keys that are as in the `earlier` data stays.
pub(crate) fn publish(cx: Context, update: &Update) -> Result<()> {
    let (lua, data, earlier) = (cx.lua, &update.data, update.earlier.as_deref());
    let table = match update.is_shared && lazy::has_large_part(data) {
        true => Value::Table(lazy::root(lua, data)?),
        false => lua.without_collecting(|| data.root().into_lua(lua))?,
    };
    let is_same =
        |name: &str, value| earlier.is_some_and(|earlier| earlier.root().get(name) == Some(value));
    let same = data
        .root()
        .iter()
        .filter(|(name, value)| is_same(name, *value));
    let same = lua.set(same.map(|(name, _)| &**name))?;
    lua.call(&lua.bridge().publish, (table, same)).map(drop)
}
