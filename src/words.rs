//! What a word is: Unicode letters and digits, and `_`. A byte that is not UTF-8 is Latin-1.

/// The character at the start of `text`, and its length in bytes. `text` is not empty.
pub(crate) fn first_char(text: &[u8]) -> (char, usize) {
    if text[0].is_ascii() {
        return (char::from(text[0]), 1);
    }
    let head = &text[..text.len().min(4)];
    match head
        .utf8_chunks()
        .next()
        .and_then(|part| part.valid().chars().next())
    {
        Some(c) => (c, c.len_utf8()),
        None => (char::from(text[0]), 1),
    }
}

pub(crate) fn is_word_char(c: char) -> bool {
    // A combining accent belongs to the letter before it.
    c.is_alphanumeric() || matches!(c, '_' | '\u{300}'..='\u{36f}')
}

pub(crate) fn is_ascii_word(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || *byte == b'_'
}

/// The length in bytes of the word that `text` starts with.
pub(crate) fn word_length(text: &[u8]) -> usize {
    let mut at = 0;
    while at < text.len() {
        match first_char(&text[at..]) {
            (c, length) if is_word_char(c) => at += length,
            _ => break,
        }
    }
    at
}

pub(crate) fn starts_with_word(text: &[u8]) -> bool {
    !text.is_empty() && is_word_char(first_char(text).0)
}

pub(crate) fn ends_with_word(text: &[u8]) -> bool {
    let tail = &text[text.len().saturating_sub(4)..];
    tail.utf8_chunks()
        .last()
        .is_some_and(|part| match part.invalid().last() {
            Some(&byte) => is_word_char(char::from(byte)),
            None => part.valid().ends_with(is_word_char),
        })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn letters_of_any_script_and_latin1_bytes_make_words() {
        assert_eq!(word_length("né_1日 x".as_bytes()), 8);
        assert_eq!(word_length(b"caf\xe9\xabx"), 4);
        assert!(ends_with_word("xé".as_bytes()) && ends_with_word(b"x\xe9"));
        assert!(!ends_with_word("x“".as_bytes()) && !ends_with_word(b""));
    }
}
