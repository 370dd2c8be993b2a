//! The `pom` table, and the methods of the configurations that it loads.

use std::rc::Rc;

use crate::Result;
use crate::formats::pom::Config;
use crate::lua::{FromLua, IntoLua, Lua, Native, Object, Table, Text, Value, native, natives};
use crate::render::includes::find;
use crate::render::{Context, write};
use crate::sandbox::Charge;
use crate::stdlib::Library;

/// Roughly how many bytes the reader makes of each that it is given, at most.
const GROWTH: usize = 32;
/// What an entry takes apart from its key and value, roughly.
const ENTRY_COST: usize = 100;

pub(in crate::stdlib) const LIBRARY: Library =
    &[("pom", natives![load, load_path = load, load_string])];

struct Pom {
    config: Config,
    _charge: Charge,
}

/// `pom.load_string("a = 1"):get_int("a")` is 1. As in Rust, a name for errors may come first.
fn load_string(lua: &Lua, first: Text, second: Value) -> Result<Rc<Pom>> {
    match second.as_bytes() {
        Some(text) => parse(lua, &String::from_utf8_lossy(&first), text),
        None => parse(lua, "<STRING>", &first),
    }
}

/// `pom.load("app.pom")`, or the same with an open file, before which a name may come.
fn load<'s>(cx: Context<'s>, first: Value<'s>, second: Value<'s>) -> Result<Rc<Pom>> {
    let lua = cx.lua;
    let read = |name: &[u8], file: &Value| {
        let text = Text::from_lua(lua.call(&lua.bridge().read_all, file)?, lua)?;
        parse(lua, &String::from_utf8_lossy(name), &text)
    };
    if let Value::Other(_) = first {
        return read(b"<FILEHANDLE>", &first);
    }
    let name = Text::from_lua(first, lua)?;
    if let Value::Other(_) = second {
        return read(&name, &second);
    }
    let (path, bytes) = find::read_nearby(cx, &name)?;
    parse(lua, &path.display().to_string(), &bytes)
}

fn parse(lua: &Lua, name: &str, text: &[u8]) -> Result<Rc<Pom>> {
    let _charge = lua.charge(GROWTH * text.len())?;
    let config = Config::load_string(name, text)?;
    Ok(Rc::new(Pom { config, _charge }))
}

fn derived(lua: &Lua, config: Config) -> Result<Rc<Pom>> {
    let size = config
        .iter()
        .map(|(key, value)| key.len() + value.len() + ENTRY_COST)
        .sum();
    let _charge = lua.charge(size)?;
    Ok(Rc::new(Pom { config, _charge }))
}

/// In Lua, `get…` takes a default just as `get…_or_default` does.
impl Object for Pom {
    const NAME: &'static str = "POM configuration";
    const METHODS: &'static [Native] = natives![
        get,
        get_or_default = get,
        get_bool,
        get_bool_or_default = get_bool,
        get_float,
        get_float_or_default = get_float,
        get_int,
        get_int_or_default = get_int,
        get_list,
        get_list_or_default = get_list,
        get_uint,
        get_uint_or_default = get_uint,
        has,
        iter,
        keys,
        subkeys,
        location,
        section,
        merge,
        check_against_schema,
        print,
        to_string,
        __tostring = to_string,
    ];
}

fn or_default<'s>(
    lua: &'s Lua,
    found: Option<impl IntoLua<'s>>,
    default: Value<'s>,
) -> Result<Value<'s>> {
    found.map_or(Ok(default), |found| found.into_lua(lua))
}

fn get<'s>(lua: &'s Lua, pom: Rc<Pom>, key: String, default: Value<'s>) -> Result<Value<'s>> {
    or_default(lua, pom.config.get(&key), default)
}

fn get_bool<'s>(lua: &'s Lua, pom: Rc<Pom>, key: String, default: Value<'s>) -> Result<Value<'s>> {
    or_default(lua, pom.config.get_bool(&key)?, default)
}

fn get_float<'s>(lua: &'s Lua, pom: Rc<Pom>, key: String, default: Value<'s>) -> Result<Value<'s>> {
    or_default(lua, pom.config.get_float(&key)?, default)
}

fn get_int<'s>(lua: &'s Lua, pom: Rc<Pom>, key: String, default: Value<'s>) -> Result<Value<'s>> {
    or_default(lua, pom.config.get_int(&key)?, default)
}

fn get_uint<'s>(lua: &'s Lua, pom: Rc<Pom>, key: String, default: Value<'s>) -> Result<Value<'s>> {
    or_default(lua, pom.config.get_uint(&key)?, default)
}

fn get_list<'s>(lua: &'s Lua, pom: Rc<Pom>, key: String, default: Value<'s>) -> Result<Value<'s>> {
    let list = pom.config.get_list(&key).map(|items| lua.list(items));
    or_default(lua, list.transpose()?, default)
}

fn has(pom: Rc<Pom>, key: String) -> bool {
    pom.config.has(&key)
}

/// `for key, value in config:iter() do` has every whole key, in file order.
fn iter(lua: &Lua, pom: Rc<Pom>) -> Result<(Value<'_>, Rc<Pom>)> {
    Ok((native!(iter = entry_after).into_lua(lua)?, pom))
}

fn entry_after(pom: Rc<Pom>, key: Option<String>) -> (Option<String>, Option<String>) {
    let entry = pom.config.entry_after(key.as_deref());
    entry
        .map(|(key, value)| (key.to_owned(), value.to_owned()))
        .unzip()
}

fn to_string(pom: Rc<Pom>) -> String {
    pom.config.to_string()
}

fn keys(lua: &Lua, pom: Rc<Pom>) -> Result<Table<'_>> {
    lua.list(pom.config.keys())
}

fn subkeys(lua: &Lua, pom: Rc<Pom>, key: String) -> Result<Table<'_>> {
    lua.list(pom.config.subkeys(&key))
}

fn location(pom: Rc<Pom>, key: String) -> (Option<String>, Option<usize>) {
    pom.config
        .location(&key)
        .map(|place| (place.file().to_owned(), place.line()))
        .unzip()
}

fn section(lua: &Lua, pom: Rc<Pom>, key: String) -> Result<Rc<Pom>> {
    derived(lua, pom.config.section(&key))
}

fn merge(lua: &Lua, pom: Rc<Pom>, other: Rc<Pom>) -> Result<Rc<Pom>> {
    derived(lua, pom.config.merge(&other.config))
}

fn check_against_schema(lua: &Lua, pom: Rc<Pom>, schema: Rc<Pom>) -> Result<Rc<Pom>> {
    derived(lua, pom.config.check_against_schema(&schema.config)?)
}

fn print(cx: Context, pom: Rc<Pom>) -> Result<()> {
    write::text(cx, pom.config.to_string().as_bytes())
}
