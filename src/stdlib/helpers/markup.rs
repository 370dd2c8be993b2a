//! Telling the words of a raw value from its tags, entities and escapes.

use std::borrow::Cow;

use crate::lua::Text;
use crate::render::Context;
use crate::text::escape::Escape;
use crate::text::source::skip;

/// What escaping writes for characters that are also in plain text.
const ESCAPED: [(&[u8], u8); 10] = [
    (b"&amp;", b'&'),
    (b"&lt;", b'<'),
    (b"&gt;", b'>'),
    (b"&quot;", b'"'),
    (b"&#39;", b'\''),
    (b"&#039;", b'\''),
    (b"\\e", b'\\'),
    (b"\\-", b'-'),
    (b"\\ ", b' '),
    (b"\\(dq", b'"'),
];

/// The parts of `text`, each with whether it is markup. A string has none.
pub(super) fn parts<'t>(
    cx: Context,
    text: &'t Text,
) -> impl Iterator<Item = (&'t [u8], bool)> + use<'t> {
    let length_of: fn(&[u8]) -> Option<usize> = match text.is_raw.then(|| cx.frames.escape()) {
        Some(Escape::Roff) => roff_escape,
        _ => tag_or_entity,
    };
    let (mut rest, is_raw) = (&**text, text.is_raw);
    std::iter::from_fn(move || {
        let mut starts = 0..if is_raw { rest.len() } else { 0 };
        let (length, is_markup) = match starts.find_map(|at| Some((at, length_of(&rest[at..])?))) {
            Some((0, length)) => (length, true),
            Some((at, _)) => (at, false),
            None => (rest.len(), false),
        };
        let part = rest.split_off(..length)?;
        (length > 0).then_some((part, is_markup))
    })
}

fn tag_or_entity(text: &[u8]) -> Option<usize> {
    let (end, closer) = match text {
        [b'<', b'/' | b'!' | b'a'..=b'z' | b'A'..=b'Z', ..] => {
            (skip(text, 1, |byte| !b"<>".contains(byte)), b'>')
        }
        [b'&', ..] => (
            skip(text, 1, |byte| {
                byte.is_ascii_alphanumeric() || *byte == b'#'
            }),
            b';',
        ),
        _ => return None,
    };
    (text.get(end) == Some(&closer)).then_some(end + 1)
}

fn roff_escape(text: &[u8]) -> Option<usize> {
    let name = 1 + usize::from(matches!(text.strip_prefix(b"\\")?, [b'f' | b'*', ..]));
    let end = match text.get(name)? {
        b'(' => name + 3,
        b'[' => skip(text, name, |&byte| byte != b']') + 1,
        _ => name + 1,
    };
    Some(end.min(text.len()))
}

/// What a reader sees of `text`. A character that is not known here becomes U+FFFD.
pub(super) fn shown<'t>(cx: Context, text: &'t Text) -> Cow<'t, [u8]> {
    if !text.is_raw {
        return Cow::Borrowed(text);
    }
    let mut plain = Vec::with_capacity(text.len());
    for (part, is_markup) in parts(cx, text) {
        match (part, ESCAPED.iter().find(|known| known.0 == part)) {
            _ if !is_markup => plain.extend_from_slice(part),
            (_, Some(known)) => plain.push(known.1),
            ([b'<', ..] | [b'\\', b'f' | b'&', ..], _) => {}
            _ => plain.extend_from_slice(
                by_number(part)
                    .unwrap_or('\u{fffd}')
                    .encode_utf8(&mut [0; 4])
                    .as_bytes(),
            ),
        }
    }
    plain.into()
}

fn by_number(markup: &[u8]) -> Option<char> {
    let (digits, radix) = match markup {
        [b'&', b'#', b'x' | b'X', digits @ .., _] | [b'\\', b'[', b'u', digits @ .., _] => {
            (digits, 16)
        }
        [b'&', b'#', digits @ .., _] => (digits, 10),
        _ => return None,
    };
    char::from_u32(u32::from_str_radix(str::from_utf8(digits).ok()?, radix).ok()?)
}

/// `part` as it has to be written in a larger text: escaped if only that is raw.
pub(super) fn for_place_in<'t>(cx: Context, part: &'t Text, is_whole_raw: bool) -> Cow<'t, [u8]> {
    if part.is_raw || !is_whole_raw {
        return Cow::Borrowed(part);
    }
    let mut escaped = Vec::new();
    // It may stand anywhere in a line, so it gets no guard for the start of one.
    cx.frames.escape().apply(part, b" ", &mut escaped);
    escaped.into()
}

/// What `change` makes of `bytes` as characters. Bytes that are not UTF-8 are Latin-1, and stay so.
pub(super) fn as_characters(bytes: &[u8], change: impl FnOnce(&str) -> String) -> Vec<u8> {
    if let Ok(text) = str::from_utf8(bytes) {
        return change(text).into_bytes();
    }
    let changed = change(&bytes.iter().copied().map(char::from).collect::<String>());
    // Only the capitals of `µ` and `ÿ` lie outside Latin-1.
    let byte = |c: char| u8::try_from(c).unwrap_or(if c == 'Ÿ' { 0xff } else { 0xb5 });
    changed.chars().map(byte).collect()
}
