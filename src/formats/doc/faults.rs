//! What a reader finds wrong, from a span of its decoded text to an error for the caller.

use std::ops::Range;

use super::Document;
use super::model::MAX_DEPTH;
use crate::{Error, ErrorKind, Result};

/// How many problems are kept, and how many warnings. Placing each one costs a pass over the input.
const MAX_FAULTS: usize = 100;

/// A document, and what was wrong with its source.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Parsed {
    /// All that could be read.
    pub document: Document,
    /// Errors that the reader recovered from, in source order, up to 100. Only Pod has them.
    pub problems: Vec<Error>,
    /// What is allowed but doubtful, or may have lost text. Also up to 100.
    pub warnings: Vec<Error>,
}

/// The result of a step that may make a reader give up.
pub(crate) type Step<T = ()> = Result<T, Fault>;

/// An error whose span is in decoded text, and so means nothing to the caller yet.
pub(crate) struct Fault {
    pub(super) error: Error,
    pub(super) span: Range<usize>,
}

pub(crate) fn fault(span: Range<usize>, message: impl Into<String>) -> Fault {
    let error = Error::new(ErrorKind::Syntax, message);
    Fault { error, span }
}

impl Fault {
    pub(crate) fn limit(span: Range<usize>, message: impl Into<String>) -> Self {
        let error = Error::new(ErrorKind::Limit, message);
        Self { error, span }
    }

    pub(crate) fn too_deep(span: Range<usize>, things: &str) -> Self {
        Self::limit(
            span,
            format!("{things} are nested more than {MAX_DEPTH} deep"),
        )
    }

    pub(crate) fn message(&self) -> &str {
        self.error.message()
    }

    pub(crate) fn hint(mut self, hint: impl Into<String>) -> Self {
        self.error = self.error.hint(hint);
        self
    }

    pub(crate) fn note(mut self, note: impl Into<String>) -> Self {
        self.error = self.error.note(note);
        self
    }
}

/// The problems and warnings found so far.
#[derive(Default)]
pub(crate) struct Faults {
    problems: Vec<Fault>,
    warnings: Vec<Fault>,
}

impl Faults {
    pub(crate) fn problem(&mut self, fault: Fault) {
        keep(&mut self.problems, fault);
    }

    pub(crate) fn warning(&mut self, fault: Fault) {
        keep(&mut self.warnings, fault);
    }
}

/// One more than the limit is kept, to know that it was passed.
fn keep(faults: &mut Vec<Fault>, fault: Fault) {
    if faults.len() <= MAX_FAULTS {
        faults.push(fault);
    }
}

/// Turns what a reader gave into what its caller gets.
pub(crate) fn report(
    result: Step<(Document, Faults)>,
    to_error: impl Fn(Fault) -> Error,
) -> Result<Parsed> {
    let (document, faults) = result.map_err(&to_error)?;
    let errors = |mut faults: Vec<Fault>| {
        let overflowed = faults.len() > MAX_FAULTS;
        faults.truncate(MAX_FAULTS);
        faults.sort_by_key(|fault| fault.span.start);
        if let Some(last) = faults.pop_if(|_| overflowed) {
            faults.push(last.note(format!("there are more; only {MAX_FAULTS} are reported")));
        }
        faults.into_iter().map(&to_error).collect()
    };
    Ok(Parsed {
        document,
        problems: errors(faults.problems),
        warnings: errors(faults.warnings),
    })
}

/// As much of `text` as belongs in a message.
pub(crate) fn excerpt(text: &str) -> String {
    let mut rest = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let mut start: String = rest.by_ref().take(40).collect();
    start.extend(rest.next().map(|_| '…'));
    start
}
