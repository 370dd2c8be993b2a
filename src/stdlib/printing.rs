//! `print` and `printf`, and what `io.write` and `capture` need, which are in `prelude/text.lua`.

use super::Library;
use crate::Result;
use crate::lua::{Rest, Value, natives, runtime_error};
use crate::render::write::format;
use crate::render::{Context, write};
use crate::text::escape::Escape;

pub(super) const LIBRARY: Library = &[("_G", natives![print, printf])];

/// `print("a", 1)` writes `a`, a tab, `1` and a line end.
fn print(cx: Context, values: Rest) -> Result<()> {
    let lua = cx.lua;
    for (index, value) in values.enumerate() {
        if index > 0 {
            write::text(cx, b"\t")?;
        }
        let written = value.with_text(lua, |text, _| write::text(cx, text))?;
        written.unwrap_or_else(|| {
            write::text(
                cx,
                lua.call(&lua.bridge().tostring, &value)?
                    .as_bytes()
                    .unwrap_or_default(),
            )
        })?;
    }
    write::text(cx, b"\n")
}

/// `printf("%03d", 7)` writes `007`.
fn printf(cx: Context, values: Rest) -> Result<()> {
    format::with_formatted(cx, values, None, |text, _| write::text(cx, text))
}

pub(super) fn write(cx: Context, values: Rest) -> Result<()> {
    for (position, value) in (1..).zip(values) {
        let written = match value {
            Value::Boolean(_) => None,
            _ => value.with_text(cx.lua, |text, _| write::text(cx, text))?,
        };
        written.unwrap_or_else(|| {
            let found = value.type_name();
            Err(runtime_error(format!(
                "bad argument #{position} to 'write' (string expected, got {found})"
            )))
        })?;
    }
    Ok(())
}

pub(super) fn start_capture(cx: Context) {
    cx.styles.has_escaped.set(false);
    cx.writer.output().start_capture(false);
}

pub(super) fn end_capture(cx: Context<'_>) -> Result<Value<'_>> {
    let escape = match cx.frames.escape() {
        Escape::None if cx.styles.has_escaped.get() => Escape::Html,
        escape => escape,
    };
    cx.writer
        .with_captured(|text| cx.lua.finished_text(text, escape))
}
