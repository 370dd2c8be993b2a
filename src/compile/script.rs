//! What a document compiles to.

use std::cell::Cell;
use std::num::NonZeroU32;

use crate::text::escape::Escape;
use crate::text::source::Span;

/// The part of a compiled document that stays in Rust. The Lua names its pieces by index.
#[derive(Default)]
pub(crate) struct Script {
    pub pieces: Vec<Piece>,
    pub stretches: Vec<Stretch>,
    /// For each line of the Lua, the offset in the document that it came from.
    pub lines: Vec<u32>,
}

/// A print bit, a text, or a print bit and the text after it.
pub(crate) struct Piece {
    /// The Lua of the print bit.
    pub expression: Span,
    pub form: Form,
    pub escape: Escape,
    pub quoted: bool,
    /// The text, as indexes into [`Script::stretches`]. Removed comments lie between them.
    pub text: Span,
    /// The revision of the macros at which the text was last found to have no call.
    pub had_no_call_at: Cell<Option<NonZeroU32>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    List,
    /// An empty print bit, which prints `_`.
    Topic,
    /// An integer, which picks one of `...`.
    Argument,
}

/// Plain text that is in one piece in the document.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stretch {
    pub span: Span,
    /// Whether no macro call may start in it.
    pub hidden: bool,
}

impl Script {
    #[inline]
    pub fn text(&self, piece: &Piece) -> &[Stretch] {
        &self.stretches[piece.text.range()]
    }

    /// The offset in the document of a line of the Lua, counted from 1.
    pub fn offset_of_line(&self, line: usize) -> usize {
        self.lines
            .get(line.saturating_sub(1))
            .or(self.lines.last())
            .map_or(0, |&offset| offset as usize)
    }
}
