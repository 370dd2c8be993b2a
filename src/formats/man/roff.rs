//! The layer below the macros: comments, continued lines and arguments.
//!
//! Generated pages define strings and macros and choose between them with conditions, and cannot
//! be read without that much of roff. Registers and everything else are left out.

use std::collections::HashMap;
use std::rc::Rc;

use super::escapes::{split_escape, take_name};
use super::warnings::Warnings;
use super::{characters, conditions};
use crate::doc::faults::{Fault, Step};

/// A page's own macros and strings may give this much text, plus a multiple of the page's size.
const EXPANSION_BYTES: usize = 1 << 20;
const EXPANSION_FACTOR: usize = 16;
const MAX_STRING_DEPTH: usize = 16;

pub(super) enum Line {
    Text(String),
    Macro {
        name: String,
        arguments: Vec<String>,
    },
}

pub(super) struct Roff<'a> {
    text: &'a str,
    at: usize,
    /// Lines from macro calls, the next one last.
    pending: Vec<String>,
    /// Strings and macros share their names. A macro has a line end after each line.
    definitions: HashMap<String, Rc<String>>,
    /// For each `.ie`, whether its `.el` is to be taken.
    alternatives: Vec<bool>,
    budget: usize,
    pub(super) warnings: Warnings,
}

impl<'a> Roff<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self {
            text,
            at: 0,
            pending: Vec::new(),
            definitions: HashMap::new(),
            alternatives: Vec::new(),
            budget: EXPANSION_BYTES + EXPANSION_FACTOR * text.len(),
            warnings: Warnings::default(),
        }
    }

    pub(super) fn next(&mut self) -> Step<Option<Line>> {
        while let Some(raw) = self.raw_line() {
            let mut line = String::with_capacity(raw.len());
            self.interpolate(&raw, &mut line, 0)?;
            if let Some(line) = self.interpret(&line)? {
                return Ok(Some(line));
            }
        }
        Ok(None)
    }

    /// The next line without its comment, joined with those that continue it.
    fn raw_line(&mut self) -> Option<String> {
        if let Some(line) = self.pending.pop() {
            return Some(line);
        }
        if self.at >= self.text.len() {
            return None;
        }
        let (start, mut joined) = (self.at, String::new());
        for line in self.text[start..].split('\n') {
            self.warnings.line = start..self.at + line.len();
            self.at += line.len() + 1;
            let (content, goes_on) = strip_comment(line);
            joined.push_str(content);
            if !goes_on {
                break;
            }
        }
        if joined.bytes().any(|b| !matches!(b, b' '..=b'~' | b'\t')) {
            (self.warnings).warn("only printable ASCII and tabs are portable in a man page");
        }
        Some(joined)
    }

    /// Appends `text` with its strings and registers filled in.
    fn interpolate(&mut self, mut text: &str, out: &mut String, depth: usize) -> Step {
        while let Some((before, escape, mut rest)) = split_escape(text) {
            out.push_str(before);
            match escape {
                '*' => {
                    let name = take_name(&mut rest);
                    let value = self.string(name);
                    let cost = if depth < MAX_STRING_DEPTH {
                        value.len()
                    } else {
                        usize::MAX
                    };
                    self.spend(cost)?;
                    self.interpolate(value.trim_end_matches('\n'), out, depth + 1)?;
                }
                'n' => {
                    rest = rest.strip_prefix(['+', '-']).unwrap_or(rest);
                    self.warnings.extension("\\", "n");
                    out.push_str(register(take_name(&mut rest)));
                }
                _ => out.extend(['\\', escape]),
            }
            text = rest;
        }
        out.push_str(text);
        Ok(())
    }

    fn string(&mut self, name: &str) -> Rc<String> {
        if let Some(value) = self.definitions.get(name) {
            return Rc::clone(value);
        }
        let value = characters::predefined_string(name);
        match value {
            Some(_) => self.warnings.extension("\\*", name),
            None => self.warnings.ignored("\\*", name),
        }
        Rc::new(value.unwrap_or_default().to_owned())
    }

    fn spend(&mut self, bytes: usize) -> Step {
        self.budget = self.budget.checked_sub(bytes).ok_or_else(|| {
            let message = "the page's own macros and strings expand to too much text";
            Fault::limit(self.warnings.line.clone(), message).hint("one of them may use itself")
        })?;
        Ok(())
    }

    /// Carries out a line that is for this layer, and returns any other.
    fn interpret(&mut self, mut line: &str) -> Step<Option<Line>> {
        loop {
            let Some(request) = line.strip_prefix(['.', '\'']) else {
                return Ok((line.trim_ascii() != "\\}").then(|| Line::Text(line.to_owned())));
            };
            let (name, rest) = split_word(request);
            if line.starts_with('\'') && !name.is_empty() {
                self.warnings.extension("'", name);
            }
            let (holds, body) = match name {
                "if" | "ie" => {
                    conditions::evaluate(rest, |name| self.definitions.contains_key(name))
                }
                "el" => (self.alternatives.pop().unwrap_or(false), rest),
                _ => return self.request(name, rest),
            };
            self.warnings.extension(".", name);
            if name == "ie" {
                self.alternatives.push(!holds);
            }
            line = body.strip_prefix("\\{").unwrap_or(body).trim_ascii_start();
            if !holds {
                self.skip_block(body);
            }
            if !holds || line.is_empty() {
                return Ok(None);
            }
        }
    }

    fn request(&mut self, name: &str, rest: &str) -> Step<Option<Line>> {
        let (first, value) = split_word(rest);
        match name {
            "" => return Ok(None),
            "ds" | "ds1" | "as" => {
                // A quotation mark from a string does not end a quoted argument.
                let value = value
                    .strip_prefix('"')
                    .unwrap_or(value)
                    .replace('"', "\\(dq");
                self.define(first, &value, name == "as")?;
            }
            "de" | "de1" | "am" | "am1" => {
                self.warnings.extension(".", name);
                let body = self.body(split_word(value).0);
                self.define(first, &body, name.starts_with('a'))?;
            }
            "ig" => {
                self.warnings.extension(".", name);
                self.body(first);
            }
            "als" => {
                let body = self.definitions.get(split_word(value).0).cloned();
                (self.definitions).extend(body.map(|body| (first.to_owned(), body)));
            }
            _ => {
                let arguments = self.arguments(rest);
                let Some(body) = self.definitions.get(name).cloned() else {
                    let name = name.to_owned();
                    return Ok(Some(Line::Macro { name, arguments }));
                };
                return self.call(&body, &arguments).map(|()| None);
            }
        }
        self.warnings.extension(".", name);
        Ok(None)
    }

    fn define(&mut self, name: &str, text: &str, appends: bool) -> Step {
        let old = self.definitions.remove(name).filter(|_| appends);
        let old = old.unwrap_or_default();
        // Appending copies a text that has a second name.
        self.spend((Rc::strong_count(&old) - 1).min(1) * old.len())?;
        let value = Rc::unwrap_or_clone(old) + &text.replace("\\\\", "\\");
        self.definitions.insert(name.to_owned(), Rc::new(value));
        Ok(())
    }

    /// The lines up to the macro `end`, or up to `..`.
    fn body(&mut self, end: &str) -> String {
        let end = if end.is_empty() { "." } else { end };
        let (opener, mut body) = (self.warnings.line.clone(), String::new());
        while let Some(line) = self.raw_line() {
            if (line.strip_prefix('.')).is_some_and(|request| split_word(request).0 == end) {
                return body;
            }
            body.extend([&line, "\n"]);
        }
        self.warnings.line = opener;
        self.warnings
            .warn("this block has no end, so it hides the rest of the page");
        body
    }

    fn call(&mut self, body: &str, arguments: &[String]) -> Step {
        self.spend(body.len() + arguments.len())?;
        let (mut text, mut filled) = (body, String::new());
        while let Some((before, escape, mut rest)) = split_escape(text) {
            filled.push_str(before);
            let value = match escape {
                '$' => match take_name(&mut rest) {
                    "*" | "@" => arguments.join(" "),
                    number => (number.parse::<usize>().ok())
                        .and_then(|number| arguments.get(number.checked_sub(1)?).cloned())
                        .unwrap_or_default(),
                },
                'n' if rest.starts_with("(.$") || rest.starts_with("[.$]") => {
                    take_name(&mut rest);
                    arguments.len().to_string()
                }
                _ => format!("\\{escape}"),
            };
            self.spend(value.len())?;
            filled.push_str(&value);
            text = rest;
        }
        filled.push_str(text);
        self.pending.extend(filled.lines().rev().map(str::to_owned));
        Ok(())
    }

    /// Skips the lines of the `\{ ... \}` that `first` opens, if it opens one.
    fn skip_block(&mut self, first: &str) {
        let (opener, mut depth) = (self.warnings.line.clone(), brace_balance(first));
        while depth > 0 {
            let Some(line) = self.raw_line() else {
                self.warnings.line = opener;
                return (self.warnings)
                    .warn("this block has no end, so it hides the rest of the page");
            };
            depth += brace_balance(&line);
        }
    }

    fn arguments(&mut self, text: &str) -> Vec<String> {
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
                    '\\' => argument.extend(std::iter::once(c).chain(rest.next())),
                    '"' if is_quoted && rest.next_if_eq(&'"').is_some() => {
                        self.warnings.extension("", "\"\"");
                        argument.push_str("\\(dq");
                    }
                    '"' if is_quoted => break,
                    ' ' if !is_quoted => break,
                    _ => argument.push(c),
                }
            }
            if argument != "\\}" {
                arguments.push(argument);
            }
        }
    }
}

/// The line up to its comment, and whether the next line continues it.
fn strip_comment(line: &str) -> (&str, bool) {
    let mut rest = line;
    while let Some((_, escape, after)) = split_escape(rest) {
        if matches!(escape, '"' | '#') {
            return (&line[..line.len() - after.len() - 2], escape == '#');
        }
        rest = after;
    }
    match rest.ends_with('\\') {
        true => (&line[..line.len() - 1], true),
        false => (line, false),
    }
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

/// Pages read these to learn that the formatter is a modern one that writes to a terminal.
fn register(name: &str) -> &'static str {
    match name {
        ".g" => "1",
        ".H" => "24",
        ".V" => "40",
        _ => "0",
    }
}
