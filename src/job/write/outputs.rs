//! The outputs of one unit, none of which is put in place before all are made.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::staged::{Change, Pending};
use crate::job::Options;
use crate::job::plan::Target;
use crate::job::run::execute::Destination;
use crate::{Error, Result};

pub(crate) struct Outputs<'a> {
    options: &'a Options,
    /// The job's writer.
    out: &'a mut dyn Write,
    current: Option<Pending>,
    finished: Vec<(PathBuf, Change)>,
}

impl<'a> Outputs<'a> {
    pub fn new(options: &'a Options, out: &'a mut dyn Write) -> Self {
        Self {
            options,
            out,
            current: None,
            finished: Vec::new(),
        }
    }

    /// The files that were begun. Call [`Destination::open`] first, to end the last.
    pub fn paths(&self) -> Vec<PathBuf> {
        self.finished.iter().map(|(path, _)| path.clone()).collect()
    }

    /// Puts the files in place, or in a check writes their diffs. Returns those that changed.
    pub fn commit(mut self) -> Result<Vec<PathBuf>> {
        self.open(None)?;
        let mut changed = Vec::new();
        for (path, change) in self.finished {
            match change {
                Change::None => continue,
                Change::Stale(diff) => self
                    .out
                    .write_all(&diff)
                    .and_then(|()| self.out.flush())
                    .map_err(|cause| Error::io("write", Path::new("the diff"), cause))?,
                change => change
                    .apply()
                    .map_err(|cause| Error::io("replace", &path, cause))?,
            }
            changed.push(path);
        }
        Ok(changed)
    }
}

impl Destination for Outputs<'_> {
    fn open(&mut self, target: Option<&Target>) -> Result<()> {
        if let Some(pending) = self.current.take() {
            self.finished.push((
                pending.path().to_owned(),
                pending.finish(self.options.force)?,
            ));
        }
        self.current = target
            .map(|target| Pending::new(target, self.options))
            .transpose()?;
        Ok(())
    }
}

impl Write for Outputs<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.current {
            Some(pending) => pending
                .write(bytes)
                .map(|()| bytes.len())
                .map_err(io::Error::other),
            None => self.out.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.current.is_some() {
            Ok(())
        } else {
            self.out.flush()
        }
    }
}
