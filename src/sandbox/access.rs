//! The one policy for reaching files, processes and the environment, and its record of reads.

use std::cell::{Cell, RefCell};
use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::{Budget, Charge, Dependencies};
use crate::text::paths;
use crate::text::source::{MAX_SIZE, too_large};
use crate::{Error, ErrorKind, Result};

/// What safe mode forbids outright.
#[derive(Clone, Copy)]
pub(crate) enum Power {
    Process,
    Write,
    Environment,
    StandardInput,
    NativeCode,
    Finalizer,
}

pub(crate) struct Access {
    /// In safe mode, the resolved folders below which files may be read. The first is the
    /// current document's.
    roots: Option<RefCell<Vec<PathBuf>>>,
    pub dependencies: RefCell<Dependencies>,
    /// For the memory that `dependencies` takes.
    charge: Charge,
    /// Whether a document may have changed files, so that none can be assumed to be as it was.
    pub is_volatile: Cell<bool>,
    largest: usize,
}

impl Access {
    pub fn new(budget: &Budget) -> Self {
        let (safe, memory_limit) = (budget.limits.safe, budget.memory_limit());
        Self {
            roots: safe.then(|| RefCell::new(vec![paths::resolve(Path::new(""))])),
            dependencies: RefCell::default(),
            charge: budget.charge(0),
            is_volatile: Cell::new(false),
            largest: memory_limit.map_or(MAX_SIZE, |limit| limit.min(MAX_SIZE)),
        }
    }

    pub fn set_document_folder(&self, folder: &Path) {
        if let Some(roots) = &self.roots
            && let Some(root) = roots.borrow_mut().first_mut()
        {
            *root = paths::resolve(folder);
        }
    }

    /// In safe mode, lets no file be read at all.
    pub fn forbid_files(&self) {
        if let Some(roots) = &self.roots {
            roots.borrow_mut().clear();
        }
    }

    pub fn allow_folder(&self, folder: &Path) {
        if let Some(roots) = &self.roots {
            roots.borrow_mut().push(paths::resolve(folder));
        }
    }

    pub fn require(&self, power: Power) -> Result<()> {
        if self.roots.is_none() {
            self.is_volatile
                .set(self.is_volatile.get() || matches!(power, Power::Process | Power::Write));
            return Ok(());
        }
        let action = match power {
            Power::Process => "starting a process",
            Power::Write => "writing to files",
            Power::Environment => "using the environment",
            Power::StandardInput => "reading standard input",
            Power::NativeCode => "native or precompiled code",
            Power::Finalizer => "`__gc`, which no time limit could stop",
        };
        Err(Error::new(
            ErrorKind::Denied,
            format!("safe mode does not allow {action}"),
        ))
    }

    /// The value of a variable of the environment. That it was read is recorded.
    pub fn variable(&self, name: &OsStr) -> Result<Option<OsString>> {
        self.require(Power::Environment)?;
        self.record(|dependencies| dependencies.read_variable(name));
        Ok(std::env::var_os(name))
    }

    /// Like [`Access::variable`], for all that there are.
    pub fn variables(&self) -> Result<Vec<(OsString, OsString)>> {
        self.require(Power::Environment)?;
        let all: Vec<_> = std::env::vars_os().collect();
        for (name, _) in &all {
            self.record(|dependencies| dependencies.read_variable(name));
        }
        Ok(all)
    }

    /// Adds to the dependencies, and counts their memory.
    pub(super) fn record<T>(&self, add: impl FnOnce(&mut Dependencies) -> T) -> T {
        let mut dependencies = self.dependencies.borrow_mut();
        let result = add(&mut dependencies);
        self.charge.resize(dependencies.size);
        result
    }

    /// Fails if a document may not look at `path`, whether it exists or not.
    pub fn check(&self, path: &Path) -> Result<()> {
        let Some(roots) = &self.roots else {
            return Ok(());
        };
        let resolved = paths::resolve(path);
        let is_special = || {
            resolved
                .metadata()
                .is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
        };
        if roots.borrow().iter().any(|root| resolved.starts_with(root)) && !is_special() {
            return Ok(());
        }
        Err(Error::new(
            ErrorKind::Denied,
            format!("safe mode does not allow reading {}", path.display()),
        )
        .hint("only regular files below the document's folder and the `-I` folders can be read"))
    }

    /// Whether a document finds a file at `path`. Either answer is recorded.
    pub fn finds(&self, path: &Path) -> Result<bool> {
        self.check(path)?;
        Ok(self.record(|dependencies| dependencies.look_at(path)))
    }

    /// Reads a file that [`Access::finds`] has passed, or that the user named.
    pub fn read(&self, path: &Path) -> Result<Vec<u8>> {
        self.record(|dependencies| dependencies.look_at(path));
        read_file(path, self.largest)
    }

    pub fn read_standard_input(&self) -> Result<Vec<u8>> {
        read_stdin(self.largest)
    }
}

/// Reads at most `largest` bytes from standard input.
pub(crate) fn read_stdin(largest: usize) -> Result<Vec<u8>> {
    read_all(io::stdin().lock(), 0, Path::new("standard input"), largest)
}

/// Reads a file of at most `largest` bytes.
pub(crate) fn read_file(path: &Path, largest: usize) -> Result<Vec<u8>> {
    let file = File::open(path).map_err(|cause| Error::io("read", path, cause))?;
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    read_all(file, size, path, largest)
}

fn read_all(reader: impl Read, size: u64, path: &Path, largest: usize) -> Result<Vec<u8>> {
    let refusal = || match largest {
        MAX_SIZE => too_large(&path.display().to_string()),
        _ => Error::new(
            ErrorKind::Limit,
            format!(
                "{} is larger than the memory limit of {} MiB",
                path.display(),
                largest >> 20
            ),
        ),
    };
    if size > largest as u64 {
        return Err(refusal());
    }
    let mut bytes = Vec::new();
    let reserved = bytes
        .try_reserve_exact(size as usize + 1)
        .map_err(io::Error::from);
    reserved
        .and_then(|()| reader.take(largest as u64 + 1).read_to_end(&mut bytes))
        .map_err(|cause| Error::io("read", path, cause))?;
    if bytes.len() > largest {
        Err(refusal())
    } else {
        Ok(bytes)
    }
}
