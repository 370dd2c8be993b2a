//! What a word is: Unicode letters and digits, and `_`. A byte that is not UTF-8 is Latin-1.

use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::Relaxed;

/// The character at the start of `text`, and its length in bytes. `text` is not empty.
#[inline]
pub(crate) fn first_char(text: &[u8]) -> (char, usize) {
    match bstr::decode_utf8(text) {
        (Some(c), length) => (c, length),
        (None, _) => (char::from(text[0]), 1),
    }
}

/// Answers are kept, since a search of Unicode's tables takes longer than all else that is done
/// with a character.
#[inline]
pub(crate) fn is_word_char(c: char) -> bool {
    const UNKNOWN: u8 = 0;
    const WORD: u8 = 1;
    const OTHER: u8 = 2;
    static KINDS: [AtomicU8; 0x1_0000] = [const { AtomicU8::new(UNKNOWN) }; _];

    let Some(kind) = KINDS.get(c as usize).filter(|_| !c.is_ascii()) else {
        return is_word_by_unicode(c);
    };
    if kind.load(Relaxed) == UNKNOWN {
        kind.store(if is_word_by_unicode(c) { WORD } else { OTHER }, Relaxed);
    }
    kind.load(Relaxed) == WORD
}

fn is_word_by_unicode(c: char) -> bool {
    // A combining accent belongs to the letter before it.
    c.is_alphanumeric() || matches!(c, '_' | '\u{300}'..='\u{36f}')
}

#[inline]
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
    let last = bstr::decode_last_utf8(text).0;
    last.or(text.last().map(|&byte| char::from(byte)))
        .is_some_and(is_word_char)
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

    #[test]
    fn broken_sequences_are_latin1_at_either_end() {
        // Cut short, overlong, a surrogate, and a continuation byte too many.
        assert_eq!(first_char(b"\xe6\x97"), ('æ', 1));
        assert_eq!(first_char(b"\xc0\xaf"), ('À', 1));
        assert_eq!(first_char(b"\xed\xa0\x80"), ('í', 1));
        assert!(!ends_with_word(b"x\xe6\x97") && !ends_with_word(b"\xc3\xa9\xa9"));
        assert!(ends_with_word(b"\xe2\x80\x9c\xb5"));
    }

    #[test]
    fn a_kept_answer_is_the_first_one() {
        for c in ('\0'..='\u{1_0100}').chain('\0'..='\u{1_0100}') {
            assert_eq!(is_word_char(c), is_word_by_unicode(c), "{c:?}");
        }
    }
}
