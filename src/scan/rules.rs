//! The openers that a scanner looks for.
//!
//! Each rule remembers its next match, so each passes over the document once.

use std::borrow::Cow;
use std::ops::Range;

use super::host;
use crate::style::{Bit, CodeLines, Comment, Hides, Host, Marker, Removal, Style};
use crate::text::source::starts_line;

/// A marker and where it next matches.
pub(super) struct Search<'a> {
    marker: Cow<'a, Marker>,
    /// `None` before the first search.
    next: Option<Option<Range<usize>>>,
}

impl<'a> Search<'a> {
    fn new(marker: &'a Marker, text: &[u8]) -> Self {
        let marker = match marker {
            Marker::Pattern(pattern) if std::str::from_utf8(text).is_err() => {
                Cow::Owned(Marker::Pattern(pattern.for_bytes()))
            }
            other => Cow::Borrowed(other),
        };
        Self { marker, next: None }
    }

    /// The first match at or after `from`, which never goes back between calls.
    #[inline]
    pub fn find(&mut self, text: &[u8], from: usize) -> Option<Range<usize>> {
        match &self.next {
            Some(None) => None,
            Some(Some(found)) if found.start >= from => Some(found.clone()),
            _ => self.next.insert(self.marker.find(text, from)).clone(),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Action<'a> {
    Line(&'a CodeLines),
    Bit(&'a Bit),
    Comment(&'a Comment),
    /// An element such as `<lua>`.
    ServerTag,
    /// `P<< `, with two brackets or more.
    PodBrackets,
}

enum Opener<'a> {
    Marker(Search<'a>),
    /// A line end and then the marker.
    Line(Marker, &'a [u8]),
    Host(fn(&[u8], usize) -> Option<Range<usize>>),
}

pub(super) struct Rule<'a> {
    pub action: Action<'a>,
    pub closer: Option<Search<'a>>,
    opener: Opener<'a>,
    /// The next match; it starts at `usize::MAX` if there is none.
    pub next: Range<usize>,
}

impl<'a> Rule<'a> {
    /// The rules of `style` that matter at this comment level.
    pub fn all(style: &'a Style, text: &[u8], comment_level: u8) -> Vec<Self> {
        let rule = |action, opener, closer: Option<&'a Marker>| {
            let mut rule = Rule {
                action,
                opener,
                closer: closer.map(|marker| Search::new(marker, text)),
                next: 0..0,
            };
            rule.search(text, 0);
            rule
        };
        let marker = |marker| Opener::Marker(Search::new(marker, text));
        let mut rules: Vec<_> = style
            .bits
            .iter()
            .map(|bit| rule(Action::Bit(bit), marker(&bit.open), bit.close.as_ref()))
            .collect();
        if let Some(lines) = &style.lines {
            let opener = Opener::Line(
                Marker::literal(["\n", &lines.marker].concat(), false),
                lines.marker.as_bytes(),
            );
            rules.push(rule(Action::Line(lines), opener, None));
        }
        for comment in &style.comments {
            let matters = comment_level > 0
                || matches!(comment.removal, Removal::Always | Removal::AsCode)
                || comment.hides != Hides::Nothing;
            if matters || style.host.is_some() {
                rules.push(rule(
                    Action::Comment(comment),
                    marker(&comment.open),
                    comment.closer(),
                ));
            }
        }
        match style.host {
            Some(Host::Xml) => rules.push(rule(
                Action::ServerTag,
                Opener::Host(host::xml::find_server_tag),
                None,
            )),
            Some(Host::Pod) => rules.push(rule(
                Action::PodBrackets,
                Opener::Host(host::pod::find_brackets),
                None,
            )),
            _ => {}
        }
        rules
    }

    /// Moves `next` to the first match at or after `from`.
    pub fn search(&mut self, text: &[u8], from: usize) {
        let found = match &mut self.opener {
            _ if from >= text.len() => None,
            Opener::Marker(search) => first_non_empty(search, text, from),
            Opener::Line(_, marker)
                if starts_line(text, from) && text[from..].starts_with(marker) =>
            {
                Some(from..from + marker.len())
            }
            Opener::Line(after_line_end, _) => after_line_end
                .find(text, from)
                .map(|found| found.start + 1..found.end),
            Opener::Host(find) => find(text, from),
        };
        self.next = found.unwrap_or(usize::MAX..usize::MAX);
    }
}

/// A regex that matches nothing at all would open markup everywhere.
fn first_non_empty(search: &mut Search, text: &[u8], mut from: usize) -> Option<Range<usize>> {
    while from < text.len() {
        let found = search.find(text, from)?;
        if !found.is_empty() {
            return Some(found);
        }
        from = found.end + 1;
    }
    None
}
