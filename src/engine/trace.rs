//! Calling Lua so that an error can be traced to the document's own lines.

use std::ops::Range;
use std::rc::Rc;

use mlua::{FromLuaMulti, Function, IntoLuaMulti, MultiValue, Table, Thread, Value};

use super::document::{CHUNK_PREFIX, Document};
use super::failure::{Failure, NO_STACK, Outcome, runtime_error};
use super::runtime::Runtime;
use crate::output::Origin;
use crate::source::skip;
use crate::style::Marker;
use crate::words::is_ascii_word;
use crate::{Error, ErrorKind};

/// How far down the stack a trace looks. Each step costs as much as all before it.
const DEEPEST: usize = 600;
/// What Lua puts before an error in the library, whose bytecode has no line numbers.
const IN_LIBRARY: &str = "?:-1: ";
const LONGEST_MESSAGE: usize = 64 << 10;
/// How many callers an error names, apart from includes.
const MOST_CALLERS: usize = 6;

/// A line of generated Lua that is on the stack.
struct Site {
    document: Rc<Document>,
    line: usize,
    reached: Reached,
}

/// What the line was doing.
#[derive(Clone, Copy, PartialEq)]
enum Reached {
    Call,
    Include,
    /// Writing a piece, whose errors have their exact place already.
    Write,
}

impl Runtime {
    /// Calls `function` in a coroutine of its own. One that fails keeps its stack, even after
    /// running out of memory, so the error can be traced afterwards.
    pub(super) fn protect<R: FromLuaMulti>(
        &self,
        function: &Function,
        arguments: impl IntoLuaMulti,
    ) -> Outcome<R> {
        let lua = self.lua();
        let free = self.threads.borrow_mut().pop();
        let thread = match free {
            Some(thread) => thread.reset(function.clone()).map(|()| thread)?,
            None => lua.create_thread(function.clone())?,
        };
        let (succeeded, mut results): (bool, MultiValue) =
            self.resume.call((&thread, arguments))?;
        if succeeded && !thread.is_resumable() {
            self.threads.borrow_mut().push(thread);
            return Ok(R::from_lua_multi(results, &lua)?);
        }
        let limit = lua.set_memory_limit(0)?;
        let error = match results.pop_front().filter(|_| !succeeded) {
            Some(value) => self.error_from(value),
            None => runtime_error("attempt to yield from outside a coroutine"),
        };
        let error = self.trace(error, self.sites(&thread));
        lua.set_memory_limit(limit)?;
        // Closing runs what the document left to be closed, and ends its includes and captures.
        _ = self.host.raw_get::<Function>("close")?.call::<()>(thread);
        Err(error.into())
    }

    /// What Lua threw, as an error.
    pub(super) fn error_from(&self, value: Value) -> Error {
        self.budget.explain(match value {
            Value::Error(error) => Failure::from(*error).0,
            Value::String(message) => {
                let message = message.as_bytes();
                runtime_error(String::from_utf8_lossy(
                    &message[..message.len().min(LONGEST_MESSAGE)],
                ))
            }
            other => {
                let mut text = Vec::new();
                // Its `__tostring` may throw it again.
                let is_first = !self.is_describing_error.replace(true);
                let has_text = if is_first {
                    self.append_text(&other, &mut text)
                } else {
                    Ok(false)
                };
                self.is_describing_error.set(!is_first);
                match has_text {
                    Ok(true) => runtime_error(String::from_utf8_lossy(&text)),
                    _ => runtime_error(format!(
                        "an error was raised with a {} value",
                        other.type_name()
                    )),
                }
            }
        })
    }

    fn sites(&self, thread: &Thread) -> Outcome<Vec<Site>> {
        let [getinfo, include, run, slow]: [Function; 4] = [
            self.host.raw_get("getinfo")?,
            self.host.raw_get("include")?,
            self.host.raw_get("run")?,
            self.host.raw_get("print_slowly")?,
        ];
        let mut sites = Vec::new();
        let mut reached = Reached::Call;
        for level in 0..DEEPEST {
            let Some(info) = getinfo.call::<Option<Table>>((thread, level, "Slf"))? else {
                break;
            };
            match info.raw_get::<Function>("func")? {
                function if function == run || function == include => reached = Reached::Include,
                function if function == slow && reached == Reached::Call => {
                    reached = Reached::Write
                }
                _ => {}
            }
            if let Some(document) =
                self.document_named(&info.raw_get::<mlua::LuaString>("source")?.to_string_lossy())
            {
                let line = info.raw_get("currentline").unwrap_or(0);
                sites.push(Site {
                    document,
                    line,
                    reached: std::mem::replace(&mut reached, Reached::Call),
                });
            }
        }
        Ok(sites)
    }

    fn document_named(&self, chunk: &str) -> Option<Rc<Document>> {
        self.documents.get(
            chunk
                .strip_prefix('=')?
                .strip_prefix(CHUNK_PREFIX)?
                .parse()
                .ok()?,
        )
    }

    /// The innermost document on Lua's stack, and the line of its Lua.
    pub(super) fn current_line(&self) -> Option<(Rc<Document>, usize)> {
        let lua = self.lua();
        let at_level = |level| {
            lua.inspect_stack(level, |frame| {
                Some((
                    self.document_named(&frame.source().source?)?,
                    frame.current_line()?,
                ))
            })
        };
        (0..DEEPEST).map_while(at_level).flatten().next()
    }

    /// The place in a document that Lua is running.
    pub(super) fn current_origin(&self) -> Option<Origin> {
        let (document, line) = self.current_line()?;
        Some(Origin {
            offset: document.script.offset_of_line(line),
            source: Rc::clone(&document.source),
        })
    }

    /// Gives `error` its place if it has none, and adds the chain that led there.
    fn trace(&self, error: Error, sites: Outcome<Vec<Site>>) -> Error {
        let sites = sites.unwrap_or_default();
        let (named, message) = self.without_places(error.message());
        let mut error = match message.as_str() {
            NO_STACK | "error in error handling" => self
                .includes
                .too_deep("macros, includes or calls are nested too deeply".to_owned()),
            "stack overflow" => Error::new(
                ErrorKind::Limit,
                "stack overflow: a function may be calling itself without end",
            ),
            _ => error.with_message(&message),
        };
        let mut shown = 0;
        if error.location().is_some() {
            shown = usize::from(
                sites
                    .first()
                    .is_some_and(|site| site.reached == Reached::Write),
            );
        } else if let Some((document, line)) = named.or_else(|| {
            sites
                .first()
                .map(|site| (Rc::clone(&site.document), site.line))
        }) {
            let span = point_at(&document, line, &message);
            if matches!(
                error.kind(),
                ErrorKind::Io | ErrorKind::Denied | ErrorKind::Runtime
            ) {
                error = super::syntax_error::hint_at_directive(&document, span.start, error);
            }
            error = document.explain(error.located(document.source.location(span)));
            // `error(message, 2)` blames a caller, and what that called is then of no interest.
            let is_blamed =
                |site: &Site| Rc::ptr_eq(&site.document, &document) && site.line == line;
            shown = sites
                .iter()
                .position(is_blamed)
                .map_or(0, |blamed| blamed + 1);
        }
        let mut callers = 0;
        for site in &sites[shown..] {
            callers += usize::from(site.reached != Reached::Include);
            let how = if site.reached == Reached::Include {
                "included"
            } else {
                "called"
            };
            if site.reached == Reached::Include || callers <= MOST_CALLERS {
                error = error.note_once(format!(
                    "{how} from {}",
                    site.document
                        .source
                        .location(point_at(&site.document, site.line, ""))
                ));
            }
        }
        error
    }

    /// The last of the places that Lua has put in front of `message`, and the rest of it.
    pub(super) fn without_places(
        &self,
        mut message: &str,
    ) -> (Option<(Rc<Document>, usize)>, String) {
        let mut named = None;
        while let Some((number, line, rest)) = split_place(message) {
            named = self
                .documents
                .get(number)
                .map(|document| (document, line))
                .or(named);
            message = rest;
        }
        (named, self.in_document_terms(message))
    }

    /// `message` with each place in generated Lua turned into the place in its document.
    pub(super) fn in_document_terms(&self, message: &str) -> String {
        let mut message = message.trim_start_matches(IN_LIBRARY);
        let mut text = String::new();
        while let Some(at) = message.find(CHUNK_PREFIX) {
            text += &message[..at];
            let Some((number, line, rest)) = split_place(&message[at..]) else {
                text += CHUNK_PREFIX;
                message = &message[at + CHUNK_PREFIX.len()..];
                continue;
            };
            if let Some(document) = self.documents.get(number) {
                text += &format!(
                    "{}:{}: ",
                    document.source.name,
                    document.source.line(document.script.offset_of_line(line))
                );
            }
            message = rest;
        }
        text + message
    }
}

/// The document's number, the line and the rest of a message that starts with a place.
pub(super) fn split_place(message: &str) -> Option<(usize, usize, &str)> {
    let (number, rest) = message.strip_prefix(CHUNK_PREFIX)?.split_once(':')?;
    let (line, rest) = rest.split_once(": ")?;
    Some((number.parse().ok()?, line.parse().ok()?, rest))
}

/// The part of the document that a line of the Lua came from, and perhaps the closer after it.
pub(super) fn text_of_line(document: &Document, line: usize) -> &[u8] {
    let [start, next] = [line, line + 1].map(|line| document.script.offset_of_line(line));
    let end =
        document
            .source
            .line_range(start)
            .end
            .min(if next > start { next } else { usize::MAX });
    document.source.text().get(start..end).unwrap_or_default()
}

/// The bytes to blame for `message` about a line of the Lua: the last thing that it quotes, if
/// that stands there just once, or else the line's first word.
pub(super) fn point_at(document: &Document, line: usize, message: &str) -> Range<usize> {
    let code = text_of_line(document, line);
    let quoted = message
        .rsplit('\'')
        .nth(1)
        .filter(|quoted| !quoted.is_empty());
    let found = quoted.and_then(|quoted| {
        let marker = Marker::literal(quoted, true);
        marker
            .find(code, 0)
            .filter(|first| marker.find(code, first.end).is_none())
    });
    let (found, start) = (
        found.unwrap_or(0..skip(code, 0, is_ascii_word)),
        document.script.offset_of_line(line),
    );
    start + found.start..start + found.end
}
