//! Keeping an output in one encoding, and true to what it says of itself.

use encoding_rs::Encoding;
use foldhash::HashSet;

use crate::output::Origins;
use crate::text::encoding::Mark;
use crate::text::source::{Source, skip};
use crate::{Error, ErrorKind};

/// How far into a document its encoding is declared.
const HEAD: usize = 1024;

pub(crate) fn is_legacy(text: &[u8]) -> bool {
    Encoding::utf8_valid_up_to(text) < text.len()
}

/// A template that is not in UTF-8.
pub(super) struct LegacyTemplate {
    name: String,
    /// What its own bytes happen to be in UTF-8.
    lookalikes: HashSet<char>,
    has_warned: bool,
}

impl LegacyTemplate {
    pub fn new(source: &Source) -> Self {
        Self {
            name: source.name.clone(),
            lookalikes: wide_characters(source.text())
                .map(|(_, character)| character)
                .collect(),
            has_warned: false,
        }
    }

    /// The warning, if `text` is the first to bring UTF-8 into the output.
    pub fn check(&mut self, text: &[u8], origins: Origins) -> Option<Error> {
        if self.has_warned || text.is_ascii() {
            return None;
        }
        let (at, character) =
            wide_characters(text).find(|(_, character)| !self.lookalikes.contains(character))?;
        self.has_warned = true;
        let name = &self.name;
        let message = format!(
            "the output mixes two encodings: this writes `{character}` in UTF-8, and {name} is not in UTF-8"
        );
        let warning = Error::new(ErrorKind::Data, message).hint(format!("save {name} as UTF-8"));
        Some(match origins(at) {
            Some(origin) => warning.located(origin.source.location(origin.offset..origin.offset)),
            None => warning,
        })
    }
}

/// The characters past ASCII that `text` holds in UTF-8, with their offsets.
fn wide_characters(text: &[u8]) -> impl Iterator<Item = (usize, char)> {
    let mut end = 0;
    text.utf8_chunks().flat_map(move |chunk| {
        let start = end;
        end += chunk.valid().len() + chunk.invalid().len();
        let wide = chunk
            .valid()
            .char_indices()
            .filter(|(_, character)| !character.is_ascii());
        wide.map(move |(at, character)| (start + at, character))
    })
}

/// A document in UTF-16 is written as UTF-8, so an XML declaration or a `meta` tag has to say that.
pub(crate) fn with_true_declaration(source: Source) -> Source {
    if !matches!(source.mark, Mark::Utf16Le | Mark::Utf16Be) {
        return source;
    }
    let mut text = source.text().to_vec();
    for (tag, attribute) in [(&b"<?xml"[..], &b"encoding"[..]), (b"<meta", b"charset")] {
        let head = text[..text.len().min(HEAD)].to_ascii_lowercase();
        let declared = memchr::memmem::find_iter(&head, tag).find_map(|start| {
            let tag = &head[..skip(&head, start, |&byte| byte != b'>')];
            let after = start + memchr::memmem::find(&tag[start..], attribute)? + attribute.len();
            let name = skip(tag, after, |byte| b"=\"' \t\r\n".contains(byte));
            let name = name..skip(tag, name, |&byte| {
                byte.is_ascii_alphanumeric() || byte == b'-'
            });
            let is_wide = [
                &b"utf-16"[..],
                b"utf16",
                b"ucs-2",
                b"unicode",
                b"iso-10646-ucs-2",
            ];
            is_wide
                .iter()
                .any(|wide| tag[name.clone()].starts_with(wide))
                .then_some(name)
        });
        if let Some(name) = declared {
            text.splice(name, *b"UTF-8");
        }
    }
    let mut changed = Source::verbatim(source.name.clone(), text);
    changed.mark = source.mark;
    changed
}
