//! The places in generated Lua that stacks and messages name.

/// Lua knows a document as this and its number, and knows all other code of ours as number 0.
pub(crate) const CHUNK_PREFIX: &str = "iperl#";
/// What Lua puts before an error in the prelude, whose bytecode has no line numbers.
pub(crate) const IN_PRELUDE: &str = "?:-1: ";

pub(super) fn chunk_name(number: usize) -> String {
    format!("={CHUNK_PREFIX}{number}")
}

pub(super) fn chunk_number(name: &[u8]) -> Option<usize> {
    let digits = name
        .strip_prefix(b"=")?
        .strip_prefix(CHUNK_PREFIX.as_bytes())?;
    str::from_utf8(digits).ok()?.parse().ok()
}

/// The chunk's number, the line and the rest of a message that starts with a place.
pub(crate) fn split_place(message: &str) -> Option<(usize, usize, &str)> {
    let (number, rest) = message.strip_prefix(CHUNK_PREFIX)?.split_once(':')?;
    let (line, rest) = rest.split_once(": ")?;
    Some((number.parse().ok()?, line.parse().ok()?, rest))
}
