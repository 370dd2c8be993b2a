//! What opens or closes a piece of markup.

use std::ops::Range;

use memchr::memmem::Finder;

use crate::text::pattern::Pattern;
use crate::text::words::{ends_with_word, starts_with_word};

#[derive(Clone, Debug)]
pub(crate) enum Marker {
    /// With `whole_word`, it may not continue a word at either end.
    Literal {
        finder: Box<Finder<'static>>,
        whole_word: bool,
    },
    Pattern(Pattern),
    Never,
}

impl Marker {
    pub fn literal(text: impl AsRef<[u8]>, whole_word: bool) -> Self {
        Self::Literal {
            finder: Box::new(Finder::new(text.as_ref()).into_owned()),
            whole_word,
        }
    }

    /// The first match at or after `from`.
    #[inline]
    pub fn find(&self, text: &[u8], from: usize) -> Option<Range<usize>> {
        // The next of its first byte mostly starts a marker, and is far quicker to find.
        if let Self::Literal {
            finder,
            whole_word: false,
        } = self
            && let &[first, second] = finder.needle()
        {
            let start = from + memchr::memchr(first, &text[from..])?;
            return if text.get(start + 1) == Some(&second) {
                Some(start..start + 2)
            } else {
                self.search(text, start)
            };
        }
        self.search(text, from)
    }

    fn search(&self, text: &[u8], mut from: usize) -> Option<Range<usize>> {
        let (finder, whole_word) = match self {
            Self::Literal { finder, whole_word } => (finder, *whole_word),
            Self::Pattern(pattern) => return pattern.find(text, from),
            Self::Never => return None,
        };
        let needle = finder.needle();
        loop {
            let start = from + finder.find(&text[from..])?;
            let end = start + needle.len();
            let joins = |left, right| ends_with_word(left) && starts_with_word(right);
            if !whole_word || !(joins(&text[..start], needle) || joins(needle, &text[end..])) {
                return Some(start..end);
            }
            from = start + 1;
        }
    }

    /// What a literal marker is made of.
    pub fn text(&self) -> Option<&[u8]> {
        match self {
            Self::Literal { finder, .. } => Some(finder.needle()),
            Self::Pattern(_) | Self::Never => None,
        }
    }

    /// The marker as a message shows it.
    pub fn shown(&self) -> String {
        match self {
            Self::Literal { finder, .. } => format!("`{}`", shown(finder.needle())),
            Self::Pattern(pattern) => format!("a match of `{}`", pattern.text),
            Self::Never => "a closer, which this style lacks".to_owned(),
        }
    }
}

/// Control characters in caret notation.
pub(super) fn shown(text: &[u8]) -> String {
    let show = |c: char| {
        if c < ' ' {
            format!("^{}", char::from(c as u8 + b'@'))
        } else {
            c.to_string()
        }
    };
    String::from_utf8_lossy(text).chars().map(show).collect()
}
