//! Bytes as editors and spreadsheets save them, turned into UTF-8 text with LF line ends.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use memchr::memchr;

use crate::data::malformed;
use crate::encoding::{self, Mark};
use crate::{Error, Result};

const SAVE_AS_UTF8: &str = "save it as UTF-8";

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
    Ok(tidy(text))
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
    if memchr(0, &body).is_some() {
        let error = malformed("the file has NUL bytes: it is binary, in UTF-32, or damaged");
        return Err(whole_file(error.hint(SAVE_AS_UTF8)));
    }
    let doubt = match str::from_utf8(&body) {
        Ok(text) => return Ok(text.to_owned()),
        Err(fault) if mark == Mark::Utf8 || has_utf8_letters(&body) => Some((
            fault.valid_up_to(),
            "the file is in UTF-8, but this byte is not",
        )),
        Err(_) => unlike_windows_1252(&body).map(|at| {
            (
                at,
                "the file is neither in UTF-8 nor, it seems, in Windows-1252",
            )
        }),
    };
    match doubt {
        Some((at, message)) => {
            let error = malformed(message).hint(SAVE_AS_UTF8);
            Err(error.at(at..at + 1).in_source(file, &body))
        }
        None => Ok(encoding::guess(&body).into_owned()),
    }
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
fn has_utf8_letters(bytes: &[u8]) -> bool {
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

/// Where the text gives away another code page: a byte that Windows-1252 leaves unused, a whole
/// word outside ASCII, or a symbol that no one puts inside a word.
fn unlike_windows_1252(bytes: &[u8]) -> Option<usize> {
    let lower = |at: usize| bytes.get(at).is_some_and(u8::is_ascii_lowercase);
    let is_word =
        |run: &[u8]| !run.is_ascii() && run.iter().all(|&byte| byte >= 0x80) && run[0] != run[1];
    (0..bytes.len()).find(|&at| match bytes[at] {
        ..=0x7F => false,
        0x81 | 0x8D | 0x8F | 0x90 | 0x9D => true,
        // Low quotes, daggers, loose accents and the like: the vowels of DOS and Mac OS.
        0x82..=0x84 | 0x86..=0x89 | 0x8B | 0x98 | 0xA2 | 0xA4 | 0xA8 | 0xAF | 0xB8
            if at > 0 && lower(at - 1) =>
        {
            true
        }
        0x8A | 0x8E | 0x9F if at > 0 && lower(at - 1) => true,
        _ => bytes.get(at..at + 5).is_some_and(is_word),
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
