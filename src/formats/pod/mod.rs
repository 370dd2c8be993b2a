//! The Pod reader. It follows `perlpodspec`, and takes `=head5` and `=head6` too.

pub(crate) mod blocks;
mod codes;
mod encoding;
mod entities;
mod link;
mod reader;
mod structure;

use crate::Result;
use crate::doc::faults::{Parsed, report};

/// Reads the Pod in `bytes`, which may also hold code. `name` is the file's name in messages.
///
/// Malformed Pod still gives a document, along with its [`Parsed::problems`]. Only nesting of
/// codes, lists or regions more than 64 deep is refused.
pub fn parse(name: &str, bytes: &[u8]) -> Result<Parsed> {
    let input = encoding::decode(bytes);
    report(reader::read(&input), |fault| input.place(name, fault))
}

/// Like [`parse`], but each fault has only its span in `bytes`.
pub(crate) fn read(bytes: &[u8]) -> Result<Parsed> {
    let input = encoding::decode(bytes);
    report(reader::read(&input), |fault| input.blame_bytes(fault))
}
