//! From the output's buffer to the writer that the caller has lent.

use std::cell::{Cell, RefCell, RefMut};
use std::io::Write;
use std::path::Path;

use crate::lua::{LentWriter, Lua};
use crate::output::{BATCH, Origins, Output};
use crate::sandbox::{Budget, Charge};
use crate::text::escape::Escape;
use crate::{Error, Result};

/// The most bytes that HTML's escaping makes of one.
const HTML_GROWTH: usize = 6;

pub(crate) struct Writer {
    output: RefCell<Output>,
    destination: LentWriter,
    passed_on: Cell<usize>,
    /// For the memory of `output`, give or take a batch.
    charge: Charge,
}

impl Writer {
    pub fn new(budget: &Budget) -> Self {
        Self {
            output: RefCell::default(),
            destination: LentWriter::default(),
            passed_on: Cell::new(0),
            charge: budget.charge(0),
        }
    }

    #[inline]
    pub fn output(&self) -> RefMut<'_, Output> {
        self.output.borrow_mut()
    }

    /// Does `work`, during which finished text goes to `destination`.
    pub fn writing_to<T>(&self, destination: &mut dyn Write, work: impl FnOnce() -> T) -> T {
        self.destination.lend(destination, work)
    }

    /// How many bytes have gone out so far.
    pub fn passed_on(&self) -> usize {
        self.passed_on.get()
    }

    /// Writes `text`. If the buffer has room and nothing else has to happen, that is one copy.
    #[inline]
    pub fn write(&self, lua: &Lua, text: &[u8], origins: Origins) -> Result<()> {
        if let Some(bytes) = self.output().room_for(text.len()) {
            bytes.extend_from_slice(text);
            return Ok(());
        }
        self.write_in_batches(lua, text, origins)
    }

    /// Like [`Writer::write`], for a value that is to be escaped.
    #[inline]
    pub fn write_escaped(
        &self,
        lua: &Lua,
        text: &[u8],
        escape: Escape,
        origins: Origins,
    ) -> Result<()> {
        match escape {
            Escape::None => return self.write(lua, text, origins),
            Escape::Html | Escape::Etlua => {
                if let Some(bytes) = self.output().room_for(HTML_GROWTH * text.len()) {
                    escape.apply(text, b"", bytes);
                    return Ok(());
                }
            }
            Escape::Roff => {}
        }
        lua.reserve(HTML_GROWTH * text.len())?;
        let mut escaped = Vec::new();
        match escape {
            Escape::Roff => escape.apply(text, self.output().line(), &mut escaped),
            _ => escape.apply(text, b"", &mut escaped),
        }
        self.write(lua, &escaped, origins)
    }

    #[inline(never)]
    fn write_in_batches(&self, lua: &Lua, text: &[u8], origins: Origins) -> Result<()> {
        for (index, batch) in text.chunks(BATCH).enumerate() {
            let mut output = self.output();
            output.write(batch, &|at| origins(index * BATCH + at));
            output.renew_room();
            let has_batch = output.has_batch();
            drop(output);
            if has_batch {
                self.flush(lua)?;
            }
        }
        Ok(())
    }

    /// Passes on what can go out.
    pub fn flush(&self, lua: &Lua) -> Result<()> {
        let result = self.output().pass_on(|bytes| {
            self.passed_on
                .set(self.passed_on.get().wrapping_add(bytes.len()));
            self.destination.write(bytes)
        });
        result.map_err(|cause| {
            lua.budget()
                .abort(Error::from_io("write", Path::new("the output"), cause))
        })?;
        self.check_memory(lua)
    }

    /// Fails if captures and diversions hold more than the document may.
    pub fn check_memory(&self, lua: &Lua) -> Result<()> {
        self.charge.resize(self.output().memory());
        lua.reserve(0)
    }

    pub fn end_capture(&self) -> Vec<u8> {
        let mut output = self.output();
        let text = output.end_capture();
        self.charge.resize(output.memory());
        text
    }
}
