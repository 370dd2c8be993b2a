//! Data as documents see it: the globals, `load_data` and `to_json`.

pub(super) mod lazy;

use super::Library;
use crate::Result;
use crate::data::{self, Provenance};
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

/// Makes the update the global `data`, and its keys globals where no built-in has the name. What
/// documents did to the keys that are as in the earlier data stays.
pub(crate) fn publish(cx: Context, update: &Update) -> Result<()> {
    let (lua, data) = (cx.lua, &update.data);
    let earlier = update.earlier.as_deref().map(data::Data::root);
    let (root, is_same) = (lua.table_with_room(0, data.root().len())?, lua.table()?);
    lua.forget_floats(Provenance::Published);
    lua.without_collecting(|| {
        data.root().iter().try_for_each(|(name, value)| {
            let same = earlier.is_some_and(|earlier| earlier.get(name) == Some(value));
            if same {
                lua.note_floats(value, Provenance::Published);
            } else if update.is_shared {
                root.raw_set(&**name, lazy::top_level(lua, data, name)?)?;
            } else {
                root.raw_set(&**name, lua.data(value, Provenance::Published)?)?;
            }
            is_same.raw_set(&**name, same)
        })
    })?;
    root.set_metatable(&lua.key_order_of(data.root())?)?;
    lua.call(&lua.bridge().publish, (root, is_same, data.is_list()))
        .map(drop)
}
