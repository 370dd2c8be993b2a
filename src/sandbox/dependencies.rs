//! What a run has looked at, and whether that has changed since.

use std::cell::RefCell;
use std::ffi::{OsStr, OsString};
use std::fs::Metadata;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use indexmap::{IndexMap, IndexSet};

use super::meter;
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

/// What an entry takes beside its name, roughly.
const ENTRY_SIZE: usize = 100;

thread_local! {
    /// See [`Dependencies::copy_to`].
    static COPY: RefCell<Option<Arc<Mutex<Dependencies>>>> = const { RefCell::new(None) };
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Dependencies {
    seen: IndexMap<PathBuf, Seen>,
    /// The names that `glob` has given.
    matches: IndexSet<PathBuf>,
    variables: IndexSet<OsString>,
    /// The memory that all this takes, roughly.
    pub size: usize,
}

impl Dependencies {
    /// Has all that this thread looks at recorded in `copy` too, where another thread finds it
    /// even if this one never ends.
    pub fn copy_to(copy: Arc<Mutex<Self>>) {
        COPY.set(Some(copy));
    }

    /// The first sight of a path counts, unless there was nothing to see.
    fn record(&mut self, path: &Path, now: Seen) {
        let seen = self.seen.entry(paths::tidy(path)).or_insert_with(|| {
            self.size += ENTRY_SIZE + path.as_os_str().len();
            now
        });
        if *seen == Seen::Nothing {
            *seen = now;
        }
    }

    fn record_and_copy(&mut self, path: &Path, now: Seen) {
        self.record(path, now);
        if let Some(copy) = COPY.with_borrow(Clone::clone) {
            meter::uncounted(|| _ = copy.lock().map(|mut copy| copy.record(path, now)));
        }
    }

    /// Records the state of a file before it is read. Tells whether there is one.
    pub fn look_at(&mut self, path: &Path) -> bool {
        let now = file_state(path);
        self.record_and_copy(path, now);
        now != Seen::Nothing
    }

    /// Takes the file as it is now for the one that was read.
    pub fn look_again(&mut self, path: &Path) {
        self.seen.insert(paths::tidy(path), file_state(path));
    }

    /// Records the names in a folder before it is listed.
    pub fn list(&mut self, folder: &Path) {
        if matches!(
            self.seen.get(&paths::tidy(folder)),
            None | Some(Seen::Nothing)
        ) {
            self.record_and_copy(folder, folder_state(folder));
        }
    }

    pub fn add_match(&mut self, path: &Path) {
        if self.matches.insert(paths::tidy(path)) {
            self.size += ENTRY_SIZE + path.as_os_str().len();
        }
    }

    pub fn read_variable(&mut self, name: &OsStr) {
        if self.variables.insert(name.to_owned()) {
            self.size += ENTRY_SIZE + name.len();
        }
    }

    pub fn extend(&mut self, other: &Self) {
        for (path, seen) in &other.seen {
            self.seen.entry(path.clone()).or_insert(*seen);
        }
        self.matches.extend(other.matches.iter().cloned());
        self.variables.extend(other.variables.iter().cloned());
    }

    pub fn matches(&self) -> impl Iterator<Item = &Path> {
        self.matches.iter().map(PathBuf::as_path)
    }

    /// The names of the variables of the environment that were read.
    pub fn variables(&self) -> impl Iterator<Item = &OsStr> {
        self.variables.iter().map(OsString::as_os_str)
    }

    /// The files that were read, in the order in which they first were.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.seen
            .iter()
            .filter(|(_, seen)| matches!(seen, Seen::File(_)))
            .map(|(path, _)| path.as_path())
    }

    /// The folders that were listed. For one that is missing, the nearest that is not.
    pub fn folders(&self) -> impl Iterator<Item = &Path> {
        self.seen
            .iter()
            .filter(|(_, seen)| matches!(seen, Seen::Folder(_)))
            .filter_map(|(path, _)| path.ancestors().map(paths::or_dot).find(|it| it.is_dir()))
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
