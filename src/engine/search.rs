//! Where the files are that a document names.

use std::path::PathBuf;

use super::failure::Outcome;
use super::runtime::Runtime;
use crate::{Error, ErrorKind, paths};

impl Runtime {
    /// The places where `name` may be, in order.
    pub(super) fn places(&self, name: &[u8]) -> Outcome<Vec<PathBuf>> {
        let name = paths::from_bytes(name);
        let mut folders = vec![self.includes.folder().to_path_buf()];
        if !name.starts_with(".") && !name.is_absolute() {
            folders.extend(self.settings.search_path()?);
        }
        let mut places: Vec<PathBuf> = Vec::new();
        for place in folders
            .iter()
            .map(|folder| paths::tidy(&folder.join(&name)))
        {
            if !places.contains(&place) {
                places.push(place);
            }
        }
        Ok(places)
    }

    /// The first of `places` that has a file. One that safe mode forbids is an error only if no
    /// other has it.
    pub(super) fn first_file(&self, places: &[PathBuf]) -> Outcome<Option<PathBuf>> {
        self.make_room(0)?;
        let mut denial = None;
        for place in places {
            let found = self.access.finds(place).unwrap_or_else(|error| {
                denial.get_or_insert(error);
                false
            });
            self.debug('p', || {
                format!(
                    "{} {}",
                    if found { "found" } else { "tried" },
                    place.display()
                )
            })?;
            if found {
                return Ok(Some(place.clone()));
            }
        }
        denial.map_or(Ok(None), |error| Err(error.into()))
    }

    /// Reads a file that is found as an include is, or else in the current folder.
    pub(super) fn read_nearby(&self, name: &[u8]) -> Outcome<(PathBuf, Vec<u8>)> {
        let mut places = self.places(name)?;
        let here = paths::tidy(&paths::from_bytes(name));
        if !name.starts_with(b"./") && !places.contains(&here) && self.access.check(&here).is_ok() {
            places.push(here);
        }
        let path = self
            .first_file(&places)?
            .ok_or_else(|| not_found(name, &places))?;
        let bytes = self.access.read(&path)?;
        Ok((path, bytes))
    }
}

pub(super) fn not_found(name: &[u8], places: &[PathBuf]) -> Error {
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
