//! Byte-order marks and the encodings that files are saved in.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, WINDOWS_1252};

use crate::{Error, ErrorKind, Result};

pub(crate) const UTF8_MARK: &[u8] = b"\xEF\xBB\xBF";

/// The encoding that a byte-order mark declares.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mark {
    None,
    Utf8,
    Utf16Le,
    Utf16Be,
}

/// Drops a byte-order mark, and turns marked UTF-16 into UTF-8. All other bytes stay as they are.
pub(crate) fn unmark(bytes: &[u8]) -> Result<(Cow<'_, [u8]>, Mark)> {
    let Some((encoding, length)) = Encoding::for_bom(bytes) else {
        return Ok((bytes.into(), Mark::None));
    };
    let body = &bytes[length..];
    if encoding == UTF_8 {
        return Ok((body.into(), Mark::Utf8));
    }
    if bytes.starts_with(b"\xFF\xFE\0\0") {
        return Err(Error::new(ErrorKind::Data, "the file is in UTF-32").hint("save it as UTF-8"));
    }
    let text = encoding
        .decode_without_bom_handling_and_without_replacement(body)
        .ok_or_else(|| {
            Error::new(
                ErrorKind::Data,
                "the file starts with a UTF-16 byte-order mark, but is not valid UTF-16",
            )
            .hint("save it as UTF-8")
        })?;
    let mark = if encoding == UTF_16BE {
        Mark::Utf16Be
    } else {
        Mark::Utf16Le
    };
    Ok((text.into_owned().into_bytes().into(), mark))
}

/// Undoes [`unmark`].
pub(crate) fn remark(text: Vec<u8>, mark: Mark) -> Vec<u8> {
    let to_bytes = match mark {
        Mark::None => return text,
        Mark::Utf8 => return [UTF8_MARK, &text].concat(),
        Mark::Utf16Le => u16::to_le_bytes,
        Mark::Utf16Be => u16::to_be_bytes,
    };
    let characters = text
        .utf8_chunks()
        .flat_map(|part| [part.valid().into(), guess(part.invalid())])
        .collect::<String>();
    std::iter::once(0xFEFF)
        .chain(characters.encode_utf16())
        .flat_map(to_bytes)
        .collect()
}

/// Encodes what is UTF-8 in `text`. The other bytes are taken to be Windows-1252 already.
pub(crate) fn to_windows_1252(text: &[u8]) -> Result<Vec<u8>> {
    let mut encoded = Vec::new();
    for part in text.utf8_chunks() {
        let (bytes, _, is_lossy) = WINDOWS_1252.encode(part.valid());
        if is_lossy {
            let message =
                "the file is not in UTF-8, and Windows-1252 lacks a character of the new text";
            return Err(Error::new(ErrorKind::Data, message).hint("save the file as UTF-8"));
        }
        encoded.extend([&bytes, part.invalid()].concat());
    }
    Ok(encoded)
}

/// Reads bytes that declare no encoding: as UTF-8 if they are valid UTF-8, else as Windows-1252.
pub(crate) fn guess(bytes: &[u8]) -> Cow<'_, str> {
    match std::str::from_utf8(bytes) {
        Ok(text) => text.into(),
        Err(_) => WINDOWS_1252.decode_without_bom_handling(bytes).0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marks_are_dropped_and_utf16_is_decoded() {
        assert_eq!(
            unmark(b"\xEF\xBB\xBFa\xe9").unwrap(),
            (b"a\xe9"[..].into(), Mark::Utf8)
        );
        assert_eq!(
            unmark(b"\xFF\xFE\xe9\0").unwrap(),
            ("é".as_bytes().into(), Mark::Utf16Le)
        );
        assert_eq!(
            unmark(b"\xFE\xFF\0\xe9").unwrap(),
            ("é".as_bytes().into(), Mark::Utf16Be)
        );
        assert!(
            unmark(b"\xFF\xFEa")
                .unwrap_err()
                .message()
                .contains("UTF-16")
        );
    }

    #[test]
    fn invalid_utf8_is_windows_1252() {
        assert_eq!(guess(b"\x80 \xe9"), "€ é");
        assert_eq!(guess("€ é".as_bytes()), "€ é");
    }
}
