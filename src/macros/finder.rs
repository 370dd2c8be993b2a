//! Finding the next place where a macro may be called.

use std::ops::Range;

use super::syntax::Patterns;
use super::table::Filter;
use crate::words::{first_char, word_length};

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
    /// Each block of text becomes a bit mask of its word bytes, so the loop runs once per word
    /// and has no branch that depends on a word's length.
    pub fn find(&self, mut at: usize) -> Option<Hit<T>> {
        let text = self.text;
        'blocks: while at < text.len() {
            let masks = Masks::of(&text[at..], self.comment.map(|opener| opener[0]));
            let mut events = (masks.word & !(masks.word << 1)) | masks.stop;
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
                    if (masks.word & !(masks.word << 1)) >> offset & 1 == 0 {
                        continue;
                    }
                }
                let length = (!(masks.word >> offset)).trailing_zeros() as usize;
                let is_cut_off = offset + length == BLOCK;
                if is_cut_off && offset > 0 {
                    at = start;
                    continue 'blocks;
                }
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
            at += BLOCK;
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
struct Masks {
    /// ASCII word bytes, and all that is not ASCII.
    word: u64,
    high: u64,
    stop: u64,
}

impl Masks {
    #[inline]
    fn of(text: &[u8], stop: Option<u8>) -> Self {
        let mut padded = [0; BLOCK];
        let block = text.first_chunk::<BLOCK>().unwrap_or_else(|| {
            padded[..text.len()].copy_from_slice(text);
            &padded
        });
        // Written so that the compiler turns the tests into vector instructions.
        let is_word = |byte: u8| {
            ((byte | 0x20).wrapping_sub(b'a') < 26)
                | (byte.wrapping_sub(b'0') < 10)
                | (byte == b'_')
                | !byte.is_ascii()
        };
        let mut masks = Self {
            word: mask(block, is_word),
            high: if block.is_ascii() {
                0
            } else {
                mask(block, |byte| !byte.is_ascii())
            },
            stop: stop.map_or(0, |stop| mask(block, |byte| byte == stop)),
        };
        if text.len() < BLOCK {
            masks.stop &= (1 << text.len()) - 1;
        }
        masks
    }
}

#[inline(always)]
fn mask(block: &[u8; BLOCK], test: impl Fn(u8) -> bool) -> u64 {
    let mut flags = [0; BLOCK];
    flags
        .iter_mut()
        .zip(block)
        .for_each(|(flag, &byte)| *flag = u8::from(test(byte)));
    // The product gathers the low bit of each of eight bytes in its top byte.
    let gather =
        |flags: &[u8; 8]| u64::from_le_bytes(*flags).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    flags
        .as_chunks::<8>()
        .0
        .iter()
        .enumerate()
        .fold(0, |mask, (index, flags)| {
            mask | gather(flags) << (8 * index)
        })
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
