//! Text that holds the result of `$@` by reference.
//!
//! A macro that walks a list passes the rest of it on in each step. So a long run of arguments is
//! quoted once, as a [`List`], and then a [`Link`] stands for any part of it. The link passes
//! through quoted text whole, and becomes arguments again without being read. Wherever its bytes
//! matter, it is spelled out, which is all that it ever means.

use std::borrow::Cow;
use std::ops::Range;
use std::rc::Rc;

use super::syntax::{Pair, Reach, Syntax};
use crate::sandbox::{Budget, Charge};

/// A shorter text is copied faster than it is linked.
pub(super) const SHORTEST_LINK: usize = 256;

/// Arguments, in each of which the quotes are balanced.
struct List {
    quotes: Rc<Pair>,
    /// Each argument in quotes, and a comma after it.
    text: Vec<u8>,
    /// Where each starts in `text`, and where one more would.
    starts: Vec<usize>,
    _charge: Charge,
}

/// One or more arguments in a row, from a list.
#[derive(Clone)]
pub(super) struct Link {
    list: Rc<List>,
    range: Range<usize>,
}

impl Link {
    pub fn count(&self) -> usize {
        self.range.len()
    }

    /// What it stands for.
    pub fn text(&self) -> &[u8] {
        let List { text, starts, .. } = &*self.list;
        &text[starts[self.range.start]..starts[self.range.end] - 1]
    }

    /// One of the arguments, without its quotes.
    pub fn argument(&self, index: usize) -> &[u8] {
        let (list, index) = (&*self.list, self.range.start + index);
        let Pair { open, close } = &*list.quotes;
        &list.text[list.starts[index] + open.len()..list.starts[index + 1] - 1 - close.len()]
    }

    pub fn part(&self, range: Range<usize>) -> Self {
        Self {
            list: Rc::clone(&self.list),
            range: self.range.start + range.start..self.range.start + range.end,
        }
    }

    /// Whether reading its text with `syntax` is sure to give its arguments.
    pub fn holds_in(&self, syntax: &Syntax) -> bool {
        syntax.keeps_lists() && self.list.quotes == *syntax.quotes()
    }
}

/// Bytes and links. Each link takes the place of one byte, and is kept with that byte's offset.
#[derive(Default)]
pub(super) struct Rope {
    pub bytes: Vec<u8>,
    pub links: Vec<(usize, Link)>,
}

impl Rope {
    #[inline]
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.links.clear();
    }

    pub fn push_link(&mut self, link: Link) {
        self.links.push((self.bytes.len(), link));
        self.bytes.push(0);
    }

    /// Makes a list of the quoted arguments from `start` on, each of which has a comma after it,
    /// and leaves a link and a comma. Does nothing if they are short, or a quote is unbalanced.
    #[inline]
    pub fn link_arguments(&mut self, start: usize, syntax: &Syntax, budget: &Budget) {
        let (text, quotes) = (&self.bytes[start..], syntax.quotes());
        if text.len() > SHORTEST_LINK
            && syntax.keeps_lists()
            && let Some(starts) = argument_starts(text, quotes)
        {
            let range = 0..starts.len() - 1;
            let list = Rc::new(List {
                quotes: Rc::clone(quotes),
                _charge: budget.charge(text.len() + size_of_val(&starts[..])),
                text: text.to_vec(),
                starts,
            });
            self.bytes.truncate(start);
            self.push_link(Link { list, range });
            self.bytes.push(b',');
        }
    }

    #[inline]
    pub fn memory(&self) -> usize {
        self.bytes.len() + size_of_val(&self.links[..])
    }

    #[inline(always)]
    pub fn push(&mut self, piece: Piece) {
        for (at, link) in piece.links {
            self.links
                .push((self.bytes.len() + at - piece.start, link.clone()));
        }
        self.bytes.extend_from_slice(piece.bytes);
    }

    #[inline]
    pub fn piece(&self, bytes: Range<usize>, links: Range<usize>) -> Piece<'_> {
        Piece {
            start: bytes.start,
            bytes: &self.bytes[bytes],
            links: &self.links[links],
        }
    }

    pub fn whole(&self) -> Piece<'_> {
        self.piece(0..self.bytes.len(), 0..self.links.len())
    }
}

/// The `starts` of a [`List`], if `text` reads as one.
fn argument_starts(text: &[u8], quotes: &Pair) -> Option<Vec<usize>> {
    let (mut starts, mut rest) = (vec![0], text);
    while !rest.is_empty() {
        let inside = rest.strip_prefix(&quotes.open[..])?;
        let Reach::Closed(length) = quotes.follow_quoted(inside, &mut 1, false) else {
            return None;
        };
        rest = inside[length + quotes.close.len()..].strip_prefix(b",")?;
        starts.push(text.len() - rest.len());
    }
    Some(starts)
}

/// Appends a part of `text`. Most are short, and a fixed length is copied without a call.
#[inline(always)]
pub(super) fn append_part(text: &[u8], part: Range<usize>, out: &mut Vec<u8>) {
    match text[part.start..].first_chunk::<32>() {
        Some(chunk) if part.len() <= chunk.len() => {
            let end = out.len() + part.len();
            out.extend_from_slice(chunk);
            out.truncate(end);
        }
        _ => out.extend_from_slice(&text[part]),
    }
}

/// A part of a rope, or plain bytes.
#[derive(Clone, Copy, Default)]
pub(super) struct Piece<'a> {
    bytes: &'a [u8],
    links: &'a [(usize, Link)],
    /// The offset of `bytes` in the rope.
    start: usize,
}

impl<'a> From<&'a [u8]> for Piece<'a> {
    #[inline]
    fn from(bytes: &'a [u8]) -> Self {
        Self {
            bytes,
            ..Self::default()
        }
    }
}

impl<'a> Piece<'a> {
    #[inline]
    pub fn has_links(self) -> bool {
        !self.links.is_empty()
    }

    /// The length that it has when it is spelled out.
    #[inline]
    pub fn length(self) -> usize {
        let linked = self.links.iter().map(|(_, link)| link.text().len() - 1);
        self.bytes.len() + linked.sum::<usize>()
    }

    #[inline]
    pub fn spelled_out(self) -> Cow<'a, [u8]> {
        match self.has_links() {
            true => Cow::Owned(self.with_links_spelled_out()),
            false => Cow::Borrowed(self.bytes),
        }
    }

    fn with_links_spelled_out(self) -> Vec<u8> {
        let (mut text, mut done) = (Vec::with_capacity(self.length()), 0);
        for (at, link) in self.links {
            text.extend_from_slice(&self.bytes[done..at - self.start]);
            text.extend_from_slice(link.text());
            done = at - self.start + 1;
        }
        text.extend_from_slice(&self.bytes[done..]);
        text
    }

    /// Whether both spell the same. To compare a list with nothing does not spell it out.
    #[inline]
    pub fn equals(self, other: Self) -> bool {
        match self.has_links() || other.has_links() {
            true => self.length() == other.length() && self.spelled_out() == other.spelled_out(),
            false => self.bytes == other.bytes,
        }
    }
}
