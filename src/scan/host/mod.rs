//! What the scanner knows of the languages that documents are written in.

mod c;
mod c_comments;
mod m4;
pub(super) mod pod;
pub(super) mod spvm;
pub(super) mod xml;

use std::ops::Range;

use crate::style::Host;

/// Follows the host language through the text between markers.
pub(super) trait Walker {
    /// The first thing of note that starts in `range`. It may end beyond it.
    fn walk(&mut self, text: &[u8], range: Range<usize>) -> Option<Found>;

    /// Whether `opener`, which the walk has just reached, starts a comment.
    fn allows_comment(&mut self, _text: &[u8], _opener: Range<usize>) -> bool {
        true
    }

    /// The host's first comment in this line of Lua. It may end beyond the line. The lines come
    /// in order, and what follows a comment comes as a line of its own.
    fn comment_in_code(&mut self, _text: &[u8], _line: Range<usize>) -> Option<Range<usize>> {
        None
    }
}

pub(super) enum Found {
    /// A literal that ends here. Markers count in it; comments do not.
    NoCommentsUntil(usize),
    /// A stretch in which nothing counts.
    Hidden(Range<usize>),
    /// The name and the start of something that hides the rest of the document.
    Unclosed(&'static str, usize),
    /// A backtick in a tag.
    Backtick(usize),
}

pub(super) fn walker(host: Host, text: &[u8]) -> Option<Box<dyn Walker>> {
    match host {
        Host::C => Some(Box::new(c::Literals::default())),
        Host::M4 => Some(Box::new(m4::Arguments::new(text))),
        Host::Spvm => Some(Box::new(spvm::Regions)),
        Host::Xml => Some(Box::new(xml::Tags::new(text))),
        Host::GnuM4 | Host::Pod | Host::StripPod => None,
    }
}
