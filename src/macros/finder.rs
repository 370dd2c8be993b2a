//! Finding the next place where a macro may be called.

use std::ops::Range;

use wide::u8x16;

use super::table::Filter;
use crate::style::Patterns;
use crate::text::words::{first_char, word_length};

const BLOCK: usize = 64;

pub(super) enum Hit<T> {
    /// A word, and what the lookup made of it.
    Name(Range<usize>, T),
    /// The opener of a comment.
    Comment(usize),
}

/// Finds whole words that pass `filter` and `lookup`.
pub(super) struct Words<'a, F> {
    pub text: &'a [u8],
    pub filter: &'a Filter,
    pub comment: Option<&'a [u8]>,
    pub lookup: F,
}

impl<T, F: Fn(Range<usize>) -> Option<T>> Words<'_, F> {
    /// The first hit at or after `at`, where a word may start.
    ///
    /// Each block of text becomes bit masks, so the loop runs once for each word that starts as a
    /// name might, and has no branch that depends on a word's length.
    pub fn find(&self, mut at: usize) -> Option<Hit<T>> {
        let text = self.text;
        'blocks: while at < text.len() {
            let stop = self.comment.map(|opener| opener[0]);
            let masks = Masks::of(&text[at..], self.filter.first_bytes, stop);
            let starts = masks.word & !(masks.word << 1);
            // A word that reaches the end of the block starts the next one, unless it fills this.
            let left_over = masks.word.leading_ones() as usize % BLOCK;
            let is_cut_off = masks.word == u64::MAX;
            // After a non-ASCII character that is no letter, a name may start inside a run.
            let candidates = match masks.high == 0 && !is_cut_off {
                true => starts & masks.first,
                false => starts,
            };
            let mut events = (candidates | masks.stop) & (u64::MAX >> left_over);
            while events != 0 {
                let offset = events.trailing_zeros() as usize;
                events &= events - 1;
                let start = at + offset;
                if masks.stop >> offset & 1 == 1 {
                    if self
                        .comment
                        .is_some_and(|opener| text[start..].starts_with(opener))
                    {
                        return Some(Hit::Comment(start));
                    }
                    if starts >> offset & 1 == 0 {
                        continue;
                    }
                }
                let length = (!(masks.word >> offset)).trailing_zeros() as usize;
                if !is_cut_off && (masks.high >> offset).trailing_zeros() as usize >= length {
                    match self.word(start..start + length) {
                        None => continue,
                        hit => return hit,
                    }
                }
                match self.by_characters(start..start + length, is_cut_off) {
                    Ok(hit) => return Some(hit),
                    Err(next) if is_cut_off => {
                        at = next;
                        continue 'blocks;
                    }
                    Err(_) => {}
                }
            }
            at += BLOCK - left_over;
        }
        None
    }

    #[inline(always)]
    fn word(&self, word: Range<usize>) -> Option<Hit<T>> {
        if !self.filter.may_be_name(self.text[word.start], word.len()) {
            return None;
        }
        (self.lookup)(word.clone()).map(|found| Hit::Name(word, found))
    }

    /// Searches a run whose non-ASCII characters may or may not be letters. Without a hit, gives
    /// the end of its last word, which lies further on if the run `is_cut_off`.
    fn by_characters(&self, run: Range<usize>, is_cut_off: bool) -> Result<Hit<T>, usize> {
        if !is_cut_off
            && !self.text[run.clone()]
                .iter()
                .any(|&byte| self.filter.may_start_name(byte))
        {
            return Err(run.end);
        }
        let mut at = run.start;
        while at < run.end {
            match word_length(&self.text[at..]) {
                0 => at += first_char(&self.text[at..]).1,
                length => match self.word(at..at + length) {
                    Some(hit) => return Ok(hit),
                    None => at += length,
                },
            }
        }
        Err(at)
    }
}

/// A bit for each byte of a block.
#[derive(Default)]
struct Masks {
    /// ASCII word bytes, and all that is not ASCII.
    word: u64,
    high: u64,
    /// The bytes from the lowest to the highest that start a name.
    first: u64,
    stop: u64,
}

impl Masks {
    #[inline]
    fn of(text: &[u8], (lowest, highest): (u8, u8), stop: Option<u8>) -> Self {
        let mut padded = [0; BLOCK];
        let block = text.first_chunk::<BLOCK>().unwrap_or_else(|| {
            padded[..text.len()].copy_from_slice(text);
            &padded
        });
        let each = u8x16::splat;
        let between = |bytes: u8x16, low: u8, high: u8| {
            let above = bytes - each(low);
            above.min(each(high.wrapping_sub(low))).simd_eq(above)
        };
        let mut masks = Self::default();
        for (index, lane) in block.as_chunks::<16>().0.iter().enumerate() {
            let bits = |flags: u8x16| u64::from(flags.to_bitmask()) << (16 * index);
            let bytes = u8x16::from_array(*lane);
            let letters = between(bytes | each(0x20), b'a', b'z');
            let high = between(bytes, 0x80, 0xff);
            masks.word |=
                bits(letters | between(bytes, b'0', b'9') | bytes.simd_eq(each(b'_')) | high);
            masks.high |= bits(high);
            masks.first |= bits(between(bytes, lowest, highest));
            masks.stop |= stop.map_or(0, |stop| bits(bytes.simd_eq(each(stop))));
        }
        if text.len() < BLOCK {
            masks.stop &= (1 << text.len()) - 1;
        }
        masks
    }
}

/// The first call that a user's regexes find at or after `from`, with the range from its start to
/// where its arguments would. Of two names at one place, the longer wins. `lookup` gets a name and
/// the end of that range.
pub(super) fn by_patterns<T>(
    text: &[u8],
    mut from: usize,
    patterns: &Patterns,
    filter: &Filter,
    comment: Option<&[u8]>,
    lookup: impl Fn(Range<usize>, usize) -> Option<T>,
) -> Option<Hit<(T, Range<usize>)>> {
    while from < text.len() {
        let start = patterns
            .start
            .find(text, from)
            .unwrap_or(text.len()..text.len());
        if let Some(at) = comment
            .and_then(|opener| (from..=start.start).find(|&at| text[at..].starts_with(opener)))
        {
            return Some(Hit::Comment(at));
        }
        let longest = word_length(&text[start.end..text.len().min(start.end + filter.longest)]);
        for length in (1..=longest)
            .rev()
            .filter(|&length| filter.may_be_name(text[start.end], length))
        {
            let name = start.end..start.end + length;
            let Some(end) = patterns.name_end.match_at(text, name.end) else {
                continue;
            };
            if let Some(found) = lookup(name.clone(), end) {
                let kept = patterns
                    .keeps_group
                    .then(|| patterns.start.first_group_at(text, start.start))
                    .flatten();
                return Some(Hit::Name(
                    name,
                    (found, kept.map_or(start.start, |group| group.end)..end),
                ));
            }
        }
        from = start.start + 1;
    }
    None
}
