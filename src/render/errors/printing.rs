//! The error for a value that does not print.

use super::{ARGUMENT_HINT, NIL_HINT};
use crate::Error;
use crate::compile::{Form, Piece, list_items};
use crate::lua::{Value, runtime_error};
use crate::render::Context;
use crate::render::documents::Document;

/// The error for the value at `index` of a print bit, which names its expression.
#[cold]
pub(crate) fn unprintable(
    _cx: Context,
    document: &Document,
    piece: &Piece,
    index: usize,
    value: &Value,
) -> Error {
    let (start, code) = (
        piece.expression.start as usize,
        document.source.slice(piece.expression),
    );
    let items = if piece.form == Form::List {
        list_items(code)
    } else {
        Vec::new()
    };
    let item = items
        .get(index)
        .or(items.last())
        .cloned()
        .unwrap_or(0..code.len());
    let expression = String::from_utf8_lossy(&code[item.clone()]);
    let error = match (piece.form, value) {
        (Form::Argument, Value::Nil) => {
            runtime_error(format!("there is no argument {expression} to print"))
                .hint(ARGUMENT_HINT.replace("(n)", &format!("({expression})")))
        }
        (Form::Argument, _) => runtime_error(format!(
            "cannot print argument {expression}: it is {}",
            value.described()
        )),
        (Form::Topic, _) => runtime_error(format!("cannot print `_`: it is {}", value.described()))
            .hint("an empty print bit prints the variable `_`"),
        (Form::List, _) => runtime_error(format!(
            "cannot print `{expression}`: it is {}",
            value.described()
        ))
        .hint(match value {
            Value::Nil => NIL_HINT.replace("`x ", &format!("`{expression} ")),
            Value::Function(_) => "to print what it returns, call it".to_owned(),
            _ => "print one of its fields, or use `join` or `to_json`".to_owned(),
        }),
    };
    error.located(
        document
            .source
            .location(start + item.start..start + item.end),
    )
}
