//! Where the files are that a document names.

use std::path::{Path, PathBuf};

use super::Access;
use crate::text::paths;
use crate::{Error, ErrorKind, Result};

/// The places where `name` may be, in order: in `folder`, and then along `search_path`.
pub(crate) fn places(name: &[u8], folder: &Path, search_path: &[PathBuf]) -> Vec<PathBuf> {
    let name = paths::from_bytes(name);
    let is_anchored = name.starts_with(".") || name.is_absolute();
    let others = search_path
        .iter()
        .filter(|_| !is_anchored)
        .map(PathBuf::as_path);
    let mut places: Vec<PathBuf> = Vec::new();
    for folder in std::iter::once(folder).chain(others) {
        let place = paths::tidy(&folder.join(&name));
        if !places.contains(&place) {
            places.push(place);
        }
    }
    places
}

/// The first of `places` that has a file. One that safe mode forbids is an error only if no other
/// has it. `tried` is told of each place, and whether it had one.
pub(crate) fn first_file(
    access: &Access,
    places: &[PathBuf],
    mut tried: impl FnMut(&Path, bool) -> Result<()>,
) -> Result<Option<PathBuf>> {
    let mut denial = None;
    for place in places {
        let found = access.finds(place).unwrap_or_else(|error| {
            denial.get_or_insert(error);
            false
        });
        tried(place, found)?;
        if found {
            return Ok(Some(place.clone()));
        }
    }
    denial.map_or(Ok(None), Err)
}

pub(crate) fn not_found(name: &[u8], places: &[PathBuf]) -> Error {
    let tried: Vec<_> = places
        .iter()
        .map(|place| paths::or_dot(place).display().to_string())
        .collect();
    Error::new(
        ErrorKind::Io,
        format!("cannot find `{}`", String::from_utf8_lossy(name)),
    )
    .note(format!("tried {}", tried.join(", ")))
}
