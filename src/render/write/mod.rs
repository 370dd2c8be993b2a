//! Writing to the output.

mod align;
pub(crate) mod encodings;
pub(crate) mod format;
pub(crate) mod pieces;
mod writer;

pub(crate) use writer::Writer;

use super::{Context, errors};
use crate::Result;

/// Writes `text`, which the running line of Lua is the origin of.
#[inline]
pub(crate) fn text(cx: Context, text: &[u8]) -> Result<()> {
    cx.writer
        .write(cx.lua, text, &|_| errors::current_origin(cx))
}
