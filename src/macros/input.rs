//! The text that is still to be scanned: macro results in front, the document behind them.

use std::cell::Cell;

use crate::compile::Stretch;
use crate::text::source::Source;

/// How much of the document is read ahead at a time.
const CHUNK: usize = 32 << 10;
/// The least room that is left in front for results.
const GAP: usize = 256;

/// A window on the input. Results are written into the room that consumed text leaves at its
/// front, so a call costs the length of its result and not that of the text after it.
///
/// An index into the window shifts whenever it changes. A *distance* from the end of the input
/// does not, so positions are kept as distances.
pub(super) struct Input<'a> {
    source: &'a Source,
    stretches: &'a [Stretch],
    pub window: Vec<u8>,
    /// The first byte that is neither written nor consumed.
    pub start: usize,
    /// The stretch to load from next, and how much of it is loaded.
    next: (usize, usize),
    unloaded: usize,
    pub length: usize,
    /// The distance from which on the text is the document's own.
    own: usize,
    /// A stretch and the length of those before it, from the last call of `offset_at`.
    cursor: Cell<(usize, usize)>,
}

impl<'a> Input<'a> {
    pub fn new(source: &'a Source, stretches: &'a [Stretch], mut window: Vec<u8>) -> Self {
        let length = stretches.iter().map(|stretch| stretch.span.len()).sum();
        window.clear();
        window.resize(GAP, 0);
        let mut input = Self {
            source,
            stretches,
            window,
            start: GAP,
            next: (0, 0),
            unloaded: length,
            length,
            own: length,
            cursor: Cell::default(),
        };
        input.load();
        input
    }

    /// Whether the window reaches the end of the input.
    pub fn is_complete(&self) -> bool {
        self.unloaded == 0
    }

    pub fn distance(&self, index: usize) -> usize {
        self.window.len() - index + self.unloaded
    }

    pub fn index(&self, distance: usize) -> usize {
        self.window.len() + self.unloaded - distance
    }

    /// Whether the byte at `distance` comes from the document, not from a macro.
    pub fn is_own(&self, distance: usize) -> bool {
        distance <= self.own
    }

    /// The offset in the document of its own byte at `distance`.
    pub fn offset_at(&self, distance: usize) -> usize {
        let position = self.length - distance;
        let (mut index, mut before) = self.cursor.get();
        while position < before {
            index -= 1;
            before -= self.stretches[index].span.len();
        }
        while index + 1 < self.stretches.len()
            && position >= before + self.stretches[index].span.len()
        {
            before += self.stretches[index].span.len();
            index += 1;
        }
        self.cursor.set((index, before));
        self.stretches[index].span.start as usize + (position - before)
    }

    /// Reads more of the document: at least as much as the window holds, which keeps it linear.
    pub fn load(&mut self) {
        if self.start > GAP {
            self.window.drain(..self.start - GAP);
            self.start = GAP;
        }
        let mut wanted = CHUNK.max(self.window.len()).min(self.unloaded);
        self.unloaded -= wanted;
        while wanted > 0 {
            let (index, loaded) = self.next;
            let rest = &self.source.slice(self.stretches[index].span)[loaded..];
            let taken = rest.len().min(wanted);
            self.window.extend_from_slice(&rest[..taken]);
            self.next = if taken == rest.len() {
                (index + 1, 0)
            } else {
                (index, loaded + taken)
            };
            wanted -= taken;
        }
    }

    /// Puts `result` in place of everything before `distance`.
    pub fn replace_until(&mut self, distance: usize, result: &[u8]) {
        self.own = self.own.min(distance);
        let mut end = self.index(distance);
        if result.len() > end {
            let room = result.len() + self.window.len();
            self.window.splice(..0, std::iter::repeat_n(0, room));
            end += room;
        }
        self.start = end - result.len();
        self.window[self.start..end].copy_from_slice(result);
    }
}
