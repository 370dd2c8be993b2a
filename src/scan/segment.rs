//! What a scanner cuts a document into.

use std::ops::Range;

use crate::text::source::Span;

/// A stretch of a document. The `whole` spans of a document's segments cover it exactly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Segment {
    pub kind: Kind,
    /// With its markers.
    pub whole: Span,
    /// The text or the Lua.
    pub body: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Text,
    /// Text in which no macro call starts.
    Hidden,
    /// A removed comment, or anything else that leaves no trace.
    Dropped,
    Code,
    /// Code that joins the code lines next to it.
    CodeLine,
    /// A shorthand for `end`.
    End,
    Print,
    /// A print bit whose values are not escaped.
    PrintRaw,
    /// A print bit whose output stands in double quotes.
    PrintQuoted,
}

impl Segment {
    /// A segment without markers.
    pub fn plain(kind: Kind, span: impl Into<Span>) -> Self {
        let span = span.into();
        Self {
            kind,
            whole: span,
            body: span,
        }
    }

    /// The segment from `opener` through `closer`.
    pub fn enclosed(kind: Kind, opener: Range<usize>, closer: Range<usize>) -> Self {
        Self {
            kind,
            whole: (opener.start..closer.end).into(),
            body: (opener.end..closer.start).into(),
        }
    }
}
