//! Data files: read, merged, checked against a schema, and written again.
//!
//! Nothing here touches the file system. Values carry no places: when one is needed for an error,
//! its file is read again into a tree of places.

mod check;
mod from_serde;
mod key;
mod map;
mod merged;
mod origins;
mod read;
mod source;
#[cfg(test)]
mod tests;
mod text;
mod tree;
mod value;
mod write;

pub(crate) use from_serde::{Failure, from_serde, from_serde_within};
pub(crate) use map::Map;
pub(crate) use merged::Data;
pub(crate) use read::{Format, Options, Parsed, parse};
pub use source::DataSource;
pub(crate) use source::{File, Recipe};
pub(crate) use text::Text;
pub(crate) use value::{Provenance, Tagged, Value};
pub(crate) use write::{to_json, to_toml, to_yaml};

use crate::{Error, ErrorKind, Result};

/// How deep lists and maps may nest. It bounds the recursion of everything that walks a value.
pub(crate) const MAX_DEPTH: usize = 100;

/// Roughly how many bytes reading makes of each byte of a file.
pub(crate) const GROWTH: usize = 16;

/// Reads a part of `file`, such as its front matter, that has `lines_before` lines above it.
/// What would be a warning is an error.
pub(crate) fn parse_part(
    format: Format,
    file: &str,
    part: &[u8],
    lines_before: usize,
) -> Result<Value> {
    let bytes = [&b"\n".repeat(lines_before), part].concat();
    let parsed = parse(format, file, bytes, &Options::default())?;
    Error::join(parsed.warnings).map(|()| parsed.value)
}

/// The depth inside one more list or map.
fn deeper(depth: usize) -> Result<usize> {
    if depth < MAX_DEPTH {
        return Ok(depth + 1);
    }
    Err(too_deep(MAX_DEPTH))
}

fn too_deep(limit: usize) -> Error {
    let message = format!("the data nests more than {limit} levels deep");
    Error::new(ErrorKind::Limit, message)
}

fn malformed(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Data, message)
}
