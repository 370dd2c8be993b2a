//! Formatting codes: the inside of one paragraph.

use std::ops::Range;

use memchr::memchr2;

use super::blocks::is_space;
use super::{entities, link};
use crate::doc::faults::{Fault, Faults, Step, excerpt, fault};
use crate::doc::model::{Inline, MAX_DEPTH, Span};

/// Parses `text[range]`.
pub(super) fn parse(text: &str, range: Range<usize>, faults: &mut Faults) -> Step<Vec<Inline>> {
    let mut parser = Parser {
        text: &text[..range.end],
        at: range.start,
        depth: 0,
        in_link: false,
        faults,
    };
    Ok(join(parser.pieces(None)?.0))
}

/// Text in which what was typed is still told from what was escaped, as links need.
pub(super) enum Piece<'a> {
    Literal(&'a str),
    Escaped(char),
    Node(Inline),
}

/// Merges neighbouring text, and makes each stretch of literal white space one space.
pub(super) fn join(pieces: Vec<Piece>) -> Vec<Inline> {
    let mut content = Vec::new();
    let mut text = String::new();
    let mut after_space = false;
    for piece in pieces {
        match piece {
            Piece::Literal(literal) => {
                text.reserve(literal.len());
                for c in literal.chars() {
                    let is_space = u8::try_from(c).is_ok_and(is_space);
                    if !(is_space && after_space) {
                        text.push(if is_space { ' ' } else { c });
                    }
                    after_space = is_space;
                }
                continue;
            }
            Piece::Escaped(c) => text.push(c),
            Piece::Node(node) => {
                flush(&mut text, &mut content);
                content.push(node);
            }
        }
        after_space = false;
    }
    flush(&mut text, &mut content);
    content
}

fn flush(text: &mut String, content: &mut Vec<Inline>) {
    if !text.is_empty() {
        content.push(Inline::Text(std::mem::take(text)));
    }
}

/// The start of a code, such as `C<<`.
struct Opener {
    start: usize,
    letter: char,
    brackets: usize,
}

impl Opener {
    fn span(&self) -> Range<usize> {
        self.start..self.start + 1 + self.brackets
    }
}

struct Parser<'a, 'f> {
    /// Ends where the paragraph does.
    text: &'a str,
    at: usize,
    depth: usize,
    in_link: bool,
    faults: &'f mut Faults,
}

impl<'a> Parser<'a, '_> {
    /// Reads through the closer of `opener`, or to the end. Also gives where the content ended.
    fn pieces(&mut self, opener: Option<&Opener>) -> Step<(Vec<Piece<'a>>, usize)> {
        let bytes = self.text.as_bytes();
        let mut pieces = Vec::new();
        let mut literal = self.at;
        while let Some(offset) = memchr2(b'<', b'>', &bytes[self.at..]) {
            let bracket = self.at + offset;
            self.at = bracket + 1;
            if bytes[bracket] == b'<' {
                if bracket > literal && bytes[bracket - 1].is_ascii_uppercase() {
                    pieces.push(Piece::Literal(&self.text[literal..bracket - 1]));
                    self.code(bracket - 1, &mut pieces)?;
                    literal = self.at;
                }
            } else if let Some(opener) = opener.filter(|opener| self.closes(opener, bracket)) {
                let mut last = &self.text[literal..bracket];
                if opener.brackets > 1 {
                    last = last.trim_ascii_end();
                }
                pieces.push(Piece::Literal(last));
                self.at = bracket + opener.brackets;
                return Ok((pieces, literal + last.len()));
            }
        }
        pieces.push(Piece::Literal(&self.text[literal..]));
        self.at = bytes.len();
        if let Some(opener) = opener {
            self.unterminated(opener);
        }
        Ok((pieces, self.at))
    }

    fn closes(&self, opener: &Opener, bracket: usize) -> bool {
        let bytes = self.text.as_bytes();
        let run = bytes[bracket..].iter().take(opener.brackets);
        opener.brackets == 1
            || (is_space(bytes[bracket - 1])
                && run.take_while(|&&byte| byte == b'>').count() == opener.brackets)
    }

    fn opener(&mut self, start: usize) -> Opener {
        let rest = &self.text.as_bytes()[start + 1..];
        let run = rest.iter().take_while(|&&byte| byte == b'<').count();
        let gap = rest[run..].iter().take_while(|&&b| is_space(b)).count();
        let (brackets, gap) = if run > 1 && gap > 0 {
            (run, gap)
        } else {
            (1, 0)
        };
        self.at = start + 1 + brackets + gap;
        Opener {
            start,
            letter: self.text.as_bytes()[start].into(),
            brackets,
        }
    }

    fn code(&mut self, start: usize, out: &mut Vec<Piece<'a>>) -> Step {
        let opener = self.opener(start);
        if self.depth == MAX_DEPTH {
            return Err(Fault::too_deep(opener.span(), "formatting codes"));
        }
        let (content_start, was_in_link) = (self.at, self.in_link);
        self.in_link |= opener.letter == 'L';
        self.depth += 1;
        let (mut pieces, content_end) = self.pieces(Some(&opener))?;
        self.depth -= 1;
        self.in_link = was_in_link;

        let (raw, whole) = (&self.text[content_start..content_end], start..self.at);
        let mut wrap = |span| Piece::Node(Inline::Span(span, join(std::mem::take(&mut pieces))));
        match opener.letter {
            'B' => out.push(wrap(Span::Bold)),
            'I' => out.push(wrap(Span::Italic)),
            'C' => out.push(wrap(Span::Code)),
            'F' => out.push(wrap(Span::File)),
            'S' => out.push(wrap(Span::NoBreak)),
            'X' => out.push(wrap(Span::Index)),
            'E' => out.push(self.escape(raw, whole)),
            'Z' if raw.is_empty() => {}
            'Z' => (self.faults).warning(fault(whole, "the text inside `Z<>` is ignored")),
            'L' if !self.in_link => {
                out.extend(link::parse(pieces, raw, whole, self.faults).map(Piece::Node));
            }
            letter => {
                self.refuse(letter, opener.span());
                out.append(&mut pieces);
            }
        }
        Ok(())
    }

    /// An escape that names no character stays as it was typed.
    fn escape(&mut self, name: &str, whole: Range<usize>) -> Piece<'a> {
        if let Some(c) = entities::character(name) {
            return Piece::Escaped(c);
        }
        let message = format!("`E<{}>` names no character", excerpt(name));
        let hint = "use an XHTML entity name or a Unicode number, as in `E<eacute>` or `E<0xE9>`";
        self.faults
            .problem(fault(whole.clone(), message).hint(hint));
        Piece::Literal(&self.text[whole])
    }

    fn refuse(&mut self, letter: char, span: Range<usize>) {
        self.faults.problem(match letter {
            'L' => fault(span, "a link cannot contain another link"),
            _ => fault(span, format!("unknown formatting code `{letter}<...>`"))
                .hint(format!("for the text itself, write `{letter}E<lt>`")),
        });
    }

    fn unterminated(&mut self, opener: &Opener) {
        let open = excerpt(&self.text[opener.span()]);
        let hint = match opener.brackets {
            1 => "add `>` before the paragraph ends".to_owned(),
            count => format!("add a space and {count} of `>` before the paragraph ends"),
        };
        let error = fault(opener.span(), format!("`{open}` is never closed"));
        self.faults.problem(error.hint(hint));
    }
}
