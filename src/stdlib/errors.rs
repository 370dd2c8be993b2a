//! What `pcall` and its like need, which are in `prelude/errors.lua`.

use crate::lua::{IntoLua, Lua, Value};
use crate::render::Context;
use crate::render::errors::{from_thrown, in_document_terms};
use crate::{Error, ErrorKind, Result};

/// What a document that catches `thrown` gets: a message that speaks of its own lines.
pub(super) fn explain<'s>(cx: Context<'s>, thrown: Value<'s>) -> Result<Value<'s>> {
    let budget = cx.lua.budget();
    let message = match thrown.as_bytes().map(str::from_utf8) {
        Some(Ok(message)) => in_document_terms(&cx.documents, message),
        None if thrown.as_object::<Error>().is_some() => match from_thrown(cx.lua, &thrown) {
            error if error.kind() == ErrorKind::Limit && budget.limits.safe => {
                budget.abort(error).to_string()
            }
            error => in_document_terms(&cx.documents, &error.to_string()),
        },
        _ => return Ok(thrown),
    };
    message.into_lua(cx.lua)
}

pub(super) fn is_fatal(lua: &Lua) -> bool {
    lua.budget().fatal_error().is_some()
}

pub(super) fn rethrow_fatal(lua: &Lua, thrown: Value) -> Result<()> {
    if thrown.as_bytes().is_some() {
        // This recognises Lua's own message for a failed allocation.
        from_thrown(lua, &thrown);
    }
    lua.budget().fatal_error().map_or(Ok(()), Err)
}
