//! Bytes as editors and spreadsheets save them, turned into UTF-8 text with LF line ends.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use memchr::memchr;

use crate::data::malformed;
use crate::text::encoding::{self, Mark};
use crate::{Error, Result};

/// The text without a copy, or else the bytes back.
pub(super) fn utf8(bytes: Cow<'_, [u8]>) -> Result<Cow<'_, str>, Cow<'_, [u8]>> {
    match bytes {
        Cow::Borrowed(slice) => str::from_utf8(slice).map(Cow::from).map_err(|_| bytes),
        Cow::Owned(bytes) => String::from_utf8(bytes)
            .map(Cow::from)
            .map_err(|fault| fault.into_bytes().into()),
    }
}

pub(super) fn lenient<'a>(file: &str, bytes: Cow<'a, [u8]>) -> Result<Cow<'a, str>> {
    let plain = Encoding::for_bom(&bytes).is_none() && memchr(0, &bytes).is_none();
    let text = match if plain { utf8(bytes) } else { Err(bytes) } {
        Ok(text) => text,
        Err(bytes) => transcode(file, &bytes)?.into(),
    };
    let text = tidy(text);
    if text.starts_with("```") {
        let error = malformed("the data is inside a Markdown code fence");
        let error = error.hint("delete this line and the one that closes it");
        return Err(error.at(0..3).in_source(file, text.as_bytes()));
    }
    Ok(text)
}

fn transcode(file: &str, bytes: &[u8]) -> Result<String> {
    let whole_file = |error: Error| error.at(0..0).in_source(file, b"");
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        let error = malformed("this is a spreadsheet or an archive, not a text file");
        return Err(whole_file(error.hint("export it as CSV")));
    }
    let (body, mark) = encoding::unmark(bytes).map_err(whole_file)?;
    let body = match mark {
        Mark::None => unmarked_utf16(&body).map_or(body, |text| text.into_bytes().into()),
        _ => body,
    };
    if let Some(at) = memchr(0, &body) {
        let error = malformed("a NUL byte: the file is binary, in UTF-32, or damaged");
        return Err(error.at(at..at + 1).in_source(file, &body));
    }
    let (at, message) = match str::from_utf8(&body) {
        Ok(text) => return Ok(text.to_owned()),
        Err(fault) if mark == Mark::Utf8 || is_mostly_utf8(&body) => (
            fault.valid_up_to(),
            "the file is in UTF-8, but this byte is not",
        ),
        Err(_) => match unlike_windows_1252(&body) {
            Some(at) => (at, "the file is in neither UTF-8 nor Windows-1252"),
            None => return Ok(encoding::guess(&body).into_owned()),
        },
    };
    let error = malformed(message).hint("save it as UTF-8");
    Err(error.at(at..at + 1).in_source(file, &body))
}

/// Every format has ASCII punctuation, which in UTF-16 puts NULs on one side of the pairs.
fn unmarked_utf16(bytes: &[u8]) -> Option<String> {
    let start = &bytes[..bytes.len().min(4096)];
    let nuls = |side| {
        start
            .iter()
            .skip(side)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    let (first, second) = (nuls(0), nuls(1));
    if first.max(second) * 16 < start.len() {
        return None;
    }
    let encoding = if first > second { UTF_16BE } else { UTF_16LE };
    let text = encoding.decode_without_bom_handling_and_without_replacement(bytes)?;
    text.contains(['\n', '\r', ',', ';', '\t', ':', '=', '[', '{'])
        .then(|| text.into_owned())
}

/// Whether much of what is not ASCII is valid UTF-8, which Windows-1252 is only by rare accident.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let (mut valid, mut invalid) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        valid += chunk
            .valid()
            .chars()
            .filter(|letter| !letter.is_ascii())
            .count();
        invalid += chunk.invalid().len();
    }
    valid * 2 >= invalid
}

/// Bytes that Windows-1252 leaves unused.
const UNASSIGNED: &[u8] = b"\x81\x8D\x8F\x90\x9D";
/// Letters of DOS, Mac OS or Central Europe that Windows-1252 would show as a dagger, a loose
/// accent or a capital, none of which follows a small letter.
const NEVER_AFTER_A_LETTER: &[u8] =
    b"\x82\x83\x84\x86\x87\x88\x89\x8A\x8B\x8E\x98\x9F\xA2\xA4\xA8\xAF\xB8";
/// The same for signs that can end a word, as in `m³`, but are never inside one.
const NEVER_IN_A_WORD: &[u8] = b"\xA1\xB1\xB3\xB6\xB9\xBE\xBF";

/// Where the text gives away another code page.
fn unlike_windows_1252(bytes: &[u8]) -> Option<usize> {
    let small = |at: usize| bytes.get(at).is_some_and(u8::is_ascii_lowercase);
    // No Western language has four accented letters in a row; a rule of dashes is no word.
    let foreign_word = |run: &[u8]| run.iter().all(|byte| !byte.is_ascii()) && run[0] != run[1];
    (0..bytes.len())
        .filter(|&at| !bytes[at].is_ascii())
        .find(|&at| {
            let (byte, after_letter) = (&bytes[at], at > 0 && small(at - 1));
            UNASSIGNED.contains(byte)
                || (after_letter && NEVER_AFTER_A_LETTER.contains(byte))
                || (after_letter && small(at + 1) && NEVER_IN_A_WORD.contains(byte))
                || bytes.get(at..at + 4).is_some_and(foreign_word)
        })
}

/// Makes every line end LF, and drops leftover byte-order marks and the end-of-file mark of DOS.
fn tidy(text: Cow<'_, str>) -> Cow<'_, str> {
    let inner = text.trim_start_matches('\u{FEFF}').trim_end_matches('\x1A');
    if inner.len() == text.len() && memchr(b'\r', inner.as_bytes()).is_none() {
        return text;
    }
    inner.replace("\r\n", "\n").replace('\r', "\n").into()
}
