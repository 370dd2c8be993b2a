//! Data as documents see it: the globals, and the functions that read and write it.

pub(super) mod lazy;
mod options;

use super::Library;
use crate::Result;
use crate::data::{self, Format, Options, Provenance};
use crate::lua::{FromLua, IntoLua, Lua, Text, Value, natives, runtime_error};
use crate::render::Context;
use crate::render::data_layers::Update;
use crate::render::includes::find;
use options::Request;

pub(super) const LIBRARY: Library = &[(
    "_G",
    natives![
        load_data, from_csv, from_json, from_toml, from_yaml, to_json, to_toml, to_yaml
    ],
)];

/// `load_data("site.yaml")` is the table of that file. `options` is a format, or a table.
fn load_data<'s>(cx: Context<'s>, name: Text, options: Value) -> Result<Value<'s>> {
    let request = Request::new(cx.lua, "load_data", &options)?;
    let (path, bytes) = find::read_nearby(cx, &name)?;
    let format = request.format(Format::of(&path))?;
    read(cx, format, &path.to_string_lossy(), bytes, &request.options)
}

/// `from_csv("a,b\n1,2")[1].b` is `"2"`. It has the options of `load_data`.
fn from_csv<'s>(cx: Context<'s>, text: Text, options: Value) -> Result<Value<'s>> {
    let request = Request::new(cx.lua, "from_csv", &options)?;
    let format = request.format(Ok(Format::CSV))?;
    read(cx, format, "<from_csv>", text.to_vec(), &request.options)
}

/// `from_json("[1, 2]")[2]` is 2.
fn from_json<'s>(cx: Context<'s>, text: Text) -> Result<Value<'s>> {
    read(
        cx,
        Format::Json,
        "<from_json>",
        text.to_vec(),
        &Options::default(),
    )
}

/// `from_toml("a = 1").a` is 1.
fn from_toml<'s>(cx: Context<'s>, text: Text) -> Result<Value<'s>> {
    read(
        cx,
        Format::Toml,
        "<from_toml>",
        text.to_vec(),
        &Options::default(),
    )
}

/// `from_yaml("a: 1").a` is 1.
fn from_yaml<'s>(cx: Context<'s>, text: Text) -> Result<Value<'s>> {
    read(
        cx,
        Format::Yaml,
        "<from_yaml>",
        text.to_vec(),
        &Options::default(),
    )
}

fn read<'s>(
    cx: Context<'s>,
    format: Format,
    file: &str,
    bytes: Vec<u8>,
    options: &Options,
) -> Result<Value<'s>> {
    cx.lua.reserve(data::GROWTH * bytes.len())?;
    // The text goes here, before the tables are made.
    let data::Parsed {
        value, warnings, ..
    } = { data::parse(format, file, bytes, options)? };
    warnings
        .into_iter()
        .for_each(|warning| cx.warnings.tell(warning));
    value.into_lua(cx.lua)
}

/// `to_toml{a = {b = 1}}` is the lines `[a]` and `b = 1`.
fn to_toml(Given(value): Given) -> Result<String> {
    data::to_toml(&value)
}

/// `to_yaml{a = {1}}` is the lines `a:` and `  - 1`.
fn to_yaml(Given(value): Given) -> String {
    data::to_yaml(&value)
}

/// An argument as data. Nil is refused, as it is most often a mistyped name.
struct Given(data::Value);

impl<'s> FromLua<'s> for Given {
    fn from_lua(value: Value<'s>, lua: &'s Lua) -> Result<Self> {
        if value.is_nil() {
            return Err(runtime_error("value expected, got nil"));
        }
        value.to_data(lua).map(Self)
    }
}

/// `to_json({a = 1})` is `{"a":1}`. `indent` is a number of spaces, or `true` for 2.
fn to_json<'s>(lua: &'s Lua, value: Value, indent: Value<'s>) -> Result<String> {
    let indent = match indent {
        Value::Boolean(is_pretty) => is_pretty.then_some(2),
        width => Option::from_lua(width, lua)?,
    };
    data::to_json(&value.to_data(lua)?, indent)
}

/// Makes the update the global `data`, and its keys globals where no built-in has the name. What
/// documents did to the keys that are as in the earlier data stays.
pub(crate) fn publish(cx: Context, update: &Update) -> Result<()> {
    let (lua, data) = (cx.lua, &update.data);
    let earlier = update.earlier.as_deref().map(data::Data::root);
    let (root, is_same) = (lua.table_with_room(0, data.root().len())?, lua.table()?);
    update
        .warnings
        .iter()
        .for_each(|warning| cx.warnings.tell(warning.clone()));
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
