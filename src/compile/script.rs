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
    /// The Lua of each code bit and code line, in order.
    pub code: Vec<Span>,
}

/// A print bit, a text, or a print bit and the text after it.
pub(crate) struct Piece {
    /// The Lua of the print bit.
    pub expression: Span,
    pub form: Form,
    pub escape: Escape,
    pub quoted: bool,
    /// Whether the values are a format and what goes into it.
    pub is_formatted: bool,
    /// Whether the further lines of the values line up under the first.
    pub is_aligned: bool,
    /// The text, as indexes into [`Script::stretches`]. Removed comments lie between them.
    pub text: Span,
    /// That text, if it is all in one place and the values need no quotes, format or alignment.
    pub simple_text: Option<Span>,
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

    /// Where the bit starts that has the code at `offset`.
    pub fn start_of_bit(&self, offset: usize) -> usize {
        let after = self
            .code
            .partition_point(|code| code.start as usize <= offset);
        let bit = self.code[..after]
            .last()
            .filter(|code| offset <= code.end as usize);
        bit.map_or(offset, |code| code.start as usize)
    }

    /// The offset in the document of a line of the Lua, counted from 1.
    pub fn offset_of_line(&self, line: usize) -> usize {
        self.lines
            .get(line.saturating_sub(1))
            .or(self.lines.last())
            .map_or(0, |&offset| offset as usize)
    }
}
