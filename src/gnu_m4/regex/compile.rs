//! From a pattern to the steps that match it.

use super::characters::{ByteSet, Character, Encoding, Set};

/// A repetition moves the steps of its group, so deeper nesting would take quadratic time.
const DEEPEST: usize = 1000;
/// Only these groups can be referred to.
pub(super) const MOST_GROUPS: usize = 9;

/// What is wrong with a pattern.
type Problem = &'static str;

#[derive(Clone, Copy)]
pub(super) enum Anchor {
    LineStart,
    LineEnd,
    TextStart,
    TextEnd,
    WordStart,
    WordEnd,
    WordEdge,
    NoWordEdge,
}

/// Distances count from the step that has them, so that steps can be moved.
#[derive(Clone, Copy)]
pub(super) enum Step {
    Byte(u8),
    /// A character from the set with this index.
    Set(u32),
    Anchor(Anchor),
    /// Notes the position: slot `2n` is the start of group `n`, and the next is its end.
    Save(u8),
    BackReference(u8),
    /// Tries both ways, and prefers the first.
    Fork {
        first: isize,
        second: isize,
        /// Tells it from the program's other forks.
        number: u32,
    },
    Jump(isize),
    Match,
}

pub(in crate::gnu_m4) struct Program {
    pub(super) steps: Vec<Step>,
    pub(super) sets: Vec<Set>,
    pub(super) groups: usize,
    pub(super) forks: usize,
    pub(super) has_back_references: bool,
    /// Whether a repeated group can be empty. What GNU m4 then takes for a group follows no rule.
    pub(super) repeats_empty_group: bool,
    /// The bytes that a match can start with. `None` if it can be empty.
    pub(super) first_bytes: Option<ByteSet>,
    pub(super) encoding: Encoding,
}

impl Program {
    /// How much memory a byte of a pattern may take, roughly.
    pub const BYTES_PER_BYTE: usize = 100;

    pub(super) fn compile(pattern: &[u8], encoding: Encoding) -> Result<Self, Problem> {
        let mut compiler = Compiler {
            rest: pattern,
            program: Self {
                steps: Vec::new(),
                sets: Vec::new(),
                groups: 0,
                forks: 0,
                has_back_references: false,
                repeats_empty_group: false,
                first_bytes: None,
                encoding,
            },
            group: Group::default(),
            outer: Vec::new(),
            last_atom: None,
            is_at_start: true,
            closed: 0,
        };
        while !compiler.rest.is_empty() {
            compiler.next()?;
        }
        if !compiler.outer.is_empty() {
            return Err("has a `\\(` that is never closed");
        }
        compiler.end_alternatives();
        let mut program = compiler.program;
        program.first_bytes = program.first_bytes_from(0);
        program.steps.push(Step::Match);
        Ok(program)
    }

    /// The bytes that the steps from `start` on can begin with. `None` if they may take none.
    fn first_bytes_from(&self, start: usize) -> Option<ByteSet> {
        let steps = &self.steps[start..];
        let (mut bytes, mut is_seen) = (ByteSet::default(), vec![false; steps.len()]);
        let mut pending = vec![0];
        while let Some(at) = pending.pop() {
            if std::mem::replace(is_seen.get_mut(at)?, true) {
                continue;
            }
            let ahead = |distance| at.wrapping_add_signed(distance);
            match steps[at] {
                Step::Byte(byte) => bytes.insert(byte),
                Step::Set(index) => bytes.add(self.sets[index as usize].first_bytes()),
                Step::Anchor(_) | Step::Save(_) => pending.push(at + 1),
                Step::Fork { first, second, .. } => pending.extend([ahead(first), ahead(second)]),
                Step::Jump(distance) => pending.push(ahead(distance)),
                Step::BackReference(_) | Step::Match => return None,
            }
        }
        Some(bytes)
    }
}

/// A group that is open, or the whole pattern.
#[derive(Default)]
struct Group {
    number: usize,
    /// Its first step, and the first of its current alternative.
    start: usize,
    alternative: usize,
    /// The jumps at the ends of its earlier alternatives.
    exits: Vec<usize>,
    /// The groups that were closed before it, and those closed in its earlier alternatives.
    closed_before: u16,
    closed_within: u16,
}

struct Compiler<'a> {
    rest: &'a [u8],
    program: Program,
    group: Group,
    outer: Vec<Group>,
    /// The first step of what a `*` would repeat. Without one, that is an ordinary character.
    last_atom: Option<usize>,
    /// Whether an alternative starts here.
    is_at_start: bool,
    /// A bit for each group that a back-reference may name here.
    closed: u16,
}

impl Compiler<'_> {
    fn next(&mut self) -> Result<(), Problem> {
        let is_at_start = std::mem::take(&mut self.is_at_start);
        match (self.rest, self.last_atom) {
            ([b'*' | b'+' | b'?', ..], Some(start)) => self.repeat(start),
            ([b'\\', ..], _) => return self.escape(),
            ([b'[', ..], _) => return self.brackets(),
            ([b'.', rest @ ..], _) => {
                self.rest = rest;
                let (mut set, newline) = (Set::default(), Character::Byte(b'\n'));
                set.insert(newline, newline, self.program.encoding);
                self.set(set, true);
            }
            ([b'^', rest @ ..], _) if is_at_start => {
                self.rest = rest;
                self.anchor(Anchor::LineStart);
            }
            ([b'$', rest @ ..], _) if matches!(rest, [] | [b'\\', b'|' | b')', ..]) => {
                self.rest = rest;
                self.anchor(Anchor::LineEnd);
            }
            _ => self.literal(),
        }
        Ok(())
    }

    fn escape(&mut self) -> Result<(), Problem> {
        let escaped = &self.rest[1..];
        let (&byte, rest) = escaped.split_first().ok_or("ends in a backslash")?;
        self.rest = rest;
        match byte {
            b'(' => return self.open_group(),
            b')' => return self.close_group(),
            b'|' => self.next_alternative(),
            b'1'..=b'9' if self.closed >> (byte - b'0') & 1 == 0 => {
                return Err("refers to a group that has not ended before");
            }
            b'1'..=b'9' => {
                self.program.has_back_references = true;
                self.atom(Step::BackReference(byte - b'0'));
            }
            b'w' | b'W' => self.set(Set::of(Character::is_word), byte == b'W'),
            b's' | b'S' => self.set(Set::of(Character::is_space), byte == b'S'),
            b'`' => self.anchor(Anchor::TextStart),
            b'\'' => self.anchor(Anchor::TextEnd),
            b'<' => self.anchor(Anchor::WordStart),
            b'>' => self.anchor(Anchor::WordEnd),
            b'b' => self.anchor(Anchor::WordEdge),
            b'B' => self.anchor(Anchor::NoWordEdge),
            _ => {
                self.rest = escaped;
                self.literal();
            }
        }
        Ok(())
    }

    fn atom(&mut self, step: Step) {
        self.last_atom = Some(self.program.steps.len());
        self.program.steps.push(step);
    }

    fn anchor(&mut self, anchor: Anchor) {
        self.last_atom = None;
        self.program.steps.push(Step::Anchor(anchor));
    }

    fn literal(&mut self) {
        let length = self.program.encoding.first(self.rest).map_or(0, |it| it.1);
        let bytes;
        (bytes, self.rest) = self.rest.split_at(length);
        self.last_atom = Some(self.program.steps.len());
        (self.program.steps).extend(bytes.iter().copied().map(Step::Byte));
    }

    fn set(&mut self, set: Set, is_negated: bool) {
        self.atom(Step::Set(self.program.sets.len() as u32));
        self.program.sets.push(match is_negated {
            true => set.negated(self.program.encoding),
            false => set,
        });
    }

    fn brackets(&mut self) -> Result<(), Problem> {
        let is_negated = self.rest.starts_with(b"[^");
        self.rest = &self.rest[1 + usize::from(is_negated)..];
        let (mut set, mut is_first) = (Set::default(), true);
        while is_first || !self.rest.starts_with(b"]") {
            if !std::mem::take(&mut is_first)
                && matches!(self.rest, [b'-', next, ..] if *next != b']')
            {
                return Err("has a range without a start");
            }
            let first = self.member()?;
            let last = match self.rest {
                [b'-', next, ..] if *next != b']' => {
                    self.rest = &self.rest[1..];
                    self.member()?
                }
                _ => first,
            };
            set.insert(first, last, self.program.encoding);
        }
        self.rest = &self.rest[1..];
        self.set(set, is_negated);
        Ok(())
    }

    /// One character between brackets, where a backslash is like any other.
    fn member(&mut self) -> Result<Character, Problem> {
        let (character, length) = match *self.rest {
            [b'[', mark @ (b'.' | b'='), byte, end, b']', ..] if end == mark => {
                (Character::Byte(byte), 5)
            }
            [b'[', b'.' | b'=', ..] => return Err("has a `[.` or `[=` that names no character"),
            _ => {
                (self.program.encoding.first(self.rest)).ok_or("has a `[` that is never closed")?
            }
        };
        self.rest = &self.rest[length..];
        Ok(character)
    }

    fn fork(&mut self, first: isize, second: isize) -> Step {
        self.program.forks += 1;
        Step::Fork {
            first,
            second,
            number: self.program.forks as u32 - 1,
        }
    }

    /// Repeats the steps from `start` on. Several operators in a row come to the same as one.
    fn repeat(&mut self, start: usize) {
        let (mut may_lack, mut may_recur) = (false, false);
        while let [operator @ (b'*' | b'+' | b'?'), rest @ ..] = self.rest {
            may_lack |= *operator != b'+';
            may_recur |= *operator != b'?';
            self.rest = rest;
        }
        let length = |compiler: &Self| (compiler.program.steps.len() - start) as isize;
        if may_recur {
            let is_group = matches!(self.program.steps.get(start), Some(Step::Save(_)));
            self.program.repeats_empty_group |=
                is_group && self.program.first_bytes_from(start).is_none();
            let again = self.fork(-length(self), 1);
            self.program.steps.push(again);
        }
        if may_lack {
            let past = self.fork(1, length(self) + 1);
            self.program.steps.insert(start, past);
        }
    }

    fn save(&mut self, group: usize, is_end: bool) {
        if group <= MOST_GROUPS {
            (self.program.steps).push(Step::Save(2 * group as u8 + u8::from(is_end)));
        }
    }

    fn start_alternative(&mut self) {
        self.group.alternative = self.program.steps.len();
        (self.last_atom, self.is_at_start) = (None, true);
    }

    fn open_group(&mut self) -> Result<(), Problem> {
        if self.outer.len() >= DEEPEST {
            return Err("has groups that are nested more than 1000 deep");
        }
        self.program.groups += 1;
        let group = Group {
            number: self.program.groups,
            start: self.program.steps.len(),
            closed_before: self.closed,
            ..Group::default()
        };
        self.save(group.number, false);
        self.outer.push(std::mem::replace(&mut self.group, group));
        self.start_alternative();
        Ok(())
    }

    fn next_alternative(&mut self) {
        let length = self.program.steps.len() - self.group.alternative;
        let fork = self.fork(1, length as isize + 2);
        self.program.steps.insert(self.group.alternative, fork);
        self.group.exits.push(self.program.steps.len());
        self.program.steps.push(Step::Jump(0));
        self.group.closed_within |= std::mem::replace(&mut self.closed, self.group.closed_before);
        self.start_alternative();
    }

    fn end_alternatives(&mut self) {
        let steps = &mut self.program.steps;
        for &exit in &self.group.exits {
            steps[exit] = Step::Jump((steps.len() - exit) as isize);
        }
        self.closed |= self.group.closed_within;
    }

    fn close_group(&mut self) -> Result<(), Problem> {
        let outer = self.outer.pop().ok_or("has a `\\)` that closes nothing")?;
        self.end_alternatives();
        let Group { number, start, .. } = std::mem::replace(&mut self.group, outer);
        self.save(number, true);
        if number <= MOST_GROUPS {
            self.closed |= 1 << number;
        }
        self.last_atom = Some(start);
        Ok(())
    }
}
