//! Data files: read, merged, checked against a schema, and written as JSON.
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
#[cfg(test)]
mod tests;
mod text;
mod to_json;
mod tree;
mod value;

use std::path::Path;

pub(crate) use from_serde::{from_serde, from_serde_within};
pub(crate) use map::Map;
pub(crate) use merged::Data;
pub(crate) use read::Format;
pub(crate) use text::Text;
pub(crate) use to_json::to_json;
pub(crate) use value::{Provenance, Tagged, Value};

use crate::{Error, ErrorKind, Result};

/// How deep lists and maps may nest. It bounds the recursion of everything that walks a value.
pub(crate) const MAX_DEPTH: usize = 100;

/// Roughly how many bytes reading makes of each byte of a file.
pub(crate) const GROWTH: usize = 16;

/// Reads a file's bytes in the format that its name ends with.
pub(crate) fn parse(path: &Path, bytes: &[u8]) -> Result<Value> {
    let format = Format::of(path)?;
    let name = path.to_string_lossy();
    format.value(&name, &format.decode(&name, bytes.into())?)
}

/// Reads a part of `file`, such as its front matter, that has `lines_before` lines above it.
pub(crate) fn parse_part(
    format: Format,
    file: &str,
    part: &[u8],
    lines_before: usize,
) -> Result<Value> {
    let bytes = [&b"\n".repeat(lines_before), part].concat();
    format.value(file, &format.decode(file, bytes.into())?)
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
