//! How text is read as a number, a switch or a list.

/// The only characters that POM ever trims.
pub(super) const SPACES: [char; 2] = [' ', '\t'];

pub(super) const BOOL_WORDS: &str = "true, on, yes, false, off or no";

pub(crate) fn bool(text: &str) -> Option<bool> {
    match text {
        "true" | "on" | "yes" => Some(true),
        "false" | "off" | "no" => Some(false),
        _ => None,
    }
}

pub(crate) fn int(text: &str) -> Option<i64> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let magnitude = match unsigned.as_bytes() {
        [b'0', b'x' | b'X', ..] => digits(&unsigned[2..], 16)?,
        _ => digits(unsigned, 10)?,
    };
    if text.starts_with('-') {
        0_i64.checked_sub_unsigned(magnitude)
    } else {
        magnitude.try_into().ok()
    }
}

pub(crate) fn uint(text: &str) -> Option<i64> {
    int(text).filter(|_| !text.starts_with('-'))
}

/// Rust's grammar is POM's, but for the words `inf` and `nan`, which are not finite.
pub(crate) fn float(text: &str) -> Option<f64> {
    text.parse().ok().filter(|number: &f64| number.is_finite())
}

/// Digits and nothing else: `from_str_radix` alone would take a sign too.
pub(crate) fn digits(text: &str, radix: u32) -> Option<u64> {
    u64::from_str_radix(text, radix)
        .ok()
        .filter(|_| !text.starts_with('+'))
}

pub(crate) fn list(text: &str) -> Vec<String> {
    let trimmed = |entry: &str| entry.trim_matches(SPACES).to_owned();
    let mut entries = Vec::new();
    let mut entry = String::new();
    let mut characters = text.chars().peekable();
    while let Some(character) = characters.next() {
        match character {
            ',' => entries.push(trimmed(&std::mem::take(&mut entry))),
            '\\' => {
                let escaped = characters.next_if(|next| matches!(next, ',' | '\\'));
                entry.push(escaped.unwrap_or('\\'));
            }
            _ => entry.push(character),
        }
    }
    entries.extend(Some(trimmed(&entry)).filter(|last| !last.is_empty()));
    entries
}

/// Text as a message shows it: quoted, on one line, and cut if it is long.
pub(crate) fn quote(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((cut, _)) => format!("{:?}...", &text[..cut]),
        None => format!("{text:?}"),
    }
}
