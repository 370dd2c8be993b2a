//! The one error type.
//!
//! Inner code says what went wrong and at which bytes ([`Error::at`]). The code that knows the file
//! turns those bytes into a [`Location`] ([`Error::in_source`]).

mod location;
mod near;
mod report;

use std::fmt;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

pub use location::Location;
pub(crate) use near::closest;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What sort of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The request makes no sense, such as an output that is also an input.
    Usage,
    /// A file could not be found, read or written.
    Io,
    /// Markup, Lua, Pod or SPVM source is malformed.
    Syntax,
    /// A document's Lua code failed.
    Runtime,
    /// A style is unknown, malformed or could not be guessed.
    Style,
    /// A data file is malformed, or a value has the wrong type.
    Data,
    /// Data does not follow its schema, or the schema is invalid.
    Schema,
    /// A bound on size, depth, time, memory or macro expansion was passed.
    Limit,
    /// Safe mode refused something.
    Denied,
    /// A document ended the run with this exit status, which is not 0.
    Exit(i32),
}

/// An error with its place. `{}` gives one line; `{:#}` adds the excerpt, the chain and hints.
#[derive(Clone)]
pub struct Error(Box<Inner>);

#[derive(Clone)]
struct Inner {
    kind: ErrorKind,
    message: String,
    span: Option<Range<usize>>,
    location: Option<Location>,
    notes: Vec<String>,
    hints: Vec<String>,
    others: Vec<Error>,
    cause: Option<Arc<dyn std::error::Error + Send + Sync>>,
}

impl Error {
    /// An error that has no place yet.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Inner {
            kind,
            message: message.into(),
            span: None,
            location: None,
            notes: Vec::new(),
            hints: Vec::new(),
            others: Vec::new(),
            cause: None,
        }))
    }

    /// What sort of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What went wrong, without the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Where it went wrong, if the fault is in a file.
    pub fn location(&self) -> Option<&Location> {
        self.0.location.as_ref()
    }

    /// This error, then the others found in the same pass, such as further schema violations.
    pub fn all(&self) -> impl Iterator<Item = &Error> {
        std::iter::once(self).chain(&self.0.others)
    }

    /// The text of `{:#}`, with terminal colours if asked for.
    pub fn report(&self, colour: bool) -> String {
        report::render(self, report::Severity::Error, colour)
    }

    /// Like [`Error::report`], for a fault that did not stop the work.
    pub fn report_as_warning(&self, colour: bool) -> String {
        report::render(self, report::Severity::Warning, colour)
    }

    /// A failed file operation. `action` completes "cannot ...".
    pub(crate) fn io(action: &str, path: &Path, cause: std::io::Error) -> Self {
        Self::new(
            ErrorKind::Io,
            format!("cannot {action} {}: {cause}", path.display()),
        )
        .caused_by(cause)
    }

    /// Like [`Error::io`], unless `cause` wraps an error: a writer that knows its file's name does that.
    pub(crate) fn from_io(action: &str, path: &Path, cause: std::io::Error) -> Self {
        cause
            .downcast::<Self>()
            .unwrap_or_else(|cause| Self::io(action, path, cause))
    }

    /// One error that reports all of `errors`, or `Ok` if there are none.
    pub(crate) fn join(errors: impl IntoIterator<Item = Error>) -> Result<()> {
        let mut flat = errors.into_iter().flat_map(|mut error| {
            let others = std::mem::take(&mut error.0.others);
            std::iter::once(error).chain(others)
        });
        let Some(mut first) = flat.next() else {
            return Ok(());
        };
        first.0.others.extend(flat);
        Err(first)
    }

    /// Blames these bytes of whatever is being read, unless something is blamed already.
    pub(crate) fn at(mut self, span: Range<usize>) -> Self {
        if self.0.location.is_none() {
            self.0.span.get_or_insert(span);
        }
        self
    }

    /// The bytes blamed by [`Error::at`], until they are turned into a location.
    pub(crate) fn span(&self) -> Option<Range<usize>> {
        self.0.span.clone()
    }

    /// Turns the blamed bytes, of this error and the others, into places in `text`.
    pub(crate) fn in_source(self, file: &str, text: &[u8]) -> Self {
        self.placed_by(&|span| Location::new(file, text, span))
    }

    /// Like [`Error::in_source`], for text that was not read straight from one file.
    pub(crate) fn placed_by(mut self, place: &dyn Fn(Range<usize>) -> Location) -> Self {
        if let Some(span) = self.0.span.take() {
            self.0.location = Some(place(span));
        }
        let others = std::mem::take(&mut self.0.others);
        self.0.others = others
            .into_iter()
            .map(|other| other.placed_by(place))
            .collect();
        self
    }

    /// Sets the place.
    pub(crate) fn located(mut self, location: Location) -> Self {
        self.0.span = None;
        self.0.location = Some(location);
        self
    }

    /// Forgets the places in a text that the user has never seen.
    pub(crate) fn without_places_in(mut self, file: &str) -> Self {
        self.0.location.take_if(|location| location.file() == file);
        self.0.notes.retain(|note| !note.contains(file));
        self
    }

    /// Adds a link to the chain that led here, or another fact.
    pub(crate) fn note(mut self, note: impl Into<String>) -> Self {
        self.0.notes.push(note.into());
        self
    }

    /// Like [`Error::note`], unless the chain has that link already, as it has in a cycle.
    pub(crate) fn note_once(self, note: String) -> Self {
        if self.0.notes.contains(&note) {
            self
        } else {
            self.note(note)
        }
    }

    /// Adds the fix.
    pub(crate) fn hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hints.push(hint.into());
        self
    }

    /// Puts each note and hint, of this error and the others, through `change`, which may drop it.
    pub(crate) fn with_remarks_changed(
        mut self,
        change: &dyn Fn(String) -> Option<String>,
    ) -> Self {
        for remarks in [&mut self.0.notes, &mut self.0.hints] {
            *remarks = remarks.drain(..).filter_map(change).collect();
        }
        let others = self.0.others.drain(..);
        self.0.others = others
            .map(|other| other.with_remarks_changed(change))
            .collect();
        self
    }

    pub(crate) fn caused_by(
        mut self,
        cause: impl std::error::Error + Send + Sync + 'static,
    ) -> Self {
        self.0.cause = Some(Arc::new(cause));
        self
    }

    pub(crate) fn with_message(mut self, message: impl Into<String>) -> Self {
        self.0.message = message.into();
        self
    }

    pub(crate) fn with_kind(mut self, kind: ErrorKind) -> Self {
        self.0.kind = kind;
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if f.alternate() {
            return f.write_str(&self.report(false));
        }
        if let Some(location) = self.location() {
            write!(f, "{location}: ")?;
        }
        f.write_str(self.message())?;
        match self.0.others.len() {
            0 => Ok(()),
            more => write!(f, " (and {more} more)"),
        }
    }
}

/// The full report, so that `unwrap` and a `?` in `main` show the user's line.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self:#}")
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.cause.as_deref().map(|cause| cause as _)
    }
}
