//! Files that are being written, and making sure that none is left behind.

use std::collections::BTreeSet;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError, RwLock};

use crate::sandbox::TEMPORARY_PREFIX;

static EXISTING: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());
/// Whether files may still be made. Held while one is, so that none escapes the list.
static IS_OPEN: RwLock<bool> = RwLock::new(true);

fn existing() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    EXISTING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes the files that jobs in this process are writing, and makes their further writes fail.
///
/// For a program that is about to end on a signal. Finished outputs are not touched.
pub fn remove_temporary_files() {
    *IS_OPEN.write().unwrap_or_else(PoisonError::into_inner) = false;
    for path in std::mem::take(&mut *existing()) {
        _ = std::fs::remove_file(path);
    }
}

/// Has [`remove_temporary_files`] wait until the result is dropped.
pub(super) fn undisturbed() -> io::Result<impl Sized> {
    let is_open = IS_OPEN.read().unwrap_or_else(PoisonError::into_inner);
    match *is_open {
        true => Ok(is_open),
        false => Err(io::Error::other("the program is ending")),
    }
}

/// The name of a file that is removed when this is dropped.
pub(crate) struct Temporary(PathBuf);

impl Temporary {
    /// A new file in `folder`, with as much of `mode` as the umask leaves.
    #[cfg_attr(not(unix), expect(unused_variables))]
    pub fn create(folder: &Path, mode: u32) -> io::Result<(File, Self)> {
        let mut options = File::options();
        options.write(true).create_new(true);
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, mode);
        let _undisturbed = undisturbed()?;
        let (file, path) = tempfile::Builder::new()
            .prefix(TEMPORARY_PREFIX)
            .make_in(folder, |path| options.open(path))?
            .keep()?;
        existing().insert(path.clone());
        Ok((file, Self(path)))
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    pub fn rename_to(&self, path: &Path) -> io::Result<()> {
        std::fs::rename(&self.0, path)?;
        existing().remove(&self.0);
        Ok(())
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        if existing().contains(&self.0) {
            _ = std::fs::remove_file(&self.0);
            existing().remove(&self.0);
        }
    }
}
