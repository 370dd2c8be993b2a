//! The files that have been included: how often, and their compiled forms.

use std::cell::{Cell, RefCell};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use foldhash::HashMap;

use super::document::Loaded;
use super::failure::Outcome;
use super::runtime::Runtime;
use super::styles::Markup;
use crate::paths::{self, Identity};
use crate::source::Source;

/// How many compiled files are kept. Each takes one of the million references that `mlua` has.
const MOST_CACHED: usize = 50_000;

/// A file, under one name.
pub(super) struct File {
    pub path: PathBuf,
    pub folder: Rc<Path>,
    pub count: Cell<u64>,
    /// How often it was included under any name.
    pub physical_count: Rc<Cell<u64>>,
    loaded: RefCell<Option<Rc<Loaded>>>,
    /// The epoch in which it was last read.
    read_in: Cell<u64>,
}

/// The folder that a search started in, and what it found.
type Found = (Rc<Path>, Rc<File>);

#[derive(Default)]
pub(super) struct Files {
    by_path: RefCell<HashMap<PathBuf, Rc<File>>>,
    physical_counts: RefCell<HashMap<Identity, Rc<Cell<u64>>>>,
    /// What searches found, by the name that they were for.
    found: RefCell<HashMap<Vec<u8>, Vec<Found>>>,
    /// The search path that `found` holds for.
    search_path: RefCell<Vec<PathBuf>>,

    epoch: Cell<u64>,
}

impl Files {
    /// Forgets what is known of the file system, but not the counts.
    pub fn forget(&self) {
        self.found.borrow_mut().clear();
        self.epoch.set(self.epoch.get() + 1);
    }

    pub fn get(&self, path: PathBuf) -> Rc<File> {
        let mut by_path = self.by_path.borrow_mut();
        let file = by_path.entry(path).or_insert_with_key(|path| {
            let physical_count = Rc::clone(
                self.physical_counts
                    .borrow_mut()
                    .entry(Identity::of(path))
                    .or_default(),
            );
            let folder = paths::folder(path).into();
            Rc::new(File {
                path: path.clone(),
                folder,
                count: Cell::new(0),
                physical_count,
                loaded: RefCell::default(),
                read_in: Cell::new(0),
            })
        });
        Rc::clone(file)
    }
}

impl Runtime {
    /// Whether files can be taken to be as they were when last looked at.
    fn trusts_cache(&self) -> bool {
        self.settings.cache.get() && !self.access.is_volatile.get()
    }

    /// The file that `name` means here. A repeated search makes no system call.
    pub(super) fn find_file(&self, name: &[u8]) -> Outcome<Option<Rc<File>>> {
        let files = &self.includes.files;
        if self.settings.has_own_search_path() {
            let search_path = self.settings.search_path()?;
            if files.search_path.replace(search_path.clone()) != search_path {
                files.found.borrow_mut().clear();
            }
        }
        if let Some(file) = self.found_before(name) {
            return Ok(Some(file));
        }
        let file = self
            .first_file(&self.places(name)?)?
            .map(|path| files.get(path));
        if let Some(file) = file.as_ref().filter(|_| self.trusts_cache()) {
            files
                .found
                .borrow_mut()
                .entry(name.to_vec())
                .or_default()
                .push((self.includes.folder(), Rc::clone(file)));
        }
        Ok(file)
    }

    fn found_before(&self, name: &[u8]) -> Option<Rc<File>> {
        let (found, here) = (self.includes.files.found.borrow(), self.includes.folder());
        let places = found.get(name).filter(|_| self.trusts_cache())?;
        places
            .iter()
            .rev()
            .find(|(folder, _)| Rc::ptr_eq(folder, &here) || folder.as_os_str() == here.as_os_str())
            .map(|(_, file)| Rc::clone(file))
    }

    /// The file that `name` means and its compiled form, if that takes no new look at anything.
    pub(super) fn loaded_before(&self, name: &[u8]) -> Option<(Rc<File>, Rc<Loaded>)> {
        let file = self.found_before(name).filter(|file| {
            file.read_in.get() == self.includes.files.epoch.get()
                && !self.settings.has_own_search_path()
        })?;
        let loaded = self.compiled(&file, None)?;
        Some((file, loaded))
    }

    /// What `file` was last compiled to, if the same text would compile to that now.
    fn compiled(&self, file: &File, wanted: Option<&Rc<Markup>>) -> Option<Rc<Loaded>> {
        file.loaded.borrow().clone().filter(|loaded| {
            loaded.stamp == self.settings.stamp.get()
                && self.would_choose(&loaded.document.choice, wanted)
        })
    }

    /// The compiled form of `file`, in the `wanted` style or the one in effect.
    pub(super) fn load_file(&self, file: &File, wanted: Option<Rc<Markup>>) -> Outcome<Rc<Loaded>> {
        let cached = self.compiled(file, wanted.as_ref());
        let epoch = self.includes.files.epoch.get();
        if let Some(loaded) = cached
            .as_ref()
            .filter(|_| self.trusts_cache() && file.read_in.get() == epoch)
        {
            return Ok(Rc::clone(loaded));
        }
        let source = Source::new(
            file.path.display().to_string(),
            self.access.read(&file.path)?,
        )?;
        file.read_in.set(epoch);
        if let Some(loaded) = cached.filter(|loaded| loaded.document.source.text() == source.text())
        {
            return Ok(loaded);
        }
        file.loaded.take();
        let choice = self.choose_style(&source, wanted)?;
        let loaded = self.load(source, choice)?;
        if self.includes.files.by_path.borrow().len() <= MOST_CACHED {
            file.loaded.replace(Some(Rc::clone(&loaded)));
        }
        Ok(loaded)
    }
}
