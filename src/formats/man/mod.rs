//! The reader of manual pages in the `man` macro language.
//!
//! It reads as much of roff and tbl as published pages use, and warns where text may be wrong or
//! lost.

mod characters;
mod conditions;
mod escapes;
mod flow;
mod layout;
mod lines;
mod names;
mod numbers;
mod reader;
mod roff;
mod table;
mod text;
mod warnings;

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

use crate::doc::faults::{Parsed, report};
use crate::doc::input::Input;
use crate::{Error, ErrorKind, Result};

/// Gives the path and the bytes of the file that a `.so` names, or says why it cannot.
pub(crate) type Files<'a> = &'a mut dyn FnMut(&str) -> Result<(String, Vec<u8>)>;

/// Reads the man page in `bytes`. `name` is the file's name in messages.
///
/// A page may have [`Parsed::warnings`], but no problems. It is refused only if it is written in
/// mdoc, if it nests `.RS` more than 64 deep, or if its own macros and strings expand without end.
///
/// No file is read: a `.so` becomes a sentence that names its file, and a warning. A
/// [`Job`](crate::Job) that converts a page follows it.
pub fn parse(name: &str, bytes: &[u8]) -> Result<Parsed> {
    let input = decode(bytes);
    let mut no_files = |_: &str| Err(Error::new(ErrorKind::Denied, "`man::parse` reads no files"));
    report(reader::read(&input.text, &mut no_files), |fault| {
        input.place(name, fault)
    })
}

/// Like [`parse`], but it follows `.so`, and each fault has only its span in `bytes`.
pub(crate) fn read(bytes: &[u8], files: Files) -> Result<Parsed> {
    let input = decode(bytes);
    report(reader::read(&input.text, files), |fault| {
        input.blame_bytes(fault)
    })
}

/// Whether `bytes` have a line that starts a page, and so are no mere part of one.
pub(crate) fn has_title(bytes: &[u8]) -> bool {
    let mut lines = bytes.split(|&byte| byte == b'\n');
    lines.any(|line| matches!(line, [b'.', b'T', b'H', b' ', ..] | [b'.', b'D', b'd', ..]))
        || bytes.starts_with(b".so man")
}

fn decode(bytes: &[u8]) -> Input<'_> {
    Input::new(bytes, || match str::from_utf8(bytes) {
        Ok(_) => UTF_8.into(),
        Err(_) => declared(bytes).unwrap_or(WINDOWS_1252).into(),
    })
}

/// The encoding in a comment such as `-*- coding: koi8-r -*-` on the first two lines, as `man`
/// reads it.
fn declared(bytes: &[u8]) -> Option<&'static Encoding> {
    bytes.split(|&byte| byte == b'\n').take(2).find_map(|line| {
        let rest =
            line[memchr::memmem::find(line, b"coding:")? + "coding:".len()..].trim_ascii_start();
        let name = rest.split(|byte| b" ;".contains(byte)).next()?;
        Encoding::for_label_no_replacement(name).filter(|encoding| encoding.is_ascii_compatible())
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn spans_are_in_the_bytes_given() {
        let bytes = b".TH A 1\r\n\xe9\xe9\r\n.XY z\r\n";
        let last = super::read(bytes, &mut |_| unreachable!())
            .unwrap()
            .warnings
            .pop()
            .unwrap();
        assert_eq!(&bytes[last.span().unwrap()], b".XY z");
    }
}
