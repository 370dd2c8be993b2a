//! Reading files: `read_file`, `glob`, and Lua's modules.

use super::Library;
use crate::lua::{Table, Text, Value, natives};
use crate::render::Context;
use crate::render::documents::load;
use crate::render::includes::find;
use crate::text::paths;
use crate::text::source::{Source, line_end};
use crate::{Result, sandbox};

pub(super) const LIBRARY: Library = &[("_G", natives![glob, read_file])];

/// `read_file("logo.svg")` is the bytes of that file.
fn read_file(cx: Context, name: Text) -> Result<Vec<u8>> {
    Ok(find::read_nearby(cx, &name)?.1)
}

/// `glob("posts/*.md")` is the names that match, sorted.
fn glob<'s>(cx: Context<'s>, pattern: Text) -> Result<Table<'s>> {
    cx.lua.list(sandbox::glob(
        &cx.access,
        cx.lua.budget(),
        &cx.frames.folder(),
        &pattern,
    )?)
}

pub(super) fn will_read(cx: Context, name: Text) -> Result<()> {
    // C stops reading a name at its first NUL, so that is the name to check.
    let name = name.split(|&byte| byte == 0).next().unwrap_or_default();
    find::first_file(cx, &[paths::from_bytes(name)]).map(drop)
}

pub(super) fn module_path(cx: Context, name: Text) -> Result<(Option<Vec<u8>>, String)> {
    let stem: Vec<u8> = name
        .iter()
        .map(|&byte| if byte == b'.' { b'/' } else { byte })
        .collect();
    let places_with = |ending: &[u8]| find::places(cx, &[&stem, ending].concat());
    let places = [places_with(b".lua")?, places_with(b"/init.lua")?].concat();
    let tried: Vec<_> = places
        .iter()
        .map(|place| format!("no file '{}'", place.display()))
        .collect();
    let found = find::first_file(cx, &places)?;
    Ok((
        found.map(|path| paths::to_bytes(&path).to_vec()),
        tried.join("\n\t"),
    ))
}

pub(super) fn load_module<'s>(cx: Context<'s>, path: Text) -> Result<Value<'s>> {
    let path = paths::from_bytes(&path);
    let source = Source::new(path.display().to_string(), cx.access.read(&path)?)?;
    let start = match source.text() {
        text @ [b'#', ..] => line_end(text, 0).end,
        _ => 0,
    };
    load::lua_source(cx, source, start)
}
