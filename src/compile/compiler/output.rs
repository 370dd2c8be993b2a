//! The calls for texts and print bits, and the joiners that control them.

use std::cell::Cell;
use std::ops::Range;

use super::{Compiler, is_text, syntax};
use crate::Result;
use crate::compile::expressions::{
    is_simple, result_adjustments, with_nesting, without_trailing_comment,
};
use crate::compile::{Form, Piece, Stretch};
use crate::scan::{Kind, Segment};
use crate::text::escape::Escape;
use crate::text::lua_lexer::{Lexer, Token};
use crate::text::source::Span;

impl Compiler<'_> {
    /// A text or a print bit, inside whatever controls it.
    pub(super) fn output(&mut self) -> Result<()> {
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
            is_formatted: false,
            is_aligned: false,
            text,
            simple_text: None,
            had_no_call_at: Cell::new(None),
        };
        match print {
            Some(segment) => self.print(segment, &mut piece),
            None => {
                self.start_line(self.script.stretches[stretches].span.start as usize);
                self.call();
            }
        }
        piece.simple_text = match self.script.text(&piece) {
            _ if piece.quoted || piece.is_aligned || piece.is_formatted => None,
            [] => Some(Span::default()),
            [only] => Some(only.span),
            _ => None,
        };
        self.script.pieces.push(piece);
        self.put(")");
        for _ in 0..modifiers.len() + std::mem::take(&mut self.guards).len() {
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
        // A `do` or `then` at its end is not needed, but is what Lua has taught the user to write.
        let last = Lexer::new(code).last().map_or(0..0, |(_, last)| last);
        let end = if matches!(&code[last.clone()], b"do" | b"then") {
            last.start
        } else {
            last.end
        };
        self.copy_range(range.start + keyword.end..range.start + end, &[]);
        self.put(tail);
        Ok(())
    }

    /// Opens the call that writes the piece that is added next.
    fn call(&mut self) {
        self.put("__p(");
        self.put(itoa::Buffer::new().format(self.script.pieces.len()));
    }

    fn print(&mut self, segment: Segment, piece: &mut Piece) {
        let mut range = self.trimmed(segment.body.range());
        let printfer_of =
            |range: &Range<usize>| self.shorthands?.leading_printfer(self.bytes(range.clone()));
        if self.shorthands.is_some()
            && printfer_of(&range).is_none()
            && self.bytes(range.clone()).starts_with(b"|")
        {
            piece.is_aligned = true;
            range = self.trimmed(range.start + 1..range.end);
        }
        let printfer = printfer_of(&range);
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
        self.call();
        self.put(",");
        if printfer.is_some() {
            piece.is_formatted = true;
            if code.is_empty() {
                self.put("nil");
            }
            self.copy_range(range, &[]);
        } else if self.style.prints_anything {
            self.put("__iperl.show(");
            self.copy_range(range, &[]);
            self.put(")");
        } else if !(self.shorthands.is_some()
            && code.iter().all(u8::is_ascii_digit)
            && (code.is_empty() || self.style.prints_arguments))
        {
            if is_simple {
                self.lua.extend_from_slice(code);
            } else {
                self.copy_range(range, &result_adjustments(code));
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
