//! The loop that reads the input, collects arguments and makes the calls.

use std::ops::Range;
use std::rc::Rc;

use super::arguments::{Callee, Calls};
use super::bounds::{self, MOST_OPEN_CALLS};
use super::builtins::Call;
use super::chain::Chain;
use super::definitions::{Definition, Symbol};
use super::input::Input;
use super::places::Site;
use super::rope::{Rope, append_part};
use super::syntax::{Reach, Seen, class, name_length, starts};
use super::{Host, Interpreter};
use crate::{Error, ErrorKind, Result};

/// Where [`Expander::scan`] stops.
enum Stop {
    /// At a macro's name, of this length.
    Name(usize, Symbol),
    /// At a quote that is not closed in the text at hand.
    Quote,
    Comment,
    /// At the comma or parenthesis after an argument, which has been ended.
    Separator(u8),
    /// What comes next cannot be told without the text of the first gap.
    Unsure,
    /// At a gap, or the end of the input.
    End,
}

pub(super) struct Expander<'a> {
    m4: &'a mut Interpreter,
    host: &'a dyn Host,
    input: Input,
    calls: Calls,
    /// Where a macro's result is put together.
    result: Rope,
}

impl<'a> Expander<'a> {
    pub fn new(m4: &'a mut Interpreter, host: &'a dyn Host, input: Input) -> Self {
        Self {
            m4,
            host,
            input,
            calls: Calls::default(),
            result: Rope::default(),
        }
    }

    pub fn run(mut self) -> Result<()> {
        self.charge_memory()?;
        loop {
            let stop = match self.calls.open.is_empty() {
                true => self.scan::<false>()?,
                false => self.scan::<true>()?,
            };
            match stop {
                Stop::Name(length, symbol) => self.name(length, symbol)?,
                Stop::Quote => self.quoted_text()?,
                Stop::Comment => self.comment()?,
                Stop::Separator(byte) => self.separator(byte)?,
                Stop::Unsure => self.fill_gap()?,
                Stop::End if self.input.has_more() => self.gap()?,
                Stop::End => return self.end(),
            }
        }
    }

    /// Reads plain text, quoted text and commas, for as long as nothing else has to be done.
    #[inline(always)]
    fn scan<const IS_IN_CALL: bool>(&mut self) -> Result<Stop> {
        let (input, calls) = (&self.input, &mut self.calls);
        let (text, has_more) = (input.text(), input.has_more());
        let Interpreter {
            syntax,
            definitions,
            diversions,
            files,
            usage,
            ..
        } = &mut *self.m4;
        let quotes = &**syntax.quotes();
        let mut pass = |calls: &mut Calls, part: Range<usize>| match IS_IN_CALL {
            true => {
                append_part(text, part, &mut calls.text.bytes);
                Ok(())
            }
            false => diversions.write_input(self.host, input, part, files),
        };
        let wanted = match IS_IN_CALL {
            true => class::NAME_START | class::COMMENT | class::QUOTE | class::PUNCTUATION,
            false => class::NAME_START | class::COMMENT | class::QUOTE,
        };
        // All before `done` has been passed on.
        let (mut done, mut at) = (0, 0);
        let stop = loop {
            let Some(&byte) = text.get(at) else {
                break Stop::End;
            };
            let class = syntax.class(byte) & wanted;
            if class == 0 {
                at += 1;
                continue;
            }
            let rest = &text[at..];
            if class & class::COMMENT != 0 {
                match starts(rest, &syntax.comment().open, has_more) {
                    Seen::Yes => break Stop::Comment,
                    Seen::Unsure => break Stop::Unsure,
                    Seen::No => {}
                }
            }
            if class & class::NAME_START != 0 {
                let length = name_length(rest);
                if length == rest.len() && has_more {
                    break Stop::Unsure;
                }
                if let Some((symbol, _)) = definitions.find(&rest[..length]) {
                    break Stop::Name(length, symbol);
                }
                usage.count_items(usize::from(IS_IN_CALL));
                at += length;
                continue;
            }
            if class & class::QUOTE != 0 {
                match starts(rest, &quotes.open, has_more) {
                    Seen::Yes => {
                        let inside = at + quotes.open.len();
                        let reach = quotes.follow_quoted(&text[inside..], &mut 1, has_more);
                        let Reach::Closed(length) = reach else {
                            break Stop::Quote;
                        };
                        if done < at {
                            pass(calls, done..at)?;
                        }
                        pass(calls, inside..inside + length)?;
                        at = inside + length + quotes.close.len();
                        done = at;
                        continue;
                    }
                    Seen::Unsure => break Stop::Unsure,
                    Seen::No => {}
                }
            }
            if IS_IN_CALL && calls.ends_argument(byte) {
                pass(calls, done..at)?;
                calls.end_argument();
                done = at;
                match syntax.skip_plain_space(text, at + 1) {
                    Some(next) if byte == b',' => (done, at) = (next, next),
                    _ => break Stop::Separator(byte),
                }
                continue;
            }
            at += 1;
        };
        pass(calls, done..at)?;
        self.input.advance(at);
        Ok(stop)
    }

    /// Moves so much of the input to the current argument, or else to the output.
    fn pass(&mut self, length: usize) -> Result<()> {
        let (input, m4) = (&self.input, &mut *self.m4);
        match self.calls.open.is_empty() {
            true => (m4.diversions).write_input(self.host, input, 0..length, &m4.files)?,
            false => append_part(input.text(), 0..length, &mut self.calls.text.bytes),
        }
        self.input.advance(length);
        Ok(())
    }

    /// Reads a quoted text that may have gaps in it.
    fn quoted_text(&mut self) -> Result<()> {
        let quotes = Rc::clone(self.m4.syntax.quotes());
        self.input.tidy();
        let site = self.input.site(0..quotes.open.len());
        self.input.advance(quotes.open.len());
        let (mut known, mut depth) = (0, 1);
        loop {
            let (rest, has_more) = (&self.input.text()[known..], self.input.has_more());
            match quotes.follow_quoted(rest, &mut depth, has_more) {
                Reach::Closed(length) => {
                    self.pass(known + length)?;
                    self.input.advance(quotes.close.len());
                    return Ok(());
                }
                Reach::Open(length) if has_more => known += length,
                Reach::Open(_) => {
                    return Err(self.never_closed("this quote is", &quotes.close, site));
                }
            }
            // Nothing is written out before the quote is known to be closed.
            if !self.calls.open.is_empty() {
                self.pass(std::mem::take(&mut known))?;
                if let Some(link) = self.input.take_link(&self.m4.syntax) {
                    self.calls.text.push_link(link);
                    continue;
                }
            }
            self.fill_gap()?;
        }
    }

    fn comment(&mut self) -> Result<()> {
        let mut known = self.m4.syntax.comment().open.len();
        self.input.tidy();
        let site = self.input.site(0..known);
        loop {
            let (comment, has_more) = (self.m4.syntax.comment(), self.input.has_more());
            match comment.follow_comment(&self.input.text()[known..], has_more) {
                Reach::Closed(length) => return self.pass(known + length + comment.close.len()),
                Reach::Open(length) if has_more => known += length,
                Reach::Open(_) => {
                    return Err(self.never_closed("this comment is", &comment.close, site));
                }
            }
            self.fill_gap()?;
        }
    }

    /// Reads the comma or the parenthesis after an argument that has been ended.
    #[inline]
    fn separator(&mut self, byte: u8) -> Result<()> {
        self.input.advance(1);
        match byte {
            b',' => self.skip_space(),
            _ => self.make_call(),
        }
    }

    /// Drops the white space at the start of an argument.
    #[inline(always)]
    fn skip_space(&mut self) -> Result<()> {
        match self.m4.syntax.skip_plain_space(self.input.text(), 0) {
            Some(length) => {
                self.input.advance(length);
                Ok(())
            }
            None => self.skip_any_space(),
        }
    }

    /// Like [`Expander::skip_space`], where a gap follows, or a delimiter may start with a space.
    fn skip_any_space(&mut self) -> Result<()> {
        loop {
            let (text, has_more, syntax) =
                (self.input.text(), self.input.has_more(), &self.m4.syntax);
            let is_unsure = match text.first() {
                Some(&byte) if syntax.class(byte) & class::SPACE == 0 => return Ok(()),
                Some(_) => match syntax.opens_delimited(text, has_more) {
                    Seen::Yes => return Ok(()),
                    seen => seen == Seen::Unsure,
                },
                None if !has_more => return Ok(()),
                None if self.input.link().is_some_and(|link| link.holds_in(syntax)) => {
                    return Ok(());
                }
                None => true,
            };
            match is_unsure {
                true => self.fill_gap()?,
                false => self.input.advance(1),
            }
        }
    }

    /// Reads a gap that stands outside quotes.
    fn gap(&mut self) -> Result<()> {
        if self.calls.is_among_arguments()
            && let Some(link) = self.input.take_link(&self.m4.syntax)
        {
            let next = self.input.text().first().copied();
            let separator = next.filter(|byte| matches!(byte, b',' | b')'));
            let before = self.calls.text.bytes.len();
            self.calls.splice(&link, separator.is_some());
            (self.m4.usage).count_bytes(self.calls.text.bytes.len() - before);
            self.check_bounds_in_text()?;
            return separator.map_or(Ok(()), |byte| self.separator(byte));
        }
        self.fill_gap()
    }

    fn fill_gap(&mut self) -> Result<()> {
        let length = self.input.fill_gap();
        self.m4.usage.count_bytes(length);
        self.check_bounds_in_text()
    }

    #[inline]
    fn name(&mut self, length: usize, symbol: Symbol) -> Result<()> {
        let Some(definition) = self.m4.definitions.current(symbol).cloned() else {
            return self.pass(length);
        };
        let has_arguments = loop {
            let after = &self.input.text()[length..];
            if after.first() != Some(&b'(') {
                break false;
            }
            match (self.m4.syntax).opens_delimited(after, self.input.has_more()) {
                Seen::Unsure => self.fill_gap()?,
                seen => break seen == Seen::No,
            }
        };
        if !has_arguments
            && let Definition::Builtin(builtin) = definition
            && builtin.needs_arguments()
        {
            return self.pass(length);
        }
        let site = self.input.site(0..length);
        self.input.advance(length + usize::from(has_arguments));
        self.input.tidy();
        if self.m4.running == 1 && self.m4.files.is_in_document(site) {
            self.m4.usage.start_call();
        }
        let callee = Callee {
            symbol,
            site,
            trace: self.start_trace(symbol, site)?,
        };
        if self.calls.open.len() >= MOST_OPEN_CALLS {
            let message = format!("calls are nested more than {MOST_OPEN_CALLS} deep");
            return Err(self.blame(bounds::runaway(message), site));
        }
        self.calls.start(callee, definition);
        match has_arguments {
            true => self.skip_space(),
            false => self.make_call(),
        }
    }

    /// The number of the call that starts now, if it is traced.
    #[inline]
    fn start_trace(&mut self, symbol: Symbol, site: Site) -> Result<Option<u64>> {
        let Interpreter {
            definitions,
            tracer,
            files,
            ..
        } = &mut *self.m4;
        let is_traced = match definitions.is_traced(symbol) {
            Some(is_traced) => is_traced,
            None => {
                let is_traced = self.host.traces(definitions.name(symbol))?;
                definitions.set_traced_by_host(symbol, is_traced);
                is_traced
            }
        };
        let number = tracer.count_call(is_traced);
        if let Some(number) = number {
            let header = tracer.header(files, site, self.calls.open.len() + 1, number);
            tracer.start(self.host, &header, definitions.name(symbol))?;
        }
        Ok(number)
    }

    /// Calls the innermost macro, whose arguments are complete.
    #[inline]
    fn make_call(&mut self) -> Result<()> {
        let Some(open) = self.calls.open.pop() else {
            return Ok(());
        };
        let site = open.callee.site;
        let mut call = Call {
            m4: self.m4,
            host: self.host,
            input: &mut self.input,
            outer_calls: &self.calls.open,
            callee: &open.callee,
            arguments: self.calls.arguments_of(&open),
            result: &mut self.result,
            other_name: None,
            sequel: None,
        };
        let items = call.arguments.item_count();
        let builtin = match call.run(&open.definition) {
            Ok(builtin) => builtin,
            Err(error) => return Err(self.blame(error, site)),
        };
        self.calls.finish(&open);
        if let Some(builtin) = builtin {
            self.calls.offer_builtin(builtin);
        }
        self.m4.usage.count_calls(1);
        self.m4.usage.count_items(items + self.result.links.len());
        if !self.result.bytes.is_empty() {
            self.m4.usage.count_bytes(self.result.bytes.len());
            let within = Some(open.callee.symbol);
            (self.input).push_result(&mut self.result, Site { within, ..site });
        }
        self.check_bounds(site)
    }

    fn end(&self) -> Result<()> {
        let Some((call, outer_calls)) = self.calls.open.split_last() else {
            return Ok(());
        };
        let name = String::from_utf8_lossy(self.m4.definitions.name(call.callee.symbol));
        let error = unclosed(&format!("the arguments of `{name}` are"), b")");
        let chain = Chain {
            outer_calls,
            ..self.chain()
        };
        Err(chain.blame(error, call.callee.site))
    }

    #[inline]
    fn check_bounds(&mut self, site: Site) -> Result<()> {
        if !self.m4.usage.is_check_due() {
            return Ok(());
        }
        self.m4.usage.put_off_check();
        let checked = self.m4.usage.check(self.host);
        checked
            .and_then(|()| self.charge_memory())
            .map_err(|error| self.blame(error, site))
    }

    /// Like [`Expander::check_bounds`], where no call is being made.
    fn check_bounds_in_text(&mut self) -> Result<()> {
        if !self.m4.usage.is_check_due() || self.input.text().is_empty() {
            return Ok(());
        }
        self.check_bounds(self.input.site_of_byte(0))
    }

    fn charge_memory(&mut self) -> Result<()> {
        let m4 = &mut *self.m4;
        let held = self.input.memory()
            + self.calls.memory()
            + self.result.bytes.capacity()
            + m4.definitions.memory()
            + m4.wrapped.memory();
        // A long file may be one argument, and then a result.
        bounds::check_held(held.saturating_sub(3 * m4.files.length()))?;
        let charge = m4
            .charge
            .get_or_insert_with(|| self.host.budget().charge(0));
        charge.resize(held + m4.diversions.memory() + m4.files.memory());
        self.host.reserve(0)
    }

    fn chain(&self) -> Chain<'_> {
        Chain {
            m4: self.m4,
            input: &self.input,
            outer_calls: &self.calls.open,
        }
    }

    #[cold]
    fn blame(&self, error: Error, site: Site) -> Error {
        self.chain().blame(error, site)
    }

    #[cold]
    fn never_closed(&self, subject: &str, closer: &[u8], site: Site) -> Error {
        self.blame(unclosed(subject, closer), site)
    }
}

fn unclosed(subject: &str, closer: &[u8]) -> Error {
    let closer = match closer {
        b"\n" => "a line end".to_owned(),
        _ => format!("`{}`", String::from_utf8_lossy(closer)),
    };
    Error::new(ErrorKind::Syntax, format!("{subject} never closed"))
        .hint(format!("the file ends where {closer} is still missing"))
}
