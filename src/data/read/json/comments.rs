//! The comments and trailing commas that people's JSON has, and `serde_json` refuses.

use memchr::{memchr, memmem};

use super::tokens::string_end;
use crate::Result;
use crate::data::malformed;

/// `text` with spaces in their place, so that every value stays where it is. `None` if it has none.
pub(super) fn blanked(text: &str) -> Result<Option<String>> {
    let (bytes, mut at) = (text.as_bytes(), 0);
    let mut spans = Vec::new();
    // The last byte that counts, and its place if it is a comma after a value.
    let (mut last, mut comma) = (b'[', None);
    while let Some(&byte) = bytes.get(at) {
        let start = at;
        at = match bytes[at..] {
            [b'"', ..] => string_end(bytes, at + 1),
            [b'/', b'/', ..] => memchr(b'\n', &bytes[at..]).map_or(bytes.len(), |end| at + end),
            [b'/', b'*', ..] => match memmem::find(&bytes[at + 2..], b"*/") {
                Some(length) => at + length + 4,
                None => return Err(malformed("this comment is never closed").at(at..at + 2)),
            },
            _ => at + 1,
        };
        if byte == b'/' && at > start + 1 {
            spans.push(start..at);
        } else if !byte.is_ascii_whitespace() {
            spans.extend(comma.filter(|_| matches!(byte, b']' | b'}')));
            comma = (byte == b',' && !b"[{,:".contains(&last)).then_some(start..at);
            last = byte;
        }
    }
    if spans.is_empty() {
        return Ok(None);
    }
    let mut blanked = bytes.to_vec();
    for span in spans {
        blanked[span].fill(b' ');
    }
    Ok(String::from_utf8(blanked).ok())
}
