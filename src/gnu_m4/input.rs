//! The text that has not been read yet.
//!
//! It lies at the end of one buffer, and what is to be read first is put in the room in front of it.
//! So a name or a delimiter can run from a macro's result into what follows, and the scanner need
//! not know. A position is kept as the number of bytes after it, which new text does not change.
//!
//! One byte may be a gap that stands for more text: a link, or the rest of a long file.

use std::ops::Range;
use std::rc::Rc;

use super::definitions::Symbol;
use super::places::{FileId, Site};
use super::rope::{Link, Rope};
use super::syntax::Syntax;
use crate::text::source::Source;

/// The least room that is made in front of the text.
const ROOM: usize = 4 << 10;
/// How much of a file is put in the buffer at a time.
const PORTION: usize = 8 << 10;

#[derive(Default)]
pub(super) struct Input {
    buffer: Vec<u8>,
    /// The unread part of `buffer`, up to the first gap.
    at_hand: Range<usize>,
    /// Each with the number of bytes after its own. The nearest is last.
    gaps: Vec<(usize, Gap)>,
    /// The nearest is last. Those that have been read may not have been removed yet.
    regions: Vec<Region>,
}

enum Gap {
    Link(Link),
    /// A file's text from this offset on.
    File(Rc<Source>, usize),
}

/// A file, or the result of a macro.
struct Region {
    /// How many bytes come after it.
    after: usize,
    /// As much of the file as has been put in the buffer, or the call.
    site: Site,
}

impl Region {
    /// The site of `length` bytes that have `after` bytes after them, and end in this region.
    #[inline]
    fn site_of(&self, after: usize, length: usize) -> Site {
        if self.site.within.is_some() {
            return self.site;
        }
        let end = self.site.span.len() - (after - self.after);
        Site::in_file(self.site.file, end.saturating_sub(length)..end)
    }
}

impl Input {
    /// The unread text, up to the first gap.
    #[inline]
    pub fn text(&self) -> &[u8] {
        &self.buffer[self.at_hand.clone()]
    }

    /// Whether a gap follows [`Input::text`]. Without one, the input ends there.
    #[inline]
    pub fn has_more(&self) -> bool {
        !self.gaps.is_empty()
    }

    /// The first gap, if it is a link.
    pub fn link(&self) -> Option<&Link> {
        match self.gaps.last()? {
            (_, Gap::Link(link)) => Some(link),
            (_, Gap::File(..)) => None,
        }
    }

    #[inline]
    pub fn advance(&mut self, length: usize) {
        self.at_hand.start += length;
    }

    #[inline]
    fn unread(&self) -> usize {
        self.buffer.len() - self.at_hand.start
    }

    /// The site of some bytes of [`Input::text`], which is that of the last of them.
    #[inline]
    pub fn site(&self, bytes: Range<usize>) -> Site {
        let after = self.unread() - bytes.end;
        let mut regions = self.regions.iter().rev();
        let region = regions.find(|region| region.after <= after);
        region.map_or_else(Site::default, |region| region.site_of(after, bytes.len()))
    }

    /// Like [`Input::site`] for one byte, and as fast for any of them.
    pub fn site_of_byte(&self, at: usize) -> Site {
        let after = self.unread() - at - 1;
        let regions = self.regions.partition_point(|region| region.after <= after);
        self.regions[regions - 1].site_of(after, 1)
    }

    /// The macros whose results have not been read to their end, innermost first.
    pub fn unfinished_macros(&self) -> impl Iterator<Item = Symbol> {
        let regions = self.regions.iter().rev();
        regions
            .filter(|region| region.after < self.unread())
            .filter_map(|region| region.site.within)
    }

    /// Forgets the regions that have been read.
    #[inline]
    pub fn tidy(&mut self) {
        let unread = self.unread();
        while self.regions.pop_if(|last| last.after >= unread).is_some() {}
    }

    pub fn push_file(&mut self, source: &Rc<Source>, file: FileId) {
        let (after, text) = (self.unread(), source.text());
        let length = text.len().min(PORTION);
        self.push_text(&text[..length], Site::in_file(file, 0..length));
        self.leave_rest_of_file(source, length, after);
        self.find_first_gap();
    }

    /// Makes a gap of the last of the `length` bytes of a file in the buffer, unless they are all.
    fn leave_rest_of_file(&mut self, source: &Rc<Source>, length: usize, after: usize) {
        if length < source.text().len() {
            (self.gaps).push((after, Gap::File(Rc::clone(source), length - 1)));
        }
    }

    #[inline]
    pub fn push_text(&mut self, text: &[u8], site: Site) {
        self.tidy();
        let after = self.unread();
        self.regions.push(Region { after, site });
        self.make_room(text.len());
        self.at_hand.start -= text.len();
        self.buffer[self.at_hand.start..][..text.len()].copy_from_slice(text);
    }

    /// Puts the result of a macro in front, and leaves `result` empty.
    #[inline]
    pub fn push_result(&mut self, result: &mut Rope, site: Site) {
        self.push_text(&result.bytes, site);
        while let Some((at, link)) = result.links.pop() {
            self.gaps.push((self.unread() - at - 1, Gap::Link(link)));
            self.at_hand.end = self.at_hand.start + at;
        }
        result.clear();
    }

    #[inline]
    fn make_room(&mut self, length: usize) {
        if self.at_hand.start < length {
            self.grow(length);
        }
    }

    #[cold]
    fn grow(&mut self, length: usize) {
        let unread = &self.buffer[self.at_hand.start..];
        let room = length + unread.len() / 2 + ROOM;
        let mut buffer = vec![0; room + unread.len()];
        buffer[room..].copy_from_slice(unread);
        self.at_hand = room..room + self.at_hand.len();
        self.buffer = buffer;
    }

    fn find_first_gap(&mut self) {
        let after = self.gaps.last().map_or(0, |(after, _)| after + 1);
        self.at_hand.end = self.buffer.len() - after;
    }

    /// Reads a link, if that comes next and its arguments hold in `syntax`.
    pub fn take_link(&mut self, syntax: &Syntax) -> Option<Link> {
        if !(self.at_hand.is_empty() && self.link()?.holds_in(syntax)) {
            return None;
        }
        let (_, Gap::Link(link)) = self.gaps.pop()? else {
            return None;
        };
        self.advance(1);
        self.find_first_gap();
        Some(link)
    }

    /// Puts text in place of the first gap. For a link, returns how many bytes that has moved.
    pub fn fill_gap(&mut self) -> usize {
        let moved = match self.gaps.pop() {
            None => 0,
            Some((after, Gap::Link(link))) => {
                self.replace_gap(after, link.text());
                self.at_hand.len() + 1
            }
            Some((after, Gap::File(source, start))) => {
                // What is at hand has to be looked at again, so at least as much is added.
                let end = (start + PORTION.max(self.at_hand.len())).min(source.text().len());
                let region = self.replace_gap(after, &source.text()[start..end]);
                region.site.span = (0..end).into();
                self.leave_rest_of_file(&source, end, after);
                0
            }
        };
        self.find_first_gap();
        moved
    }

    /// Returns the region that the gap was in.
    fn replace_gap(&mut self, after: usize, text: &[u8]) -> &mut Region {
        let growth = text.len() - 1;
        self.tidy();
        self.make_room(growth);
        let Range { start, end } = self.at_hand;
        self.buffer.copy_within(start..end, start - growth);
        self.buffer[end - growth..=end].copy_from_slice(text);
        self.at_hand.start -= growth;
        let before = self.regions.partition_point(|region| region.after <= after);
        for region in &mut self.regions[before..] {
            region.after += growth;
        }
        &mut self.regions[before - 1]
    }

    /// Drops the rest of the line. Tells whether that had an end.
    pub fn skip_line(&mut self) -> bool {
        loop {
            if let Some(end) = memchr::memchr(b'\n', self.text()) {
                self.advance(end + 1);
                return true;
            }
            self.advance(self.text().len());
            if !self.has_more() {
                return false;
            }
            self.fill_gap();
        }
    }

    pub fn memory(&self) -> usize {
        self.buffer.len() + size_of_val(&self.gaps[..]) + size_of_val(&self.regions[..])
    }
}
