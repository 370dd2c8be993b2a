//! What a document's generated code calls for each print bit and text.

use super::{align, format};
use crate::Result;
use crate::compile::Piece;
use crate::lua::{Bound, Native, Rest, Value, native, runtime_error};
use crate::render::documents::Document;
use crate::render::errors::printing::unprintable;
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
    if values.len() > 0 || piece.quoted || piece.is_formatted {
        write_values(cx, &document, piece, values)?;
    }
    write_text(cx, &document, piece)
}

#[inline]
fn write_values(cx: Context, document: &Document, piece: &Piece, values: Rest) -> Result<()> {
    let origin = |_| Some(document.origin(piece.expression.start as usize));
    if !(piece.quoted || piece.is_aligned) {
        return each_text(cx, document, piece, values, |text, escape| {
            cx.writer.write_escaped(cx.lua, text, escape, &origin)
        });
    }
    let quote = || {
        cx.writer
            .write(cx.lua, if piece.quoted { b"\"" } else { b"" }, &origin)
    };
    quote()?;
    let mut all = Vec::new();
    each_text(cx, document, piece, values, |text, escape| {
        match piece.is_aligned {
            true => cx.writer.append_escaped(cx.lua, text, escape, &mut all),
            false => cx.writer.write_escaped(cx.lua, text, escape, &origin),
        }
    })?;
    if piece.is_aligned {
        cx.writer
            .write(cx.lua, &align::lines(cx, document, &all)?, &origin)?;
    }
    quote()
}

/// Shows `write` each text that `values` print as, and what is to be done to it.
#[inline]
fn each_text(
    cx: Context,
    document: &Document,
    piece: &Piece,
    values: Rest,
    mut write: impl FnMut(&[u8], Escape) -> Result<()>,
) -> Result<()> {
    let mut write =
        |text: &[u8], is_raw| write(text, if is_raw { Escape::None } else { piece.escape });
    if piece.is_formatted {
        return format::with_formatted(cx, values, Some((document, piece)), write);
    }
    for (index, value) in values.enumerate() {
        // An integer has nothing to escape.
        let is_integer = matches!(value, Value::Integer(_));
        let written = value.with_text(cx.lua, |text, is_raw| write(text, is_raw || is_integer))?;
        written.unwrap_or_else(|| {
            Err(document.explain(unprintable(cx, document, piece, index, &value)))
        })?;
    }
    Ok(())
}

/// Text in which no macro can be called is copied. Any other goes through the expander.
#[inline]
fn write_text(cx: Context, document: &Document, piece: &Piece) -> Result<()> {
    let stretches = document.script.text(piece);
    if stretches.is_empty() {
        return Ok(());
    }
    if let Some(handler) = cx.settings.take_preoutput_handler() {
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
