//! Finding the leftmost and longest match, by trying every way through a program.
//!
//! A fork is taken only once at each position, so a search takes time in proportion to the pattern
//! times the text. With back-references that would miss matches, and only the bounds stop a search.

use std::ops::Range;

use super::characters::Character;
use super::compile::{Anchor, MOST_GROUPS, Program, Step};
use crate::Result;
use crate::gnu_m4::Host;
use crate::gnu_m4::bounds::{self, Usage};

/// What a step counts for, in bytes of text.
const STEP_WEIGHT: usize = 4;
const STEPS_BETWEEN_CHECKS: usize = 1 << 16;
const UNSET: usize = usize::MAX;

type Slots = [usize; 2 * (MOST_GROUPS + 1)];

/// What to do when a way has been followed to its end.
enum Undo {
    Try { step: usize, at: usize },
    RestoreSlot { slot: u8, old: usize },
    RestoreFork { number: u32, old: usize },
}

pub(in crate::gnu_m4) struct Search<'a> {
    program: &'a Program,
    text: &'a [u8],
    /// The groups of the last match.
    best: Slots,
    undo: Vec<Undo>,
    /// A bit for each fork at each position from `base` on, which is set once it has been taken.
    taken: Vec<u64>,
    base: usize,
    /// With back-references, where the current way last took each fork.
    last_taken: Vec<usize>,
    /// The steps that have not been counted yet.
    steps: usize,
    until_check: usize,
}

impl<'a> Search<'a> {
    pub fn new(program: &'a Program, text: &'a [u8]) -> Self {
        let forks = usize::from(program.has_back_references) * program.forks;
        Self {
            program,
            text,
            best: [UNSET; _],
            undo: Vec::new(),
            taken: Vec::new(),
            base: 0,
            last_taken: vec![UNSET; forks],
            steps: 0,
            until_check: STEPS_BETWEEN_CHECKS,
        }
    }

    /// What a group of the last match took, where 0 is all of it. `None` if there is no such group.
    pub fn group(&self, number: usize) -> Option<&'a [u8]> {
        let text = self
            .text
            .get(self.best[2 * number]..self.best[2 * number + 1]);
        (number <= self.program.groups).then(|| text.unwrap_or_default())
    }

    /// Whether GNU m4 may find another text for a group, where 0 is the whole match.
    pub fn is_doubtful(&self, number: usize) -> bool {
        self.program.repeats_empty_group && (number > 0 || self.program.has_back_references)
    }

    /// The first match at or after `from`.
    pub fn find(
        &mut self,
        from: usize,
        host: &dyn Host,
        usage: &mut Usage,
    ) -> Result<Option<Range<usize>>> {
        self.taken.clear();
        let (mut start, mut found) = (from, None);
        while found.is_none() && start <= self.text.len() {
            if let Some(bytes) = &self.program.first_bytes {
                let rest = &self.text[start..];
                match rest.iter().position(|&byte| bytes.contains(byte)) {
                    Some(skipped) => start += skipped,
                    None => break,
                }
            }
            if start == from || !self.program.encoding.splits(self.text, start) {
                found = self.longest_at(start, host, usage)?.map(|end| start..end);
            }
            start += 1;
        }
        usage.count_bytes(STEP_WEIGHT * std::mem::take(&mut self.steps) + start - from);
        Ok(found)
    }

    /// Where the longest match that starts at `start` ends. Of several, the preferred one is kept.
    fn longest_at(
        &mut self,
        start: usize,
        host: &dyn Host,
        usage: &mut Usage,
    ) -> Result<Option<usize>> {
        let (program, text) = (self.program, self.text);
        // What has failed from an earlier start fails from this one too, if it reaches this far.
        if self.taken.len() * 64 <= start.saturating_sub(self.base) * program.forks
            || self.taken.is_empty()
        {
            self.taken.clear();
            self.base = start;
        }
        let mut slots: Slots = [UNSET; _];
        let (mut step, mut at, mut longest) = (0, start, None);
        loop {
            self.steps += 1;
            self.until_check -= 1;
            if self.until_check == 0 {
                self.until_check = STEPS_BETWEEN_CHECKS;
                usage.count_bytes(STEP_WEIGHT * std::mem::take(&mut self.steps));
                usage.check(host)?;
                bounds::reserve(host, size_of_val(&self.undo[..]))?;
            }
            let mut distance = 1;
            let length = match program.steps[step] {
                Step::Byte(byte) => (text.get(at) == Some(&byte)).then_some(1),
                Step::Set(index) => (program.encoding.first(&text[at..]))
                    .filter(|&(character, _)| program.sets[index as usize].contains(character))
                    .map(|(_, length)| length),
                Step::Anchor(anchor) => self.holds(anchor, at).then_some(0),
                Step::Save(slot) => {
                    let old = std::mem::replace(&mut slots[usize::from(slot)], at);
                    self.undo.push(Undo::RestoreSlot { slot, old });
                    Some(0)
                }
                Step::BackReference(group) => {
                    let slot = 2 * usize::from(group);
                    let earlier = text.get(slots[slot]..slots[slot + 1]);
                    self.steps += earlier.map_or(0, |earlier| earlier.len() / 64);
                    let repeated = earlier.filter(|earlier| text[at..].starts_with(earlier));
                    repeated.map(<[u8]>::len)
                }
                Step::Fork {
                    first,
                    second,
                    number,
                } => self.take_fork(number, at, host)?.then(|| {
                    let step = step.wrapping_add_signed(second);
                    self.undo.push(Undo::Try { step, at });
                    distance = first;
                    0
                }),
                Step::Jump(ahead) => {
                    distance = ahead;
                    Some(0)
                }
                Step::Match => {
                    if longest.is_none_or(|end| at > end) {
                        (slots[0], slots[1], longest) = (start, at, Some(at));
                        self.best = slots;
                    }
                    if at == text.len() {
                        self.undo.clear();
                        self.last_taken.fill(UNSET);
                    }
                    None
                }
            };
            (step, at) = match length {
                Some(length) => (step.wrapping_add_signed(distance), at + length),
                None => match self.go_back(&mut slots) {
                    Some(other_way) => other_way,
                    None => return Ok(longest),
                },
            };
        }
    }

    /// The step and the position of the last way that was not tried.
    #[inline]
    fn go_back(&mut self, slots: &mut Slots) -> Option<(usize, usize)> {
        loop {
            match self.undo.pop()? {
                Undo::Try { step, at } => return Some((step, at)),
                Undo::RestoreSlot { slot, old } => slots[usize::from(slot)] = old,
                Undo::RestoreFork { number, old } => self.last_taken[number as usize] = old,
            }
        }
    }

    /// Notes that a fork is taken at a position. Tells whether that can lead to anything new.
    #[inline]
    fn take_fork(&mut self, number: u32, at: usize, host: &dyn Host) -> Result<bool> {
        if self.program.has_back_references {
            let old = std::mem::replace(&mut self.last_taken[number as usize], at);
            self.undo.push(Undo::RestoreFork { number, old });
            return Ok(old != at);
        }
        let index = (at - self.base) * self.program.forks + number as usize;
        let (word, bit) = (index / 64, 1 << (index % 64));
        if word >= self.taken.len() {
            bounds::reserve(host, 8 * word)?;
            self.steps += (word - self.taken.len()) / 8;
            self.taken.resize(word + 1, 0);
        }
        let is_new = self.taken[word] & bit == 0;
        self.taken[word] |= bit;
        Ok(is_new)
    }

    fn holds(&self, anchor: Anchor, at: usize) -> bool {
        let ((before, after), encoding) = (self.text.split_at(at), self.program.encoding);
        let words = || {
            (
                encoding.last(before).is_some_and(Character::is_word),
                encoding
                    .first(after)
                    .is_some_and(|(next, _)| next.is_word()),
            )
        };
        match anchor {
            Anchor::LineStart => matches!(before, [] | [.., b'\n']),
            Anchor::LineEnd => matches!(after, [] | [b'\n', ..]),
            Anchor::TextStart => before.is_empty(),
            Anchor::TextEnd => after.is_empty(),
            Anchor::WordStart => words() == (false, true),
            Anchor::WordEnd => words() == (true, false),
            Anchor::WordEdge => matches!(words(), (false, true) | (true, false)),
            Anchor::NoWordEdge => matches!(words(), (false, false) | (true, true)),
        }
    }
}
