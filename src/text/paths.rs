//! File names as bytes, and telling when two of them name one file.

use std::fs::Metadata;
use std::path::{Component, Path, PathBuf};

pub(crate) fn to_bytes(path: &Path) -> &[u8] {
    path.as_os_str().as_encoded_bytes()
}

#[cfg(unix)]
pub(crate) fn from_bytes(bytes: &[u8]) -> PathBuf {
    <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into()
}

#[cfg(not(unix))]
pub(crate) fn from_bytes(bytes: &[u8]) -> PathBuf {
    String::from_utf8_lossy(bytes).into_owned().into()
}

/// `path` without its `.` components. The current folder becomes the empty path.
pub(crate) fn tidy(path: &Path) -> PathBuf {
    path.components()
        .filter(|part| *part != Component::CurDir)
        .collect()
}

/// [`tidy`], and without each `..` and the name before it, as if there were no links.
pub(crate) fn simplify(path: &Path) -> PathBuf {
    let mut simple = PathBuf::new();
    for part in tidy(path).components() {
        match part {
            Component::ParentDir if simple.file_name().is_some() => _ = simple.pop(),
            _ => simple.push(part),
        }
    }
    simple
}

/// The folder that holds `path`; empty for the current one.
pub(crate) fn folder(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
}

/// A folder's name as the system takes it, which the empty path is not.
pub(crate) fn or_dot(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() {
        Path::new(".")
    } else {
        folder
    }
}

/// The absolute name of `path` with no links in it, as far as it exists.
pub(crate) fn resolve(path: &Path) -> PathBuf {
    let existing = path.ancestors().find_map(|head| {
        Some((
            or_dot(head).canonicalize().ok()?,
            path.strip_prefix(head).ok()?,
        ))
    });
    let (mut resolved, rest) = existing.unwrap_or((PathBuf::new(), path));
    for part in rest.components() {
        match part {
            Component::ParentDir => _ = resolved.pop(),
            Component::CurDir => {}
            _ => resolved.push(part),
        }
    }
    resolved
}

/// The permission bits, where the system has them.
#[cfg(unix)]
pub(crate) fn mode(metadata: &Metadata) -> u32 {
    std::os::unix::fs::MetadataExt::mode(metadata) & 0o7777
}

#[cfg(not(unix))]
pub(crate) fn mode(metadata: &Metadata) -> u32 {
    u32::from(metadata.permissions().readonly())
}

/// What all the names of one file have in common.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Identity {
    #[cfg(unix)]
    Inode(u64, u64),
    Name(PathBuf),
}

impl Identity {
    /// The file need not exist.
    pub fn of(path: &Path) -> Self {
        path.metadata()
            .ok()
            .as_ref()
            .and_then(Self::of_metadata)
            .unwrap_or_else(|| Self::Name(resolve(path)))
    }

    #[cfg(unix)]
    pub fn of_metadata(metadata: &Metadata) -> Option<Self> {
        use std::os::unix::fs::MetadataExt;
        Some(Self::Inode(metadata.dev(), metadata.ino()))
    }

    #[cfg(not(unix))]
    pub fn of_metadata(_: &Metadata) -> Option<Self> {
        None
    }
}
