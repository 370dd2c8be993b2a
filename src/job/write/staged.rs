//! One output file, from its first byte to the moment it replaces the old one.

use std::fs::{self, File, Metadata, Permissions};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};

use super::change::{Change, Text, can_overwrite};
use super::diff;
use super::temporary::Temporary;
use crate::job::Options;
use crate::job::plan::{Mode, Target};
use crate::text::paths;
use crate::{Error, Limits, Result};

/// Up to this size an output stays in memory, so an unchanged one makes no file at all.
const MOST_IN_MEMORY: usize = 256 << 10;
/// A check holds the new text, the old one, their lines and the diff.
const DIFF_GROWTH: usize = 4;
pub(crate) const MOST_LINKS: usize = 40;
/// The mode of a file that is not yet, or never, for others to read.
const PRIVATE: u32 = 0o600;

/// The end of the chain of links that starts at `path`. `None` if it leads to an open descriptor,
/// as `/dev/stdout` does: what is behind that must not be replaced.
pub(super) fn through_links(path: &Path) -> io::Result<Option<PathBuf>> {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        if path.starts_with("/proc") || path.starts_with("/dev/fd") {
            return Ok(None);
        }
        match path.read_link() {
            Ok(target) => path = paths::folder(&path).join(target),
            Err(_) => return Ok(Some(path)),
        }
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

/// Whether `path` is a device or a pipe, which is written directly.
pub(crate) fn is_direct(path: &Path) -> bool {
    matches!(through_links(path), Ok(None))
        || path
            .metadata()
            .is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
}

enum Body {
    Memory(Vec<u8>),
    File(File, Temporary),
    Direct(File),
}

/// An output that is being written.
pub(crate) struct Pending {
    target: Target,
    /// The target behind any links, and what is there now.
    real: PathBuf,
    old: Option<Metadata>,
    body: Body,
    /// Whether the folder takes no new file, so that the old one has to be written into.
    is_locked_in: bool,
    is_check: bool,
    limits: Limits,
}

impl Pending {
    pub fn new(target: &Target, options: &Options) -> Result<Self> {
        let path = &target.path;
        let open = || {
            let (real, old) = (through_links(path)?, path.metadata().ok());
            let body = match &old {
                Some(old) if old.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
                Some(old) if !old.is_file() || real.is_none() => {
                    match options.check && path != Path::new("/dev/null") {
                        true => return Err(io::Error::other("a device or pipe cannot be checked")),
                        false => Body::Direct(File::options().append(true).open(path)?),
                    }
                }
                _ => Body::Memory(Vec::new()),
            };
            Ok(Self {
                target: target.clone(),
                real: real.unwrap_or_else(|| path.clone()),
                old,
                body,
                is_locked_in: false,
                is_check: options.check,
                limits: options.limits,
            })
        };
        open().map_err(|cause| Error::io("write", path, cause))
    }

    pub fn path(&self) -> &Path {
        &self.target.path
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        if let (true, Body::Memory(held)) = (self.is_check, &self.body) {
            self.limits
                .check_memory(DIFF_GROWTH * (held.len() + bytes.len()))?;
        }
        let written = match &mut self.body {
            Body::File(file, _) | Body::Direct(file) => file.write_all(bytes),
            Body::Memory(held) if self.is_check || held.len() + bytes.len() <= MOST_IN_MEMORY => {
                held.write_all(bytes)
            }
            Body::Memory(held) => {
                let held = std::mem::take(held);
                self.spill(&[&held, bytes])
                    .map(|(file, temporary)| self.body = Body::File(file, temporary))
            }
        };
        written.map_err(|cause| Error::io("write", self.path(), cause))
    }

    /// Those that the file is to have, unless the umask has a say.
    fn permissions(&self) -> Option<Permissions> {
        match &self.target.mode {
            Mode::Exactly(permissions) => Some(permissions.clone()),
            Mode::IfNew(_) => self.old.as_ref().map(Metadata::permissions),
        }
    }

    /// Those that the old file has to be given.
    fn new_permissions(&self) -> Option<Permissions> {
        let old = self.old.as_ref()?.permissions();
        self.permissions().filter(|wanted| *wanted != old)
    }

    /// A file that can be renamed to the output. Missing folders are made only when it is.
    fn create_beside(&mut self) -> io::Result<(File, Temporary)> {
        use io::ErrorKind::{NotFound, PermissionDenied, ReadOnlyFilesystem};
        let mode = match self.target.mode {
            Mode::IfNew(mode) if self.old.is_none() => mode,
            _ => PRIVATE,
        };
        let folders = paths::folder(&self.real).ancestors().map(paths::or_dot);
        let created = folders
            .map(|folder| Temporary::create(folder, mode))
            .find(|created| !matches!(created, Err(cause) if cause.kind() == NotFound));
        created
            .unwrap_or(Err(NotFound.into()))
            .inspect_err(|cause| {
                self.is_locked_in = matches!(cause.kind(), PermissionDenied | ReadOnlyFilesystem)
                    && can_overwrite(&self.real);
            })
    }

    fn spill(&mut self, parts: &[&[u8]]) -> io::Result<(File, Temporary)> {
        let (mut file, temporary) = match self.create_beside() {
            Err(_) if self.is_locked_in => Temporary::create(&std::env::temp_dir(), PRIVATE),
            other => other,
        }?;
        parts.iter().try_for_each(|part| file.write_all(part))?;
        Ok((file, temporary))
    }

    pub fn finish(self, force: bool) -> Result<Change> {
        let path = self.path().to_owned();
        self.compare(force)
            .map_err(|cause| Error::io("write", &path, cause))
    }

    fn compare(mut self, force: bool) -> io::Result<Change> {
        let body = std::mem::replace(&mut self.body, Body::Memory(Vec::new()));
        let is_same = match &body {
            Body::Direct(_) => return Ok(Change::None),
            _ if force && !self.is_check => false,
            Body::Memory(new) => self.holds(&new[..], new.len() as u64),
            Body::File(file, temporary) => self.holds(
                BufReader::new(File::open(temporary.path())?),
                file.metadata()?.len(),
            ),
        };
        let new_permissions = self.new_permissions();
        if is_same {
            return Ok(match new_permissions {
                None => Change::None,
                Some(_) if self.is_check => {
                    Change::Stale(format!("The mode of {} differs\n", self.path().display()).into())
                }
                Some(permissions) => Change::Permissions(self.real, permissions),
            });
        }
        let (file, temporary) = match body {
            Body::Memory(new) if self.is_check => {
                let old = self
                    .old
                    .as_ref()
                    .map(|_| fs::read(&self.real))
                    .transpose()?;
                return diff::unified(self.path(), old.as_deref(), &new).map(Change::Stale);
            }
            Body::Memory(new) => match self.create_beside() {
                Ok((mut file, temporary)) => file.write_all(&new).map(|()| (file, temporary))?,
                Err(_) if self.is_locked_in => {
                    return Ok(Change::Overwrite(
                        Text::Memory(new),
                        self.real,
                        new_permissions,
                    ));
                }
                Err(cause) => return Err(cause),
            },
            Body::File(file, temporary) => (file, temporary),
            Body::Direct(_) => return Ok(Change::None),
        };
        let loses_group = || {
            self.old
                .as_ref()
                .is_some_and(|old| !inherit_owner(&file, old))
        };
        if self.is_locked_in || loses_group() && can_overwrite(&self.real) {
            return Ok(Change::Overwrite(
                Text::File(temporary),
                self.real,
                new_permissions,
            ));
        }
        self.permissions()
            .map_or(Ok(()), |permissions| file.set_permissions(permissions))?;
        Ok(Change::Replace(temporary, self.real))
    }

    /// Whether the old file has exactly the bytes of `new`. One that cannot be read has not.
    fn holds(&self, mut new: impl BufRead, length: u64) -> bool {
        let mut compare = || {
            let mut old = File::open(&self.real)?;
            let mut batch = Vec::new();
            loop {
                let expected = new.fill_buf()?;
                batch.resize(expected.len(), 0);
                old.read_exact(&mut batch)?;
                if batch.is_empty() || batch != expected {
                    return io::Result::Ok(batch.is_empty());
                }
                new.consume(batch.len());
            }
        };
        self.old.as_ref().is_some_and(|old| old.len() == length) && compare().unwrap_or(false)
    }
}

/// Gives `file` the owner of `old`, which takes privilege, or else its group, which takes being a
/// member. Tells whether it has that group.
#[cfg(unix)]
fn inherit_owner(file: &File, old: &Metadata) -> bool {
    use std::os::unix::fs::{MetadataExt, fchown};
    let group = Some(old.gid());
    fchown(file, Some(old.uid()), group).is_ok()
        || fchown(file, None, group).is_ok()
        || file.metadata().is_ok_and(|new| new.gid() == old.gid())
}

#[cfg(not(unix))]
fn inherit_owner(_: &File, _: &Metadata) -> bool {
    true
}
