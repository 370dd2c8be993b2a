//! What `io.write`, `print`, `printf` and `capture` need, which are in `prelude/text.lua`.

use crate::Result;
use crate::lua::{Rest, Value, runtime_error};
use crate::render::write::pieces::formatted_expression;
use crate::render::{Context, write};
use crate::text::escape::Escape;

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
    cx.lua.finished_text(&cx.writer.end_capture(), escape)
}

pub(super) fn expect_printable(cx: Context, position: usize, value: Value) -> Result<()> {
    value.with_text(cx.lua, |_, _| ())?.ok_or_else(|| {
        let name = formatted_expression(cx, position)
            .map_or(format!("value {position}"), |code| format!("`{code}`"));
        runtime_error(format!("cannot format {name}: it is {}", value.described()))
    })
}
