//! The last step of an output: taking the place of the old file.

use std::fs::{self, File, Permissions};
use std::io::{self, Cursor, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::temporary::{self, Temporary};
use crate::text::paths;
use crate::{Error, Result};

/// What remains to be done for a finished output. The paths are behind any links.
pub(crate) enum Change {
    None,
    Replace(Temporary, PathBuf),
    /// Writes into the old file, where no other can take its place.
    Overwrite(Text, PathBuf, Option<Permissions>),
    Permissions(PathBuf, Permissions),
    /// In a check: the output is stale, and this is the diff.
    Stale(Vec<u8>),
}

/// Where finished text waits.
pub(crate) enum Text {
    Memory(Vec<u8>),
    File(Temporary),
}

/// Finished outputs. Dropping them leaves the old files as they are.
#[derive(Default)]
pub(crate) struct Changes(Vec<(PathBuf, Change)>);

impl Changes {
    pub fn push(&mut self, path: PathBuf, change: Change) {
        self.0.push((path, change));
    }

    pub fn append(&mut self, mut others: Self) {
        self.0.append(&mut others.0);
    }

    pub fn paths(&self) -> Vec<PathBuf> {
        self.0.iter().map(|(path, _)| path.clone()).collect()
    }

    /// Puts the files in place, or in a check writes their diffs. Returns those that changed.
    pub fn commit(mut self, out: &mut dyn Write) -> Result<Vec<PathBuf>> {
        self.0.retain(|(_, change)| !matches!(change, Change::None));
        let changed = self.paths();
        // These can still find the disk full, and then nothing else has been touched.
        self.0
            .sort_by_key(|(_, change)| !matches!(change, Change::Overwrite(..)));
        // A signal waits until all files are in place, but not for the reader of a diff.
        let is_check = matches!(self.0.first(), Some((_, Change::Stale(_))));
        let _undisturbed = (!is_check)
            .then(temporary::undisturbed)
            .transpose()
            .map_err(|cause| Error::io("replace", Path::new("the outputs"), cause))?;
        for (path, change) in self.0 {
            change.apply(out).map_err(|cause| match is_check {
                true => Error::io("write", Path::new("the diff"), cause),
                false => Error::io("replace", &path, cause),
            })?;
        }
        Ok(changed)
    }
}

impl Change {
    /// The bytes that this keeps in memory.
    pub fn memory(&self) -> usize {
        match self {
            Self::Stale(bytes) | Self::Overwrite(Text::Memory(bytes), ..) => bytes.len(),
            _ => 0,
        }
    }

    fn apply(self, out: &mut dyn Write) -> io::Result<()> {
        match self {
            Self::None => Ok(()),
            Self::Replace(temporary, path) => replace(temporary, &path),
            Self::Overwrite(text, path, permissions) => {
                match text {
                    Text::Memory(bytes) => overwrite(&path, Cursor::new(bytes)),
                    Text::File(temporary) => overwrite(&path, File::open(temporary.path())?),
                }?;
                permissions.map_or(Ok(()), |permissions| fs::set_permissions(path, permissions))
            }
            Self::Permissions(path, permissions) => fs::set_permissions(path, permissions),
            Self::Stale(diff) => out.write_all(&diff).and_then(|()| out.flush()),
        }
    }
}

pub(super) fn can_overwrite(path: &Path) -> bool {
    File::options().write(true).open(path).is_ok()
}

fn replace(temporary: Temporary, path: &Path) -> io::Result<()> {
    use ErrorKind::{CrossesDevices, NotFound, PermissionDenied, ResourceBusy};
    let Err(cause) = temporary.rename_to(path) else {
        return Ok(());
    };
    match cause.kind() {
        NotFound => {
            fs::create_dir_all(paths::folder(path)).and_then(|()| temporary.rename_to(path))
        }
        // The file is mounted there, or is another user's in a folder like `/tmp`.
        ResourceBusy | CrossesDevices | PermissionDenied if can_overwrite(path) => {
            overwrite(path, File::open(temporary.path())?)
        }
        _ => Err(cause),
    }
}

/// What goes past the old end is written first, so that a full disk leaves the old text whole.
fn overwrite(path: &Path, mut new: impl Read + Seek) -> io::Result<()> {
    let mut file = File::options().write(true).open(path)?;
    let (old_length, length) = (file.seek(SeekFrom::End(0))?, new.seek(SeekFrom::End(0))?);
    new.seek(SeekFrom::Start(old_length))?;
    io::copy(&mut new, &mut file).inspect_err(|_| _ = file.set_len(old_length))?;
    new.rewind().and_then(|()| file.rewind())?;
    io::copy(&mut new.take(old_length), &mut file)?;
    file.set_len(length)
}
