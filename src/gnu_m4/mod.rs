//! The m4 language of POSIX, with GNU's builtins.
//!
//! [`expander`] reads the [`input`], collects [`arguments`], and puts each macro's result back in
//! front of the input. Open calls are kept on the heap, so no document can overflow the stack.
//! [`rope`] says how `$@` is passed on without being copied.

mod arguments;
mod body;
mod bounds;
mod builtins;
mod chain;
mod definitions;
mod diversions;
mod expander;
mod input;
mod places;
mod regex;
mod rope;
mod syntax;
mod trace;

use std::path::PathBuf;
use std::rc::Rc;

use self::bounds::{Usage, weight};
use self::definitions::{Definition, Definitions};
use self::diversions::Diversions;
use self::expander::Expander;
use self::input::Input;
use self::places::Files;
use self::syntax::Syntax;
use self::trace::Tracer;
use crate::output::Origins;
use crate::sandbox::{Access, Budget, Charge};
use crate::text::source::Source;
use crate::{Error, Result};

/// What the interpreter needs of the run that it is part of.
pub(crate) trait Host {
    fn access(&self) -> &Access;
    fn budget(&self) -> &Budget;
    /// Fails unless `bytes` more fit in the memory limit.
    fn reserve(&self, bytes: usize) -> Result<()>;
    /// How many calls one call in a document may lead to, if the user has said so.
    fn most_calls(&self) -> Option<u64>;

    /// The folders in which files are looked for, after the current one.
    fn search_path(&self) -> Result<Vec<PathBuf>>;
    /// The first of `places` that has a file.
    fn first_file(&self, places: &[PathBuf]) -> Result<Option<PathBuf>>;

    fn tracks_origins(&self) -> bool;
    fn write(&self, text: &[u8], origins: Origins) -> Result<()>;
    fn flush(&self) -> Result<()>;
    fn write_to_stderr(&self, text: &[u8]);
    fn warn(&self, warning: Error);
    /// Whether the user has asked for the calls of a macro to be reported.
    fn traces(&self, name: &[u8]) -> Result<bool>;

    /// The text for `iperl_eval(code)`. It may run further documents with `interpreter`.
    fn evaluate(&self, interpreter: &mut Interpreter, code: &[u8]) -> Result<Vec<u8>>;
}

/// All that lasts from one document to the next.
#[derive(Default)]
pub(crate) struct Interpreter {
    definitions: Definitions,
    syntax: Syntax,
    diversions: Diversions,
    files: Files,
    /// What `m4wrap` has queued, which is read last first.
    wrapped: Input,
    /// The errors after which GNU m4 reads on, and fails at the end.
    failures: Vec<Error>,
    /// What `sysval` gives.
    command_status: i64,
    regexes: regex::Cache,
    tracer: Tracer,
    usage: Usage,
    charge: Option<Charge>,
    /// How many documents are running, one inside the other's `iperl_eval`.
    running: usize,
}

impl Interpreter {
    /// Defines a macro, or without a `text` removes it.
    pub fn set(&mut self, name: &[u8], text: Option<&[u8]>) {
        match text {
            Some(text) => self.definitions.define(name, Definition::text(text)),
            None => self.definitions.undefine(name),
        }
    }

    /// Forgets what the last output has left unfinished.
    pub fn start_output(&mut self) {
        self.diversions = Diversions::default();
        self.files = Files::default();
        self.wrapped = Input::default();
        self.failures.clear();
    }

    /// Expands a document.
    pub fn run(&mut self, host: &dyn Host, source: Rc<Source>) -> Result<()> {
        let mut input = Input::default();
        input.push_file(&source, self.files.add_document(Rc::clone(&source)));
        if self.running == 0 {
            return self.expand(host, input);
        }
        // Its text belongs to the result of `iperl_eval`, wherever that goes.
        let outer = self.diversions.number();
        self.diversions.divert(host, 0)?;
        let outcome = self.expand(host, input);
        outcome.and(self.diversions.divert(host, outer))
    }

    /// Expands what `m4wrap` has queued, and writes out the diversions.
    pub fn finish_output(&mut self, host: &dyn Host) -> Result<()> {
        self.usage.start_call();
        while !self.wrapped.text().is_empty() {
            self.usage.count_calls(weight::FILE);
            let input = std::mem::take(&mut self.wrapped);
            self.expand(host, input)?;
        }
        self.diversions.divert(host, 0)?;
        self.diversions.undivert_all(host)?;
        self.diversions.pass_on(host)?;
        Error::join(self.failures.drain(..))
    }

    fn expand(&mut self, host: &dyn Host, input: Input) -> Result<()> {
        self.diversions.tracks_origins = host.tracks_origins();
        self.definitions.ask_again_about_traces();
        self.running += 1;
        let outcome = Expander::new(self, host, input).run();
        self.running -= 1;
        let outcome = outcome.and(self.diversions.pass_on(host));
        if outcome.is_err() && self.running == 0 {
            // They may well be its cause.
            self.failures.drain(..).for_each(|error| host.warn(error));
        }
        outcome
    }
}
