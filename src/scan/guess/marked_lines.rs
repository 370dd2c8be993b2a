//! Whether the lines that start with `!` or `#` are Lua, or another language's comments.

use std::ops::Range;

use memchr::memmem;

use super::{Facts, Sign, is_among};
use crate::scan::shapes::{Statement, statement};
use crate::text::lua_lexer::{Lexer, Token};
use crate::text::source::{line_end, starts_line};

/// Functions that only a template calls with a string.
const OWN_FUNCTIONS: &str = "define include include_string load_data set_style undefine use_layout";

/// Those of C's directives that can pass for a call.
const DIRECTIVES: &str = "elif embed error ident import include include_next pragma warning";

/// The lines with one marker.
pub(super) struct MarkedLines<'a> {
    text: &'a [u8],
    /// What follows each marker.
    bodies: Vec<Range<usize>>,
    /// Those of them that start like Lua.
    statements: Vec<Line<'a>>,
    /// How many others there are, apart from blank ones and those that go on in open brackets.
    prose: usize,
    /// The first line that starts with the marker twice and a small letter, as `##include` does.
    doubled: Option<Range<usize>>,
}

struct Line<'a> {
    place: Range<usize>,
    statement: Statement<'a>,
    /// Whether no blank follows the marker. Most comments have one.
    is_tight: bool,
    /// Whether nothing but a template has such a line.
    is_telling: bool,
}

impl<'a> MarkedLines<'a> {
    /// Stops at a line that settles the question.
    pub fn read(text: &'a [u8], marker: u8) -> Self {
        let mut lines = Self {
            text,
            bodies: Vec::new(),
            statements: Vec::new(),
            prose: 0,
            doubled: None,
        };
        let (mut done, mut depth) = (0, 0);
        for start in memchr::memchr_iter(marker, text) {
            if start < done || !starts_line(text, start) {
                continue;
            }
            if start > done {
                depth = 0;
            }
            let mut end = line_end(text, start);
            while marker == b'#' && text[..end.start].ends_with(b"\\") && end.end < text.len() {
                end = line_end(text, end.end);
            }
            done = end.end;
            match (marker, &text[start + 1..end.start]) {
                (_, [second, rest @ ..]) if *second == marker => {
                    if rest.first().is_some_and(u8::is_ascii_lowercase) {
                        lines.doubled.get_or_insert(start..end.start);
                    }
                }
                (b'!', [b'<' | b'{', ..] | [b'}', b'!', ..]) => {}
                (b'#', [b'!', ..]) if start == 0 => {}
                _ => depth = lines.add(start + 1..end.start, depth),
            }
            if lines.settling().is_some() {
                break;
            }
        }
        lines
    }

    /// Takes and returns the number of brackets that Lua has left open.
    fn add(&mut self, body: Range<usize>, depth: usize) -> usize {
        let code = &self.text[body.clone()];
        self.bodies.push(body.clone());
        let is_tight = !code.first().is_some_and(u8::is_ascii_whitespace);
        let is_one_word = || !code.trim_ascii().contains(&b' ');
        match statement(code).filter(|&it| it != Statement::Keyword || is_tight || is_one_word()) {
            Some(statement) => self.statements.push(Line {
                place: body.start - 1..body.end,
                statement,
                is_tight,
                is_telling: is_telling(statement, code),
            }),
            None if depth == 0 => {
                self.prose += usize::from(Lexer::new(code).next().is_some());
                return 0;
            }
            None => {}
        }
        Lexer::new(code).fold(depth, |depth, (token, _)| match token {
            Token::Symbol(b'(' | b'{') => depth + 1,
            Token::Symbol(b')' | b'}') => depth.saturating_sub(1),
            _ => depth,
        })
    }

    pub fn has_any(&self) -> bool {
        !self.bodies.is_empty() || self.doubled.is_some()
    }

    /// The line that is Lua beyond doubt, if there is one. Reading has stopped at it.
    pub fn settling(&self) -> Option<Range<usize>> {
        let last = self.statements.last();
        last.filter(|line| line.is_tight && line.is_telling)
            .map(|line| line.place.clone())
    }

    /// Whether the lines are Lua when taken together.
    pub fn compile(&self, facts: &dyn Facts) -> bool {
        let lines = self.bodies.iter().map(|body| &self.text[body.clone()]);
        let code = lines.collect::<Vec<_>>().join(&b'\n');
        let parts = code.split_inclusive(|&byte| byte == b'\n');
        let unbroken = parts.map(|line| {
            let continued = line.trim_ascii_end().strip_suffix(b"\\");
            continued.unwrap_or(line)
        });
        facts.compiles(&unbroken.collect::<Vec<_>>().join(&b'\n'))
    }

    /// Whether one of the lines passes `test`, and the rest do not speak against it. Lines with a
    /// mistake count, so that the mistake is reported and not copied out.
    fn are_lua(&self, facts: &dyn Facts, test: impl Fn(&Line) -> bool) -> bool {
        self.settling().is_some()
            || (self.statements.iter().any(test)
                && (self.statements.len() >= self.prose || self.compile(facts)))
    }

    /// The first line that passes `test`, if all the lines are valid Lua.
    fn weak_sign(&self, facts: &dyn Facts, test: impl Fn(&Line) -> bool) -> Option<Sign> {
        let line = self.statements.iter().find(|line| test(line))?;
        self.compile(facts).then(|| Sign::Weak(line.place.clone()))
    }

    /// The sign that `!` lines give. `is_in_bit` tells the names that the document's bits use.
    pub fn of_bang(&self, facts: &dyn Facts, is_in_bit: impl Fn(&[u8]) -> bool) -> Option<Sign> {
        let is_used = |line: &Line| match line.statement {
            Statement::Assignment(name) | Statement::Call(name) => is_in_bit(name),
            _ => false,
        };
        if self.are_lua(facts, |line| {
            line.is_tight || line.is_telling || is_used(line)
        }) {
            return Some(Sign::Sure);
        }
        let lua_comment = || {
            let is_comment = |body: &&Range<usize>| self.text[(*body).clone()].starts_with(b"-- ");
            let body = self.bodies.iter().find(is_comment)?;
            self.compile(facts)
                .then(|| Sign::Weak(body.start - 1..body.end))
        };
        self.weak_sign(facts, |line| line.assigns() || line.calls(facts))
            .or_else(lua_comment)
    }

    /// The sign that `#` lines give in a file of no known kind. An assignment alone does nothing,
    /// and is how settings are commented out; but the document that includes a file may read it.
    pub fn of_cpp(&self, facts: &dyn Facts, is_included: bool) -> Option<Sign> {
        if self.are_lua(facts, |line| line.is_telling) {
            return Some(Sign::Sure);
        }
        self.weak_sign(facts, |line| {
            line.calls(facts) || (is_included && line.assigns())
        })
        .or_else(|| {
            let is_include =
                |line: &Range<usize>| self.text[line.clone()].starts_with(b"##include ");
            self.doubled.clone().filter(is_include).map(Sign::Weak)
        })
    }

    /// The sign that a C file's lines are meant for the cpp style, and not for C's preprocessor.
    pub fn of_cpp_in_c(&self) -> Option<Sign> {
        let is_lua = |line: &Line| {
            let code = self.text[line.place.start + 1..line.place.end].trim_ascii();
            match line.statement {
                Statement::Block | Statement::Assignment(_) => true,
                Statement::Call(b"include") => true,
                Statement::Call(name) | Statement::BareCall(name) => !is_among(DIRECTIVES, name),
                Statement::Keyword => !code.starts_with(b"if") && !code.starts_with(b"else"),
            }
        };
        let mut lua_lines = self.statements.iter().filter(|line| is_lua(line));
        if self.doubled.is_some()
            || lua_lines
                .clone()
                .any(|line| line.is_tight || line.is_telling)
        {
            return Some(Sign::Sure);
        }
        lua_lines.next().map(|line| Sign::Weak(line.place.clone()))
    }

    /// The place of the first line.
    pub fn first(&self) -> Option<Range<usize>> {
        self.bodies.first().map(|body| body.start - 1..body.end)
    }
}

impl Line<'_> {
    fn assigns(&self) -> bool {
        matches!(self.statement, Statement::Assignment(_))
    }

    /// Whether it calls something that exists.
    fn calls(&self, facts: &dyn Facts) -> bool {
        matches!(self.statement, Statement::Call(name) | Statement::BareCall(name) if facts.is_global(name))
    }
}

pub(super) fn is_own(function: &[u8]) -> bool {
    is_among(OWN_FUNCTIONS, function)
}

fn is_telling(statement: Statement, code: &[u8]) -> bool {
    let has = |part: &str| memmem::find(code, part.as_bytes()).is_some();
    match statement {
        Statement::Block => true,
        Statement::Call(name) if is_own(name) => has("\"") || has("'") || has("[["),
        Statement::Call(b"io") => has("io.write("),
        Statement::Call(name) | Statement::Assignment(name) => name == b"iperl" || has("(iperl."),
        Statement::BareCall(_) | Statement::Keyword => false,
    }
}
