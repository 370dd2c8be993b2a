//! The text that has not been read yet.
//!
//! It lies at the end of one buffer, and what is to be read first is put in the room in front of it.
//! So a name or a delimiter can run from a macro's result into what follows, and the scanner need
//! not know. A position is kept as the number of bytes after it, which new text does not change.

use std::ops::Range;

use super::definitions::Symbol;
use super::places::{FileId, Site};
use super::rope::{Link, Rope};

/// The least room that is made in front of the text.
const ROOM: usize = 4 << 10;

#[derive(Default)]
pub(super) struct Input {
    buffer: Vec<u8>,
    /// The unread part of `buffer`, up to the first link.
    at_hand: Range<usize>,
    /// Each with the number of bytes after its own. The nearest is last.
    links: Vec<(usize, Link)>,
    /// The nearest is last. Those that have been read may not have been removed yet.
    regions: Vec<Region>,
}

/// A file, or the result of a macro.
struct Region {
    /// How many bytes come after it.
    after: usize,
    /// The whole file, or the call.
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
    /// The unread text, up to the first link.
    #[inline]
    pub fn text(&self) -> &[u8] {
        &self.buffer[self.at_hand.clone()]
    }

    /// The link that follows [`Input::text`]. Without one, the input ends there.
    #[inline]
    pub fn link(&self) -> Option<&Link> {
        self.links.last().map(|(_, link)| link)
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

    pub fn push_file(&mut self, text: &[u8], file: FileId) {
        self.push_text(text, Site::in_file(file, 0..text.len()));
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
            self.links.push((self.unread() - at - 1, link));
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

    fn find_first_link(&mut self) {
        let after = self.links.last().map_or(0, |(after, _)| after + 1);
        self.at_hand.end = self.buffer.len() - after;
    }

    /// Reads the link that comes next, once [`Input::text`] is empty.
    pub fn take_link(&mut self) -> Option<Link> {
        let (_, link) = self.links.pop()?;
        self.advance(1);
        self.find_first_link();
        Some(link)
    }

    /// Puts the text of the first link in its place. Returns the length of that, if there is one.
    pub fn spell_out_link(&mut self) -> Option<usize> {
        let (after, link) = self.links.pop()?;
        let (text, growth) = (link.text(), link.text().len() - 1);
        self.tidy();
        self.make_room(growth);
        let Range { start, end } = self.at_hand;
        self.buffer.copy_within(start..end, start - growth);
        self.buffer[end - growth..=end].copy_from_slice(text);
        self.at_hand.start -= growth;
        let regions = self.regions.iter_mut().rev();
        for region in regions.take_while(|region| region.after > after) {
            region.after += growth;
        }
        self.find_first_link();
        Some(text.len())
    }

    /// Drops the rest of the line. Tells whether that had an end.
    pub fn skip_line(&mut self) -> bool {
        loop {
            if let Some(end) = memchr::memchr(b'\n', self.text()) {
                self.advance(end + 1);
                return true;
            }
            self.advance(self.text().len());
            if self.spell_out_link().is_none() {
                return false;
            }
        }
    }

    pub fn memory(&self) -> usize {
        self.buffer.len() + size_of_val(&self.links[..]) + size_of_val(&self.regions[..])
    }
}
