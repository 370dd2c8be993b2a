//! The calls whose arguments are being collected, and how a macro sees those.

use std::borrow::Cow;
use std::ops::Range;

use super::body::{Body, Parameter};
use super::builtins::Builtin;
use super::definitions::{Definition, Symbol};
use super::places::Site;
use super::rope::{Link, Piece, Rope, SHORTEST_LINK, append_part};
use super::syntax::{Pair, Syntax, append_short};
use super::{Host, bounds};
use crate::Result;

/// A macro that has been met.
#[derive(Clone, Copy)]
pub(super) struct Callee {
    pub symbol: Symbol,
    pub site: Site,
    /// The number of the call, if it is traced.
    pub trace: Option<u64>,
}

/// How much text and how many links there are before some point.
#[derive(Clone, Copy, Default)]
struct Mark {
    bytes: usize,
    links: usize,
}

pub(super) struct OpenCall {
    pub callee: Callee,
    /// What the macro was when it was met.
    pub definition: Definition,
    first_item: usize,
    first_shared: usize,
    first_argument: Mark,
    /// How far the call around it had come.
    outer: Progress,
}

/// How far the arguments of a call have been collected.
#[derive(Clone, Copy, Default)]
struct Progress {
    /// How many have ended.
    count: usize,
    /// Where the current one starts, and how many parentheses are open in it.
    start: Mark,
    depth: usize,
    /// What `defn` gave at its start.
    builtin: Option<&'static Builtin>,
}

/// One argument, or several from a list.
struct Item {
    /// How many arguments the call has up to here, with these.
    count: usize,
    value: Value,
}

enum Value {
    Text(Range<Mark>),
    Builtin(&'static Builtin),
    /// An index into [`Calls::shared`].
    Shared(usize),
}

/// The open calls, innermost last. They keep their arguments in one stack.
#[derive(Default)]
pub(super) struct Calls {
    pub open: Vec<OpenCall>,
    progress: Progress,
    items: Vec<Item>,
    shared: Vec<Link>,
    /// What is appended to this goes to the current argument.
    pub text: Rope,
}

impl Calls {
    #[inline]
    fn mark(&self) -> Mark {
        Mark {
            bytes: self.text.bytes.len(),
            links: self.text.links.len(),
        }
    }

    #[inline]
    pub fn start(&mut self, callee: Callee, definition: Definition) {
        let progress = Progress {
            start: self.mark(),
            ..Progress::default()
        };
        self.open.push(OpenCall {
            callee,
            definition,
            first_item: self.items.len(),
            first_shared: self.shared.len(),
            first_argument: progress.start,
            outer: std::mem::replace(&mut self.progress, progress),
        });
    }

    /// Whether a comma would end an argument here.
    pub fn is_among_arguments(&self) -> bool {
        !self.open.is_empty() && self.progress.depth == 0
    }

    /// Whether `byte` ends the current argument. If not, it may open or close a parenthesis.
    #[inline(always)]
    pub fn ends_argument(&mut self, byte: u8) -> bool {
        let depth = &mut self.progress.depth;
        if *depth == 0 && (byte == b',' || byte == b')') {
            return true;
        }
        *depth = *depth + usize::from(byte == b'(') - usize::from(byte == b')');
        false
    }

    fn has_text(&self) -> bool {
        self.progress.start.bytes < self.text.bytes.len()
    }

    /// Makes `builtin` the current argument, unless that has text already.
    pub fn offer_builtin(&mut self, builtin: &'static Builtin) {
        if !self.open.is_empty() && !self.has_text() {
            self.progress.builtin = Some(builtin);
        }
    }

    #[inline(always)]
    pub fn end_argument(&mut self) {
        let mark = self.mark();
        let text = std::mem::replace(&mut self.progress.start, mark)..mark;
        self.progress.count += 1;
        self.items.push(Item {
            count: self.progress.count,
            value: (self.progress.builtin.take()).map_or(Value::Text(text), Value::Builtin),
        });
    }

    /// Does what reading the text of `link` among arguments would do. With `ends_argument`, a
    /// comma or the closing parenthesis follows, and the last argument is ended too.
    pub fn splice(&mut self, link: &Link, ends_argument: bool) {
        let ended = link.count() - usize::from(!ends_argument);
        let mut shared = 0..ended;
        if ended > 0 && (self.has_text() || self.progress.builtin.is_some()) {
            self.text.bytes.extend_from_slice(link.argument(0));
            self.end_argument();
            shared.start = 1;
        }
        if !shared.is_empty() {
            self.progress.count += shared.len();
            self.items.push(Item {
                count: self.progress.count,
                value: Value::Shared(self.shared.len()),
            });
            self.shared.push(link.part(shared));
        }
        if !ends_argument {
            self.text.bytes.extend_from_slice(link.argument(ended));
        }
    }

    /// The arguments of a call that has just been taken from `open`.
    #[inline]
    pub fn arguments_of(&self, call: &OpenCall) -> Arguments<'_> {
        Arguments {
            calls: self,
            items: &self.items[call.first_item..],
            skipped: 0,
            total: self.progress.count,
        }
    }

    /// Drops them, and goes on with the call around it.
    #[inline]
    pub fn finish(&mut self, call: &OpenCall) {
        self.progress = call.outer;
        self.items.truncate(call.first_item);
        self.text.bytes.truncate(call.first_argument.bytes);
        if !(self.shared.is_empty() && self.text.links.is_empty()) {
            self.shared.truncate(call.first_shared);
            self.text.links.truncate(call.first_argument.links);
        }
    }

    pub fn memory(&self) -> usize {
        size_of_val(&self.open[..])
            + size_of_val(&self.items[..])
            + size_of_val(&self.shared[..])
            + self.text.memory()
    }
}

/// The arguments of a call, counted from 0. One that is missing is empty, and so is a builtin.
#[derive(Clone, Copy)]
pub(super) struct Arguments<'a> {
    calls: &'a Calls,
    items: &'a [Item],
    skipped: usize,
    total: usize,
}

impl<'a> Arguments<'a> {
    #[inline]
    pub fn count(&self) -> usize {
        self.total - self.skipped
    }

    /// All but the first.
    pub fn shifted(self) -> Self {
        let skipped = self.total.min(self.skipped + 1);
        Self { skipped, ..self }
    }

    /// Where in `items` an argument is.
    #[inline]
    fn position(&self, index: usize) -> usize {
        let index = index.saturating_add(self.skipped);
        match self.items.len() == self.total {
            true => index,
            false => self.items.partition_point(|item| item.count <= index),
        }
    }

    #[inline]
    fn own_piece(&self, Range { start, end }: &Range<Mark>) -> Piece<'a> {
        self.calls
            .text
            .piece(start.bytes..end.bytes, start.links..end.links)
    }

    #[inline(always)]
    pub fn piece(&self, index: usize) -> Piece<'a> {
        let Some(item) = self.items.get(self.position(index)) else {
            return Piece::default();
        };
        match &item.value {
            Value::Text(range) => self.own_piece(range),
            Value::Builtin(_) => Piece::default(),
            Value::Shared(link) => {
                let link = &self.calls.shared[*link];
                link.argument(self.skipped + index + link.count() - item.count)
                    .into()
            }
        }
    }

    #[inline]
    pub fn text(&self, index: usize) -> Cow<'a, [u8]> {
        self.piece(index).spelled_out()
    }

    pub fn text_if_given(&self, index: usize) -> Option<Cow<'a, [u8]>> {
        (index < self.count()).then(|| self.text(index))
    }

    pub fn texts(self) -> impl Iterator<Item = Cow<'a, [u8]>> {
        (0..self.count()).map(move |index| self.text(index))
    }

    pub fn joined(self, separator: u8) -> Vec<u8> {
        self.texts().collect::<Vec<_>>().join(&separator)
    }

    #[inline]
    pub fn builtin(&self, index: usize) -> Option<&'static Builtin> {
        match self.items.get(self.position(index))?.value {
            Value::Builtin(builtin) => Some(builtin),
            _ => None,
        }
    }

    /// How much text links would add if all the arguments were spelled out.
    #[inline]
    pub fn linked_length(&self) -> usize {
        let length = |item: &Item| match &item.value {
            Value::Text(Range { start, end }) => {
                let links = &self.calls.text.links[start.links..end.links];
                links.iter().map(|(_, link)| link.text().len()).sum()
            }
            Value::Builtin(_) | Value::Shared(_) => 0,
        };
        match self.calls.text.links.is_empty() {
            true => 0,
            false => self.items.iter().map(length).sum(),
        }
    }

    /// How many items they are kept in.
    pub fn item_count(&self) -> usize {
        self.items.len()
    }

    /// Appends what `$@` gives: each in quotes, with commas between them.
    pub fn append_quoted(&self, host: &dyn Host, syntax: &Syntax, out: &mut Rope) -> Result<()> {
        let (Pair { open, close }, start) = (&**syntax.quotes(), out.bytes.len());
        let append = |piece: Piece, out: &mut Rope| {
            append_short(open, &mut out.bytes);
            out.push(piece);
            append_short(close, &mut out.bytes);
            out.bytes.push(b',');
            bounds::reserve(host, out.memory())
        };
        // Where the arguments start that have no links, and may become a list together.
        let mut run = start;
        let items = self.items.get(self.position(0)..).unwrap_or_default();
        for item in items {
            match &item.value {
                Value::Text(range) if range.start.links < range.end.links => {
                    out.link_arguments(run, syntax, host.budget());
                    append(self.own_piece(range), out)?;
                    run = out.bytes.len();
                }
                Value::Text(range) => append(self.own_piece(range), out)?,
                Value::Builtin(_) => append(Piece::default(), out)?,
                Value::Shared(link) => {
                    let link = &self.calls.shared[*link];
                    let skipped = (self.skipped + link.count()).saturating_sub(item.count);
                    let link = link.part(skipped..link.count());
                    if link.holds_in(syntax) && link.text().len() >= SHORTEST_LINK {
                        out.link_arguments(run, syntax, host.budget());
                        out.push_link(link);
                        out.bytes.push(b',');
                        run = out.bytes.len();
                    } else {
                        (0..link.count())
                            .try_for_each(|at| append(link.argument(at).into(), out))?;
                    }
                }
            }
        }
        out.link_arguments(run, syntax, host.budget());
        out.bytes
            .truncate(out.bytes.len() - usize::from(!items.is_empty()));
        Ok(())
    }

    /// Appends the `body` of the macro `name`, with these in place of `$1` and its like.
    #[inline]
    pub fn fill_in(
        &self,
        name: &[u8],
        body: &Body,
        host: &dyn Host,
        syntax: &Syntax,
        out: &mut Rope,
    ) -> Result<()> {
        let mut done = 0;
        for (span, parameter) in body.parameters() {
            append_part(&body.text, done..span.start, &mut out.bytes);
            done = span.end;
            match *parameter {
                Parameter::Name => out.bytes.extend_from_slice(name),
                Parameter::Argument(index) => out.push(self.piece(index)),
                Parameter::Count => {
                    out.push(itoa::Buffer::new().format(self.count()).as_bytes().into())
                }
                Parameter::All => {
                    for index in 0..self.count() {
                        out.bytes.extend((index > 0).then_some(b','));
                        out.push(self.piece(index));
                        bounds::reserve(host, out.memory())?;
                    }
                }
                Parameter::AllQuoted => self.append_quoted(host, syntax, out)?,
            }
            bounds::reserve(host, out.memory())?;
        }
        out.bytes.extend_from_slice(&body.text[done..]);
        Ok(())
    }
}
