//! The files that have been included: where they were found, how often, and their compiled forms.

use std::cell::{Cell, OnceCell, RefCell};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use foldhash::HashMap;

use crate::Result;
use crate::render::documents::Loaded;
use crate::text::paths::{self, Identity};

/// How many compiled files are kept.
const MOST_CACHED: usize = 50_000;

/// A file, under one name.
pub(crate) struct File {
    pub path: PathBuf,
    pub folder: Rc<Path>,
    count: Cell<u64>,
    /// How often it was included under any name.
    physical_count: Rc<Cell<u64>>,
    pub(super) loaded: RefCell<Option<Rc<Loaded>>>,
    /// The epoch in which it was last read.
    read_in: Cell<u64>,
}

impl File {
    /// How often it has been included under this name, or with `physical` under any.
    pub(super) fn count(&self, physical: bool) -> u64 {
        if physical {
            self.physical_count.get()
        } else {
            self.count.get()
        }
    }
}

/// The folder that a search started in, and what it found.
type Found = (Rc<Path>, Rc<File>);

/// Gives the text that has a name, which has been simplified.
pub(crate) type Store = Box<dyn Fn(&Path) -> Result<Option<Arc<[u8]>>>>;

#[derive(Default)]
pub(crate) struct Files {
    /// What names mean in place of the file system, if anything.
    store: OnceCell<Store>,
    /// The files whose count is not 0.
    counted: RefCell<Vec<Rc<File>>>,
    by_path: RefCell<HashMap<PathBuf, Rc<File>>>,
    physical_counts: RefCell<HashMap<Identity, Rc<Cell<u64>>>>,
    /// What searches found, by the name that they were for.
    found: RefCell<HashMap<Vec<u8>, Vec<Found>>>,
    /// The search path that `found` holds for.
    search_path: RefCell<Vec<PathBuf>>,
    /// Counts the times that all has been forgotten.
    epoch: Cell<u64>,
}

impl Files {
    /// Forgets what is known of the file system, but not the counts.
    pub fn forget(&self) {
        self.found.borrow_mut().clear();
        self.epoch.set(self.epoch.get() + 1);
    }

    pub fn use_store(&self, store: Store) {
        _ = self.store.set(store);
    }

    pub fn has_store(&self) -> bool {
        self.store.get().is_some()
    }

    pub(super) fn store(&self) -> Option<&Store> {
        self.store.get()
    }

    pub(super) fn count_include(&self, file: &Rc<File>) {
        if file.count.replace(file.count.get() + 1) == 0 {
            self.counted.borrow_mut().push(Rc::clone(file));
        }
        file.physical_count.set(file.physical_count.get() + 1);
    }

    pub fn forget_counts(&self) {
        for file in self.counted.borrow_mut().drain(..) {
            file.count.set(0);
            file.physical_count.set(0);
        }
    }

    pub fn get(&self, path: PathBuf) -> Rc<File> {
        let mut by_path = self.by_path.borrow_mut();
        let file = by_path.entry(path).or_insert_with_key(|path| {
            let mut counts = self.physical_counts.borrow_mut();
            let identity = self
                .store()
                .map_or_else(|| Identity::of(path), |_| Identity::Name(path.clone()));
            Rc::new(File {
                path: path.clone(),
                folder: paths::folder(path).into(),
                count: Cell::new(0),
                physical_count: Rc::clone(counts.entry(identity).or_default()),
                loaded: RefCell::default(),
                read_in: Cell::new(0),
            })
        });
        Rc::clone(file)
    }

    /// Forgets what searches have found, unless they went along `search_path`.
    pub(super) fn use_search_path(&self, search_path: Vec<PathBuf>) {
        if *self.search_path.borrow() != search_path {
            self.search_path.replace(search_path);
            self.found.borrow_mut().clear();
        }
    }

    /// What a search for `name` that started in `folder` has found.
    pub(super) fn found(&self, name: &[u8], folder: &Rc<Path>) -> Option<Rc<File>> {
        let is_same =
            |other: &Rc<Path>| Rc::ptr_eq(other, folder) || other.as_os_str() == folder.as_os_str();
        let found = self.found.borrow();
        let (_, file) = found.get(name)?.iter().rfind(|(other, _)| is_same(other))?;
        Some(Rc::clone(file))
    }

    pub(super) fn remember(&self, name: &[u8], folder: Rc<Path>, file: Rc<File>) {
        let mut found = self.found.borrow_mut();
        // One file has any number of names.
        if found.len() >= MOST_CACHED {
            found.clear();
        }
        found.entry(name.to_vec()).or_default().push((folder, file));
    }

    /// Whether `file` has been read since all was last forgotten.
    pub(super) fn is_fresh(&self, file: &File) -> bool {
        file.read_in.get() == self.epoch.get()
    }

    pub(super) fn note_read(&self, file: &File) {
        file.read_in.set(self.epoch.get());
    }

    pub(super) fn keep(&self, file: &File, loaded: &Rc<Loaded>) {
        if self.by_path.borrow().len() <= MOST_CACHED {
            file.loaded.replace(Some(Rc::clone(loaded)));
        }
    }
}
