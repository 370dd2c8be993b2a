//! What a document's generated code calls for each print bit and text.

use std::num::NonZeroU32;

use super::writer::HTML_GROWTH;
use super::{align, format};
use crate::Result;
use crate::compile::Piece;
use crate::lua::{Bound, Native, Plain, Rest, Value, native, runtime_error};
use crate::render::documents::Document;
use crate::render::errors::printing::unprintable;
use crate::render::{Context, macros};
use crate::text::escape::{self, Escape};

/// Bound to a document's number, this is the `__p` of its code.
pub(crate) static WRITE_PIECE: Native = native!(write_piece);

/// Writes `values`, and then the text of the piece at `index`.
#[inline(always)]
fn write_piece(cx: Context, Bound(number): Bound<usize>, index: usize, values: Rest) -> Result<()> {
    match copy_into_buffer(cx, number, index, &values) {
        Some(()) => Ok(()),
        None => write_in_full(cx, number, index, values),
    }
}

/// The fast path: strings and integers, text with no macro call, and a buffer that has room and
/// needs nothing else done. It writes all of the piece or none of it.
#[inline(always)]
fn copy_into_buffer(cx: Context, number: usize, index: usize, values: &Rest) -> Option<()> {
    let document = cx.documents.peek(number)?;
    let piece = document.script.pieces.get(index)?;
    let text = document.source.slice(piece.simple_text?);
    if may_call(cx, piece).is_some() || cx.settings.has_preoutput_handler() {
        return None;
    }
    let mut output = cx.writer.output();
    match (values.len(), piece.escape) {
        (0, _) => {}
        (1, escape) => match (values.plain(0)?, escape) {
            (Plain::Integer(number), _) => {
                let mut digits = itoa::Buffer::new();
                let digits = digits.format(number).as_bytes();
                output
                    .room_for(digits.len() + text.len())?
                    .extend_from_slice(digits);
            }
            (Plain::String(value), Escape::None) => output
                .room_for(value.len() + text.len())?
                .extend_from_slice(value),
            (Plain::String(value), Escape::Html) => escape::html(
                value,
                output.room_for(HTML_GROWTH * value.len() + text.len())?,
            ),
            _ => return None,
        },
        _ => return None,
    }
    output.room_for(text.len())?.extend_from_slice(text);
    Some(())
}

/// The revision of the macros, unless the text of `piece` is known to have no call of them.
#[inline(always)]
fn may_call(cx: Context, piece: &Piece) -> Option<NonZeroU32> {
    cx.macros
        .revision()
        .filter(|&now| piece.text.len() > 0 && piece.had_no_call_at.get() != Some(now))
}

/// The general path.
#[inline(never)]
fn write_in_full(cx: Context, number: usize, index: usize, values: Rest) -> Result<()> {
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
    for index in 0..values.len() {
        let value = values.get(index);
        // An integer has nothing to escape.
        let is_integer = matches!(value, Value::Integer(_));
        let written = value.with_text(cx.lua, |text, is_raw| write(text, is_raw || is_integer))?;
        written.unwrap_or_else(|| {
            Err(document.explain(unprintable(cx, document, piece, index, &values.get(index))))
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
    let Some(revision) = may_call(cx, piece) else {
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
