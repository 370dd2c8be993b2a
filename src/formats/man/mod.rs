//! The reader of manual pages in the `man` macro language.
//!
//! It warns of whatever is beyond the portable language, and reads as much of that as it can.

mod characters;
mod conditions;
mod escapes;
mod layout;
mod reader;
mod roff;
mod table;
mod text;
mod warnings;

use encoding_rs::{UTF_8, WINDOWS_1252};

use crate::Result;
use crate::doc::faults::{Parsed, report};
use crate::doc::input::Input;

/// Reads the man page in `bytes`. `name` is the file's name in messages.
///
/// A page may have [`Parsed::warnings`], but no problems. It is refused only if it nests `.RS`
/// more than 64 deep, or if its own macros and strings expand without end.
pub fn parse(name: &str, bytes: &[u8]) -> Result<Parsed> {
    let input = decode(bytes);
    report(reader::read(&input), |fault| input.place(name, fault))
}

/// Like [`parse`], but each fault has only its span in `bytes`.
pub(crate) fn read(bytes: &[u8]) -> Result<Parsed> {
    let input = decode(bytes);
    report(reader::read(&input), |fault| input.blame_bytes(fault))
}

fn decode(bytes: &[u8]) -> Input<'_> {
    Input::new(bytes, || match str::from_utf8(bytes) {
        Ok(_) => UTF_8,
        Err(_) => WINDOWS_1252,
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn spans_are_in_the_bytes_given() {
        let bytes = b".TH A 1\r\n\xe9\xe9\r\n.XY z\r\n";
        let last = super::read(bytes).unwrap().warnings.pop().unwrap();
        assert_eq!(&bytes[last.span().unwrap()], b".XY z");
    }
}
