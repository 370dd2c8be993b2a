//! Where the expanded text goes: out, into a numbered diversion, or nowhere.
//!
//! These are not the output's own diversions, since `syscmd` and the text of other styles pass them by.

use std::collections::BTreeMap;
use std::ops::Range;

use super::Host;
use super::input::Input;
use super::places::Files;
use super::rope::append_part;
use crate::Result;
use crate::output::{Origins, Stream};

/// How much text is handed to the host at a time.
const MOST_GATHERED: usize = 4 << 10;

#[derive(Default)]
pub(super) struct Diversions {
    /// Text that is sent to a negative one is lost.
    number: i32,
    /// For diversion 0, what has not been passed on yet.
    current: Stream,
    others: BTreeMap<i32, Stream>,
    /// The memory of `others`.
    parked: usize,
    pub tracks_origins: bool,
}

impl Diversions {
    pub fn number(&self) -> i32 {
        self.number
    }

    /// Writes a part of the text that is at hand in `input`.
    #[inline(always)]
    pub fn write_input(
        &mut self,
        host: &dyn Host,
        input: &Input,
        part: Range<usize>,
        files: &Files,
    ) -> Result<()> {
        let has_room =
            self.number > 0 || (self.number == 0 && self.length() + part.len() <= MOST_GATHERED);
        if has_room && !self.tracks_origins {
            append_part(input.text(), part, &mut self.current.bytes);
            return Ok(());
        }
        let origins = |at| Some(files.origin(input.site_of_byte(part.start + at)));
        self.write(host, &input.text()[part.clone()], &origins)
    }

    pub fn write(&mut self, host: &dyn Host, text: &[u8], origins: Origins) -> Result<()> {
        if self.number < 0 {
            return Ok(());
        }
        if self.number == 0 && (self.tracks_origins || self.length() + text.len() > MOST_GATHERED) {
            self.pass_on(host)?;
            return host.write(text, origins);
        }
        self.current
            .push(text, self.tracks_origins.then_some(origins));
        Ok(())
    }

    #[inline]
    fn length(&self) -> usize {
        self.current.bytes.len()
    }

    /// Hands the host what has been gathered for diversion 0.
    pub fn pass_on(&mut self, host: &dyn Host) -> Result<()> {
        if self.number != 0 || self.length() == 0 {
            return Ok(());
        }
        let outcome = host.write(&self.current.bytes, &|_| None);
        self.current.bytes.clear();
        outcome
    }

    pub fn divert(&mut self, host: &dyn Host, number: i32) -> Result<()> {
        if number == self.number {
            return Ok(());
        }
        self.pass_on(host)?;
        let next = self.take(number).unwrap_or_default();
        let left = std::mem::replace(&mut self.current, next);
        if !left.bytes.is_empty() {
            self.parked += left.memory();
            self.others.insert(self.number, left);
        }
        self.number = number;
        Ok(())
    }

    fn take(&mut self, number: i32) -> Option<Stream> {
        let stream = self.others.remove(&number)?;
        self.parked -= stream.memory();
        Some(stream)
    }

    /// Moves the text of a diversion to the current one.
    pub fn undivert(&mut self, host: &dyn Host, number: i32) -> Result<()> {
        let Some(Stream { bytes, origins, .. }) = self.take(number) else {
            return Ok(());
        };
        if !self.tracks_origins {
            return self.write(host, &bytes, &|_| None);
        }
        let mut lines = bytes.split_inclusive(|&byte| byte == b'\n').zip(origins);
        lines.try_for_each(|(line, origin)| self.write(host, line, &|_| origin.clone()))
    }

    pub fn undivert_all(&mut self, host: &dyn Host) -> Result<()> {
        while let Some(&number) = self.others.keys().next() {
            self.undivert(host, number)?;
        }
        Ok(())
    }

    pub fn memory(&self) -> usize {
        self.parked + self.current.memory()
    }
}
