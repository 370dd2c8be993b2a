//! The error for a value that does not print.

use std::ops::Range;

use memchr::memmem;

use super::code::{Code, Fault};
use super::nil::{self, Use};
use super::scope::{Scope, path_from};
use super::{ARGUMENT_HINT, NIL_HINT};
use crate::Error;
use crate::compile::{Form, Piece, list_items};
use crate::lua::{Value, runtime_error};
use crate::render::Context;
use crate::render::documents::Document;

/// The error for the value at `index` of a print bit, which names its expression.
#[cold]
pub(crate) fn unprintable(
    cx: Context,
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
    if piece.form == Form::List
        && value.is_nil()
        && let Some(fault) = missing_path(cx, document, start + item.start..start + item.end)
    {
        return document.source.place(fault.told(runtime_error("")));
    }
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
            _ if memmem::find(
                document.source.slice((0..start).into()),
                format!(", {expression} in each").as_bytes(),
            )
            .is_some() =>
            {
                "`each` gives the value first, and then a table with `index` and `key`".to_owned()
            }
            _ => "print one of its fields, or use `join` or `to_json`".to_owned(),
        }),
    };
    error.located(
        document
            .source
            .location(start + item.start..start + item.end),
    )
}

/// Why the expression at `span` is nil, if it is a path.
fn missing_path(cx: Context, document: &Document, span: Range<usize>) -> Option<Fault> {
    let text = document.source.slice((0..span.end).into());
    let code = Code::of_parts(text, std::iter::once(span));
    Scope::with_running(cx, |scope| {
        let missing = scope.missing(&code, 0)?;
        (path_from(&code, 0) == code.line).then(|| nil::explain(&code, scope, &missing, Use::Print))
    })
}
