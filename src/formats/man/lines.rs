//! Where the next line comes from: the page, or a macro, a loop or a file that it has started.

use std::rc::Rc;

use super::escapes::split_escape;
use super::warnings::Warnings;
use crate::doc::faults::{Fault, Step};

/// A page's own macros and strings may give this much text, plus a multiple of the page's size.
const EXPANSION_BYTES: usize = 1 << 20;
const EXPANSION_FACTOR: usize = 16;
/// How many macros, loops and files may be running.
const MAX_FRAMES: usize = 1000;
/// How many files a page may read with `.so`, and how large they may be together.
const MAX_FILES: usize = 100;
const MAX_FILE_BYTES: usize = 16 << 20;

pub(super) struct Lines<'a> {
    page: &'a str,
    at: usize,
    frames: Vec<Frame>,
    budget: usize,
    files: usize,
    file_bytes: usize,
    warnings: &'a Warnings,
}

struct Frame {
    text: Rc<String>,
    at: usize,
    kind: Kind,
}

pub(super) enum Kind {
    /// Its name, and then its arguments.
    Macro(Vec<String>),
    /// A line that is to be read once more.
    Line,
    /// It starts again at its end.
    Loop,
    /// With the file that was being read before.
    File(Option<String>),
}

impl<'a> Lines<'a> {
    pub(super) fn new(page: &'a str, warnings: &'a Warnings) -> Self {
        Self {
            page,
            at: 0,
            frames: Vec::new(),
            budget: EXPANSION_BYTES + EXPANSION_FACTOR * page.len(),
            files: 0,
            file_bytes: 0,
            warnings,
        }
    }

    /// The next line without its comment, joined with those that continue it.
    pub(super) fn next(&mut self) -> Step<Option<String>> {
        while let Some(frame) = self.frames.last_mut() {
            if frame.at < frame.text.len() {
                let (line, length) = logical_line(&frame.text[frame.at..]);
                frame.at += length + 1;
                return self.spend(length + 1).map(|()| Some(line));
            }
            match frame.kind {
                Kind::Loop => frame.at = 0,
                _ => self.pop(),
            }
        }
        if self.at >= self.page.len() {
            return Ok(None);
        }
        let (line, length) = logical_line(&self.page[self.at..]);
        self.warnings.set_line(self.at..self.at + length);
        self.at += length + 1;
        Ok(Some(line))
    }

    /// Counts text that the page has made.
    pub(super) fn spend(&mut self, bytes: usize) -> Step {
        self.budget = self
            .budget
            .checked_sub(bytes)
            .ok_or_else(|| self.too_much())?;
        Ok(())
    }

    pub(super) fn too_much(&self) -> Fault {
        let message = "the page's own macros and strings expand to too much text";
        Fault::limit(self.warnings.line(), message).hint("one of them may use itself")
    }

    /// Has the lines of `text` come next. A loop's text is not empty.
    pub(super) fn push(&mut self, text: Rc<String>, kind: Kind) -> Step {
        if self.frames.len() == MAX_FRAMES {
            return Err(self.too_much());
        }
        self.frames.push(Frame { text, at: 0, kind });
        Ok(())
    }

    pub(super) fn push_file(&mut self, name: String, text: String) -> Step {
        (self.files, self.file_bytes) = (self.files + 1, self.file_bytes + text.len());
        if self.files > MAX_FILES || self.file_bytes > MAX_FILE_BYTES {
            let message = format!(
                "`.so` reads more than {MAX_FILES} files or {} MiB",
                MAX_FILE_BYTES >> 20
            );
            return Err(Fault::limit(self.warnings.line(), message)
                .hint(format!("{name} may lead back to itself")));
        }
        self.budget += EXPANSION_FACTOR * (text.len() + 1);
        let outer = self.warnings.file.replace(Some(name));
        self.push(Rc::new(text), Kind::File(outer))
    }

    fn pop(&mut self) {
        if let Some(Kind::File(outer)) = self.frames.pop().map(|frame| frame.kind) {
            self.warnings.file.replace(outer);
        }
    }

    /// The name and then the arguments of the macro that is running.
    pub(super) fn call(&mut self) -> Option<&mut Vec<String>> {
        self.frames
            .iter_mut()
            .rev()
            .find_map(|frame| match &mut frame.kind {
                Kind::Macro(call) => Some(call),
                _ => None,
            })
    }

    /// Carries out `.return`, `.break` or `.continue`.
    pub(super) fn jump(&mut self, request: &str) {
        let target = self.frames.iter().rposition(|frame| match frame.kind {
            Kind::Macro(_) => request == "return",
            Kind::Loop => request != "return",
            Kind::Line | Kind::File(_) => false,
        });
        let Some(target) = target else { return };
        self.frames[target].at = 0;
        while self.frames.len() > target + usize::from(request == "continue") {
            self.pop();
        }
    }
}

/// The first line of `text` with those that continue it, and their length in `text`.
fn logical_line(text: &str) -> (String, usize) {
    let (mut joined, mut length) = (String::new(), 0);
    for line in text.split('\n') {
        length += line.len() + 1;
        let (content, goes_on) = strip_comment(line);
        joined.push_str(content);
        if !goes_on {
            break;
        }
    }
    (joined, length - 1)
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
