//! The short way to write a piece, for when that takes no I/O, no macro and no call into Lua.

use super::document::Document;
use super::runtime::Runtime;
use crate::compile::Piece;
use crate::escape::Escape;
use crate::output::Output;

/// A value as the short way sees it.
pub(super) enum Simple<'a> {
    Text(&'a [u8]),
    Integer(i64),
    Other,
}

pub(super) enum Quick {
    Done,
    /// Done, and so is the text that the loop's next turn starts with.
    WroteAhead,
    /// The general way has to go on after this many values.
    StoppedAfter(usize),
}

/// The last piece that wrote ahead, with all the text that it wrote after its values.
#[derive(Default)]
pub(super) struct Turn {
    /// Its document, its index, and the state of the macros in which that text had no call.
    key: (usize, usize, u32),
    text: [u8; 32],
    length: usize,
    /// How much of the text was written ahead.
    ahead: usize,
}

impl Runtime {
    /// Does what [`Runtime::try_print`] does for a number, if the last turn was of the same piece.
    #[inline(always)]
    pub(super) fn try_next_turn(&self, document: usize, index: usize, number: i64) -> bool {
        let (Ok(turn), Ok(mut output)) = (
            self.last_turn.try_borrow_mut(),
            self.output.try_borrow_mut(),
        ) else {
            return false;
        };
        let is_same = turn.key == (document, index, self.macro_state.get()) && turn.length > 0;
        let Some(bytes) = output.room_for(64).filter(|_| is_same) else {
            return false;
        };
        append_integer(number, bytes);
        let length = bytes.len() + turn.length;
        bytes.extend(turn.text);
        bytes.truncate(length);
        output.wrote_ahead(turn.ahead);
        true
    }

    #[inline]
    pub(super) fn next_piece(&self, document: usize) -> usize {
        self.documents
            .peek(document)
            .map_or(0, |document| document.next_piece.get())
    }

    #[inline(always)]
    pub(super) fn try_print<'a>(
        &self,
        number: usize,
        index: usize,
        values: impl Iterator<Item = Simple<'a>>,
    ) -> Quick {
        let (Some(document), Ok(mut output)) =
            (self.documents.peek(number), self.output.try_borrow_mut())
        else {
            return Quick::StoppedAfter(0);
        };
        let (document, output): (&Document, &mut Output) = (&document, &mut output);
        let pieces = &document.script.pieces;
        let Some(piece) = pieces.get(index).filter(|piece| !piece.quoted) else {
            return Quick::StoppedAfter(0);
        };
        if piece.leads {
            document.next_piece.set(index + 1);
        }
        let written = match append_values(output, piece.escape, values) {
            Ok(written) => written,
            Err(written) => return Quick::StoppedAfter(written),
        };
        let Some(length) = self.append_text_of(document, piece, output) else {
            return Quick::StoppedAfter(written);
        };
        let first = piece
            .ahead
            .and_then(|back| pieces.get(index.wrapping_sub(back.get() as usize)));
        let Some(ahead) = first.and_then(|first| self.append_text_of(document, first, output))
        else {
            return Quick::Done;
        };
        output.wrote_ahead(ahead);
        if let (Ok(mut turn), Some(bytes)) = (self.last_turn.try_borrow_mut(), output.room_for(0)) {
            let (key, length) = ((number, index, self.macro_state.get()), length + ahead);
            if turn.key != key && length <= turn.text.len() {
                turn.text[..length].copy_from_slice(&bytes[bytes.len() - length..]);
                (turn.key, turn.length, turn.ahead) = (key, length, ahead);
            }
        }
        Quick::WroteAhead
    }

    /// Like [`Runtime::try_print`], for `io.write`.
    #[inline(always)]
    pub(super) fn try_write<'a>(&self, values: impl Iterator<Item = Simple<'a>>) -> Quick {
        let written = self.output.try_borrow_mut().map_or(Err(0), |mut output| {
            append_values(&mut output, Escape::None, values)
        });
        written.map_or_else(Quick::StoppedAfter, |_| Quick::Done)
    }

    /// Whether the text of `piece` is known to have no macro call.
    #[inline(always)]
    pub(super) fn is_plain(&self, piece: &Piece) -> bool {
        let state = self.macro_state.get();
        state == 0 || state == piece.plain_in.get()
    }

    /// Appends all of the text and gives its length, or appends none of it.
    #[inline(always)]
    fn append_text_of(
        &self,
        document: &Document,
        piece: &Piece,
        output: &mut Output,
    ) -> Option<usize> {
        match document.script.text(piece) {
            [only] if self.is_plain(piece) => {
                document
                    .source
                    .append_to(only.span, output.room_for(only.span.len())?);
                Some(only.span.len())
            }
            [] => Some(0),
            _ => self.append_stretches(document, piece, output),
        }
    }

    #[inline(never)]
    fn append_stretches(
        &self,
        document: &Document,
        piece: &Piece,
        output: &mut Output,
    ) -> Option<usize> {
        let stretches = Some(document.script.text(piece)).filter(|_| self.is_plain(piece))?;
        let length = stretches.iter().map(|stretch| stretch.span.len()).sum();
        let bytes = output.room_for(length)?;
        stretches
            .iter()
            .for_each(|stretch| document.source.append_to(stretch.span, bytes));
        Some(length)
    }
}

/// Gives the number of values written, as an error if some are left.
#[inline(always)]
fn append_values<'a>(
    output: &mut Output,
    escape: Escape,
    values: impl Iterator<Item = Simple<'a>>,
) -> Result<usize, usize> {
    let mut written = 0;
    for value in values {
        match (value, escape) {
            (Simple::Integer(number), _) => {
                append_integer(number, output.room_for(20).ok_or(written)?)
            }
            (Simple::Text(text), Escape::None) => output
                .room_for(text.len())
                .ok_or(written)?
                .extend_from_slice(text),
            (Simple::Text(text), Escape::Html | Escape::Etlua) => {
                escape.apply(text, b"", output.room_for(6 * text.len()).ok_or(written)?)
            }
            _ => return Err(written),
        }
        written += 1;
    }
    Ok(written)
}

/// Up to eight digits are made side by side in one word, and stored at once.
#[inline(always)]
fn append_integer(number: i64, out: &mut Vec<u8>) {
    let small @ 1..100_000_000 = number as u64 else {
        return append_any_integer(number, out);
    };
    // Each step divides all lanes by multiplying, and splits each into quotient and remainder.
    let fours = (small / 10_000) | (small % 10_000) << 32;
    let hundreds = ((fours * 10_486) >> 20) & 0x7F_0000_007F;
    let twos = hundreds | (fours - 100 * hundreds) << 16;
    let tens = ((twos * 103) >> 10) & 0x000F_000F_000F_000F;
    let digits = tens | (twos - 10 * tens) << 8;
    let zeros = digits.trailing_zeros() / 8;
    let length = out.len() + 8 - zeros as usize;
    out.extend_from_slice(&((digits | 0x3030_3030_3030_3030) >> (8 * zeros)).to_le_bytes());
    out.truncate(length);
}

#[inline(never)]
fn append_any_integer(number: i64, out: &mut Vec<u8>) {
    out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
}

#[cfg(test)]
mod tests {
    use super::append_integer;

    #[test]
    fn integers_are_written_as_rust_writes_them() {
        // The two halves are independent, so this tries every value of each.
        let halves = (0..10_000)
            .flat_map(|half| [half, half * 10_000, half * 10_001, half * 10_000 + 9_999]);
        for number in halves.chain([-1, 100_000_000, i64::MIN, i64::MAX]) {
            let mut out = b"x".to_vec();
            append_integer(number, &mut out);
            assert_eq!(out, format!("x{number}").into_bytes());
        }
    }
}
