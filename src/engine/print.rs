//! The general way to write pieces and values.

use std::path::Path;
use std::rc::Rc;

use mlua::{MultiValue, Table, Value};

use super::document::Document;
use super::failure::{Outcome, runtime_error};
use super::runtime::Runtime;
use crate::compile::{Form, Piece, list_items};
use crate::escape::Escape;
use crate::output::{BATCH, Origin, Origins};
use crate::{Error, Result};

pub(super) const ARGUMENT_HINT: &str =
    "a print bit that is an integer n prints the nth of `...`; to print the number, write `(n)`";
pub(super) const NIL_HINT: &str = "to allow a missing value, write `x or \"\"`";

impl Runtime {
    /// Finishes what [`Runtime::try_print`] left.
    pub(super) fn print_slowly(
        &self,
        (document, written, index, values): (usize, usize, usize, MultiValue),
    ) -> Outcome<()> {
        let gone = || runtime_error("the document that this text belongs to has ended");
        let document = self.documents.get(document).ok_or_else(gone)?;
        let piece = document.script.pieces.get(index).ok_or_else(gone)?;
        if piece.leads {
            document.next_piece.set(index + 1);
        }
        let origin = |_| {
            Some(Origin {
                source: Rc::clone(&document.source),
                offset: piece.expression.start as usize,
            })
        };
        let quote: &[u8] = if piece.quoted { b"\"" } else { b"" };
        self.write(quote, &origin)?;
        for (index, value) in values.iter().enumerate().skip(written) {
            if !self.print_value(value, piece.escape, &origin)? {
                return Err(document
                    .explain(unprintable(&document, piece, index, value))
                    .into());
            }
        }
        self.write(quote, &origin)?;
        self.write_text(&document, piece)
    }

    /// Finishes what [`Runtime::try_write`] left.
    pub(super) fn write_slowly(&self, (written, values): (usize, MultiValue)) -> Outcome<()> {
        for (index, value) in values.iter().enumerate().skip(written) {
            if value.is_boolean()
                || !self.print_value(value, Escape::None, &|_| self.current_origin())?
            {
                return Err(runtime_error(format!(
                    "bad argument #{} to 'write' (string expected, got {})",
                    index + 1,
                    value.type_name()
                ))
                .into());
            }
        }
        Ok(())
    }

    /// Tells whether `value` has a text to print.
    fn print_value(&self, value: &Value, escape: Escape, origins: Origins) -> Outcome<bool> {
        let mut text = Vec::new();
        if !self.append_text(value, &mut text)? {
            return Ok(false);
        }
        if escape != Escape::None && !self.is_raw(value) {
            self.make_room(6 * text.len())?;
            let plain = std::mem::take(&mut text);
            let output = self.output.borrow();
            escape.apply(
                &plain,
                if escape == Escape::Roff {
                    output.line()
                } else {
                    b""
                },
                &mut text,
            );
        }
        self.write(&text, origins)?;
        Ok(true)
    }

    /// Appends what `value` prints as, or tells that it does not print.
    pub(super) fn append_text(&self, value: &Value, out: &mut Vec<u8>) -> Outcome<bool> {
        match value {
            Value::String(text) => out.extend_from_slice(&text.as_bytes()),
            Value::Integer(number) => {
                out.extend_from_slice(itoa::Buffer::new().format(*number).as_bytes())
            }
            Value::Boolean(flag) => out.extend_from_slice(if *flag { b"true" } else { b"false" }),
            Value::Nil | Value::Function(_) | Value::Thread(_) | Value::LightUserData(_) => {
                return Ok(false);
            }
            Value::Table(table) if !has_tostring(table) => return Ok(false),
            Value::Number(_) => out.extend(
                self.lua()
                    .coerce_string(value.clone())?
                    .iter()
                    .flat_map(|text| text.as_bytes().to_vec()),
            ),
            _ => out.extend_from_slice(
                &self
                    .protect::<mlua::LuaString>(&self.host.raw_get("tostring")?, value)?
                    .as_bytes(),
            ),
        }
        Ok(true)
    }

    pub(super) fn is_raw(&self, value: &Value) -> bool {
        value
            .as_table()
            .and_then(Table::metatable)
            .is_some_and(|metatable| metatable == self.raw)
    }

    /// The code of a value in the running `%` bit. The format itself is at position 0.
    pub(super) fn formatted_expression(&self, position: usize) -> Option<String> {
        let (document, line) = self.current_line()?;
        let offset = document.script.offset_of_line(line);
        let piece = document.script.pieces.iter().find(|piece| {
            (piece.expression.start as usize..piece.expression.end as usize).contains(&offset)
        })?;
        let code = document.source.slice(piece.expression);
        Some(String::from_utf8_lossy(&code[list_items(code).get(position)?.clone()]).into_owned())
    }

    fn write_text(&self, document: &Document, piece: &Piece) -> Outcome<()> {
        let stretches = document.script.text(piece);
        if stretches.is_empty() {
            return Ok(());
        }
        if let Some(handler) = self.settings.preoutput_handler.take() {
            self.macros_changed();
            self.protect::<()>(&handler, ())?;
        }
        if !self.is_plain(piece) {
            let state = self.macro_state.get();
            if !self
                .expand(&document.source, stretches)
                .map_err(|error| document.explain(error))?
            {
                piece.plain_in.set(state);
            }
            return Ok(());
        }
        for stretch in stretches {
            let origin = |index| {
                Some(Origin {
                    source: Rc::clone(&document.source),
                    offset: stretch.span.start as usize + index,
                })
            };
            self.write(document.source.slice(stretch.span), &origin)?;
        }
        Ok(())
    }

    #[inline]
    pub(super) fn write(&self, text: &[u8], origins: Origins) -> Result<()> {
        if let Some(bytes) = self.output.borrow_mut().room_for(text.len()) {
            bytes.extend_from_slice(text);
            return Ok(());
        }
        self.write_in_batches(text, origins)
    }

    fn write_in_batches(&self, text: &[u8], origins: Origins) -> Result<()> {
        for (index, batch) in text.chunks(BATCH).enumerate() {
            let mut output = self.output.borrow_mut();
            output.write(batch, &|at| origins(index * BATCH + at));
            output.make_room();
            let has_batch = output.has_batch();
            drop(output);
            if has_batch {
                self.flush()?;
            }
        }
        Ok(())
    }

    /// Passes on what can go out.
    pub(super) fn flush(&self) -> Result<()> {
        let result = self.output.borrow_mut().pass_on(|bytes| {
            self.written
                .set(self.written.get().wrapping_add(bytes.len()));
            self.writer.write(bytes)
        });
        result.map_err(|cause| {
            self.budget
                .abort(Error::from_io("write", Path::new("the output"), cause))
        })?;
        self.make_room(0)
    }
}

fn has_tostring(table: &Table) -> bool {
    table.metatable().is_some_and(|metatable| {
        metatable
            .raw_get::<Value>("__tostring")
            .is_ok_and(|method| !method.is_nil())
    })
}

/// What a value is, after "is".
pub(super) fn described(value: &Value) -> String {
    if value.is_nil() {
        "nil".to_owned()
    } else {
        format!("a {}", value.type_name())
    }
}

/// The error for the value at `index` of a print bit, which names its expression.
#[cold]
fn unprintable(document: &Document, piece: &Piece, index: usize, value: &Value) -> Error {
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
            described(value)
        )),
        (Form::Topic, _) => runtime_error(format!("cannot print `_`: it is {}", described(value)))
            .hint("an empty print bit prints the variable `_`"),
        (Form::List, _) => runtime_error(format!(
            "cannot print `{expression}`: it is {}",
            described(value)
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
