//! What connects the `gnu-m4` style's interpreter to the rest of a run.

use super::Context;
use crate::{Error, ErrorKind, Result};

/// Runs the innermost document, which is in that style.
pub(crate) fn run(_cx: Context) -> Result<()> {
    Err(Error::new(
        ErrorKind::Style,
        "the gnu-m4 style has no interpreter yet",
    ))
}

/// `-D`. This and the next are called whatever the style is.
pub(crate) fn define(_cx: Context, _name: &[u8], _text: &[u8]) {}

/// `-U`.
pub(crate) fn undefine(_cx: Context, _name: &[u8]) {}

/// A new output begins. The last one may have failed or exited.
pub(crate) fn start_output(_cx: Context) {}

/// All documents of an output have run.
pub(crate) fn finish_output(_cx: Context) -> Result<()> {
    Ok(())
}
