//! Backslash escapes, read and written.

use super::{extent, fault};
use crate::{Error, Result};

/// Writes a double-quoted literal whose value is exactly `text`, on one line and in valid UTF-8.
pub(crate) fn quote(text: &[u8], out: &mut Vec<u8>) {
    out.push(b'"');
    for chunk in text.utf8_chunks() {
        for byte in chunk.valid().bytes() {
            match byte {
                b'"' | b'$' | b'\\' => out.extend([b'\\', byte]),
                b'\n' => out.extend(b"\\n"),
                b'\r' => out.extend(b"\\r"),
                b'\t' => out.extend(b"\\t"),
                _ if byte.is_ascii_control() => write_hexadecimal(byte, out),
                _ => out.push(byte),
            }
        }
        for &byte in chunk.invalid() {
            write_hexadecimal(byte, out);
        }
    }
    out.push(b'"');
}

/// Always two digits, so that a digit after the escape cannot join it.
fn write_hexadecimal(byte: u8, out: &mut Vec<u8>) {
    let digit = |nibble: u8| b"0123456789ABCDEF"[usize::from(nibble)];
    out.extend([b'\\', b'x', digit(byte >> 4), digit(byte & 15)]);
}

/// Adds the value of the escape at `at` in a double-quoted string to `out`, and gives its end.
pub(super) fn in_string(text: &str, at: usize, out: &mut Vec<u8>) -> Result<usize> {
    match text.as_bytes()[at + 1..] {
        [b'$', ..] => {
            out.push(b'$');
            Ok(at + 2)
        }
        [b'N', b'{', b'U', b'+', ..] => {
            let (character, end) = unicode(text, at)?;
            out.extend(character.encode_utf8(&mut [0; 4]).bytes());
            Ok(end)
        }
        [next, ..] if keeps_backslash(next) => {
            out.extend([b'\\', next]);
            Ok(at + 2)
        }
        _ => {
            let (byte, end) = one_byte(text, at)?;
            out.push(byte);
            Ok(end)
        }
    }
}

/// The escapes that belong to regular expressions, which a string passes on as they are.
fn keeps_backslash(byte: u8) -> bool {
    match byte {
        b'"' | b'$' | b'\'' | b'\\' => false,
        _ => byte.is_ascii_punctuation() || b"89ABDEGHKNPQRSVWXZbdghkpsvwz".contains(&byte),
    }
}

/// The value and end of the escape at `at`, of a sort that strings and character literals share.
pub(super) fn one_byte(text: &str, at: usize) -> Result<(u8, usize)> {
    let byte = match text.as_bytes()[at + 1..] {
        [b'0'..=b'7', b'0'..=b'7', ..] => return numeric(text, at, "\\", 8),
        [b'o', b'{', ..] => return numeric(text, at, "\\o{", 8),
        [b'x', b'{', ..] => return numeric(text, at, "\\x{", 16),
        [b'x', ..] => return numeric(text, at, "\\x", 16),
        [b'0', ..] => 0,
        [b'a', ..] => 0x07,
        [b'f', ..] => 0x0C,
        [b'n', ..] => b'\n',
        [b'r', ..] => b'\r',
        [b't', ..] => b'\t',
        [same @ (b'"' | b'\'' | b'\\'), ..] => same,
        [digit @ b'1'..=b'7', ..] => {
            let hint = format!("the octal escape is `\\0{}`", char::from(digit));
            return Err(unknown(text, at).hint(hint));
        }
        _ => return Err(unknown(text, at)),
    };
    Ok((byte, at + 2))
}

/// The error for an escape at `at` that its literal does not have.
pub(super) fn unknown(text: &str, at: usize) -> Error {
    let next = text[at + 1..].chars().next().unwrap_or_default();
    let message = if next.is_whitespace() || next.is_control() {
        format!("a backslash cannot come before {next:?}")
    } else {
        format!("`\\{next}` is not an escape in this sort of literal")
    };
    fault(message, at..at + 1 + next.len_utf8()).hint("for a backslash, write `\\\\`")
}

fn numeric(text: &str, at: usize, opener: &str, radix: u32) -> Result<(u8, usize)> {
    let (most, wanted) = match radix {
        8 => (3, "one to three octal digits"),
        _ => (2, "one or two hexadecimal digits"),
    };
    let start = at + opener.len();
    let digits = text[start..].bytes().take(most);
    let length = digits
        .take_while(|&byte| char::from(byte).is_digit(radix))
        .count();
    let closer = if opener.ends_with('{') { "}" } else { "" };
    if length == 0 || !text[start + length..].starts_with(closer) {
        let then = if closer.is_empty() { "" } else { " and `}`" };
        let message = format!("`{opener}` needs {wanted}{then} after it");
        return Err(fault(message, at..start + length));
    }
    let end = start + length + closer.len();
    let byte = u8::from_str_radix(&text[start..start + length], radix)
        .map_err(|_| fault("an octal escape cannot be above 377", at..end))?;
    Ok((byte, end))
}

fn unicode(text: &str, at: usize) -> Result<(char, usize)> {
    let start = at + "\\N{U+".len();
    let close = extent::run_end(text.as_bytes(), start, |byte| byte.is_ascii_hexdigit());
    if close == start || !text[close..].starts_with('}') {
        let message = "`\\N{U+` needs hexadecimal digits and `}` after it";
        return Err(fault(message, at..close));
    }
    let code = u32::from_str_radix(&text[start..close], 16).ok();
    let character = code.and_then(char::from_u32).ok_or_else(|| {
        fault("this is not a Unicode scalar value", at..close + 1)
            .hint("those run from 0 to 10FFFF, without D800 to DFFF")
    })?;
    Ok((character, close + 1))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::quote;
    use crate::spvm::{TokenKind, Value, tokens};

    fn quoted(text: &[u8]) -> Vec<u8> {
        let mut out = Vec::new();
        quote(text, &mut out);
        out
    }

    #[test]
    fn quoting_keeps_readable_text() {
        let literal = quoted(b"\xC3\xA9 \"$a\" \\d\n\x001\xFF");
        assert_eq!(literal, r#""é \"\$a\" \\d\n\x001\xFF""#.as_bytes());
    }

    fn piece() -> impl Strategy<Value = Vec<u8>> {
        prop_oneof![
            any::<u8>().prop_map(|byte| vec![byte]),
            any::<char>().prop_map(|character| character.to_string().into_bytes()),
            prop::sample::select(b"\\$\"'{}@0xN\0\n".to_vec()).prop_map(|byte| vec![byte]),
        ]
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn quoted_text_tokenizes_back(pieces in prop::collection::vec(piece(), 0..40)) {
            let text = pieces.concat();
            let found = tokens("quoted", quoted(&text)).unwrap();
            prop_assert_eq!(found.len(), 1);
            prop_assert_eq!(found[0].kind(), TokenKind::String);
            prop_assert_eq!(found[0].value(), Some(&Value::Bytes(text)));
        }
    }
}
