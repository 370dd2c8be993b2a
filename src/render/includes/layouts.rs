//! `use_layout`: the rest of a document becomes the `content` of another.

use std::rc::Rc;

use super::{File, Options, find};
use crate::Result;
use crate::lua::{Key, Str, Table, Value, runtime_error};
use crate::render::Context;
use crate::sandbox::search;

pub(super) struct Layout {
    file: Rc<File>,
    variables: Option<Key>,
}

/// The first half of `use_layout`. The file is looked for at once, so that this line is blamed.
pub(crate) fn start(cx: Context, name: Str, variables: Option<Table>) -> Result<()> {
    let Some(file) = find::file(cx, &name)? else {
        return Err(search::not_found(&name, &find::places(cx, &name)?));
    };
    let variables = variables
        .map(|variables| Key::new(cx.lua, variables))
        .transpose()?;
    let captures = cx.writer.output().captures();
    let added = cx.frames.change_innermost(|frame| {
        let is_direct = frame.captures + frame.layouts.len() == captures;
        is_direct.then(|| frame.layouts.push(Layout { file, variables }))
    });
    added.flatten().ok_or_else(|| {
        runtime_error("`use_layout` takes the rest of a document, so it cannot stand in a capture or outside a document")
    })?;
    cx.writer.output().start_capture(false);
    Ok(())
}

/// Enters the layout that waits for the innermost document, which has ended. Gives its chunk, or nil.
pub(crate) fn enter(cx: Context<'_>) -> Result<Value<'_>> {
    let lua = cx.lua;
    let Some(Layout { file, variables }) = cx
        .frames
        .change_innermost(|frame| frame.layouts.pop())
        .flatten()
    else {
        return Ok(Value::Nil);
    };
    let content = cx.writer.with_captured(|text| lua.text(text, true))?;
    // A layout hands what it was given on to its own layout.
    let given = variables
        .map(|variables| variables.table(lua))
        .transpose()?;
    let with = super::copy_of(lua, &[cx.frames.scope(lua)?, given], 1)?;
    with.set_field("content", &content)?;
    let options = Options {
        with: Some(with),
        ..Options::default()
    };
    Ok(super::enter(cx, find::compiled(cx, &file, None)?, Some(&file), options)?.0)
}
