//! The layer below the macros: strings, registers, conditions, and the page's own macros.
//!
//! Generated pages define these and choose between them, and cannot be read without that much of
//! roff. Diversions and page traps are left out.

use std::collections::HashMap;
use std::rc::Rc;

use super::escapes::{self, split_escape, take_delimited, take_name};
use super::lines::{Kind, Lines};
use super::numbers::{self, COLUMN, Registers};
use super::warnings::Warnings;
use super::{characters, conditions, names};
use crate::doc::faults::{Step, excerpt};

const MAX_STRING_DEPTH: usize = 16;
const MAX_CHARACTER_NAME: usize = 64;
/// Before the name of a man macro, this reaches past the page's own definition of it.
const BUILT_IN: char = '\u{1}';

pub(super) enum Line {
    Text(String),
    Macro {
        name: String,
        arguments: Vec<String>,
    },
}

/// How a text is read.
#[derive(Clone, Copy, PartialEq)]
enum Mode {
    /// To be carried out now.
    Run,
    /// To be kept in a definition.
    Copy,
}

pub(super) struct Roff<'a> {
    pub(super) lines: Lines<'a>,
    pub(super) registers: Registers,
    /// Set between the rows of a table, where only a dot with no digit after it starts a request.
    pub(super) reads_rows: bool,
    /// What starts a request: a dot, or what `.cc` has chosen.
    control: u8,
    /// Strings and macros share their names. A macro has a line end after each line.
    definitions: HashMap<String, Rc<String>>,
    /// What `.char` has defined.
    characters: HashMap<String, Rc<String>>,
    /// For each `.ie`, whether its `.el` is to be taken.
    alternatives: Vec<bool>,
    /// The macro that `.it` calls after so many more lines of text.
    trap: Option<(i32, String)>,
    /// The first string on this line that has no definition.
    undefined: Option<String>,
    warnings: &'a Warnings,
}

impl<'a> Roff<'a> {
    pub(super) fn new(text: &'a str, warnings: &'a Warnings) -> Self {
        Self {
            lines: Lines::new(text, warnings),
            registers: Registers::default(),
            reads_rows: false,
            control: b'.',
            definitions: HashMap::new(),
            characters: HashMap::new(),
            alternatives: Vec::new(),
            trap: None,
            undefined: None,
            warnings,
        }
    }

    pub(super) fn next(&mut self) -> Step<Option<Line>> {
        while let Some(raw) = self.lines.next()? {
            self.undefined = None;
            let Some(line) = self.interpret(&raw)? else {
                continue;
            };
            if let Some(name) = &self.undefined
                && !matches!(&line, Line::Macro { name, .. } if names::only_tunes(name))
            {
                self.warnings
                    .warn(format!("the string `{name}` is not defined"));
            }
            return Ok(Some(line));
        }
        Ok(None)
    }

    /// Carries out a line that is for this layer, and returns any other.
    fn interpret(&mut self, raw: &str) -> Step<Option<Line>> {
        let mut mode = Mode::Run;
        match self.split_request(raw) {
            // Its condition has to be read anew each time.
            Some(("while", rest)) => return self.start_loop(rest).map(|()| None),
            Some(("char" | "fchar", rest)) => return self.define_character(rest).map(|()| None),
            Some(("ds" | "ds1" | "as" | "as1", _)) => mode = Mode::Copy,
            _ => {}
        }
        let filled = self.fill(raw, mode, 0)?;
        let mut line = &*filled;
        loop {
            let (holds, body) = match self.split_request(line) {
                Some((name @ ("if" | "ie"), rest)) => self.condition(rest, name == "ie"),
                Some(("el", rest)) => (self.alternatives.pop().unwrap_or(false), rest),
                Some(("nop", rest)) => (true, rest),
                Some(("do", rest)) => {
                    return self
                        .lines
                        .push(Rc::new(format!(".{rest}")), Kind::Line)
                        .map(|()| None);
                }
                Some((name, rest)) => return self.request(name, &without_braces(rest)),
                None => return self.text(line),
            };
            line = body.strip_prefix("\\{").unwrap_or(body).trim_ascii_start();
            if !holds {
                self.block(body)?;
            }
            if !holds || line.is_empty() {
                return Ok(None);
            }
        }
    }

    /// The name of the request or macro on `line`, and what follows it.
    fn split_request<'t>(&self, line: &'t str) -> Option<(&'t str, &'t str)> {
        match line.as_bytes() {
            [b'\'', ..] | [b'.', b'0'..=b'9', ..] if self.reads_rows => None,
            [first, ..] if [self.control, b'\''].contains(first) => Some(split_word(&line[1..])),
            [b'\\', b'.', ..] if self.control == b'.' => Some(split_word(&line[2..])),
            _ => None,
        }
    }

    fn text(&mut self, line: &str) -> Step<Option<Line>> {
        let text = without_braces(line);
        if text.len() < line.len() && text.trim_ascii().is_empty() {
            return Ok(None);
        }
        self.trap.iter_mut().for_each(|(lines, _)| *lines -= 1);
        if let Some((_, name)) = self.trap.take_if(|(lines, _)| *lines <= 0) {
            self.call(&name, &[])?;
        }
        Ok(Some(Line::Text(text)))
    }

    fn condition<'t>(&mut self, text: &'t str, has_alternative: bool) -> (bool, &'t str) {
        let (holds, body) = conditions::evaluate(text, |test, name| match test {
            'd' => self.definitions.contains_key(name) || names::is_macro(name),
            'r' => self.registers.has(name),
            _ => false,
        });
        if holds.is_none() {
            let condition = excerpt(text[..text.len() - body.len()].trim_ascii());
            self.warnings.warn(format!(
                "the condition `{condition}` is not understood, and counts as false"
            ));
        }
        let holds = holds.unwrap_or(false);
        self.alternatives.extend(has_alternative.then_some(!holds));
        (holds, body)
    }

    fn start_loop(&mut self, first: &str) -> Step {
        let text = format!(".ie {first}\n{}.el .break\n", self.block(first)?);
        self.lines.push(Rc::new(text), Kind::Loop)
    }

    /// Takes the further lines of the `\{ ... \}` that `first` opens, if it opens one.
    fn block(&mut self, first: &str) -> Step<String> {
        let mut depth = brace_balance(first);
        if depth <= 0 {
            return Ok(String::new());
        }
        let (mut lines, last) = self.take_lines(|line| {
            depth += brace_balance(line);
            depth <= 0
        })?;
        lines.extend([&last, "\n"]);
        Ok(lines)
    }

    /// Takes the lines up to the macro `end`, or up to `..`.
    fn body(&mut self, end: &str) -> Step<String> {
        let end = if end.is_empty() { "." } else { end };
        let is_end = |line: &str| {
            line.strip_prefix(['.', '\''])
                .is_some_and(|rest| split_word(rest).0 == end)
        };
        let (body, last) = self.take_lines(is_end)?;
        // An end with a name is a call as well.
        if self.definitions.contains_key(end) || names::is_macro(end) {
            self.lines.push(Rc::new(last), Kind::Line)?;
        }
        Ok(body)
    }

    /// The lines before the first that `is_last`, and that one.
    fn take_lines(&mut self, mut is_last: impl FnMut(&str) -> bool) -> Step<(String, String)> {
        let (opener, mut lines) = (self.warnings.line(), String::new());
        while let Some(line) = self.lines.next()? {
            if is_last(&line) {
                return Ok((lines, line));
            }
            lines.extend([&line, "\n"]);
        }
        self.warnings.set_line(opener);
        self.warnings
            .warn("this block has no end, so it hides the rest of the page");
        Ok((lines, String::new()))
    }

    fn request(&mut self, name: &str, rest: &str) -> Step<Option<Line>> {
        let (first, value) = split_word(rest);
        let second = split_word(value).0;
        match name {
            _ if self.definitions.contains_key(name) => {
                self.call(name, &arguments(rest))?;
            }
            "ds" | "ds1" | "as" | "as1" => {
                self.define(first, &string_value(value), name.starts_with('a'))?
            }
            "de" | "de1" | "am" | "am1" => {
                let body = self.body(second)?;
                let body = self.fill(&body, Mode::Copy, 0)?;
                self.define(first, &body, name.starts_with('a'))?;
            }
            "ig" => _ = self.body(first)?,
            "cc" => self.control = first.bytes().next().filter(u8::is_ascii).unwrap_or(b'.'),
            "als" => self.alias(first, second),
            "rn" => {
                self.alias(second, first);
                self.definitions.remove(first);
            }
            "rm" => rest
                .split(' ')
                .for_each(|name| _ = self.definitions.remove(name)),
            "nr" => self.registers.set(first, value),
            "rr" => rest.split(' ').for_each(|name| self.registers.remove(name)),
            "af" => self.registers.set_format(first, second),
            "length" => {
                let length = value.strip_prefix('"').unwrap_or(value).chars().count();
                self.registers.set(first, &length.to_string());
            }
            "it" | "itc" => {
                self.trap = numbers::count(first, 1).map(|lines| (lines, second.to_owned()))
            }
            "shift" => {
                let count = numbers::count(first, 1).unwrap_or(1).max(0) as usize;
                if let Some(call) = self.lines.call() {
                    let moved = call.len();
                    call.drain(1..moved.min(1 + count));
                    self.lines.spend(moved)?;
                }
            }
            "return" | "break" | "continue" => self.lines.jump(name),
            _ => {
                let name = name.trim_start_matches(BUILT_IN).to_owned();
                let mut arguments = arguments(rest);
                // The man macros are macros too: they read their arguments a second time.
                for argument in arguments
                    .iter_mut()
                    .filter(|argument| argument.contains('\\'))
                {
                    *argument = self.fill(argument, Mode::Run, 0)?;
                }
                return Ok(Some(Line::Macro { name, arguments }));
            }
        }
        Ok(None)
    }

    /// The page's own definition of `name`, or else one that calls the man macro of that name.
    fn definition(&self, name: &str) -> Option<Rc<String>> {
        let built_in =
            || names::is_macro(name).then(|| Rc::new(format!(".{BUILT_IN}{name} \\$@\n")));
        self.definitions.get(name).cloned().or_else(built_in)
    }

    fn alias(&mut self, new: &str, old: &str) {
        if let Some(body) = self.definition(old) {
            self.definitions.insert(new.to_owned(), body);
        }
    }

    fn define(&mut self, name: &str, text: &str, appends: bool) -> Step {
        let old = self
            .definition(name)
            .filter(|_| appends)
            .unwrap_or_default();
        self.definitions.remove(name);
        // Appending copies a text that has a second name.
        self.lines
            .spend((Rc::strong_count(&old) - 1).min(1) * old.len())?;
        let value = Rc::unwrap_or_clone(old) + &text.replace("\\\\", "\\");
        if !name.is_empty() {
            self.definitions.insert(name.to_owned(), Rc::new(value));
        }
        Ok(())
    }

    /// Only a new character counts. Pages redefine the others to choose between their shapes.
    fn define_character(&mut self, text: &str) -> Step {
        if let Some(mut rest) = text
            .strip_prefix('\\')
            .filter(|rest| rest.starts_with(['(', '[']))
        {
            let name = take_name(&mut rest);
            if characters::special(name).is_none() {
                let value = string_value(&self.fill(rest.trim_ascii_start(), Mode::Copy, 0)?);
                self.characters.insert(name.to_owned(), Rc::new(value));
            }
        }
        Ok(())
    }

    fn call(&mut self, name: &str, arguments: &[String]) -> Step {
        let Some(body) = self.definitions.get(name).cloned() else {
            return Ok(());
        };
        let call = [&[name.to_owned()], arguments].concat();
        self.lines.push(body, Kind::Macro(call))
    }

    /// `text` with its strings, registers, arguments and widths filled in.
    fn fill(&mut self, mut text: &str, mode: Mode, depth: usize) -> Step<String> {
        if depth > MAX_STRING_DEPTH {
            return Err(self.lines.too_much());
        }
        let mut out = String::with_capacity(text.len());
        while let Some((before, mut escape, mut rest)) = split_escape(text) {
            out.push_str(before);
            // `\E` is a backslash that a definition leaves alone.
            if let Some(next) = rest
                .chars()
                .next()
                .filter(|_| escape == 'E' && mode == Mode::Run)
            {
                (escape, rest) = (next, &rest[next.len_utf8()..]);
            }
            match self.value(escape, &mut rest, mode, depth + 1)? {
                Some(value) => {
                    self.lines.spend(value.len() + 1)?;
                    out.push_str(&value);
                }
                None => out.extend(['\\', escape]),
            }
            text = rest;
        }
        out.push_str(text);
        Ok(out)
    }

    /// What an escape of this layer stands for. It takes its argument from `rest`.
    fn value(
        &mut self,
        escape: char,
        rest: &mut &str,
        mode: Mode,
        depth: usize,
    ) -> Step<Option<String>> {
        Ok(Some(match escape {
            '*' => {
                let name = self.fill(take_name(rest), mode, depth)?;
                let value = self.string(name.split(' ').next().unwrap_or_default());
                self.fill(value.trim_end_matches('\n'), mode, depth)?
            }
            'n' => {
                let steps = i32::from(rest.starts_with('+')) - i32::from(rest.starts_with('-'));
                *rest = &rest[usize::from(steps != 0)..];
                match &*self.fill(take_name(rest), mode, depth)? {
                    ".$" => self
                        .lines
                        .call()
                        .map_or(0, |call| call.len() - 1)
                        .to_string(),
                    name => self.registers.read(name, steps),
                }
            }
            // A page that forgets to double the backslash still means its macro's argument.
            '$' if mode == Mode::Run || self.lines.call().is_some() => {
                let name = self.fill(take_name(rest), mode, depth)?;
                let value = argument(self.lines.call().map_or(&[], |call| call), &name);
                // An argument that holds `\$1` would stand for itself.
                self.fill(&value.replace("\\$", "$"), mode, depth)?
            }
            'w' if mode == Mode::Run => {
                let text = self.fill(take_delimited(rest), mode, depth)?;
                escapes::width(&text).saturating_mul(COLUMN).to_string()
            }
            'B' if mode == Mode::Run => {
                let text = self.fill(take_delimited(rest), mode, depth)?;
                u8::from(matches!(numbers::evaluate(&text, 1), Some((_, "")))).to_string()
            }
            '(' | '[' if !self.characters.is_empty() => {
                let head = rest.floor_char_boundary(MAX_CHARACTER_NAME);
                let (name, after) = escapes::split_name(escape, &rest[..head]);
                let Some(value) = self.characters.get(name).cloned() else {
                    return Ok(None);
                };
                *rest = &rest[head - after.len()..];
                self.fill(&value, mode, depth)?
            }
            _ => return Ok(None),
        }))
    }

    fn string(&mut self, name: &str) -> Rc<String> {
        if let Some(value) = self.definitions.get(name) {
            return Rc::clone(value);
        }
        let value = characters::predefined_string(name);
        if value.is_none() {
            self.undefined.get_or_insert_with(|| excerpt(name));
        }
        Rc::new(value.unwrap_or_default().to_owned())
    }
}

/// Splits arguments, and makes one backslash of two as a definition does.
fn arguments(text: &str) -> Vec<String> {
    let mut arguments = Vec::new();
    let mut rest = text.chars().peekable();
    loop {
        while rest.next_if(|&c| c == ' ' || c == '\t').is_some() {}
        if rest.peek().is_none() {
            return arguments;
        }
        let is_quoted = rest.next_if_eq(&'"').is_some();
        let mut argument = String::new();
        while let Some(c) = rest.next() {
            match c {
                '\\' => {
                    argument.extend(std::iter::once(c).chain(rest.next().filter(|&c| c != '\\')))
                }
                '"' if is_quoted && rest.next_if_eq(&'"').is_some() => argument.push_str("\\(dq"),
                '"' if is_quoted => break,
                ' ' if !is_quoted => break,
                _ => argument.push(c),
            }
        }
        arguments.push(argument);
    }
}

/// What `\$name` stands for in `call`, which is a macro's name and then its arguments.
fn argument(call: &[String], name: &str) -> String {
    let all = call.get(1..).unwrap_or_default();
    let quoted = |argument: &String| format!("\"{}\"", argument.replace('"', "\\(dq"));
    match name {
        "*" => all.join(" "),
        "@" | "^" => all.iter().map(quoted).collect::<Vec<_>>().join(" "),
        _ => (name
            .parse()
            .ok()
            .and_then(|number: usize| call.get(number))
            .cloned())
        .unwrap_or_default(),
    }
}

/// A quotation mark may open the value. One inside does not end a quoted argument where it is used.
fn string_value(text: &str) -> String {
    text.strip_prefix('"').unwrap_or(text).replace('"', "\\(dq")
}

/// A name, which an escape also ends, and what follows the white space after it.
fn split_word(text: &str) -> (&str, &str) {
    let text = text.trim_ascii_start();
    let (word, rest) = text.split_at(text.find([' ', '\t', '\\']).unwrap_or(text.len()));
    (word, rest.trim_ascii_start())
}

fn brace_balance(mut text: &str) -> isize {
    let mut balance = 0;
    while let Some((_, escape, rest)) = split_escape(text) {
        balance += isize::from(escape == '{') - isize::from(escape == '}');
        text = rest;
    }
    balance
}

/// `text` without the `\}` that end conditions.
fn without_braces(mut text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    while let Some((before, escape, rest)) = split_escape(text) {
        out.push_str(if escape == '}' {
            before
        } else {
            &text[..text.len() - rest.len()]
        });
        text = rest;
    }
    out + text
}
