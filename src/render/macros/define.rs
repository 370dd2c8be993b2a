//! Defining macros and looking at their definitions.

use std::cell::OnceCell;

use super::{Body, Macro, call, fill};
use crate::Result;
use crate::lua::{FromLua, IntoLua, Key, Lua, Object, Text, Value, runtime_error};
use crate::macros::Entry;
use crate::macros::template::{Parameter, Signature, Template};
use crate::render::errors::{self, syntax};
use crate::render::{Context, variables};

/// What a macro takes apart from its name and body, roughly.
const OVERHEAD: usize = 400;
/// The same for each parameter and each part of a string body.
const PART_COST: usize = 64;

/// What `alias` returns.
pub(crate) struct Alias(pub String);

impl Object for Alias {
    const NAME: &'static str = "alias";
}

/// Lua's `define`; with `keeps_old`, m4's `pushdef`.
pub(crate) fn define(cx: Context, signature: &Value, body: &Value, keeps_old: bool) -> Result<()> {
    let lua = cx.lua;
    let signature = name_or_topic(lua, signature.view())?;
    lua.reserve(PART_COST * signature.len())?;
    let signature = Signature::parse(&signature)?;
    let body = match body {
        Value::Nil => Body::Global,
        Value::Function(_) => Body::Function(Key::new(lua, body)?),
        Value::Other(slot) if let Some(alias) = slot.object::<Alias>() => {
            Body::Alias(alias.0.clone())
        }
        _ => {
            let text = body.to_text(lua)?.ok_or_else(|| {
                runtime_error(format!(
                    "cannot define `{}` as {}",
                    signature.name,
                    body.described()
                ))
                .hint("a body is a string, a number, a function or `alias(name)`")
            })?;
            lua.reserve(PART_COST * memchr::memchr_iter(b'$', &text).count())?;
            template(Template::parse(text, &signature.parameters))
        }
    };
    add(cx, signature, body, keeps_old)
}

/// Defines a macro whose body is `text` as it stands.
pub(crate) fn define_literal(cx: Context, signature: &[u8], text: Vec<u8>) -> Result<()> {
    add(
        cx,
        Signature::parse(signature)?,
        template(Template::literal(text)),
        false,
    )
}

fn template(template: Template) -> Body {
    let compiled = std::iter::repeat_with(OnceCell::new)
        .take(template.parts.len())
        .collect();
    Body::Template(template, compiled)
}

fn add(
    cx: Context,
    Signature { name, parameters }: Signature,
    body: Body,
    keeps_old: bool,
) -> Result<()> {
    let size = match &body {
        Body::Template(template, _) => template.text.len() + PART_COST * template.parts.len(),
        _ => 0,
    };
    let charge = cx
        .lua
        .charge(OVERHEAD + 2 * name.len() + PART_COST * parameters.len() + size)?;
    let body = Macro {
        body,
        defaults: defaults(cx, &name, &parameters)?,
        parameters,
        _charge: Some(charge),
    };
    cx.macros.add(Entry::new(name, body), keeps_old);
    variables::watch_for_macro_names(cx)
}

fn defaults(cx: Context, name: &str, parameters: &[Parameter]) -> Result<Option<Key>> {
    if parameters
        .iter()
        .all(|parameter| parameter.default.is_none())
    {
        return Ok(None);
    }
    let (mut body, mut names) = (Vec::new(), String::new());
    for Parameter { name, default } in parameters {
        if let Some(default) = default {
            let head = format!("if {name} == nil then {name} = (");
            body.extend([head.as_bytes(), default, b") end "].concat());
        }
        names += &format!("{name}, ");
    }
    body.extend(format!("return {names}...").bytes());
    fill::function_of(cx, parameters, &body)
        .map(Some)
        .map_err(|error| {
            syntax::reword(error, |error| {
                let problem = errors::in_document_terms(&cx.documents, error.message());
                error.with_message(format!(
                    "a default in the parameters of `{name}` is not valid Lua: {problem}"
                ))
            })
        })
}

/// `name`, or the variable `_` in place of nil.
pub(crate) fn name_or_topic<'s>(lua: &'s Lua, name: Value<'s>) -> Result<Text<'s>> {
    let name = if name.is_nil() {
        lua.globals()?.get("_")?
    } else {
        name
    };
    match name {
        Value::Nil | Value::Function(_) => Err(runtime_error("a macro's name is expected")
            .hint("the name is a Lua string, so it goes in quotes")),
        name => Text::from_lua(name, lua),
    }
}

/// Lua's `macro`.
pub(crate) fn describe<'s>(cx: Context<'s>, name: Option<Text>) -> Result<Value<'s>> {
    let Some(name) = name else {
        return cx.lua.list(cx.macros.names()).map(Value::Table);
    };
    let Some(definition) = cx.macros.find(&name) else {
        return Ok(Value::Nil);
    };
    match &definition.body.body {
        Body::Global => name[..].into_lua(cx.lua),
        Body::Function(function) if definition.body.defaults.is_none() => function.get(cx.lua),
        _ => call::as_function(cx, definition),
    }
}
