//! Calling a macro: from text, from Lua, and from the arguments of another.

use std::rc::Rc;

use super::arguments::{self, Arguments};
use super::{Body, Builtin, BuiltinCall, Definition, Macro, fill, text};
use crate::lua::{Bound, IntoLua, Key, Rest, Str, Value, Values, native, runtime_error};
use crate::render::{Context, debug, variables, write};
use crate::{Error, ErrorKind, Result};

const LONGEST_ALIAS_CHAIN: usize = 100;
/// m4's macros work on copies of their arguments, and `translit` on characters.
const BUILTIN_GROWTH: usize = 8;

/// Appends what a call in text gives for `arguments`, a Lua expression list.
pub(super) fn in_text(
    cx: Context,
    definition: &Rc<Definition>,
    arguments: &[u8],
    result: &mut Vec<u8>,
) -> Result<()> {
    let value = arguments::evaluate(cx, definition, arguments, |arguments| {
        apply(cx, definition, arguments, Some(result), 0)
    })?;
    if !value.is_nil() && !value.append_text(cx.lua, result)? {
        let (name, value) = (&definition.name, value.described());
        return Err(runtime_error(format!(
            "macro `{name}` returned {value}, which is no text"
        )));
    }
    debug::trace_call(cx, &definition.name, arguments, result)
}

/// What the macro gives. For a call in text, a string body goes to `result` and the value is nil.
fn apply<'s>(
    cx: Context<'s>,
    definition: &Definition,
    arguments: Arguments,
    result: Option<&mut Vec<u8>>,
    aliases: usize,
) -> Result<Value<'s>> {
    let lua = cx.lua;
    let Macro {
        body,
        parameters,
        defaults,
        ..
    } = &definition.body;
    let is_complete =
        matches!(arguments, Arguments::Literals(literals) if literals.len() >= parameters.len());
    let completed;
    let arguments = match defaults {
        Some(defaults) if !is_complete => {
            completed = arguments.with_values(lua, |values| lua.call_all(defaults, values))?;
            Arguments::Values(&completed)
        }
        _ => arguments,
    };
    let function = match (body, result) {
        (Body::Template(template, compiled), Some(result)) => {
            return fill::fill(cx, definition, (template, compiled), arguments, result)
                .map(|()| Value::Nil);
        }
        (Body::Template(template, compiled), None) => {
            let mut text = Vec::new();
            fill::fill(cx, definition, (template, compiled), arguments, &mut text)?;
            return text.into_lua(lua);
        }
        (Body::M4(builtin), result) => {
            return arguments.with_values(lua, |values| {
                run_builtin(cx, builtin, values, result.is_some())
            });
        }
        (Body::Function(function), _) => function.get(lua)?,
        (Body::Global, _) => global_function(cx, &definition.name, &definition.name)?,
        (Body::Alias(name), result) => match cx.macros.find(name.as_bytes()) {
            Some(other) if aliases < LONGEST_ALIAS_CHAIN => {
                return apply(cx, &other, arguments, result, aliases + 1);
            }
            Some(_) => {
                let message = format!("the aliases that lead to `{name}` never end");
                return Err(Error::new(ErrorKind::Limit, message));
            }
            None => global_function(cx, &definition.name, name)?,
        },
    };
    arguments.with_values(lua, |values| lua.call(&function, values))
}

fn run_builtin<'s>(
    cx: Context<'s>,
    builtin: &Builtin,
    values: &[Value],
    is_in_text: bool,
) -> Result<Value<'s>> {
    let bytes: usize = values
        .iter()
        .filter_map(Value::as_bytes)
        .map(<[u8]>::len)
        .sum();
    cx.lua.reserve(BUILTIN_GROWTH * bytes)?;
    let name = builtin.name;
    let value = (builtin.run)(&BuiltinCall { cx, name, values })?;
    if !(builtin.is_quoted && is_in_text) {
        return Ok(value);
    }
    // In text, to quote a result comes to writing it without scanning it.
    write::text(cx, value.as_bytes().unwrap_or_default())?;
    Ok(Value::Nil)
}

/// The function at a dotted `path` from the globals, which the macro `name` stands for.
fn global_function<'s>(cx: Context<'s>, name: &str, path: &str) -> Result<Value<'s>> {
    let mut keys = path.split('.');
    let mut value = variables::as_called(cx, keys.next().unwrap_or_default().as_bytes())?;
    for key in keys {
        value = match &value {
            Value::Table(table) => table.get(key)?,
            _ => Value::Nil,
        };
    }
    if matches!(value, Value::Function(_)) {
        return Ok(value);
    }
    let value = value.described();
    Err(runtime_error(format!(
        "macro `{name}` stands for the function `{path}`, which is {value}"
    ))
    .hint(format!(
        "for a macro that gives nothing, write `define(\"{name}\", \"\")`"
    )))
}

/// A function that gives what this definition gives, even after its name has another.
pub(crate) fn as_function(cx: Context<'_>, definition: Rc<Definition>) -> Result<Value<'_>> {
    native!(call_definition).bind(cx.lua, definition)
}

fn call_definition<'s>(
    cx: Context<'s>,
    Bound(definition): Bound<Rc<Definition>>,
    arguments: Rest,
) -> Result<Value<'s>> {
    apply(
        cx,
        &definition,
        Arguments::Values(&Values::from_iter(arguments)),
        None,
        0,
    )
}

/// A function that calls whatever macro has this name, for the arguments of another.
pub(crate) fn caller<'s>(cx: Context<'s>, name: &[u8]) -> Result<Value<'s>> {
    let known = cx.macros.callers.borrow().get(name).cloned();
    if let Some(caller) = known {
        return caller.get(cx.lua);
    }
    let caller = native!(call_by_name).bind(cx.lua, name)?;
    let key = Rc::new(Key::new(cx.lua, &caller)?);
    cx.macros.callers.borrow_mut().insert(name.to_vec(), key);
    Ok(caller)
}

/// Calls a macro from the arguments of another. Its result is expanded first.
fn call_by_name<'s>(
    cx: Context<'s>,
    Bound(name): Bound<Str>,
    arguments: Rest,
) -> Result<Value<'s>> {
    let gone = || {
        runtime_error(format!(
            "macro `{}` is no longer defined",
            String::from_utf8_lossy(&name)
        ))
    };
    let definition = cx.macros.find(&name).ok_or_else(gone)?;
    let is_quoted = matches!(definition.body.body, Body::M4(builtin) if builtin.is_quoted);
    match apply(
        cx,
        &definition,
        Arguments::Values(&Values::from_iter(arguments)),
        None,
        0,
    )? {
        Value::String(text) if !is_quoted => text::expanded(cx, &text)?.into_lua(cx.lua),
        other => Ok(other),
    }
}
