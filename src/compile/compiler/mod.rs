//! Writing the Lua for each segment, one statement to a line, so that a line names its bit.

mod output;

use std::ops::Range;

use super::blocks::{Blocks, Insertion};
use super::{Script, Shorthands};
use crate::scan::{Kind, Segment};
use crate::style::{Host, Style};
use crate::text::lua_lexer::line_starts;
use crate::text::source::{Source, is_blank, skip, trimmed};
use crate::text::words::is_ascii_word;
use crate::{Error, ErrorKind, Result};

/// The chunk's environment holds what it needs.
pub(super) const PROLOGUE: &str = "local __p, __iperl, _ENV = write, iperl, globals;";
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
        lua: [PROLOGUE, if can_return { NO_TAIL_CALLS } else { "" }]
            .concat()
            .into(),
        script: Script {
            lines: vec![0],
            code: segments
                .iter()
                .filter(is_code)
                .map(|segment| segment.body)
                .collect(),
            ..Script::default()
        },
        blocks: Blocks::new(),
        guards: Vec::new(),
    };
    while let Some(segment) = compiler.peek() {
        match segment.kind {
            Kind::Code => compiler.code_bits()?,
            Kind::CodeLine => {
                compiler.code_bits()?;
                compiler.keep_command_apart();
            }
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

    /// What a code paragraph prints must not run into the Pod command after it.
    fn keep_command_apart(&mut self) {
        let source = self.source;
        if self.style.host == Some(Host::Pod)
            && self.peek().is_some_and(|next| {
                next.kind == Kind::Text && source.slice(next.body).starts_with(b"=")
            })
        {
            self.put(" __iperl.paragraph()");
        }
    }

    fn trailing_joiner(&self, code: &[u8]) -> Option<Range<usize>> {
        let code = code.trim_ascii_end();
        self.shorthands?
            .trailing_joiner(code)
            .map(|length| code.len() - length..code.len())
    }

    fn code(&mut self, code: &[u8], origin: &dyn Fn(usize) -> usize) -> Result<()> {
        let joiner = self.trailing_joiner(code);
        let code = &code[..joiner.as_ref().map_or(code.len(), |joiner| joiner.start)];
        let continues = self.blocks.is_in_brackets();
        let mut reading = self.blocks.read(code);
        // In a table, the `;` after a bit parts two values.
        let goes_on = self.blocks.is_in_brackets() && !reading.ends_with_value;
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
                (last.end, if goes_on { "" } else { ";" })
            }
        };
        let insertions: Vec<_> = reading
            .insertions
            .iter()
            .map(|&(at, lua)| (at.clamp(start, end) - start, lua))
            .collect();
        if !continues
            && code[start..end]
                .first()
                .is_some_and(|first| !is_ascii_word(first))
        {
            // Otherwise it would continue the call before it.
            self.put(";");
        }
        if continues && matches!(code[start..end], [b',' | b')' | b']', ..]) {
            self.lua.pop_if(|last| *last == b';');
        }
        self.start_line(origin(start));
        self.copy(&code[start..end], &insertions, |at| origin(start + at));
        self.put(tail);
        Ok(())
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
}

fn is_text(kind: Kind) -> bool {
    matches!(kind, Kind::Text | Kind::Hidden)
}

fn syntax(message: &str, span: Range<usize>) -> Error {
    Error::new(ErrorKind::Syntax, message).at(span)
}
