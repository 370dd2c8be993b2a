//! A string that needs no allocation when it is short, as most strings in data are.

use std::fmt;
use std::ops::Deref;

/// The most that fits beside a length and a tag in the 24 bytes that a value takes anyway.
const INLINE: usize = 22;

/// An immutable string.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Text(Repr);

#[derive(Clone, PartialEq, Eq)]
enum Repr {
    Inline(u8, [u8; INLINE]),
    Heap(Box<str>),
}

impl Text {
    /// Cheaper than going through `str`, which validates a short string again.
    #[inline]
    pub(crate) fn as_bytes(&self) -> &[u8] {
        match &self.0 {
            Repr::Inline(length, bytes) => &bytes[..usize::from(*length)],
            Repr::Heap(text) => text.as_bytes(),
        }
    }
}

impl Deref for Text {
    type Target = str;

    fn deref(&self) -> &str {
        match &self.0 {
            Repr::Inline(..) => str::from_utf8(self.as_bytes()).expect("copied from a whole str"),
            Repr::Heap(text) => text,
        }
    }
}

impl From<&str> for Text {
    #[inline]
    fn from(text: &str) -> Self {
        if text.len() > INLINE {
            return Self(Repr::Heap(text.into()));
        }
        let mut bytes = [0; INLINE];
        bytes[..text.len()].copy_from_slice(text.as_bytes());
        Self(Repr::Inline(text.len() as u8, bytes))
    }
}

impl From<String> for Text {
    fn from(text: String) -> Self {
        match text.len() {
            ..=INLINE => text.as_str().into(),
            _ => Self(Repr::Heap(text.into())),
        }
    }
}

impl fmt::Debug for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&**self, f)
    }
}
