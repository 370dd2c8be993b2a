//! What a run has looked at, and whether that has changed since.

use std::fs::Metadata;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

use indexmap::IndexMap;

use crate::text::paths::{self, Identity};

/// How the names of files that are still being written start.
pub(crate) const TEMPORARY_PREFIX: &str = ".iperl-";

/// What was at a path, boiled down to a number that changes with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Seen {
    Nothing,
    File(u64),
    /// A folder that was listed.
    Folder(u64),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Dependencies {
    seen: IndexMap<PathBuf, Seen>,
    /// The memory that looking at files has taken, roughly.
    pub size: usize,
}

impl Dependencies {
    /// Records the state of a file before it is read. Tells whether there is one.
    pub fn look_at(&mut self, path: &Path) -> bool {
        let now = file_state(path);
        let seen = self.seen.entry(paths::tidy(path)).or_insert_with(|| {
            self.size += 100 + path.as_os_str().len();
            now
        });
        if *seen == Seen::Nothing {
            *seen = now;
        }
        now != Seen::Nothing
    }

    /// Takes the file as it is now for the one that was read.
    pub fn look_again(&mut self, path: &Path) {
        self.seen.insert(paths::tidy(path), file_state(path));
    }

    /// Records the names in a folder before it is listed.
    pub fn list(&mut self, folder: &Path) {
        self.seen
            .entry(paths::tidy(folder))
            .or_insert_with(|| folder_state(folder));
    }

    pub fn extend(&mut self, other: &Self) {
        for (path, seen) in &other.seen {
            self.seen.entry(path.clone()).or_insert(*seen);
        }
    }

    /// The files that were read, in the order in which they first were.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.seen
            .iter()
            .filter(|(_, seen)| matches!(seen, Seen::File(_)))
            .map(|(path, _)| path.as_path())
    }

    pub fn folders(&self) -> impl Iterator<Item = &Path> {
        self.seen
            .iter()
            .filter(|(_, seen)| matches!(seen, Seen::Folder(_)))
            .map(|(path, _)| paths::or_dot(path))
    }

    /// The files and folders, and the places where a file was looked for in vain.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.seen.keys().map(PathBuf::as_path)
    }

    /// Whether what was seen at `path` is different now.
    pub fn has_changed(&self, path: &Path) -> bool {
        self.seen
            .get(&paths::tidy(path))
            .is_some_and(|seen| match seen {
                Seen::Folder(_) => *seen != folder_state(path),
                Seen::Nothing | Seen::File(_) => *seen != file_state(path),
            })
    }

    pub fn have_changed(&self) -> bool {
        self.paths().any(|path| self.has_changed(path))
    }
}

fn file_state(path: &Path) -> Seen {
    let state = |file: Metadata| {
        hash((
            file.modified().ok(),
            file.len(),
            paths::mode(&file),
            Identity::of_metadata(&file),
        ))
    };
    path.metadata()
        .ok()
        .filter(|metadata| !metadata.is_dir())
        .map_or(Seen::Nothing, |file| Seen::File(state(file)))
}

/// A folder's time would also change with each output that is written into it.
fn folder_state(folder: &Path) -> Seen {
    let names = paths::or_dot(folder)
        .read_dir()
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.file_name());
    let lasting = names.filter(|name| {
        !name
            .as_encoded_bytes()
            .starts_with(TEMPORARY_PREFIX.as_bytes())
    });
    let kind = paths::or_dot(folder)
        .metadata()
        .ok()
        .map(|metadata| metadata.is_dir());
    Seen::Folder(lasting.map(hash).fold(hash(kind), u64::wrapping_add))
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}
