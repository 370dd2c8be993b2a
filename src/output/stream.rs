//! Bytes that have been written and not yet passed on.

use std::rc::Rc;

use memchr::{memchr_iter, memrchr};

use crate::text::source::Source;

/// How much of the start of a line is remembered, to tell what kind of line it is.
const LINE_HEAD: usize = 1024;
/// How much of the end of the output is remembered, to tell whether it ends a paragraph.
const TAIL: usize = 4;

/// The place in a document that a line of output is due to.
#[derive(Clone)]
pub(crate) struct Origin {
    pub source: Rc<Source>,
    pub offset: usize,
}

/// Gives the origin of the byte at an index into the text that is being written.
pub(crate) type Origins<'a> = &'a dyn Fn(usize) -> Option<Origin>;

#[derive(Default)]
pub(crate) struct Stream {
    pub bytes: Vec<u8>,
    /// While origins are tracked, one for each line in `bytes`.
    pub origins: Vec<Option<Origin>>,
    /// How much of `bytes` has been passed on, and is kept only to be looked back at.
    passed_on: usize,
}

impl Stream {
    pub fn push(&mut self, text: &[u8], origins: Option<Origins>) {
        if let Some(origin) = origins {
            let first = matches!(self.bytes[..], [] | [.., b'\n']).then_some(0);
            let starts = first
                .into_iter()
                .chain(memchr_iter(b'\n', text).map(|at| at + 1));
            self.origins
                .extend(starts.filter(|&start| start < text.len()).map(origin));
        }
        self.bytes.extend_from_slice(text);
    }

    /// The start of the last line.
    pub fn line(&self) -> &[u8] {
        let line = &self.bytes[memrchr(b'\n', &self.bytes).map_or(0, |at| at + 1)..];
        &line[..line.len().min(LINE_HEAD)]
    }

    /// The last line, unless it is too long to be remembered.
    pub fn whole_line(&self) -> Option<&[u8]> {
        Some(self.line()).filter(|line| line.len() < LINE_HEAD)
    }

    pub fn new_bytes(&self) -> &[u8] {
        &self.bytes[self.passed_on..]
    }

    /// Forgets the bytes, but for those that later writes look back at.
    pub fn pass_on(&mut self) {
        let line = memrchr(b'\n', &self.bytes).map_or(0, |at| at + 1);
        if self.bytes.len() > line + LINE_HEAD + TAIL {
            self.bytes.drain(line + LINE_HEAD..self.bytes.len() - TAIL);
        }
        self.bytes.drain(..line.saturating_sub(TAIL));
        self.origins.clear();
        self.passed_on = self.bytes.len();
    }

    pub fn memory(&self) -> usize {
        2 * size_of::<Self>() + self.bytes.len() + size_of_val(&self.origins[..])
    }
}
