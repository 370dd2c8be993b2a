//! The outputs of one unit, none of which is put in place before all are made.

use std::io::{self, Write};

use super::change::Changes;
use super::staged::Pending;
use crate::Result;
use crate::job::Options;
use crate::job::plan::Target;
use crate::job::run::execute::Destination;

pub(crate) struct Outputs<'a> {
    options: &'a Options,
    /// The job's writer.
    out: &'a mut dyn Write,
    current: Option<Pending>,
    finished: Changes,
}

impl<'a> Outputs<'a> {
    pub fn new(options: &'a Options, out: &'a mut dyn Write) -> Self {
        Self {
            options,
            out,
            current: None,
            finished: Changes::default(),
        }
    }

    /// Ends the last output.
    pub fn finish(mut self) -> Result<Changes> {
        self.open(None).map(|()| self.finished)
    }
}

impl Destination for Outputs<'_> {
    fn open(&mut self, target: Option<&Target>) -> Result<()> {
        if let Some(pending) = self.current.take() {
            self.finished.push(
                pending.path().to_owned(),
                pending.finish(self.options.force)?,
            );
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
