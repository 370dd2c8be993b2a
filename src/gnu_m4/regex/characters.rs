//! What a regex takes for one character, and sets of them.

use std::ops::RangeInclusive;

use crate::gnu_m4::syntax::is_space;

/// As in GNU m4, this follows the locale, and matters to regexes alone.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Encoding {
    Bytes,
    Utf8,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Character {
    /// ASCII, or any byte that is not part of a longer character.
    Byte(u8),
    Wide(char),
}

impl Encoding {
    pub fn of_locale() -> Self {
        let value = |name| std::env::var(name).ok().filter(|value| !value.is_empty());
        let locale = ["LC_ALL", "LC_CTYPE", "LANG"].into_iter().find_map(value);
        let locale = locale.unwrap_or_default().to_ascii_lowercase();
        match locale.contains("utf-8") || locale.contains("utf8") {
            true => Self::Utf8,
            false => Self::Bytes,
        }
    }

    /// The first character of `text`, and its length.
    #[inline]
    pub fn first(self, text: &[u8]) -> Option<(Character, usize)> {
        let byte = *text.first()?;
        if !byte.is_ascii()
            && self == Self::Utf8
            && let (Some(wide), length) = bstr::decode_utf8(text)
        {
            return Some((Character::Wide(wide), length));
        }
        Some((Character::Byte(byte), 1))
    }

    pub fn last(self, text: &[u8]) -> Option<Character> {
        let byte = *text.last()?;
        if !byte.is_ascii()
            && self == Self::Utf8
            && let (Some(wide), _) = bstr::decode_last_utf8(text)
        {
            return Some(Character::Wide(wide));
        }
        Some(Character::Byte(byte))
    }

    /// Whether the offset `at` lies inside a character.
    #[inline]
    pub fn splits(self, text: &[u8], at: usize) -> bool {
        self == Self::Utf8
            && matches!(text.get(at), Some(0x80..=0xBF))
            && (at.saturating_sub(3)..at).any(|start| {
                self.first(&text[start..])
                    .is_some_and(|it| start + it.1 > at)
            })
    }
}

impl Character {
    pub fn is_word(self) -> bool {
        match self {
            Self::Byte(byte) => byte.is_ascii_alphanumeric() || byte == b'_',
            Self::Wide(wide) => wide.is_alphanumeric(),
        }
    }

    pub fn is_space(self) -> bool {
        match self {
            Self::Byte(byte) => is_space(&byte),
            // The C library leaves out those at which no line may break.
            Self::Wide('\u{85}' | '\u{A0}' | '\u{2007}' | '\u{202F}') => false,
            Self::Wide(wide) => wide.is_whitespace(),
        }
    }

    fn code(self) -> u32 {
        match self {
            Self::Byte(byte) => byte.into(),
            Self::Wide(wide) => wide.into(),
        }
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct ByteSet([u64; 4]);

impl ByteSet {
    pub fn of(test: impl Fn(u8) -> bool) -> Self {
        let mut set = Self::default();
        (0..=u8::MAX)
            .filter(|&byte| test(byte))
            .for_each(|byte| set.insert(byte));
        set
    }

    pub fn insert(&mut self, byte: u8) {
        self.0[usize::from(byte / 64)] |= 1 << (byte % 64);
    }

    pub fn add(&mut self, other: Self) {
        self.0 = std::array::from_fn(|index| self.0[index] | other.0[index]);
    }

    #[inline]
    pub fn contains(&self, byte: u8) -> bool {
        self.0[usize::from(byte / 64)] >> (byte % 64) & 1 == 1
    }
}

#[derive(Default)]
pub(super) struct Set {
    bytes: ByteSet,
    /// The wide characters are in these ranges or pass this test, unless the set is negated.
    ranges: Vec<RangeInclusive<u32>>,
    test: Option<fn(Character) -> bool>,
    is_negated: bool,
}

impl Set {
    pub fn of(test: fn(Character) -> bool) -> Self {
        Self {
            bytes: ByteSet::of(|byte| test(Character::Byte(byte))),
            test: Some(test),
            ..Self::default()
        }
    }

    pub fn insert(&mut self, first: Character, last: Character, encoding: Encoding) {
        let (from, to) = (first.code(), last.code());
        let is_wide = |character| matches!(character, Character::Wide(_));
        if is_wide(last) {
            self.ranges.push(from..=to);
        }
        let top = if is_wide(last) || (encoding == Encoding::Utf8 && first != last) {
            0x7F
        } else {
            0xFF
        };
        (from..=to.min(top)).for_each(|code| self.bytes.insert(code as u8));
    }

    /// The characters that are not in it. In UTF-8, a stray byte is no character.
    pub fn negated(mut self, encoding: Encoding) -> Self {
        self.bytes.0 = self.bytes.0.map(|bits| !bits);
        if encoding == Encoding::Utf8 {
            self.bytes.0[2..].fill(0);
        }
        self.is_negated = !self.is_negated;
        self
    }

    #[inline]
    pub fn contains(&self, character: Character) -> bool {
        match character {
            Character::Byte(byte) => self.bytes.contains(byte),
            Character::Wide(wide) => {
                let is_listed = self.ranges.iter().any(|range| range.contains(&wide.into()));
                (is_listed || self.test.is_some_and(|test| test(character))) != self.is_negated
            }
        }
    }

    /// The bytes that its characters may start with, and perhaps more.
    pub fn first_bytes(&self) -> ByteSet {
        let mut bytes = self.bytes;
        if self.is_negated || self.test.is_some() || !self.ranges.is_empty() {
            bytes.0[3] = u64::MAX;
        }
        bytes
    }
}
