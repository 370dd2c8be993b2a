//! Finding files by a pattern.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use glob::{MatchOptions, Pattern};

use super::{Access, Budget};
use crate::text::paths;
use crate::{Error, ErrorKind, Result};

/// The names that match, sorted. Like the pattern, they are relative to `base`.
pub(crate) fn glob(
    access: &Access,
    budget: &Budget,
    base: &Path,
    pattern: &[u8],
) -> Result<BTreeSet<Vec<u8>>> {
    let mut found = vec![PathBuf::new()];
    if !pattern.iter().any(|byte| b"*?[".contains(byte)) {
        access.finds(&base.join(paths::from_bytes(pattern)))?;
    }
    let mut ends_in_name = false;
    for part in paths::from_bytes(pattern).components() {
        ends_in_name = false;
        let text = part.as_os_str().to_string_lossy();
        if text == "**" {
            let mut next = 0;
            while let Some(folder) = found.get(next).cloned() {
                // Links are not followed, so there is no loop to get into.
                let is_folder = |name: &PathBuf| {
                    base.join(name)
                        .symlink_metadata()
                        .is_ok_and(|entry| entry.is_dir())
                };
                found.extend(
                    list(
                        access,
                        budget,
                        base,
                        &folder,
                        &Pattern::new("*").unwrap_or_default(),
                    )?
                    .into_iter()
                    .filter(is_folder),
                );
                next += 1;
            }
        } else if text.contains(['*', '?', '[']) {
            let part = Pattern::new(&text).map_err(|cause| {
                Error::new(
                    ErrorKind::Runtime,
                    format!("bad glob pattern `{text}`: {}", cause.msg),
                )
            })?;
            found = found
                .iter()
                .map(|folder| list(access, budget, base, folder, &part))
                .collect::<Result<Vec<_>>>()?
                .concat();
        } else {
            found.iter_mut().for_each(|name| name.push(part));
            ends_in_name = true;
        }
    }
    found.retain(|name| {
        let path = base.join(name);
        if name.as_os_str().is_empty() || access.check(&path).is_err() {
            return false;
        }
        access.record(|dependencies| {
            // That name can come or go, and no folder that was listed would show it.
            let folder = paths::folder(&path);
            if ends_in_name && !folder.is_file() && access.check(folder).is_ok() {
                dependencies.list(folder);
            }
            let exists = path.exists();
            if exists {
                dependencies.add_match(&path);
            }
            exists
        })
    });
    Ok(found
        .iter()
        .map(|name| paths::to_bytes(name).to_vec())
        .collect())
}

/// The entries of `folder` that match. As in a shell, only a pattern with a leading dot finds one.
fn list(
    access: &Access,
    budget: &Budget,
    base: &Path,
    folder: &Path,
    pattern: &Pattern,
) -> Result<Vec<PathBuf>> {
    let path = base.join(folder);
    if paths::or_dot(&path).is_file() {
        return Ok(Vec::new());
    }
    budget.check_time()?;
    access.check(&path)?;
    access.record(|dependencies| dependencies.list(&path));
    let options = MatchOptions {
        require_literal_leading_dot: true,
        ..MatchOptions::new()
    };
    let names = match paths::or_dot(&path).read_dir() {
        Ok(entries) => entries.flatten().map(|entry| entry.file_name()),
        Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => return Ok(Vec::new()),
        Err(cause) => return Err(Error::io("list", &path, cause)),
    };
    Ok(names
        .filter(|name| pattern.matches_with(&name.to_string_lossy(), options))
        .map(|name| folder.join(name))
        .collect())
}
