//! What a name means outside a document's own Lua, and where two things have it.

use super::macros::call;
use super::write::pieces::WRITE_PIECE;
use super::{Context, errors};
use crate::lua::{Str, Value, runtime_error};
use crate::text::source::skip;
use crate::text::words::is_ascii_word;
use crate::{Error, Result};

/// The globals that give way to a macro or a local among a macro's arguments.
const YIELDING: [&str; 14] = [
    "each",
    "format_date",
    "from_csv",
    "from_json",
    "from_markdown",
    "from_toml",
    "from_yaml",
    "if_empty",
    "is_empty",
    "load_page",
    "to_toml",
    "to_yaml",
    "use_layout",
    "write_file",
];

/// Has the Lua that is compiled from now on follow the data that has just been published.
/// Data that is made on demand may have any floats.
pub(crate) fn note_new_data(cx: Context, is_on_demand: bool) -> Result<()> {
    if (is_on_demand || cx.lua.has_long_floats()) && cx.settings.expect_long_floats() {
        cx.macros.forget_argument_lists();
    }
    cx.lua.bridge().shadowed.table(cx.lua)?.for_each(|name, _| {
        // `_G` stays the way to reach a built-in that data hides.
        if name
            .as_bytes()
            .is_some_and(|name| name != b"_G" && cx.settings.add_shadowed(name))
        {
            cx.macros.forget_argument_lists();
        }
        Ok(())
    })
}

/// A variable of the innermost include or else a global, as the value that a document would read.
pub(crate) fn get<'s>(cx: Context<'s>, name: &[u8]) -> Result<Value<'s>> {
    let value = as_called(cx, name)?;
    if !cx
        .settings
        .needs()
        .shadowed
        .iter()
        .any(|other| other == name)
    {
        return Ok(value);
    }
    cx.lua.call(&cx.lua.bridge().data_or_value, (name, &value))
}

/// The same where the name is called, so that data does not hide the library.
pub(crate) fn as_called<'s>(cx: Context<'s>, name: &[u8]) -> Result<Value<'s>> {
    look_up(cx, &cx.lua.string(name)?)
}

#[inline]
fn look_up<'s>(cx: Context<'s>, name: &Str) -> Result<Value<'s>> {
    let lua = cx.lua;
    if **name == *b"__iperl" {
        return lua.bridge().chunk_helpers.get(lua);
    }
    if let Some(scope) = cx.frames.scope(lua)?
        && let value = scope.raw_get(name)?
        && !value.is_nil()
    {
        return Ok(value);
    }
    let globals = lua.globals()?;
    let value = globals.raw_get(name)?;
    if !value.is_nil() {
        return Ok(value);
    }
    // Our own metatable would only warn.
    let ours = lua.bridge().globals_metatable.table(lua)?.slot().identity();
    match globals.metatable()? {
        Some(metatable) if metatable.slot().identity() != ours => globals.get(name),
        _ => Ok(Value::Nil),
    }
}

/// What `name` means in a macro's definition: a variable, or else a function that calls a macro.
pub(crate) fn in_body<'s>(cx: Context<'s>, _scope: Value, name: Str) -> Result<Value<'s>> {
    let value = look_up(cx, &name)?;
    match yields(&name, &value) && cx.macros.find(&name).is_some() {
        true => call::caller(cx, &name),
        false => Ok(value),
    }
}

/// What `name` means among a macro's arguments: the same, or else a local at the text of the call.
pub(crate) fn in_arguments<'s>(cx: Context<'s>, _scope: Value, name: Str) -> Result<Value<'s>> {
    let value = look_up(cx, &name)?;
    if !yields(&name, &value) {
        return Ok(value);
    }
    if cx.macros.find(&name).is_some() {
        return call::caller(cx, &name);
    }
    let mut frames = cx
        .lua
        .outer_frames()
        .skip_while(|frame| frame.function != WRITE_PIECE.identity());
    let local = frames
        .nth(1)
        .map(|frame| frame.variable(&name))
        .transpose()?;
    Ok(local.flatten().unwrap_or(value))
}

fn yields(name: &[u8], value: &Value) -> bool {
    match value {
        Value::Nil => true,
        Value::Function(_) => YIELDING.iter().any(|other| other.as_bytes() == name),
        _ => false,
    }
}

/// Has [`missing_global`] told of each global that is nil, unless a document watches for those itself.
pub(super) fn watch_for_macro_names(cx: Context) -> Result<()> {
    let globals = cx.lua.globals()?;
    match globals.metatable()? {
        Some(_) => Ok(()),
        None => globals.set_metatable(&cx.lua.bridge().globals_metatable.table(cx.lua)?),
    }
}

pub(crate) fn missing_global(cx: Context, _globals: Value, name: Value) {
    let definition = name.as_bytes().and_then(|name| cx.macros.find(name));
    if let Some(definition) = definition.filter(|definition| !definition.is_m4)
        && cx.warnings.is_first_about(&definition.name)
    {
        let name = &definition.name;
        let warning = runtime_error(format!(
            "`{name}` is a macro, not a variable, so it is nil here"
        ))
        .hint(format!("to test for the macro, write `macro(\"{name}\")`"))
        .hint(format!("to have a variable, pass `--set {name}=VALUE`"));
        cx.warnings.tell(at_running_line(cx, warning, name));
    }
}

pub(crate) fn hidden_member(cx: Context, name: String, member: String) {
    let path = format!("{name}.{member}");
    if cx.warnings.is_first_about(&path) {
        let warning = runtime_error(format!(
            "`{path}` is the built-in one, though the data has one too"
        ))
        .hint(format!(
            "for the data, write `data.{path}`; for the built-in, `_G.{path}`"
        ));
        cx.warnings.tell(at_running_line(cx, warning, &name));
    }
}

/// `warning`, placed at `word` on the line that is running.
fn at_running_line(cx: Context, warning: Error, word: &str) -> Error {
    let Some((document, line)) = errors::current_line(cx) else {
        return warning;
    };
    let (text, start) = (document.source.text(), document.script.offset_of_line(line));
    let rest = text
        .get(start..document.source.line_range(start).end)
        .unwrap_or_default();
    let is_whole = |&at: &usize| {
        skip(rest, at, is_ascii_word) == at + word.len()
            && !rest[..at].last().is_some_and(is_ascii_word)
    };
    let at = start
        + memchr::memmem::find_iter(rest, word)
            .find(is_whole)
            .unwrap_or(0);
    warning.located(document.source.location(at..at + word.len()))
}
