//! Guessing a document's style from what it holds.

mod m4;

pub(crate) use m4::looks_like_gnu_m4;

pub(crate) fn is_gnu_m4(text: &[u8], is_defined: impl Fn(&[u8]) -> bool) -> bool {
    m4::quoting(text, is_defined) == m4::Quoting::Gnu
}
