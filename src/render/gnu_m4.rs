//! What connects the `gnu-m4` style's interpreter to the rest of a run.

use std::cell::{Cell, RefCell};
use std::path::PathBuf;
use std::rc::Rc;

use foldhash::HashMap;

use super::documents::load;
use super::errors::{self, syntax};
use super::includes::find;
use super::{Context, debug};
use crate::gnu_m4::{Host, Interpreter};
use crate::lua::runtime_error;
use crate::output::Origins;
use crate::sandbox::{Access, Budget};
use crate::{Error, Result};

#[derive(Default)]
struct State {
    /// It is made for the first document that needs it, and taken out while it runs.
    interpreter: Cell<Option<Box<Interpreter>>>,
    /// What takes its place in the running call while `iperl_eval` has put it back.
    stand_in: Cell<Option<Box<Interpreter>>>,
    /// The texts of `-D`, and the names of `-U`, that the interpreter has not been told of.
    changes: RefCell<HashMap<Vec<u8>, Option<Vec<u8>>>>,
}

/// Runs the innermost document, which is in that style.
pub(crate) fn run(cx: Context) -> Result<()> {
    let Some(document) = cx.frames.innermost() else {
        return Ok(());
    };
    let state = cx.lua.local::<State>();
    let mut interpreter = state.interpreter.take().unwrap_or_default();
    for (name, text) in state.changes.take() {
        interpreter.set(&name, text.as_deref());
    }
    let outcome = interpreter.run(&cx, Rc::clone(&document.source));
    state.interpreter.set(Some(interpreter));
    outcome.map_err(|error| document.explain(error))
}

/// `-D`. This and the next are called whatever the style is.
pub(crate) fn define(cx: Context, name: &[u8], text: &[u8]) {
    change(cx, name, Some(text.to_vec()));
}

/// `-U`.
pub(crate) fn undefine(cx: Context, name: &[u8]) {
    change(cx, name, None);
}

fn change(cx: Context, name: &[u8], text: Option<Vec<u8>>) {
    let state = cx.lua.local::<State>();
    state.changes.borrow_mut().insert(name.to_vec(), text);
}

/// Does `work` if there is an interpreter.
fn with_interpreter<T>(cx: Context, work: impl FnOnce(&mut Interpreter) -> T) -> Option<T> {
    let state = cx.lua.local::<State>();
    let mut interpreter = state.interpreter.take()?;
    let outcome = work(&mut interpreter);
    state.interpreter.set(Some(interpreter));
    Some(outcome)
}

/// A new output begins. The last one may have failed or exited.
pub(crate) fn start_output(cx: Context) {
    with_interpreter(cx, Interpreter::start_output);
}

/// All documents of an output have run.
pub(crate) fn finish_output(cx: Context) -> Result<()> {
    with_interpreter(cx, |interpreter| interpreter.finish_output(&cx)).unwrap_or(Ok(()))
}

impl Host for Context<'_> {
    fn access(&self) -> &Access {
        &self.access
    }

    fn budget(&self) -> &Budget {
        self.lua.budget()
    }

    fn reserve(&self, bytes: usize) -> Result<()> {
        self.lua.reserve(bytes)
    }

    fn most_calls(&self) -> Option<u64> {
        self.macros.bounds.get().expansions
    }

    fn search_path(&self) -> Result<Vec<PathBuf>> {
        self.settings.search_path(self.lua)
    }

    fn first_file(&self, places: &[PathBuf]) -> Result<Option<PathBuf>> {
        find::first_file(*self, places)
    }

    fn tracks_origins(&self) -> bool {
        self.writer.output().tracks_origins()
    }

    fn write(&self, text: &[u8], origins: Origins) -> Result<()> {
        self.writer.write(self.lua, text, origins)
    }

    fn flush(&self) -> Result<()> {
        self.writer.flush(self.lua)
    }

    fn write_to_stderr(&self, text: &[u8]) {
        debug::to_stderr(text);
    }

    fn warn(&self, warning: Error) {
        self.warnings.tell(warning);
    }

    fn traces(&self, name: &[u8]) -> Result<bool> {
        let (flags, names) = (&self.settings.debug_flags, &self.settings.trace);
        Ok(flags.has(self.lua, "t")? || names.has(self.lua, &String::from_utf8_lossy(name))?)
    }

    /// What the code prints, and then its value.
    fn evaluate(&self, interpreter: &mut Interpreter, code: &[u8]) -> Result<Vec<u8>> {
        // The code may include a document in this style, which then finds the interpreter in its place.
        let state = self.lua.local::<State>();
        let mut lent = state.stand_in.take().unwrap_or_default();
        std::mem::swap(interpreter, &mut lent);
        state.interpreter.set(Some(lent));
        self.writer.output().start_capture(false);
        let value = value_of(*self, code);
        let printed = self.writer.end_capture();
        if let Some(mut lent) = state.interpreter.take() {
            std::mem::swap(interpreter, &mut lent);
            state.stand_in.set(Some(lent));
        }
        Ok([printed, value?].concat())
    }
}

fn value_of(cx: Context, code: &[u8]) -> Result<Vec<u8>> {
    let function = load::expression(cx, &[b"return ", code].concat()).map_err(|error| {
        syntax::reword(error, |error| {
            let problem = errors::in_document_terms(&cx.documents, error.message());
            error.with_message(format!("`iperl_eval` needs a Lua expression: {problem}"))
        })
    })?;
    let mut text = Vec::new();
    for value in cx.lua.call_all(function, ())? {
        if !value.append_text(cx.lua, &mut text)? {
            let message = format!(
                "cannot print the value of `iperl_eval`: it is {}",
                value.described()
            );
            let error = runtime_error(message);
            return Err(if value.is_nil() {
                error.hint(errors::NIL_HINT)
            } else {
                error
            });
        }
    }
    Ok(text)
}
