//! Writing the Lua for each segment, one statement to a line, so that a line names its bit.

use std::cell::Cell;
use std::num::NonZeroU32;
use std::ops::Range;

use super::blocks::{BEFORE_COUNTING_LOOP, Blocks, Insertion};
use super::expressions::{call_wrappers, is_simple, with_nesting, without_trailing_comment};
use super::{Form, Piece, Script, Shorthands, Stretch};
use crate::escape::Escape;
use crate::lua_lexer::{Lexer, Token, line_starts};
use crate::scan::{Kind, Segment};
use crate::source::{Source, Span, is_blank, skip, trimmed};
use crate::style::Style;
use crate::words::is_ascii_word;
use crate::{Error, ErrorKind, Result};

/// The chunk's environment holds what it needs.
const PROLOGUE: &str = "local __p, __iperl, _ENV = write, iperl, globals;";
/// From this many pieces on, compiling their numbers takes long enough to leave out those that
/// simply count on.
const MANY_PIECES: usize = 256;
const FOR_MANY_PIECES: &str = "local __n = write_next; ";
/// This rules out tail calls, which would take the document's line off the stack.
const NO_TAIL_CALLS: &str = " local __frame <close>;";

/// The Lua for a document, and what it refers to.
pub(crate) fn compile(
    source: &Source,
    segments: &[Segment],
    style: &Style,
    shorthands: &Shorthands,
) -> Result<(Vec<u8>, Script)> {
    let is_code = |segment: &&Segment| matches!(segment.kind, Kind::Code | Kind::CodeLine);
    let can_return = segments.iter().filter(is_code).any(|segment| {
        source
            .slice(segment.body)
            .windows(6)
            .any(|word| word == b"return")
    });
    let mut compiler = Compiler {
        source,
        style,
        shorthands: style.shorthands.then_some(shorthands),
        rest: segments,
        lua: [
            if segments.len() > MANY_PIECES {
                FOR_MANY_PIECES
            } else {
                ""
            },
            PROLOGUE,
            if can_return { NO_TAIL_CALLS } else { "" },
        ]
        .concat()
        .into(),
        script: Script {
            lines: vec![0],
            ..Script::default()
        },
        blocks: Blocks::new(),
        guards: Vec::new(),
        starts_counting_loop: false,
        may_lead: false,
    };
    while let Some(segment) = compiler.peek() {
        match segment.kind {
            Kind::Code | Kind::CodeLine => compiler.code_bits()?,
            Kind::End => compiler.end(segment)?,
            _ => compiler.output()?,
        }
    }
    compiler.expect_no_guard()?;
    compiler.start_line(source.text().trim_ascii_end().len());
    Ok((compiler.lua, compiler.script))
}

struct Compiler<'a> {
    source: &'a Source,
    style: &'a Style,
    shorthands: Option<&'a Shorthands>,
    rest: &'a [Segment],
    lua: Vec<u8>,
    script: Script,
    blocks: Blocks,
    /// The joiners of the `and` and `or` conditions that wait for something to control.
    guards: Vec<Range<usize>>,
    /// Whether the next text may have been written ahead, by the turn before.
    starts_counting_loop: bool,
    /// Whether the last statement is a piece of the document itself that is always written.
    may_lead: bool,
}

impl<'a> Compiler<'a> {
    /// The next segment that leaves a trace.
    #[inline(always)]
    fn peek(&mut self) -> Option<Segment> {
        while let [
            Segment {
                kind: Kind::Dropped,
                ..
            },
            rest @ ..,
        ] = self.rest
        {
            self.rest = rest;
        }
        self.rest.first().copied()
    }

    #[inline(always)]
    fn take_if(&mut self, test: impl Fn(Kind) -> bool) -> Option<Segment> {
        let segment = self.peek().filter(|segment| test(segment.kind))?;
        self.rest = &self.rest[1..];
        Some(segment)
    }

    fn bytes(&self, range: Range<usize>) -> &'a [u8] {
        self.source.slice(range.into())
    }

    fn trimmed(&self, range: Range<usize>) -> Range<usize> {
        trimmed(self.bytes(0..range.end), range)
    }

    fn start_line(&mut self, offset: usize) {
        self.lua.push(b'\n');
        self.script.lines.push(offset as u32);
    }

    #[inline(always)]
    fn put(&mut self, lua: &str) {
        self.lua.extend_from_slice(lua.as_bytes());
    }

    /// Copies `code` with `insertions`. `origin` gives the document offset of an offset in `code`.
    fn copy(&mut self, code: &[u8], insertions: &[Insertion], origin: impl Fn(usize) -> usize) {
        let mut done = 0;
        for &(at, lua) in insertions {
            self.lua.extend_from_slice(&code[done..at]);
            self.put(lua);
            done = at;
        }
        self.lua.extend_from_slice(&code[done..]);
        self.script
            .lines
            .extend(line_starts(code).map(|start| origin(skip(code, start, is_blank)) as u32));
    }

    fn copy_range(&mut self, range: Range<usize>, insertions: &[Insertion]) {
        self.copy(self.bytes(range.clone()), insertions, |at| range.start + at);
    }

    fn expect_no_guard(&self) -> Result<()> {
        match self.guards.last() {
            Some(joiner) => Err(syntax(
                "no text or print bit follows this joiner",
                joiner.clone(),
            )),
            None => Ok(()),
        }
    }

    fn end(&mut self, segment: Segment) -> Result<()> {
        self.rest = &self.rest[1..];
        self.code(b"end", &|_| segment.whole.start as usize)
    }

    /// One code bit, or all the code lines that follow each other.
    fn code_bits(&mut self) -> Result<()> {
        if let Some((joiner, _)) = self.next_modifier() {
            return Err(syntax(
                "no text or print bit comes before this joiner",
                joiner,
            ));
        }
        let mut code = Vec::new();
        // Where each body starts in `code` and in the document.
        let mut starts = Vec::new();
        let mut next = self.take_if(|_| true);
        while let Some(segment) = next {
            let body = self.source.slice(segment.body);
            starts.push((code.len(), segment.body.start as usize));
            code.extend_from_slice(body);
            code.push(b'\n');
            let joins = segment.kind == Kind::CodeLine
                && self.trailing_joiner(body).is_none()
                && self.next_modifier().is_none();
            next = self.take_if(|kind| joins && kind == Kind::CodeLine);
        }
        self.code(&code, &|at| {
            let (in_code, in_document) = starts[starts.partition_point(|start| start.0 <= at) - 1];
            in_document + (at - in_code)
        })
    }

    fn trailing_joiner(&self, code: &[u8]) -> Option<Range<usize>> {
        let code = code.trim_ascii_end();
        self.shorthands?
            .trailing_joiner(code)
            .map(|length| code.len() - length..code.len())
    }

    fn code(&mut self, code: &[u8], origin: &dyn Fn(usize) -> usize) -> Result<()> {
        self.may_lead = false;
        let joiner = self.trailing_joiner(code);
        let code = &code[..joiner.as_ref().map_or(code.len(), |joiner| joiner.start)];
        let mut reading = self.blocks.read(code);
        let last = reading.last_token;
        let condition = match &code[last.clone()] {
            b"and" => Some(" if ("),
            b"or" => Some(" if not ("),
            _ => None,
        };
        let start = skip(&code[..last.end], 0, u8::is_ascii_whitespace);
        let (end, tail) = match (joiner, condition) {
            (Some(joiner), Some(condition)) => {
                self.guards
                    .push(origin(joiner.start)..origin(joiner.start) + joiner.len());
                reading
                    .insertions
                    .push((reading.last_statement.clamp(start, last.start), condition));
                reading.insertions.sort_by_key(|insertion| insertion.0);
                (last.start, ") then")
            }
            (Some(_), None) => (last.end, ""),
            (None, _) => {
                self.expect_no_guard()?;
                if let Some(start) = reading.counting_loop.filter(|_| self.next_is_free_text()) {
                    reading.insertions.push((start, BEFORE_COUNTING_LOOP));
                    reading.insertions.sort_by_key(|insertion| insertion.0);
                    self.blocks.start_counting_loop(self.script.pieces.len());
                    self.starts_counting_loop = true;
                }
                (last.end, ";")
            }
        };
        let insertions: Vec<_> = reading
            .insertions
            .iter()
            .map(|&(at, lua)| (at.clamp(start, end) - start, lua))
            .collect();
        if code[start..end]
            .first()
            .is_some_and(|first| !is_ascii_word(first))
        {
            // Otherwise it would continue the call before it.
            self.put(";");
        }
        self.start_line(origin(start));
        self.copy(&code[start..end], &insertions, |at| origin(start + at));
        self.put(tail);
        Ok(())
    }

    /// Whether text comes next that no joiner controls.
    fn next_is_free_text(&mut self) -> bool {
        let (rest, mut has_text) = (self.rest, false);
        while self.take_if(is_text).is_some() {
            has_text = true;
        }
        let is_free = has_text && self.next_modifier().is_none();
        self.rest = rest;
        is_free
    }

    /// How many pieces back the text is that follows if the loop, which ends here, turns again.
    fn text_of_next_turn(&mut self) -> Option<NonZeroU32> {
        let first = self.blocks.piece_of_next_turn()?;
        let next = self.peek()?;
        let code = self.source.slice(next.body);
        let starts_with_end = || {
            Lexer::new(code)
                .next()
                .is_some_and(|(_, token)| &code[token] == b"end")
        };
        let ends = next.kind == Kind::End
            || (matches!(next.kind, Kind::Code | Kind::CodeLine) && starts_with_end());
        NonZeroU32::new((self.script.pieces.len() - first) as u32).filter(|_| ends)
    }

    /// The joiner that the next segment starts with, and the code after it.
    #[inline(always)]
    fn next_modifier(&mut self) -> Option<(Range<usize>, Range<usize>)> {
        let segment = self
            .peek()
            .filter(|segment| matches!(segment.kind, Kind::Code | Kind::CodeLine))?;
        let body = self.trimmed(segment.body.range());
        let length = self.shorthands?.leading_joiner(self.bytes(body.clone()))?;
        Some((
            body.start..body.start + length,
            body.start + length..body.end,
        ))
    }

    /// A text or a print bit, inside whatever controls it.
    fn output(&mut self) -> Result<()> {
        let print =
            self.take_if(|kind| matches!(kind, Kind::Print | Kind::PrintRaw | Kind::PrintQuoted));
        let (rest, stretches) = (self.rest, self.script.stretches.len());
        let mut text = self.take_text();
        if print.is_some()
            && (!self.guards.is_empty() || (text.len() > 0 && self.next_modifier().is_some()))
        {
            // The two are controlled apart, so the text needs a call of its own.
            self.rest = rest;
            self.script.stretches.truncate(stretches);
            text = Span::default();
        }
        let (modifiers, more_code) = self.take_modifiers();
        for modifier in modifiers.iter().rev() {
            self.open_modifier(modifier.clone())?;
        }
        let mut piece = Piece {
            expression: Span::default(),
            form: Form::List,
            escape: Escape::None,
            quoted: false,
            text,
            ahead: None,
            leads: false,
            plain_in: Cell::new(0),
        };
        let is_free = modifiers.is_empty() && self.guards.is_empty();
        if is_free {
            piece.ahead = self.text_of_next_turn();
        }
        let may_be_written = std::mem::take(&mut self.starts_counting_loop);
        let follows = std::mem::replace(
            &mut self.may_lead,
            is_free && !may_be_written && !self.blocks.is_in_function(),
        ) && is_free;
        match print {
            Some(segment) => self.print(segment, &mut piece, follows),
            None => {
                self.start_line(self.script.stretches[stretches].span.start as usize);
                if may_be_written {
                    self.put("if not __ahead then ");
                }
                self.call(&piece);
            }
        }
        self.script.pieces.push(piece);
        self.put(")");
        for _ in 0..usize::from(may_be_written)
            + modifiers.len()
            + std::mem::take(&mut self.guards).len()
        {
            self.put(" end");
        }
        more_code.map_or(Ok(()), |code| {
            self.code(self.bytes(code.clone()), &|at| code.start + at)
        })
    }

    fn take_text(&mut self) -> Span {
        let first = self.script.stretches.len();
        while let Some(segment) = self.take_if(is_text) {
            self.script.stretches.push(Stretch {
                span: segment.body,
                hidden: segment.kind == Kind::Hidden,
            });
        }
        (first..self.script.stretches.len()).into()
    }

    /// The bits that start with a joiner, innermost first, and any code after a `;` in the last.
    fn take_modifiers(&mut self) -> (Vec<Range<usize>>, Option<Range<usize>>) {
        let mut modifiers = Vec::new();
        while let Some((_, code)) = self.next_modifier() {
            self.rest = &self.rest[1..];
            let mut tokens = with_nesting(self.bytes(code.clone()));
            if let Some((_, semicolon, _)) =
                tokens.find(|(token, _, is_outside)| *token == Token::Symbol(b';') && *is_outside)
            {
                modifiers.push(code.start..code.start + semicolon.start);
                return (modifiers, Some(code.start + semicolon.end..code.end));
            }
            modifiers.push(code);
        }
        (modifiers, None)
    }

    fn open_modifier(&mut self, range: Range<usize>) -> Result<()> {
        let code = self.bytes(range.clone());
        let keyword = Lexer::new(code).next().map_or(0..0, |(_, keyword)| keyword);
        let (head, tail) = match &code[keyword.clone()] {
            b"if" => ("if (", ") then"),
            b"unless" => ("if not (", ") then"),
            b"while" => ("while (", ") do"),
            b"for" => ("for", " do"),
            _ => {
                return Err(syntax(
                    "expected `if`, `unless`, `while` or `for` after the joiner",
                    self.trimmed(range),
                ));
            }
        };
        self.start_line(range.start + keyword.start);
        self.put(head);
        self.copy_range(
            range.start + keyword.end..range.start + without_trailing_comment(code),
            &[],
        );
        self.put(tail);
        Ok(())
    }

    /// Opens the call that writes the piece that is added next.
    fn call(&mut self, piece: &Piece) {
        if piece.ahead.is_some() {
            self.put("__ahead = ");
        }
        self.put("__p(");
        self.put(itoa::Buffer::new().format(self.script.pieces.len()));
    }

    /// It `follows` if it runs exactly when the piece before it has just run.
    fn print(&mut self, segment: Segment, piece: &mut Piece, follows: bool) {
        let mut range = self.trimmed(segment.body.range());
        let printfer = self
            .shorthands
            .and_then(|shorthands| shorthands.leading_printfer(self.bytes(range.clone())));
        range.start += printfer.unwrap_or(0);
        let is_simple = is_simple(self.bytes(range.clone()));
        if !is_simple {
            range.end = range.start + without_trailing_comment(self.bytes(range.clone()));
        }
        let code = self.bytes(range.clone());
        piece.expression = range.clone().into();
        piece.quoted = segment.kind == Kind::PrintQuoted;
        piece.escape = if segment.kind == Kind::PrintRaw {
            Escape::None
        } else {
            self.style.escape
        };
        self.start_line(range.start);
        // No piece may be written between the last one and this, as one could be in a call.
        if follows && self.script.pieces.len() >= MANY_PIECES && piece.ahead.is_none() && is_simple
        {
            self.script.pieces.last_mut().expect("there are many").leads = true;
            self.put("__n(");
        } else {
            self.call(piece);
            self.put(",");
        }
        if printfer.is_some() || self.style.prints_anything {
            self.put(if printfer.is_some() {
                "__iperl.format("
            } else {
                "__iperl.show("
            });
            self.copy_range(range, &[]);
            self.put(")");
        } else if self.shorthands.is_none() || !code.iter().all(u8::is_ascii_digit) {
            if is_simple {
                self.lua.extend_from_slice(code);
            } else {
                self.copy_range(range, &call_wrappers(code));
            }
        } else if code.is_empty() {
            piece.form = Form::Topic;
            piece.expression = segment.whole;
            self.put("_");
        } else {
            piece.form = Form::Argument;
            self.put("__iperl.argument(");
            self.copy_range(range, &[]);
            self.put(", ...)");
        }
    }
}

fn is_text(kind: Kind) -> bool {
    matches!(kind, Kind::Text | Kind::Hidden)
}

fn syntax(message: &str, span: Range<usize>) -> Error {
    Error::new(ErrorKind::Syntax, message).at(span)
}
