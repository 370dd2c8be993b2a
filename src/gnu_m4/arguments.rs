//! The calls whose arguments are being collected, and how a macro sees those.

use std::borrow::Cow;
use std::ops::Range;
use std::rc::Rc;

use super::builtins::Builtin;
use super::definitions::{Definition, Symbol};
use super::places::Site;
use super::rope::{Link, List, Piece, Rope, SHORTEST_LINK};
use super::syntax::{Reach, Syntax, append_short};
use super::{Host, bounds};
use crate::Result;
use crate::text::source::skip;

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
    /// How many parentheses are open in the current argument.
    pub depth: usize,
    first_item: usize,
    first_argument: Mark,
    current_argument: Mark,
    /// How many arguments have ended.
    count: usize,
    /// What `defn` gave at the start of the current argument.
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
    Shared(Link),
}

/// The open calls, innermost last. They keep their arguments in one stack.
#[derive(Default)]
pub(super) struct Calls {
    pub open: Vec<OpenCall>,
    items: Vec<Item>,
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
        let mark = self.mark();
        self.open.push(OpenCall {
            callee,
            definition,
            depth: 0,
            first_item: self.items.len(),
            first_argument: mark,
            current_argument: mark,
            count: 0,
            builtin: None,
        });
    }

    /// Makes `builtin` the current argument, unless that has text already.
    pub fn offer_builtin(&mut self, builtin: &'static Builtin) {
        if let Some(call) = self.open.last_mut()
            && call.current_argument.bytes == self.text.bytes.len()
        {
            call.builtin = Some(builtin);
        }
    }

    #[inline]
    pub fn end_argument(&mut self) {
        let mark = self.mark();
        let Some(call) = self.open.last_mut() else {
            return;
        };
        let text = std::mem::replace(&mut call.current_argument, mark)..mark;
        call.count += 1;
        self.items.push(Item {
            count: call.count,
            value: call
                .builtin
                .take()
                .map_or(Value::Text(text), Value::Builtin),
        });
    }

    /// Does what reading the text of `link` outside parentheses would do. With `ends_argument`, a
    /// comma or the closing parenthesis follows, and the last argument is ended too.
    pub fn splice(&mut self, link: &Link, ends_argument: bool) {
        let is_fresh = self.open.last().is_some_and(|call| {
            call.builtin.is_none() && call.current_argument.bytes == self.text.bytes.len()
        });
        let ended = link.count() - usize::from(!ends_argument);
        let mut shared = 0..ended;
        if !is_fresh && ended > 0 {
            self.text.bytes.extend_from_slice(link.argument(0));
            self.end_argument();
            shared.start = 1;
        }
        if let Some(call) = self.open.last_mut().filter(|_| !shared.is_empty()) {
            call.count += shared.len();
            self.items.push(Item {
                count: call.count,
                value: Value::Shared(link.part(shared)),
            });
        }
        if !ends_argument {
            self.text.bytes.extend_from_slice(link.argument(ended));
        }
    }

    /// The arguments of a call that has just been taken from `open`.
    #[inline]
    pub fn arguments_of(&self, call: &OpenCall) -> Arguments<'_> {
        Arguments {
            text: &self.text,
            items: &self.items[call.first_item..],
            skipped: 0,
            total: call.count,
        }
    }

    #[inline]
    pub fn drop_arguments_of(&mut self, call: &OpenCall) {
        self.items.truncate(call.first_item);
        self.text.bytes.truncate(call.first_argument.bytes);
        self.text.links.truncate(call.first_argument.links);
    }

    pub fn memory(&self) -> usize {
        size_of_val(&self.open[..])
            + size_of_val(&self.items[..])
            + size_of_val(&self.text.links[..])
            + self.text.bytes.len()
    }
}

/// The arguments of a call, counted from 0. One that is missing is empty, and so is a builtin.
#[derive(Clone, Copy)]
pub(super) struct Arguments<'a> {
    text: &'a Rope,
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
    pub fn piece(&self, index: usize) -> Piece<'a> {
        let Some(item) = self.items.get(self.position(index)) else {
            return Piece::default();
        };
        match &item.value {
            Value::Text(Range { start, end }) => self
                .text
                .piece(start.bytes..end.bytes, start.links..end.links),
            Value::Builtin(_) => Piece::default(),
            Value::Shared(link) => link
                .argument(self.skipped + index + link.count() - item.count)
                .into(),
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
                let links = &self.text.links[start.links..end.links];
                links.iter().map(|(_, link)| link.text().len()).sum()
            }
            Value::Builtin(_) | Value::Shared(_) => 0,
        };
        match self.text.links.is_empty() {
            true => 0,
            false => self.items.iter().map(length).sum(),
        }
    }

    /// Appends what `$@` gives: each in quotes, with commas between them.
    pub fn append_quoted(&self, host: &dyn Host, syntax: &Syntax, out: &mut Rope) -> Result<()> {
        let mut index = 0;
        while index < self.count() {
            if index > 0 {
                out.bytes.push(b',');
            }
            let Some(link) = self.shared_from(index).filter(|link| link.holds_in(syntax)) else {
                index = self.append_quoted_run(index, host, syntax, out)?;
                continue;
            };
            index += link.count();
            match link.text().len() < SHORTEST_LINK {
                true => out.bytes.extend_from_slice(link.text()),
                false => out.push_link(link),
            }
        }
        Ok(())
    }

    /// The arguments from `index` on that come from one list.
    #[inline]
    fn shared_from(&self, index: usize) -> Option<Link> {
        let item = &self.items[self.position(index)];
        let Value::Shared(link) = &item.value else {
            return None;
        };
        Some(link.part(self.skipped + index + link.count() - item.count..link.count()))
    }

    /// Appends one or more arguments, as a new list if that pays. Returns the index after them.
    fn append_quoted_run(
        &self,
        first: usize,
        host: &dyn Host,
        syntax: &Syntax,
        out: &mut Rope,
    ) -> Result<usize> {
        let (quotes, start) = (syntax.quotes(), out.bytes.len());
        let is_plain = |index| {
            !self.piece(index).has_links()
                && !self
                    .shared_from(index)
                    .is_some_and(|link| link.holds_in(syntax))
        };
        let end = match is_plain(first) {
            true => (first..self.count()).find(|&index| !is_plain(index)),
            false => Some(first + 1),
        };
        let (run, links) = (first..end.unwrap_or(self.count()), out.links.len());
        for index in run.clone() {
            if index > first {
                out.bytes.push(b',');
            }
            append_short(&quotes.open, &mut out.bytes);
            out.push(self.piece(index));
            append_short(&quotes.close, &mut out.bytes);
            bounds::reserve(host, out.bytes.len())?;
        }
        let text = &out.bytes[start..];
        if text.len() < SHORTEST_LINK || out.links.len() > links || !syntax.keeps_lists() {
            return Ok(run.end);
        }
        let mut starts = vec![0];
        for index in run.clone() {
            let inside = starts[index - first] + quotes.open.len();
            let length = self.piece(index).length();
            let after = inside + length + quotes.close.len();
            if quotes.follow_quoted(&text[inside..after], &mut 1, false) != Reach::Closed(length) {
                return Ok(run.end);
            }
            starts.push(after + 1);
        }
        let list = List {
            quotes: Rc::clone(quotes),
            _charge: host.budget().charge(text.len() + size_of_val(&starts[..])),
            text: out.bytes.split_off(start),
            starts,
        };
        out.push_link(Link::new(list));
        Ok(run.end)
    }

    /// Appends the `body` of the macro `name`, with these in place of `$1` and its like.
    #[inline]
    pub fn fill_in(
        &self,
        name: &[u8],
        mut body: &[u8],
        host: &dyn Host,
        syntax: &Syntax,
        out: &mut Rope,
    ) -> Result<()> {
        while let Some(dollar) = memchr::memchr(b'$', body) {
            out.bytes.extend_from_slice(&body[..dollar]);
            body = &body[dollar + 1..];
            let mut length = 1;
            match body.first() {
                Some(b'0'..=b'9') => {
                    length = skip(body, 0, u8::is_ascii_digit);
                    let number = body[..length].iter().fold(0_usize, |number, digit| {
                        let tens = number.saturating_mul(10);
                        tens.saturating_add(usize::from(digit - b'0'))
                    });
                    out.push(
                        number
                            .checked_sub(1)
                            .map_or(name.into(), |at| self.piece(at)),
                    );
                }
                Some(b'#') => {
                    let count = self.count();
                    out.bytes.extend(itoa::Buffer::new().format(count).bytes());
                }
                Some(b'*') => {
                    for index in 0..self.count() {
                        out.bytes.extend((index > 0).then_some(b','));
                        out.push(self.piece(index));
                        bounds::reserve(host, out.bytes.len())?;
                    }
                }
                Some(b'@') => self.append_quoted(host, syntax, out)?,
                _ => {
                    out.bytes.push(b'$');
                    length = 0;
                }
            }
            body = &body[length..];
            bounds::reserve(host, out.bytes.len() + size_of_val(&out.links[..]))?;
        }
        out.bytes.extend_from_slice(body);
        Ok(())
    }
}
