//! Macros and styles. `include` and its like are in `prelude/documents.lua`.

use std::rc::Rc;

use super::Library;
use crate::Result;
use crate::lua::{Rest, Value, natives};
use crate::render::Context;
use crate::render::macros::define::{self, Alias};
use crate::render::styles::{StyleState, choose};

pub(super) const LIBRARY: Library = &[(
    "_G",
    natives![
        alias,
        define,
        r#macro = define::describe,
        set_style,
        undefine
    ],
)];

/// `define("PAIR(k, v)", "$k is $v")`
fn define(cx: Context, signature: Value, body: Value) -> Result<()> {
    define::define(cx, &signature, &body, false)
}

/// `undefine("PAIR")`
fn undefine<'s>(cx: Context<'s>, name: Value<'s>) -> Result<()> {
    cx.macros.undefine(&define::name_or_topic(cx.lua, name)?);
    Ok(())
}

/// `define("UP", alias("string.upper"))`
fn alias(name: String) -> Rc<Alias> {
    Rc::new(Alias(name))
}

/// `local old = set_style("xml")`, and later `set_style(old)`.
fn set_style(cx: Context, style: Value, arguments: Rest) -> Result<Rc<StyleState>> {
    choose::set_style(cx, style, &Vec::from_iter(arguments)).map(Rc::new)
}
