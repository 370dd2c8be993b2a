//! Styles: how a document marks its code, comments and macro calls.

mod builtin;
mod file;
pub(crate) mod guess;
mod macro_syntax;
mod marker;

use crate::text::escape::{self, Escape};
use crate::text::pattern::Pattern;
use crate::{Error, ErrorKind, Result};

pub(crate) use builtin::builtin;
pub(crate) use file::from_user_file;
pub(crate) use macro_syntax::{MacroSyntax, Pair, Patterns, quote_pair};
pub(crate) use marker::Marker;

/// All that a style file declares.
#[derive(Clone, Debug, Default)]
pub(crate) struct Style {
    pub name: String,
    pub host: Option<Host>,
    pub lines: Option<CodeLines>,
    pub bits: Vec<Bit>,
    pub comments: Vec<Comment>,
    /// `None` if no macros are expanded.
    pub macros: Option<MacroSyntax>,
    pub escape: Escape,
    /// Whether `%`, empty and integer print bits and joiners have their special meanings.
    pub shorthands: bool,
    /// Whether, with `shorthands`, a print bit that is only an integer n prints the nth of `...`.
    pub prints_arguments: bool,
    /// Whether a print bit writes `tostring` of its first value, whatever that is.
    pub prints_anything: bool,
    /// Whether code bits that stand alone on their lines take those lines with them.
    pub trims_lines: bool,
    /// What, just inside a marker, trims the white space on that side of the bit.
    pub trim_mark: Option<String>,
}

/// A syntax of the surrounding document that no declaration can describe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Host {
    C,
    GnuM4,
    M4,
    Pod,
    StripPod,
    Spvm,
    Xml,
}

/// Lines that are code because of what they start with.
#[derive(Clone, Debug)]
pub(crate) struct CodeLines {
    pub marker: String,
    /// Whether the marker written twice stands for itself.
    pub doubled: bool,
    /// What a line ends with to make the next one code too.
    pub continuation: Option<String>,
    /// Words that the host language puts after the same marker.
    pub directives: Vec<String>,
}

/// Markup within a line.
#[derive(Clone, Debug)]
pub(crate) struct Bit {
    pub kind: BitKind,
    pub open: Marker,
    /// Present for the kinds that enclose Lua.
    pub close: Option<Marker>,
    /// What stands right before the closer to drop the line end after it.
    pub chomp: Option<String>,
    /// Whether an opener that is not closed on its line is text.
    pub is_one_line: bool,
    /// Whether the opener is text in `Hi!<br>`, Doxygen's `/*!<` and their like.
    pub has_look_alikes: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BitKind {
    Code,
    Print,
    /// A print bit whose values are not escaped.
    Raw,
    /// A shorthand for `end`.
    End,
    /// Text, though it starts like a shorter opener.
    Text,
}

#[derive(Clone, Debug)]
pub(crate) struct Comment {
    pub open: Marker,
    pub end: CommentEnd,
    pub removal: Removal,
    /// Whether markers and macros in a comment that stays are just text.
    pub hides: Hides,
    /// A comment that holds one of these is read by some program, and stays at the default level.
    pub keep: Vec<String>,
}

impl Comment {
    pub fn closer(&self) -> Option<&Marker> {
        match &self.end {
            CommentEnd::Closer(marker) => Some(marker),
            CommentEnd::Line | CommentEnd::Opener => None,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum CommentEnd {
    Line,
    Closer(Marker),
    /// The opener is a regex that matches all of the comment.
    Opener,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Removal {
    ByLevel,
    /// At any level, with the line end.
    Always,
    /// As if it were a code bit that does nothing.
    AsCode,
    Never,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Hides {
    Nothing,
    Markers,
    MarkersAndMacros,
}

impl Style {
    /// A style with no markup yet, whose macros are plain words.
    pub fn bare(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            macros: Some(MacroSyntax::default()),
            shorthands: true,
            prints_arguments: true,
            ..Self::default()
        }
    }

    /// The style given by regexes for a comment, and for the two ends of a print bit and a code bit.
    pub fn generic(regexes: &[String]) -> Result<Self> {
        let [comment, print, print_end, code, code_end] = regexes else {
            let message = format!(
                "the generic style takes five regexes, not {}",
                regexes.len()
            );
            return Err(Error::new(ErrorKind::Style, message)
                .hint("give the comment, then what opens and closes a print bit, then the same for a code bit"));
        };
        let marker = |regex: &String| Pattern::new(regex).map(Marker::Pattern);
        let mut style = Self::bare("generic");
        if !comment.is_empty() {
            let open = marker(comment)?;
            style.comments.push(Comment {
                open,
                end: CommentEnd::Opener,
                removal: Removal::ByLevel,
                hides: Hides::Nothing,
                keep: Vec::new(),
            });
        }
        for (kind, open, close) in [
            (BitKind::Print, print, print_end),
            (BitKind::Code, code, code_end),
        ] {
            let close = if close.is_empty() {
                Marker::Never
            } else {
                marker(close)?
            };
            if !open.is_empty() {
                style.bits.push(Bit {
                    kind,
                    open: marker(open)?,
                    close: Some(close),
                    chomp: None,
                    is_one_line: false,
                    has_look_alikes: false,
                });
            }
        }
        Ok(style)
    }

    /// A print bit that writes `marker`, if the style has one whose markers can be told.
    pub fn quoted(&self, marker: &[u8]) -> Option<String> {
        let bit = self.bits.iter().find(|bit| bit.kind == BitKind::Print)?;
        let mut string = Vec::new();
        escape::lua(marker, &mut string);
        if self.escape != Escape::None {
            string = [b"raw(", &string[..], b")"].concat();
        }
        let (open, close) = (bit.open.text()?, bit.close.as_ref()?.text()?);
        Some(marker::shown(&[open, &string, close].concat()))
    }

    /// Whether anything in a document can be code.
    pub fn has_markup(&self) -> bool {
        self.lines.is_some() || !self.bits.is_empty()
    }
}
