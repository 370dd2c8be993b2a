//! Tracing what Lua threw to the document's own lines.
//!
//! Lua says little, and only of a line. So the user's [`code`] is read again, with the variables of
//! its [`scope`], to find the fault and its fix: [`foreign`] where it did not compile, and [`misuse`]
//! and [`nil`] where it failed.

pub(crate) mod arguments;
mod code;
mod foreign;
mod idioms;
mod misuse;
mod nil;
pub(crate) mod printing;
mod scope;
pub(crate) mod syntax;

use std::ops::Range;
use std::rc::Rc;

use self::code::Code;
use self::scope::Scope;
use super::Context;
use super::documents::{Document, Documents};
use super::write::pieces::WRITE_PIECE;
use crate::lua::{
    CHUNK_PREFIX, Frame, IN_PRELUDE, Key, Lua, NO_STACK, Value, runtime_error, split_place,
};
use crate::output::Origin;
use crate::style::{Host, Marker};
use crate::text::source::skip;
use crate::text::words::is_ascii_word;
use crate::{Error, ErrorKind, Result};

pub(crate) const ARGUMENT_HINT: &str =
    "a print bit that is an integer n prints the nth of `...`; to print the number, write `(n)`";
pub(crate) const NIL_HINT: &str = "to allow a missing value, write `x or \"\"`";

const LONGEST_MESSAGE: usize = 64 << 10;
/// How many callers an error names, apart from includes.
const MOST_CALLERS: usize = 6;

/// A line of generated Lua that is on the stack.
struct Site<'a> {
    /// Its call, and those that have led to that.
    frames: &'a [Frame<'a>],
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

/// The error for what a protected call threw, with its place and the chain that led there.
pub(crate) fn explain(lua: &Lua, thrown: Value, frames: &[Frame]) -> Error {
    let cx = Context::of(lua);
    locate(cx, from_thrown(lua, &thrown), &sites(cx, frames))
}

/// What Lua threw, as an error.
pub(crate) fn from_thrown(lua: &Lua, thrown: &Value) -> Error {
    if let Some(error) = thrown.as_object::<Error>() {
        return lua.budget().explain(Error::clone(&error));
    }
    let message = |text: &[u8], _| {
        String::from_utf8_lossy(&text[..text.len().min(LONGEST_MESSAGE)]).into_owned()
    };
    // Its `__tostring` may fail too.
    let message = thrown.with_text(lua, message).ok().flatten();
    let message = message
        .unwrap_or_else(|| format!("an error was raised with a {} value", thrown.type_name()));
    lua.budget().explain(runtime_error(message))
}

fn sites<'a>(cx: Context, frames: &'a [Frame]) -> Vec<Site<'a>> {
    let identity = |function: &Key| Some(function.get(cx.lua).ok()?.slot()?.identity());
    let bridge = cx.lua.bridge();
    let including = [identity(&bridge.run), identity(&bridge.include)];
    let mut sites = Vec::new();
    let mut reached = Reached::Call;
    for (index, frame) in frames.iter().enumerate() {
        if including.contains(&Some(frame.function)) {
            reached = Reached::Include;
        } else if frame.function == WRITE_PIECE.identity() && reached == Reached::Call {
            reached = Reached::Write;
        }
        let document = frame.chunk.and_then(|number| cx.documents.get(number));
        // The one line of Lua in such a document only starts an interpreter, which places its own errors.
        if let Some(document) = document.filter(|found| found.style().host != Some(Host::GnuM4)) {
            sites.push(Site {
                frames: &frames[index..],
                document,
                line: frame.line,
                reached: std::mem::replace(&mut reached, Reached::Call),
            });
        }
    }
    sites
}

/// The innermost document on Lua's stack, and the line of its Lua.
pub(crate) fn current_line(cx: Context) -> Option<(Rc<Document>, usize)> {
    cx.lua
        .frames()
        .find_map(|frame| Some((cx.documents.get(frame.chunk?)?, frame.line)))
}

/// The place in a document that Lua is running.
pub(crate) fn current_origin(cx: Context) -> Option<Origin> {
    let (document, line) = current_line(cx)?;
    Some(document.origin(document.script.offset_of_line(line)))
}

/// Fails if the running line calls `method` as `text.method(...)`, which does not pass `text`.
/// This is for the methods that would take the first argument for the text, and not fail.
#[cold]
pub(crate) fn expect_colon(cx: Context, method: &str) -> Result<()> {
    let may_have_dot = |(document, line): &(Rc<Document>, usize)| {
        let text = text_of_line(document, *line);
        memchr::memchr_iter(b'.', text).any(|at| text[at + 1..].starts_with(method.as_bytes()))
    };
    let Some((document, line)) = current_line(cx).filter(may_have_dot) else {
        return Ok(());
    };
    let code = Code::of_line(&document, line);
    let mut dots = code.line.clone().filter(|&at| code.at(at + 1) == method);
    let fault = Scope::with_running(cx, |scope| {
        dots.find_map(|at| misuse::dot_after_text(&code, scope, at))
    });
    fault.map_or(Ok(()), |fault| {
        Err(document.source.place(fault.told(runtime_error(""))))
    })
}

/// Gives `error` its place if it has none, and adds the chain that led there.
fn locate(cx: Context, error: Error, sites: &[Site]) -> Error {
    let (named, message) = without_places(&cx.documents, error.message());
    let mut error = match message.as_str() {
        NO_STACK | "error in error handling" => cx
            .frames
            .too_deep("macros, includes or calls are nested too deeply".to_owned()),
        "stack overflow" => Error::new(
            ErrorKind::Limit,
            "stack overflow: a function may be calling itself without end",
        ),
        _ => error.with_message(&message),
    };
    let mut shown = 0;
    if error.location().is_some() {
        if let Some(site) = sites.first().filter(|site| site.reached == Reached::Write) {
            shown = 1;
            error = with_formatted_nil(cx, site, error);
        }
    } else if let Some((document, line)) = named.or_else(|| {
        sites
            .first()
            .map(|site| (Rc::clone(&site.document), site.line))
    }) {
        // `error(message, 2)` blames a caller, and what that called is then of no interest.
        let is_blamed = |site: &Site| Rc::ptr_eq(&site.document, &document) && site.line == line;
        let blamed = sites.iter().position(is_blamed);
        shown = blamed.map_or(0, |blamed| blamed + 1);
        let mut span = point_at(&document, line, &message);
        if let Some(blamed) = blamed.filter(|_| error.kind() == ErrorKind::Runtime)
            && let scope = Scope::new(cx, sites[blamed].frames)
            && let Some(fault) = misuse::find(&Code::of_line(&document, line), &scope, &message)
        {
            span = fault.span.clone();
            error = fault.told(error);
        }
        if matches!(
            error.kind(),
            ErrorKind::Io | ErrorKind::Denied | ErrorKind::Runtime
        ) {
            error = syntax::hint_at_directive(&document, span.start, error);
        }
        error = document.explain(error.located(document.source.location(span)));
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

/// A `%` bit places its own errors. This adds why its value is nil, if `error` is about that.
fn with_formatted_nil(cx: Context, site: &Site, error: Error) -> Error {
    if !error.message().starts_with("cannot format") {
        return error;
    }
    let (code, source) = (
        Code::of_line(&site.document, site.line),
        &site.document.source,
    );
    match nil::find(&code, &Scope::new(cx, site.frames), error.message()) {
        Some(fault) if error.location() == Some(&source.location(fault.span.clone())) => {
            fault.told(error)
        }
        _ => error,
    }
}

/// The last of the places that Lua has put in front of `message`, and the rest of it.
fn without_places(
    documents: &Documents,
    mut message: &str,
) -> (Option<(Rc<Document>, usize)>, String) {
    let mut named = None;
    while let Some((number, line, rest)) = split_place(message) {
        named = documents
            .get(number)
            .map(|document| (document, line))
            .or(named);
        message = rest;
    }
    (named, in_document_terms(documents, message))
}

/// `message` with each place in generated Lua turned into the place in its document.
pub(crate) fn in_document_terms(documents: &Documents, message: &str) -> String {
    let mut message = message.trim_start_matches(IN_PRELUDE);
    let mut text = String::new();
    while let Some(at) = message.find(CHUNK_PREFIX) {
        text += &message[..at];
        let Some((number, line, rest)) = split_place(&message[at..]) else {
            text += CHUNK_PREFIX;
            message = &message[at + CHUNK_PREFIX.len()..];
            continue;
        };
        if let Some(document) = documents.get(number) {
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

/// The part of the document that a line of the Lua came from, and perhaps the closer after it.
fn text_of_line(document: &Document, line: usize) -> &[u8] {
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
fn point_at(document: &Document, line: usize, message: &str) -> Range<usize> {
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
