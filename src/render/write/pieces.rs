//! What a document's generated code calls for each print bit and text.

use crate::Result;
use crate::compile::{Piece, list_items};
use crate::lua::{Bound, Native, Rest, Value, native, runtime_error};
use crate::render::documents::Document;
use crate::render::errors::{self, printing::unprintable};
use crate::render::{Context, macros};
use crate::text::escape::Escape;

/// Bound to a document's number, this is the `__p` of its code.
pub(crate) static WRITE_PIECE: Native = native!(write_piece);

/// Writes `values`, and then the text of the piece at `index`.
#[inline]
fn write_piece(cx: Context, Bound(number): Bound<usize>, index: usize, values: Rest) -> Result<()> {
    let gone = || runtime_error("the document that this text belongs to has ended");
    let document = cx.documents.get(number).ok_or_else(gone)?;
    let piece = document.script.pieces.get(index).ok_or_else(gone)?;
    write_values(cx, &document, piece, values)?;
    write_text(cx, &document, piece)
}

#[inline]
fn write_values(cx: Context, document: &Document, piece: &Piece, values: Rest) -> Result<()> {
    let origin = |_| Some(document.origin(piece.expression.start as usize));
    let quote = || match piece.quoted {
        true => cx.writer.write(cx.lua, b"\"", &origin),
        false => Ok(()),
    };
    quote()?;
    for (index, value) in values.enumerate() {
        let is_integer = matches!(value, Value::Integer(_));
        let written = value.with_text(cx.lua, |text, is_raw| {
            let escape = if is_raw || is_integer {
                Escape::None
            } else {
                piece.escape
            };
            cx.writer.write_escaped(cx.lua, text, escape, &origin)
        })?;
        written.unwrap_or_else(|| {
            Err(document.explain(unprintable(cx, document, piece, index, &value)))
        })?;
    }
    quote()
}

/// Text in which no macro can be called is copied. Any other goes through the expander.
#[inline]
fn write_text(cx: Context, document: &Document, piece: &Piece) -> Result<()> {
    let stretches = document.script.text(piece);
    if stretches.is_empty() {
        return Ok(());
    }
    if let Some(handler) = cx.settings.preoutput_handler.take() {
        cx.lua.call(&handler, ())?;
    }
    let Some(revision) = cx
        .macros
        .revision()
        .filter(|&now| piece.had_no_call_at.get() != Some(now))
    else {
        return stretches.iter().try_for_each(|stretch| {
            let origin = |index| Some(document.origin(stretch.span.start as usize + index));
            cx.writer
                .write(cx.lua, document.source.slice(stretch.span), &origin)
        });
    };
    let had_call = macros::text::write_expanded(cx, &document.source, stretches);
    if !had_call.map_err(|error| document.explain(error))? {
        piece.had_no_call_at.set(Some(revision));
    }
    Ok(())
}

/// The code of a value in the running `%` bit. The format itself is at position 0.
pub(crate) fn formatted_expression(cx: Context, position: usize) -> Option<String> {
    let (document, line) = errors::current_line(cx)?;
    let offset = document.script.offset_of_line(line);
    let mut pieces = document.script.pieces.iter();
    let piece = pieces.find(|piece| piece.expression.range().contains(&offset))?;
    let code = document.source.slice(piece.expression);
    Some(String::from_utf8_lossy(&code[list_items(code).get(position)?.clone()]).into_owned())
}
