//! The `escape` table: `escape.html("a < b")` is `a &lt; b`, and so on for each language.

use super::Library;
use crate::Result;
use crate::formats::spvm;
use crate::lua::{Text, Value, natives};
use crate::render::Context;
use crate::text::escape::{self, Escape};

/// The most bytes that any escaper makes of one.
const GROWTH: usize = 8;

pub(super) const LIBRARY: Library = &[(
    "escape",
    natives![
        c = |cx, text| escaped(cx, text, escape::c, &[]),
        html = |cx, text| escaped(cx, text, escape::html, &[Escape::Html, Escape::Etlua]),
        json = |cx, text| escaped(cx, text, escape::json, &[]),
        pod = |cx, text| escaped(cx, text, escape::pod, &[]),
        roff = |cx, text| escaped(
            cx,
            text,
            |text, out| escape::roff(text, b"", out),
            &[Escape::Roff]
        ),
        shell = |cx, text| escaped(cx, text, escape::shell, &[]),
        spvm = |cx, text| escaped(cx, text, spvm::quote, &[]),
        url = |cx, text| escaped(cx, text, escape::url, &[]),
        yaml = |cx, text| escaped(cx, text, escape::yaml, &[]),
    ],
)];

/// In a style whose escaping is the `same_as` this, the result is raw, so that it is not done twice.
fn escaped<'s>(
    cx: Context<'s>,
    text: Text,
    escaper: fn(&[u8], &mut Vec<u8>),
    same_as: &[Escape],
) -> Result<Value<'s>> {
    cx.lua.reserve(GROWTH * text.len())?;
    let mut escaped = Vec::new();
    escaper(&text, &mut escaped);
    let again = Some(cx.frames.escape()).filter(|escape| same_as.contains(escape));
    cx.lua.finished_text(&escaped, again.unwrap_or_default())
}
