//! Errors in the arguments of a macro. They blame bytes of the arguments' text.

use super::code::Code;
use super::scope::Scope;
use super::{foreign, in_document_terms, misuse, syntax};
use crate::render::Context;
use crate::{Error, ErrorKind};

/// `error` is what Lua's compiler has said of `return` and `text`.
pub(crate) fn malformed(cx: Context, name: &str, text: &[u8], error: Error) -> Error {
    const HEAD: &[u8] = b"return ";
    let (lua, code) = ([HEAD, text].concat(), Code::new(text));
    let problem = in_document_terms(&cx.documents, error.message());
    let end = syntax::end_of_stop(cx, &lua, HEAD.len()..lua.len(), &problem);
    let stop = end.map_or(code.line.end, |end| code.index_at(end - HEAD.len() - 1));
    let message = |problem: &str| format!("the arguments of `{name}` are not valid Lua: {problem}");
    let error = match Scope::with_running(cx, |scope| foreign::find(&code, scope, stop, &problem)) {
        Some(mut fault) => {
            fault.message = message(&fault.message);
            fault.told(error)
        }
        None => {
            let problem = problem
                .replace("<eof> expected", "`,` expected")
                .replace("<eof>", "their end");
            let error = error.with_message(message(&problem));
            match end {
                Some(_) => error.at(code.span(stop..stop + 1)),
                None => error,
            }
        }
    };
    error.hint("arguments are Lua expressions, so text goes in quotes")
}

/// `error` has come from evaluating `text`.
pub(crate) fn failed(cx: Context, text: &[u8], error: Error) -> Error {
    // Lua names the variable that stood in for a literal.
    let message = error.message().split(" (local '__").next();
    let message = message.unwrap_or_default().to_owned();
    let is_here =
        error.kind() == ErrorKind::Runtime && error.location().is_none() && error.span().is_none();
    let find = |scope: &Scope| misuse::find(&Code::new(text), scope, &message);
    match is_here.then(|| Scope::with_running(cx, find)).flatten() {
        Some(fault) => fault.told(error),
        None => error.with_message(message),
    }
}
