//! One output file, from its first byte to the moment it replaces the old one.

use std::fs::{self, File, Metadata, Permissions};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::temporary::Temporary;
use crate::job::Options;
use crate::job::plan::Target;
use crate::text::paths;
use crate::{Error, Limits, Result};

/// Up to this size an output stays in memory, so an unchanged one makes no file at all.
const MOST_IN_MEMORY: usize = 256 << 10;
/// A check holds the new text, the old one, their lines and the diff.
const DIFF_GROWTH: usize = 4;
const MOST_LINKS: usize = 40;

/// The end of the chain of links that starts at `path`. `None` if it leads to an open descriptor,
/// as `/dev/stdout` does: what is behind that must not be replaced.
fn through_links(path: &Path) -> io::Result<Option<PathBuf>> {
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
    is_check: bool,
    limits: Limits,
}

/// What remains to be done for a finished output.
pub(crate) enum Change {
    None,
    Replace(Temporary, PathBuf),
    Permissions(PathBuf, Permissions),
    /// In a check: the output is stale, and this is the diff.
    Stale(Vec<u8>),
}

impl Pending {
    pub fn new(target: &Target, options: &Options) -> Result<Self> {
        let path = &target.path;
        let open = || {
            let (real, old) = (through_links(path)?, path.metadata().ok());
            let body = match &old {
                Some(old) if old.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
                Some(old) if !old.is_file() || real.is_none() => match options.check {
                    true => return Err(io::Error::other("a device or pipe cannot be checked")),
                    false => Body::Direct(File::options().append(true).open(path)?),
                },
                _ => Body::Memory(Vec::new()),
            };
            Ok(Self {
                target: target.clone(),
                real: real.unwrap_or_else(|| path.clone()),
                old,
                body,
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

    fn permissions(&self) -> Option<Permissions> {
        self.target
            .permissions
            .clone()
            .or_else(|| self.old.as_ref().map(Metadata::permissions))
    }

    fn spill(&self, parts: &[&[u8]]) -> io::Result<(File, Temporary)> {
        let folder = paths::or_dot(paths::folder(&self.real));
        let create = || Temporary::create(folder, self.permissions().is_some());
        let (mut file, temporary) = match create() {
            Err(cause)
                if cause.kind() == io::ErrorKind::NotFound && self.target.permissions.is_some() =>
            {
                fs::create_dir_all(folder).and_then(|()| create())
            }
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
        let new_permissions = self.target.permissions.clone().filter(|wanted| {
            self.old
                .as_ref()
                .is_some_and(|old| old.permissions() != *wanted)
        });
        let (file, temporary) = match (body, new_permissions) {
            (_, None) if is_same => return Ok(Change::None),
            (_, Some(_)) if is_same && self.is_check => {
                return Ok(Change::Stale(
                    format!("The mode of {} differs\n", self.path().display()).into(),
                ));
            }
            (_, Some(permissions)) if is_same => {
                return Ok(Change::Permissions(self.real, permissions));
            }
            (Body::Memory(new), _) if self.is_check => return self.diff(&new).map(Change::Stale),
            (Body::Memory(new), _) => self.spill(&[&new])?,
            (Body::File(file, temporary), _) => (file, temporary),
            (Body::Direct(_), _) => return Ok(Change::None),
        };
        #[cfg(unix)]
        if let Some(old) = &self.old {
            use std::os::unix::fs::{MetadataExt, fchown};
            // Only a privileged process can give a file away, and the others have no need to.
            _ = fchown(&file, Some(old.uid()), Some(old.gid()));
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

    fn diff(&self, new: &[u8]) -> io::Result<Vec<u8>> {
        let name = self.path().display().to_string();
        let old = if self.old.is_some() {
            fs::read(&self.real)?
        } else {
            Vec::new()
        };
        if old.contains(&0) || new.contains(&0) {
            return Ok(format!("Binary file {name} differs\n").into());
        }
        // A tab tells `patch` where a name with spaces ends.
        let name = if name.contains(' ') {
            name + "\t"
        } else {
            name
        };
        let mut text = format!(
            "--- {}\n+++ {name}\n",
            if self.old.is_some() {
                &name
            } else {
                "/dev/null"
            }
        )
        .into_bytes();
        let [old, new] = [&old[..], new].map(|text| {
            text.split_inclusive(|&byte| byte == b'\n')
                .collect::<Vec<_>>()
        });
        let diff = similar::TextDiff::configure()
            .timeout(Duration::from_secs(2))
            .newline_terminated(true)
            .diff_slices(&old, &new);
        diff.unified_diff().to_writer(&mut text)?;
        Ok(text)
    }
}

impl Change {
    pub fn apply(self) -> io::Result<()> {
        match self {
            Self::Replace(temporary, path) => temporary.rename_to(&path),
            Self::Permissions(path, permissions) => fs::set_permissions(path, permissions),
            Self::None | Self::Stale(_) => Ok(()),
        }
    }
}
