//! The encodings that the readers decode.

use std::borrow::Cow;

use encoding_rs::Encoding;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Charset {
    /// One that browsers know.
    Web(&'static Encoding),
    /// ASCII, and then the 128 characters of `upper`. U+FFFD stands for a byte that has none.
    CodePage {
        name: &'static str,
        upper: &'static str,
    },
}

impl From<&'static Encoding> for Charset {
    fn from(encoding: &'static Encoding) -> Self {
        Self::Web(encoding)
    }
}

impl Charset {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Web(encoding) => encoding.name(),
            Self::CodePage { name, .. } => name,
        }
    }

    /// The text, and whether some bytes were not valid.
    pub(super) fn decode(self, bytes: &[u8]) -> (Cow<'_, str>, bool) {
        match self {
            Self::Web(encoding) => encoding.decode_without_bom_handling(bytes),
            Self::CodePage { upper, .. } => {
                let all: Vec<char> = ('\0'..='\x7f').chain(upper.chars()).collect();
                let text: String = bytes.iter().map(|&byte| all[usize::from(byte)]).collect();
                let is_damaged = text.contains(char::REPLACEMENT_CHARACTER);
                (text.into(), is_damaged)
            }
        }
    }

    /// How many bytes `text` takes.
    pub(super) fn length_of(self, text: &str) -> usize {
        match self {
            Self::Web(encoding) => encoding.encode(text).0.len(),
            Self::CodePage { .. } => text.chars().count(),
        }
    }
}
