//! From the output's buffer to the writer that the caller has lent.

use std::cell::{Cell, RefCell, RefMut};
use std::io::Write;
use std::path::Path;
use std::rc::Rc;

use super::encodings::LegacyTemplate;
use crate::lua::{LentWriter, Lua};
use crate::output::{BATCH, Origins, Output};
use crate::render::warnings::Warnings;
use crate::sandbox::{Budget, Charge};
use crate::text::escape::{self, Escape};
use crate::text::source::Source;
use crate::{Error, Result};

/// The most bytes that HTML's escaping makes of one.
pub(super) const HTML_GROWTH: usize = 6;

pub(crate) struct Writer {
    output: RefCell<Output>,
    destination: LentWriter,
    passed_on: Cell<usize>,
    /// For the memory of `output`, give or take a batch.
    charge: Charge,
    /// The first template of this output that is not in UTF-8.
    legacy: RefCell<Option<LegacyTemplate>>,
    warnings: Rc<Warnings>,
}

impl Writer {
    pub fn new(budget: &Budget, warnings: Rc<Warnings>) -> Self {
        Self {
            output: RefCell::default(),
            destination: LentWriter::default(),
            passed_on: Cell::new(0),
            charge: budget.charge(0),
            legacy: RefCell::default(),
            warnings,
        }
    }

    #[inline]
    pub fn output(&self) -> RefMut<'_, Output> {
        self.output.borrow_mut()
    }

    /// Begins another output. With `tracks_origins`, it is kept whole until it is finished.
    pub fn restart(&self, tracks_origins: bool) {
        self.output().restart(tracks_origins);
        self.forget_legacy_template();
    }

    pub fn forget_legacy_template(&self) {
        self.legacy.take();
    }

    /// Has the text from now on watched for UTF-8, which would not go with that of `source`.
    pub fn note_legacy_template(&self, source: &Source) {
        self.legacy
            .borrow_mut()
            .get_or_insert_with(|| LegacyTemplate::new(source));
        self.output().watch();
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
    pub fn write_escaped(
        &self,
        lua: &Lua,
        text: &[u8],
        escape: Escape,
        origins: Origins,
    ) -> Result<()> {
        if escape == Escape::None {
            return self.write(lua, text, origins);
        }
        if escape == Escape::Html
            && let Some(bytes) = self.output().room_for(HTML_GROWTH * text.len())
        {
            escape::html(text, bytes);
            return Ok(());
        }
        let mut escaped = lua.scratch();
        self.append_escaped(lua, text, escape, &mut escaped)?;
        self.write(lua, &escaped, origins)
    }

    /// Appends `text` as it would be written now.
    pub fn append_escaped(
        &self,
        lua: &Lua,
        text: &[u8],
        escape: Escape,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        lua.reserve(out.len() + HTML_GROWTH * text.len())?;
        let line = match escape {
            Escape::Roff => [self.output().line(), out].concat(),
            _ => Vec::new(),
        };
        escape.apply(
            text,
            &line[memchr::memrchr(b'\n', &line).map_or(0, |at| at + 1)..],
            out,
        );
        Ok(())
    }

    #[inline(never)]
    fn write_in_batches(&self, lua: &Lua, text: &[u8], origins: Origins) -> Result<()> {
        let warning = self
            .legacy
            .borrow_mut()
            .as_mut()
            .and_then(|legacy| legacy.check(text, origins));
        if let Some(warning) = warning {
            self.warnings.tell(warning);
        }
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
            lua.budget().off_the_clock(|| self.destination.write(bytes))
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
        let text = self.output().end_capture();
        self.charge.resize(self.output().memory());
        text
    }

    /// Ends a capture, and shows `then` its text.
    pub fn with_captured<T>(&self, then: impl FnOnce(&[u8]) -> T) -> T {
        let text = self.end_capture();
        let result = then(&text);
        self.output().recycle(text);
        result
    }
}
