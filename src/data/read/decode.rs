//! Bytes as editors and spreadsheets save them, turned into UTF-8 text with LF line ends.

use encoding_rs::{DecoderResult, Encoding, UTF_16BE, UTF_16LE};
use memchr::memchr;

use super::code_page;
use super::format::load_with;
use crate::data::malformed;
use crate::text::encoding::{self, Mark};
use crate::{Error, Result};

/// A byte-order mark wins over the `named` encoding, and that over any guess.
pub(super) fn text(
    file: &str,
    bytes: Vec<u8>,
    named: Option<&'static Encoding>,
    warnings: &mut Vec<Error>,
) -> Result<String> {
    let is_marked = Encoding::for_bom(&bytes).is_some();
    let text = match named {
        Some(encoding) if !is_marked => decode_as(encoding, file, &bytes)?,
        _ if is_marked || memchr(0, &bytes).is_some() => transcode(file, &bytes, warnings)?,
        _ => {
            String::from_utf8(bytes).or_else(|fault| transcode(file, fault.as_bytes(), warnings))?
        }
    };
    let text = tidy(text);
    if text.starts_with("```") {
        let error = malformed("the data is inside a Markdown code fence");
        let error = error.hint("delete this line and the one that closes it");
        return Err(error.at(0..3).in_source(file, text.as_bytes()));
    }
    Ok(text)
}

fn decode_as(encoding: &'static Encoding, file: &str, bytes: &[u8]) -> Result<String> {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let room = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
    let mut text = String::with_capacity(room.unwrap_or_default());
    match decoder.decode_to_string_without_replacement(bytes, &mut text, true) {
        (DecoderResult::InputEmpty, _) => Ok(text),
        _ => Err(malformed(format!(
            "the file is not valid {} from here on",
            encoding.name()
        ))
        .at(text.len()..text.len())
        .in_source(file, text.as_bytes())),
    }
}

fn transcode(file: &str, bytes: &[u8], warnings: &mut Vec<Error>) -> Result<String> {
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
    let placed = |error: Error| error.in_source(file, &body);
    if let Some(at) = memchr(0, &body) {
        let error = malformed("a NUL byte: the file is binary, in UTF-32, or damaged");
        return Err(placed(error.at(at..at + 1)));
    }
    match str::from_utf8(&body) {
        Ok(text) => Ok(text.to_owned()),
        Err(fault) if mark == Mark::Utf8 || is_mostly_utf8(&body) => {
            let (at, option) = (fault.valid_up_to(), load_with("encoding = NAME"));
            let error = malformed("the file is in UTF-8, but this byte is not").at(at..at + 1);
            Err(placed(error.hint(format!(
                "save it as UTF-8; if it is in a code page, {option}"
            ))))
        }
        Err(_) => {
            let (text, warning) = code_page::decode(&body).map_err(placed)?;
            warnings.extend(warning.map(placed));
            Ok(text)
        }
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

/// Makes every line end LF, and drops leftover byte-order marks and the end-of-file mark of DOS.
fn tidy(text: String) -> String {
    let inner = text.trim_start_matches('\u{FEFF}').trim_end_matches('\x1A');
    if inner.len() == text.len() && memchr(b'\r', inner.as_bytes()).is_none() {
        return text;
    }
    inner.replace("\r\n", "\n").replace('\r', "\n")
}
