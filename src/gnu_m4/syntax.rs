//! Quotes, comments and names.

use std::rc::Rc;

use wide::{u8x16, u8x32};

use crate::text::source::skip;
use crate::text::words::is_ascii_word;

/// The classes of a byte, as bits.
pub(super) mod class {
    pub const NAME_START: u8 = 1;
    pub const DIGIT: u8 = 2;
    /// The first byte of the comment's opener.
    pub const COMMENT: u8 = 4;
    /// The first byte of the opening quote.
    pub const QUOTE: u8 = 8;
    /// A comma or a parenthesis.
    pub const PUNCTUATION: u8 = 16;
    pub const SPACE: u8 = 32;
}

const FIXED_CLASSES: [u8; 256] = {
    let mut classes = [0; 256];
    let mut byte = 0_u8;
    while byte < 128 {
        classes[byte as usize] = match byte {
            b'a'..=b'z' | b'A'..=b'Z' | b'_' => class::NAME_START,
            b'0'..=b'9' => class::DIGIT,
            b',' | b'(' | b')' => class::PUNCTUATION,
            b' ' | b'\t'..=b'\r' => class::SPACE,
            _ => 0,
        };
        byte += 1;
    }
    classes
};

/// White space as C has it, which includes the vertical tab.
pub(super) fn is_space(byte: &u8) -> bool {
    FIXED_CLASSES[usize::from(*byte)] & class::SPACE != 0
}

/// How many bytes at the start of `text` can be part of a name.
#[inline(always)]
pub(super) fn name_length(text: &[u8]) -> usize {
    let (blocks, _) = text.as_chunks::<16>();
    for (index, block) in blocks.iter().enumerate() {
        let (block, each) = (u8x16::from_array(*block), u8x16::splat);
        let is_between = |bytes: u8x16, low, high: u8| {
            let above = bytes - each(low);
            above.min(each(high - low)).simd_eq(above)
        };
        let is_name = is_between(block | each(0x20), b'a', b'z')
            | is_between(block, b'0', b'9')
            | block.simd_eq(each(b'_'));
        let length = is_name.to_bitmask().trailing_ones() as usize;
        if length < 16 {
            return 16 * index + length;
        }
    }
    skip(text, 16 * blocks.len(), is_ascii_word)
}

/// Whether a delimiter stands at some place.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Seen {
    Yes,
    No,
    /// That depends on text that is not at hand.
    Unsure,
}

/// Whether `text` starts with `delimiter`. With `has_more`, there is further text after it.
#[inline]
pub(super) fn starts(text: &[u8], delimiter: &[u8], has_more: bool) -> Seen {
    if let ([first, ..], [only]) = (text, delimiter) {
        if first == only { Seen::Yes } else { Seen::No }
    } else if !text.iter().zip(delimiter).all(|(one, other)| one == other) {
        Seen::No
    } else if text.len() >= delimiter.len() {
        Seen::Yes
    } else if has_more {
        Seen::Unsure
    } else {
        Seen::No
    }
}

/// How far a quoted text or a comment was followed.
#[derive(PartialEq)]
pub(super) enum Reach {
    /// Its closer starts at this offset.
    Closed(usize),
    /// All before this offset is part of it.
    Open(usize),
}

/// The delimiters of quoted text, or of comments. An empty opener turns them off.
#[derive(PartialEq)]
pub(super) struct Pair {
    pub open: Vec<u8>,
    pub close: Vec<u8>,
}

impl Pair {
    fn new(open: &[u8], close: Option<&[u8]>, usual_close: &[u8]) -> Self {
        let close = close.filter(|close| open.is_empty() || !close.is_empty());
        Self {
            open: open.to_vec(),
            close: close.unwrap_or(usual_close).to_vec(),
        }
    }

    /// Appends `text` between the delimiters.
    #[inline]
    pub fn enclose(&self, text: &[u8], out: &mut Vec<u8>) {
        append_short(&self.open, out);
        out.extend_from_slice(text);
        append_short(&self.close, out);
    }

    /// Follows `text`, which starts inside `depth` quotes, to the quote that closes them all.
    #[inline(always)]
    pub fn follow_quoted(&self, text: &[u8], depth: &mut usize, has_more: bool) -> Reach {
        match (&self.open[..], &self.close[..]) {
            (&[open], &[close]) => follow_single_bytes(text, open, close, depth),
            _ => self.follow_longer_quotes(text, depth, has_more),
        }
    }

    fn follow_longer_quotes(&self, text: &[u8], depth: &mut usize, has_more: bool) -> Reach {
        let mut at = 0;
        while let Some(skipped) = memchr::memchr2(self.open[0], self.close[0], &text[at..]) {
            at += skipped;
            let seen = |quote| starts(&text[at..], quote, has_more);
            match (seen(&self.close), seen(&self.open)) {
                (Seen::Yes, _) if *depth == 1 => return Reach::Closed(at),
                (Seen::Yes, _) => (at, *depth) = (at + self.close.len(), *depth - 1),
                (Seen::No, Seen::Yes) => (at, *depth) = (at + self.open.len(), *depth + 1),
                (Seen::No, Seen::No) => at += 1,
                (Seen::Unsure, _) | (_, Seen::Unsure) => return Reach::Open(at),
            }
        }
        Reach::Open(text.len())
    }

    /// Follows `text`, which starts inside a comment, to its closer.
    pub fn follow_comment(&self, text: &[u8], has_more: bool) -> Reach {
        let ending = |at| match starts(&text[at..], &self.close, has_more) {
            Seen::Yes => Some(Reach::Closed(at)),
            Seen::Unsure => Some(Reach::Open(at)),
            Seen::No => None,
        };
        memchr::memchr_iter(self.close[0], text)
            .find_map(ending)
            .unwrap_or(Reach::Open(text.len()))
    }
}

/// Appends a delimiter, which is rarely worth a call of `memcpy`.
#[inline]
pub(super) fn append_short(delimiter: &[u8], out: &mut Vec<u8>) {
    match *delimiter {
        [byte] => out.push(byte),
        _ => out.extend_from_slice(delimiter),
    }
}

/// Quotes stand close together, so all those in a block of bytes are found in one step.
#[inline(always)]
fn follow_single_bytes(text: &[u8], open: u8, close: u8, depth: &mut usize) -> Reach {
    let mut closes_all = |is_close: bool| {
        *depth = *depth + 1 - 2 * usize::from(is_close);
        *depth == 0
    };
    let (blocks, rest) = text.as_chunks::<32>();
    for (index, block) in blocks.iter().enumerate() {
        let block = u8x32::from(*block);
        let each = |byte| block.simd_eq(u8x32::splat(byte)).to_bitmask();
        let closers = each(close);
        let mut quotes = each(open) | closers;
        while quotes != 0 {
            let bit = quotes.trailing_zeros();
            if closes_all(closers >> bit & 1 == 1) {
                return Reach::Closed(32 * index + bit as usize);
            }
            quotes &= quotes - 1;
        }
    }
    rest.iter()
        .position(|&byte| (byte == open || byte == close) && closes_all(byte == close))
        .map_or(Reach::Open(text.len()), |at| {
            Reach::Closed(32 * blocks.len() + at)
        })
}

pub(super) struct Syntax {
    quotes: Rc<Pair>,
    comment: Pair,
    classes: [u8; 256],
    keeps_lists: bool,
}

impl Default for Syntax {
    fn default() -> Self {
        Self::new(
            Rc::new(Pair::new(b"`", None, b"'")),
            Pair::new(b"#", None, b"\n"),
        )
    }
}

impl Syntax {
    fn new(quotes: Rc<Pair>, comment: Pair) -> Self {
        let mut classes = FIXED_CLASSES;
        for (pair, class) in [(&*quotes, class::QUOTE), (&comment, class::COMMENT)] {
            if let Some(&first) = pair.open.first() {
                classes[usize::from(first)] |= class;
            }
        }
        let class_of = |byte: &u8| classes[usize::from(*byte)];
        let Pair { open, close } = &*quotes;
        let keeps_lists = open.first().map(class_of) == Some(class::QUOTE)
            && !open.contains(&close[0])
            && !open.iter().chain(close).any(|&byte| byte == b',')
            && b",)"
                .iter()
                .all(|byte| class_of(byte) == class::PUNCTUATION);
        Self {
            quotes,
            comment,
            classes,
            keeps_lists,
        }
    }

    /// What `changequote` does.
    pub fn change_quotes(&mut self, open: Option<&[u8]>, close: Option<&[u8]>) {
        let quotes = Pair::new(open.unwrap_or(b"`"), close, b"'");
        let comment = Pair {
            open: std::mem::take(&mut self.comment.open),
            close: std::mem::take(&mut self.comment.close),
        };
        *self = Self::new(Rc::new(quotes), comment);
    }

    /// What `changecom` does.
    pub fn change_comment(&mut self, open: &[u8], close: Option<&[u8]>) {
        *self = Self::new(Rc::clone(&self.quotes), Pair::new(open, close, b"\n"));
    }

    #[inline]
    pub fn quotes(&self) -> &Rc<Pair> {
        &self.quotes
    }

    #[inline]
    pub fn comment(&self) -> &Pair {
        &self.comment
    }

    #[inline]
    pub fn class(&self, byte: u8) -> u8 {
        self.classes[usize::from(byte)]
    }

    /// Whether balanced texts, each in quotes and with commas between them, are read back as just
    /// those texts. Odd delimiters, such as letters or commas, break that.
    #[inline]
    pub fn keeps_lists(&self) -> bool {
        self.keeps_lists
    }

    /// The offset after the white space at `from`. `None` if it takes more than `text` to tell, or a
    /// delimiter may start in the space.
    #[inline(always)]
    pub fn skip_plain_space(&self, text: &[u8], mut from: usize) -> Option<usize> {
        loop {
            match self.class(*text.get(from)?) {
                class::SPACE => from += 1,
                class => return (class & class::SPACE == 0).then_some(from),
            }
        }
    }

    /// Whether a comment or a quoted text opens at the start of `text`, which is not empty.
    #[inline]
    pub fn opens_delimited(&self, text: &[u8], has_more: bool) -> Seen {
        if self.class(text[0]) & (class::COMMENT | class::QUOTE) == 0 {
            return Seen::No;
        }
        [&self.comment.open, &self.quotes.open]
            .into_iter()
            .filter(|opener| !opener.is_empty())
            .map(|opener| starts(text, opener, has_more))
            .find(|&seen| seen != Seen::No)
            .unwrap_or(Seen::No)
    }
}
