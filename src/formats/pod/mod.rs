//! The Pod reader. It follows `perlpodspec`, and takes `=head5` and `=head6` too.

pub(crate) mod blocks;
mod code_pages;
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

#[cfg(test)]
mod tests {
    use super::*;

    fn blamed(bytes: &[u8]) -> &[u8] {
        &bytes[read(bytes).unwrap().problems[0].span().unwrap()]
    }

    #[test]
    fn spans_are_in_the_bytes_given_whatever_their_encoding() {
        assert_eq!(blamed("\u{feff}=pod\r\n\r\né\ré Q<a>".as_bytes()), b"Q<");
        assert_eq!(blamed(b"=pod\n\n\xe9\xe9\n\x80 Q<a>"), b"Q<");
        assert_eq!(blamed(b"=encoding sjis\n\n\x93\xfa\n\x93\xfa Q<a>"), b"Q<");
        let units = || "\u{feff}=pod\r\n\r\n\u{10a}😀 Q<a>".encode_utf16();
        let little: Vec<u8> = units().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = units().flat_map(u16::to_be_bytes).collect();
        assert_eq!(
            (blamed(&little), blamed(&big)),
            (&b"Q\0<\0"[..], &b"\0Q\0<"[..])
        );
    }

    #[test]
    fn a_span_after_damaged_bytes_stays_on_its_line() {
        let bytes = b"=encoding utf8\n\n\xff\xff\xff\xff Q<a>\nnext line";
        let span = read(bytes).unwrap().problems[0].span().unwrap();
        assert!(16 <= span.start && span.end <= 25);
    }
}
