//! Filling in a string body.

use std::cell::OnceCell;

use super::Definition;
use super::arguments::Arguments;
use crate::lua::{Key, Lua, Value, runtime_error};
use crate::macros::template::{Parameter, Part, Template};
use crate::output::BATCH;
use crate::render::documents::load;
use crate::render::errors::{NIL_HINT, syntax};
use crate::render::{Context, variables};
use crate::scan::arguments::Literal;
use crate::{Error, ErrorKind, Result};

pub(super) fn fill(
    cx: Context,
    definition: &Definition,
    (Template { text, parts }, compiled): (&Template, &[OnceCell<Key>]),
    arguments: Arguments,
    out: &mut Vec<u8>,
) -> Result<()> {
    let lua = cx.lua;
    let numbered =
        |index: usize, out: &mut Vec<u8>| match append_argument(lua, arguments, index, out)? {
            None | Some(Value::Nil) => Ok(()),
            Some(value) => Err(unprintable(definition, &format!("${}", index + 1), &value)),
        };
    for (index, part) in parts.iter().enumerate() {
        match part {
            Part::Text(range) => out.extend_from_slice(&text[range.clone()]),
            Part::Argument(index) => numbered(*index, out)?,
            Part::AllArguments => (0..arguments.len()).try_for_each(|index| {
                out.extend((index > 0).then_some(b' '));
                numbered(index, out)
            })?,
            Part::Parameter(index) => {
                if let Some(value) = append_argument(lua, arguments, *index, out)? {
                    let name = &definition.body.parameters[*index].name;
                    return Err(unprintable(definition, &format!("${name}"), &value));
                }
            }
            Part::Global(range) => {
                let name = &text[range.clone()];
                let value = variables::get(cx, name)?;
                if !value.append_text(lua, out)? {
                    let shown = format!("${}", String::from_utf8_lossy(name));
                    return Err(unprintable(definition, &shown, &value));
                }
            }
            Part::Expression(range) => {
                let code = &text[range.clone()];
                let function = expression(cx, definition, code, &compiled[index])?;
                let values = arguments.with_values(lua, |values| lua.call_all(function, values))?;
                if let Some(value) = values.first()
                    && !value.append_text(lua, out)?
                {
                    let shown = format!("${{{}}}", String::from_utf8_lossy(code));
                    return Err(unprintable(definition, &shown, value));
                }
            }
        }
        if out.len() > BATCH {
            lua.reserve(out.len())?;
            if cx.macros.bounds.get().rules_out(out.len()) && index + 1 < parts.len() {
                let message = format!(
                    "macro `{}` gives more text than its bound allows",
                    definition.name
                );
                return Err(Error::new(ErrorKind::Limit, message)
                    .hint("if that is meant, raise `iperl.max_macro_growth`"));
            }
        }
    }
    Ok(())
}

/// Gives the value that could not be written, which for a missing argument is nil.
#[inline]
fn append_argument<'a>(
    lua: &Lua,
    arguments: Arguments<'a>,
    index: usize,
    out: &mut Vec<u8>,
) -> Result<Option<Value<'a>>> {
    match arguments {
        _ if index >= arguments.len() => Ok(Some(Value::Nil)),
        Arguments::Literals(literals) => {
            let (Literal::Text(text) | Literal::Integer(text)) = literals[index];
            out.extend_from_slice(text);
            Ok(None)
        }
        Arguments::Values(values) => {
            Ok((!values[index].append_text(lua, out)?).then(|| values[index].view()))
        }
    }
}

#[cold]
fn unprintable(definition: &Definition, shown: &str, value: &Value) -> Error {
    let error = runtime_error(format!(
        "`{shown}` in the body of `{}` is {}",
        definition.name,
        value.described()
    ));
    error.hint(match value {
        Value::Nil if shown.starts_with("${") => NIL_HINT,
        Value::Nil => "give it a value or a default; `$$` writes a dollar sign",
        _ => "only text, numbers and booleans can be filled in; a bare macro name among the arguments is a function",
    })
}

/// The function of the macro's parameters that evaluates `code`.
fn expression<'k>(
    cx: Context,
    definition: &Definition,
    code: &[u8],
    compiled: &'k OnceCell<Key>,
) -> Result<&'k Key> {
    if let Some(function) = compiled.get() {
        return Ok(function);
    }
    let function = function_of(
        cx,
        &definition.body.parameters,
        &[b"return ", code].concat(),
    )
    .map_err(|error| {
        syntax::reword(error, |error| {
            let code = String::from_utf8_lossy(code);
            let message = format!(
                "`${{{code}}}` in the body of `{}` is not valid Lua",
                definition.name
            );
            error
                .with_message(message)
                .hint("`$$` writes a dollar sign")
        })
    })?;
    Ok(compiled.get_or_init(|| function))
}

/// A function with these parameters, then `...`, and this body.
pub(super) fn function_of(cx: Context, parameters: &[Parameter], body: &[u8]) -> Result<Key> {
    let names: String = parameters
        .iter()
        .map(|parameter| format!("{}, ", parameter.name))
        .collect();
    let head = format!("return function({names}...) ");
    let chunk = load::body_expression(cx, &[head.as_bytes(), body, b"\nend"].concat())?;
    Key::new(cx.lua, cx.lua.call(chunk, ())?)
}
