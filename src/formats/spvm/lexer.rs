//! The cursor, and the choice of token by its first bytes.

use std::ops::Range;

use memchr::{memchr_iter, memrchr};

use super::{Token, TokenKind, Value, extent, fault, numbers};
use crate::text::encoding::UTF8_MARK;
use crate::{Error, Location, Result};

pub(super) fn tokenize(name: &str, source: &[u8]) -> Result<Vec<Token>> {
    // The lines before a forbidden byte are still read, since they may hold an earlier fault or a
    // `#line`. Replacing bad UTF-8 moves nothing that comes before it.
    let forbidden = forbidden_byte(source);
    let stop = forbidden.as_ref().map_or(source.len(), |error| {
        line_start(source, blamed(error).start)
    });
    let text = String::from_utf8_lossy(source);
    let mut lexer = Lexer::new(name, &text);
    let error = match (lexer.run(stop), forbidden) {
        (Ok(()), None) => return Ok(lexer.tokens),
        (Err(error), None) => error,
        (Err(error), _) if blamed(&error).start < stop => error,
        (_, Some(forbidden)) => forbidden,
    };
    Err(lexer.locate(error, source))
}

fn blamed(error: &Error) -> Range<usize> {
    error.span().unwrap_or_default()
}

fn line_start(text: &[u8], at: usize) -> usize {
    memrchr(b'\n', &text[..at]).map_or(0, |end| end + 1)
}

fn forbidden_byte(source: &[u8]) -> Option<Error> {
    if source.starts_with(UTF8_MARK) {
        let error = fault("SPVM source cannot start with a byte-order mark", 0..0);
        return Some(error.hint("save the file as UTF-8 without the mark"));
    }
    let valid = source.utf8_chunks().next()?.valid().len();
    let control = source[..valid]
        .iter()
        .position(|&byte| byte.is_ascii_control() && !is_space(byte));
    let at = control.unwrap_or(valid);
    let span = at..at + 1;
    Some(match *source.get(at)? {
        b'\r' => fault("SPVM source cannot hold a carriage return", span)
            .hint("save the file with LF line ends"),
        byte if byte.is_ascii() => fault(
            format!("SPVM source cannot hold the control character 0x{byte:02X}"),
            span,
        ),
        byte => fault(format!("the byte 0x{byte:02X} is not valid UTF-8"), span)
            .hint("save the file as UTF-8"),
    })
}

fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\x0C' | b'\n')
}

/// A line number and a byte that is on that line.
#[derive(Clone, Copy)]
pub(super) struct LineMark {
    pub(super) at: usize,
    pub(super) line: usize,
}

impl LineMark {
    fn line_of(self, text: &[u8], at: usize) -> usize {
        let line_ends = |span: Range<usize>| memchr_iter(b'\n', &text[span]).count();
        if at < self.at {
            // A forbidden byte is blamed only once the whole string around it has been read.
            return self.line - line_ends(at..self.at);
        }
        self.line + line_ends(self.at..at)
    }
}

pub(super) struct Lexer<'a> {
    /// The name that the caller gave.
    pub(super) name: &'a str,
    /// The name that errors give, which `#file` changes.
    pub(super) file: &'a str,
    pub(super) text: &'a str,
    pub(super) bytes: &'a [u8],
    pub(super) at: usize,
    /// Moves along with the tokens, so that each line end is counted once.
    pub(super) mark: LineMark,
    /// The texts of the last two tokens that a parser would see, the newest last.
    pub(super) recent: [&'a str; 2],
    /// The newest of those if it is a keyword and not a name spelled like one; else empty.
    pub(super) last_keyword: &'a str,
    /// For each `{` and `[` that is open, whether it began a subscript.
    pub(super) brackets: Vec<bool>,
    /// Whether a `{` or `[` here would begin a subscript: after `->`, or after another one.
    expects_subscript: bool,
    tokens: Vec<Token>,
}

impl<'a> Lexer<'a> {
    fn new(name: &'a str, text: &'a str) -> Self {
        Self {
            name,
            file: name,
            text,
            bytes: text.as_bytes(),
            at: 0,
            mark: LineMark { at: 0, line: 1 },
            recent: [""; 2],
            last_keyword: "",
            brackets: Vec::new(),
            expects_subscript: false,
            tokens: Vec::new(),
        }
    }

    /// Reads the tokens that start before `stop`.
    fn run(&mut self, stop: usize) -> Result<()> {
        loop {
            self.at = self.after_spaces(self.at);
            if self.at >= stop {
                return Ok(());
            }
            self.token()?;
        }
    }

    fn token(&mut self) -> Result<()> {
        match self.rest() {
            _ if self.last_keyword == extent::END_MARK => self.trailer(),
            [b'=', ..] if extent::starts_pod(self.bytes, self.at) => self.pod(),
            [b'#', ..] => self.comment_or_directive()?,
            [b'"', ..] => self.string()?,
            [b'q', b'\'', ..] => self.single_quoted_string()?,
            [b'\'', ..] => self.character()?,
            [b'<', b'<', b'\'', ..] => self.here_document()?,
            [b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..] => self.number()?,
            [b'$', ..] if self.starts_variable(self.at) => self.variable()?,
            [b'&', ..] if self.starts_own_method() => self.take(TokenKind::CurrentClass, 1),
            [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] | [b':', b':', ..] => self.word()?,
            _ => self.operator()?,
        }
        Ok(())
    }

    pub(super) fn rest(&self) -> &'a [u8] {
        &self.bytes[self.at..]
    }

    pub(super) fn after_spaces(&self, at: usize) -> usize {
        extent::run_end(self.bytes, at, is_space)
    }

    /// Makes a token of the text from the cursor to `end`, and moves there.
    pub(super) fn push(&mut self, kind: TokenKind, end: usize, value: Option<Value>) {
        let text = &self.text[self.at..end];
        let line = self.mark.line_of(self.bytes, self.at);
        self.mark = LineMark { at: self.at, line };
        if !kind.is_aside() {
            self.recent = [self.recent[1], text];
            self.last_keyword = if kind == TokenKind::Keyword { text } else { "" };
            self.expects_subscript = match text {
                "{" | "[" => {
                    self.brackets.push(self.expects_subscript);
                    false
                }
                "}" | "]" => self.brackets.pop().unwrap_or(false),
                _ => text == "->",
            };
        }
        self.tokens.push(Token {
            kind,
            text: text.into(),
            value,
            line,
            start: self.at,
        });
        self.at = end;
    }

    /// Makes a token with no value of the next `length` bytes.
    pub(super) fn take(&mut self, kind: TokenKind, length: usize) {
        self.push(kind, self.at + length, None);
    }

    fn pod(&mut self) {
        self.push(TokenKind::Pod, extent::pod_end(self.bytes, self.at), None);
    }

    /// After `__END__` nothing is code, but that is where documentation often stands.
    fn trailer(&mut self) {
        let starts_pod = |&at: &usize| extent::starts_pod(self.bytes, at);
        if starts_pod(&self.at) {
            return self.pod();
        }
        let end = extent::later_lines(self.bytes, self.at).find(starts_pod);
        let data = &self.bytes[self.at..end.unwrap_or(self.bytes.len())];
        self.take(TokenKind::Data, data.trim_ascii_end().len());
    }

    pub(super) fn number(&mut self) -> Result<()> {
        let number = numbers::read(self.text, self.at)?;
        self.push(number.kind, number.end, Some(number.value));
        Ok(())
    }

    fn operator(&mut self) -> Result<()> {
        let length = match self.rest() {
            [b'>', b'>', b'>', b'=', ..] => 4,
            [b'>', b'>', b'>' | b'=', ..] | [b'<', b'<', b'=', ..] | [b'<', b'=', b'>', ..] => 3,
            [b'/', b'/', b'=', ..] => 3,
            [b'-' | b'=', b'>', ..] => 2,
            [one, two, ..] if one == two && b"&|+-/<>".contains(one) => 2,
            [one, b'=', ..] if b"!%&*+-./<=>^|".contains(one) => 2,
            [one, ..] if b"!$%&()*+,-./:;<=>?@[\\]^{|}~".contains(one) => 1,
            _ => return Err(self.stray_character()),
        };
        self.take(TokenKind::Operator, length);
        Ok(())
    }

    fn stray_character(&self) -> Error {
        let stray = self.text[self.at..].chars().next().unwrap_or_default();
        fault(
            format!("{stray:?} has no meaning in SPVM code"),
            self.at..self.at + stray.len_utf8(),
        )
    }

    /// Places `error` where the directives say that it is, and notes where it really is.
    fn locate(&self, error: Error, source: &[u8]) -> Error {
        let span = blamed(&error);
        let start = line_start(source, span.start);
        let claimed = Location::on_line(
            self.file,
            self.mark.line_of(self.bytes, span.start),
            &source[start..],
            span.start - start..span.end - start,
        );
        let actual = Location::new(self.name, source, span);
        if claimed == actual {
            return error.located(actual);
        }
        error
            .located(claimed)
            .note(format!("without `#line` and `#file`, this is {actual}"))
    }
}
