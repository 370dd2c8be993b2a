//! The loop that writes text, calls macros and scans their results again.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use super::bounds::Usage;
use super::finder::{Hit, Words, by_patterns};
use super::input::Input;
use super::{Bounds, Entry, Table};
use crate::compile::Stretch;
use crate::scan::arguments::{self, Unclosed};
use crate::style::MacroSyntax;
use crate::text::source::{Source, skip_back};
use crate::text::words::is_ascii_word;
use crate::{Error, ErrorKind, Result};

/// How far past a name the window reaches before a call there is judged.
const LOOKAHEAD: usize = 256;
/// How many links of a chain of calls an error shows.
const LONGEST_CHAIN: usize = 8;

/// What the expander needs from outside. A call may change any of it.
pub(crate) trait Surroundings {
    type Body;

    fn table(&self) -> &RefCell<Table<Self::Body>>;
    /// `None` while no macros are expanded.
    fn syntax(&self) -> Option<Rc<MacroSyntax>>;
    fn bounds(&self) -> Bounds;
    /// How many bytes have gone out so far, give or take a batch.
    fn written(&self) -> usize;
    /// Fails if there is no room for this many bytes of results that are not written yet.
    fn reserve(&self, bytes: usize) -> Result<()>;
    /// `origin` gives, for an index into `text`, the offset in the document that it is due to.
    fn write(&self, text: &[u8], origin: &dyn Fn(usize) -> usize) -> Result<()>;
    /// Appends what the macro gives for `arguments`, a Lua expression list.
    fn call(
        &self,
        entry: &Rc<Entry<Self::Body>>,
        arguments: &[u8],
        result: &mut Vec<u8>,
    ) -> Result<()>;
}

/// Allocations that one expansion leaves to the next.
#[derive(Default)]
pub(crate) struct Buffers {
    window: Vec<u8>,
    result: Vec<u8>,
}

/// Writes one bit of plain text, expanded. Tells whether it had a call.
pub(crate) fn expand<S: Surroundings>(
    outside: &S,
    source: &Source,
    stretches: &[Stretch],
    buffers: &mut Buffers,
) -> Result<bool> {
    let input = Input::new(source, stretches, std::mem::take(&mut buffers.window));
    let mut hidden = Vec::new();
    let mut distance = 0;
    for stretch in stretches.iter().rev() {
        hidden.extend(
            stretch
                .hidden
                .then_some(distance..distance + stretch.span.len()),
        );
        distance += stretch.span.len();
    }
    let (scan, usage) = (input.start, Usage::new(input.length));
    let mut expander = Expander {
        outside,
        source,
        input,
        scan,
        hidden,
        usage,
        root: None,
        chain: Vec::new(),
        result: &mut buffers.result,
    };
    expander.run()?;
    buffers.window = expander.input.window;
    Ok(expander.root.is_some())
}

struct Expander<'a, S: Surroundings> {
    outside: &'a S,
    source: &'a Source,
    input: Input<'a>,
    /// Where the search goes on, in the window. A word may start here.
    scan: usize,
    /// The distances at which no call starts, nearest last. Each range's end is its first byte.
    hidden: Vec<Range<usize>>,
    usage: Usage,
    /// The distance and length of the name of the last call that is written in the document.
    root: Option<(usize, usize)>,
    /// The calls whose results are being scanned, each with the distance at which its result ends.
    chain: Vec<(Rc<Entry<S::Body>>, usize)>,
    result: &'a mut Vec<u8>,
}

/// The start of a call, as indexes into the window.
struct Call<M> {
    entry: Rc<Entry<M>>,
    /// From the prefix to where the arguments would start.
    head: Range<usize>,
    name: Range<usize>,
}

enum Next<M> {
    Call(Call<M>),
    Comment(usize),
    /// Nothing starts before this index; to see further takes more input.
    Nothing(usize),
}

impl<S: Surroundings> Expander<'_, S> {
    fn run(&mut self) -> Result<()> {
        loop {
            let (until, kept) = match self.outside.syntax() {
                None => (self.input.window.len(), 0),
                Some(syntax) => match self.next(&syntax) {
                    Next::Call(call) => {
                        self.call(call, &syntax)?;
                        continue;
                    }
                    Next::Comment(at) => {
                        self.skip_comment(at, &syntax)?;
                        continue;
                    }
                    // A prefix may yet turn out to belong to a call, and a regex looks behind.
                    Next::Nothing(until) => (until, syntax.prefix.len().max(4)),
                },
            };
            if self.input.is_complete() {
                return self.write_until(self.input.window.len());
            }
            self.scan = until;
            self.write_until(until.saturating_sub(kept).max(self.input.start))?;
            self.load();
        }
    }

    fn load(&mut self) {
        let scan = self.input.distance(self.scan);
        self.input.load();
        self.scan = self.input.index(scan);
    }

    fn write_until(&mut self, end: usize) -> Result<()> {
        let start = std::mem::replace(&mut self.input.start, end);
        let (input, root) = (&self.input, self.root);
        self.outside.write(&input.window[start..end], &|index| {
            let distance = input.distance(start + index);
            input.offset_at(
                root.filter(|_| !input.is_own(distance))
                    .map_or(distance, |root| root.0),
            )
        })
    }

    /// The index before which the window shows enough to judge a call. No word runs across it.
    fn horizon(&self, syntax: &MacroSyntax) -> usize {
        let window = &self.input.window;
        if self.input.is_complete() {
            return window.len();
        }
        let lookahead = LOOKAHEAD
            + syntax.suffix.len()
            + syntax.comment.as_ref().map_or(0, |comment| comment.0.len());
        let rest = &window[self.scan..];
        self.scan
            + skip_back(rest, rest.len().saturating_sub(lookahead), |byte| {
                is_ascii_word(byte) || !byte.is_ascii()
            })
    }

    fn next(&self, syntax: &MacroSyntax) -> Next<S::Body> {
        let table = self.outside.table().borrow();
        // What has been written or consumed is out of sight: a result does not join with it.
        let base = self.input.start;
        let text = &self.input.window[base..];
        let from = self.scan - base;
        let shifted = |range: Range<usize>| base + range.start..base + range.end;
        let entry = |name: Range<usize>, after: usize| {
            table
                .get(&text[name], syntax.m4)
                .filter(|entry| !entry.needs_arguments || text.get(after) == Some(&b'('))
        };
        let comment = syntax.comment.as_ref().map(|comment| &comment.0[..]);
        // The horizon is found only where it matters, since that takes a walk over a word.
        let is_near_end = |end: usize| {
            !self.input.is_complete() && end + 2 * LOOKAHEAD + syntax.suffix.len() > text.len()
        };

        let hit = match &syntax.patterns {
            Some(patterns) => by_patterns(text, from, patterns, &table.filter, comment, entry),
            None => {
                let lookup = |name: Range<usize>| {
                    let prefix = syntax.prefix.as_bytes();
                    let start = match prefix
                        .iter()
                        .rev()
                        .eq(text[..name.start].iter().rev().take(prefix.len()))
                    {
                        true => name.start - prefix.len(),
                        false => syntax.prefix_is_optional.then_some(name.start)?,
                    };
                    Some((entry(name.clone(), name.end)?, start..name.end))
                };
                Words {
                    text,
                    filter: &table.filter,
                    comment,
                    lookup,
                }
                .find(from)
            }
        };
        match hit {
            Some(Hit::Name(name, (entry, head))) if !is_near_end(head.end) => Next::Call(Call {
                entry: Rc::clone(entry),
                head: shifted(head),
                name: shifted(name),
            }),
            Some(Hit::Name(_, (_, head))) => {
                Next::Nothing(self.horizon(syntax).min(base + head.start).max(self.scan))
            }
            Some(Hit::Comment(at)) => Next::Comment(base + at),
            None => Next::Nothing(self.horizon(syntax)),
        }
    }

    fn skip_comment(&mut self, at: usize, syntax: &MacroSyntax) -> Result<()> {
        let Some((open, close)) = &syntax.comment else {
            return Ok(());
        };
        self.scan = at + open.len();
        loop {
            let window = &self.input.window;
            match memchr::memmem::find(&window[self.scan..], close) {
                Some(length) => self.scan += length + close.len(),
                None if self.input.is_complete() => self.scan = window.len(),
                None => {
                    self.scan = self.scan.max(window.len().saturating_sub(close.len()));
                    self.write_until(self.scan)?;
                    self.load();
                    continue;
                }
            }
            return self.write_until(self.scan);
        }
    }

    /// Forgets the hidden ranges before `distance`, and tells whether it lies in one.
    fn is_hidden(&mut self, distance: usize) -> bool {
        while self
            .hidden
            .pop_if(|range| range.start >= distance)
            .is_some()
        {}
        self.hidden
            .last()
            .is_some_and(|range| distance <= range.end)
    }

    fn call(&mut self, call: Call<S::Body>, syntax: &MacroSyntax) -> Result<()> {
        let has_arguments = self.input.window.get(call.head.end) == Some(&b'(');
        let name = self.input.distance(call.name.start);
        if self.is_hidden(name)
            || (!has_arguments && self.suffix_end(call.head.end, syntax).is_none())
        {
            self.scan = call.name.end;
            return Ok(());
        }
        self.write_until(call.head.start)?;
        self.scan = call.head.start;
        self.enter(&call, name);
        let head_end = self.input.distance(call.head.end);
        self.expand(&call.entry, head_end, has_arguments, syntax)
            .map_err(|error| self.blame(error))
    }

    /// Notes the call in the chain, and starts a new count if the document itself has it.
    fn enter(&mut self, call: &Call<S::Body>, name: usize) {
        if self.input.is_own(name) {
            self.root = Some((name, call.name.len()));
            self.usage.start_call();
        }
        while self.chain.pop_if(|link| link.1 >= name).is_some() {}
        if self.chain.len() < LONGEST_CHAIN {
            self.chain.push((Rc::clone(&call.entry), usize::MAX));
        }
    }

    fn expand(
        &mut self,
        entry: &Rc<Entry<S::Body>>,
        head_end: usize,
        has_arguments: bool,
        syntax: &MacroSyntax,
    ) -> Result<()> {
        let (arguments, after) = match has_arguments {
            true => self
                .arguments(entry, head_end - 1, syntax)
                .map(|arguments| (arguments.clone(), arguments.end + 1))?,
            false => (0..0, self.input.index(head_end)),
        };
        let end = self.suffix_end(after, syntax).ok_or_else(|| {
            let suffix = syntax
                .patterns
                .as_ref()
                .map_or(&syntax.suffix, |patterns| &patterns.end.text);
            Error::new(
                ErrorKind::Syntax,
                format!(
                    "expected `{suffix}` after the arguments of `{}`",
                    entry.name
                ),
            )
        })?;
        self.result.clear();
        let written = self.outside.written();
        let code = arguments::to_lua(
            &self.input.window[arguments.clone()],
            syntax.quotes.as_ref(),
        );
        if let Err(error) = self.outside.call(entry, &code, self.result) {
            let is_as_written = *code == self.input.window[arguments.clone()];
            return Err(self.place_in_arguments(error, is_as_written.then_some(arguments.start)));
        }
        self.usage
            .count_printed(self.outside.written().wrapping_sub(written));
        self.usage.count(
            self.outside.bounds(),
            end - self.input.start,
            self.result.len(),
        )?;

        let end = self.input.distance(end);
        if let Some(link) = self.chain.last_mut() {
            link.1 = link.1.min(end);
        }
        self.is_hidden(end);
        if syntax.spvm {
            let (first, start) = (self.hidden.len(), end + self.result.len());
            self.hidden.extend(
                crate::scan::hidden_in_spvm(self.result)
                    .map(|range| start - range.end..start - range.start),
            );
            self.hidden[first..].reverse();
        }
        if self.result.len() > self.input.index(end) {
            self.outside
                .reserve(2 * (self.input.window.len() + self.result.len()))?;
        }
        self.input.replace_until(end, self.result);
        self.scan = self.input.start;
        // As in m4, a number does not become the start of a name: `incr(1)incr(2)` is two calls.
        if syntax.m4
            && self
                .result
                .strip_prefix(b"-")
                .unwrap_or(self.result)
                .iter()
                .all(u8::is_ascii_digit)
            && self
                .outside
                .table()
                .borrow()
                .get(self.result, true)
                .is_none()
        {
            self.scan += self.result.len();
        }
        Ok(())
    }

    /// Where in the window the arguments are that start at `distance`.
    fn arguments(
        &mut self,
        entry: &Entry<S::Body>,
        distance: usize,
        syntax: &MacroSyntax,
    ) -> Result<Range<usize>> {
        loop {
            let start = self.input.index(distance);
            let rest = &self.input.window[start..];
            let is_complete = self.input.is_complete();
            let problem = match arguments::end(rest, syntax.quotes.as_ref()) {
                Ok(length)
                    if is_complete || length + LOOKAHEAD + syntax.suffix.len() < rest.len() =>
                {
                    return Ok(start..start + length);
                }
                Err(Unclosed::String) => "have an unfinished string",
                Err(Unclosed::List) if is_complete => "are never closed",
                _ => {
                    self.load();
                    continue;
                }
            };
            return Err(Error::new(
                ErrorKind::Syntax,
                format!("the arguments of `{}` {problem}", entry.name),
            )
            .hint("arguments are Lua expressions, and end before the next code or print bit"));
        }
    }

    fn suffix_end(&self, at: usize, syntax: &MacroSyntax) -> Option<usize> {
        match &syntax.patterns {
            Some(patterns) => patterns.end.match_at(&self.input.window, at),
            None if syntax.suffix.is_empty() => Some(at),
            None => self.input.window[at..]
                .starts_with(syntax.suffix.as_bytes())
                .then_some(at + syntax.suffix.len()),
        }
    }

    /// Turns the bytes of the arguments that `error` blames into a place, if the document has them.
    /// They start at the index `start`, unless they were changed for Lua.
    #[cold]
    fn place_in_arguments(&self, error: Error, start: Option<usize>) -> Error {
        let Some(((name, length), span)) = self.root.zip(error.span()) else {
            return error;
        };
        let distance = start.map(|start| {
            self.input
                .distance((start + span.start).min(self.input.window.len()))
        });
        let (distance, length) = match distance {
            Some(distance) if self.chain.len() == 1 && self.input.is_own(distance) => {
                (distance, span.len())
            }
            _ => (name, length),
        };
        let offset = self.input.offset_at(distance);
        error.located(self.source.location(offset..offset + length))
    }

    /// Points at the call that is written in the document, and names the calls it led to.
    #[cold]
    fn blame(&self, error: Error) -> Error {
        let Some((distance, length)) = self.root else {
            return error;
        };
        let offset = self.input.offset_at(distance);
        let place = self.source.location(offset..offset + length);
        let mut names: Vec<&str> = self.chain.iter().map(|link| link.0.name.as_str()).collect();
        names.extend((names.len() == LONGEST_CHAIN).then_some("..."));
        let chain = names.join(" -> ");
        match error.location() {
            Some(_) => error.note_once(format!("in macro {chain}, called at {place}")),
            None => error.located(place).note_once(format!("in macro {chain}")),
        }
    }
}
