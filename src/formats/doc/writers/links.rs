//! Where links lead, in the formats that can follow them.

use std::collections::{HashMap, HashSet};
use std::fmt::Write;

use super::visible;
use crate::doc::Format;
use crate::doc::model::{Block, Inline, Link, LinkKind, ListKind, Span, plain};

/// A heading or a term: something that a link can name as its section.
pub(super) struct Anchor {
    /// Unique, and free of characters that need escaping.
    pub(super) id: String,
    pub(super) text: String,
    /// A term has none.
    pub(super) level: Option<u8>,
    pub(super) is_linked: bool,
}

/// A document's anchors, in the order that a writer meets them.
#[derive(Default)]
pub(super) struct Anchors {
    all: Vec<Anchor>,
    by_text: HashMap<String, usize>,
    /// For `L</open>` to find `=item open FILE`.
    by_first_word: HashMap<String, usize>,
    /// For each id that is taken, the last number tried after it.
    ids: HashMap<String, usize>,
    linked_sections: HashSet<String>,
    written: usize,
}

impl Anchors {
    pub(super) fn new(blocks: &[Block], format: Format) -> Self {
        let mut anchors = Self::default();
        anchors.collect(blocks, format);
        for section in std::mem::take(&mut anchors.linked_sections) {
            if let Some(index) = anchors.find(&section) {
                anchors.all[index].is_linked = true;
            }
        }
        anchors
    }

    pub(super) fn all(&self) -> &[Anchor] {
        &self.all
    }

    /// The anchor of the heading or term that is being written. Call it once for each.
    pub(super) fn advance(&mut self) -> &Anchor {
        self.written += 1;
        &self.all[self.written - 1]
    }

    /// The URL of `link`, unless it leads nowhere or is not safe to follow.
    pub(super) fn url(&self, link: &Link) -> Option<String> {
        match (link.kind, &link.name, &link.section) {
            (LinkKind::Url, Some(url), _) => is_safe(url).then(|| percent_encode(url, "%/?#")),
            (LinkKind::Pod, Some(name), section) => {
                let mut url = format!("https://metacpan.org/pod/{}", percent_encode(name, ""));
                if let Some(section) = section {
                    url = format!("{url}#{}", percent_encode(&section.replace(' ', "-"), ""));
                }
                Some(url)
            }
            (_, None, Some(section)) => Some(format!("#{}", self.all[self.find(section)?].id)),
            _ => None,
        }
    }

    fn find(&self, section: &str) -> Option<usize> {
        let exact = self.by_text.get(section);
        exact.or_else(|| self.by_first_word.get(section)).copied()
    }

    fn collect(&mut self, blocks: &[Block], format: Format) {
        for block in visible(blocks, format) {
            match block {
                Block::Heading { level, content } => self.add(content, Some(*level)),
                Block::Paragraph { content, .. } | Block::Verbatim(content) => {
                    self.note_links(content);
                }
                Block::List(list) => {
                    for item in &list.items {
                        if list.kind == ListKind::Term {
                            self.add(&item.term, None);
                        }
                        self.collect(&item.blocks, format);
                    }
                }
                Block::Table(rows) => {
                    let cells = rows.iter().flat_map(|row| &row.cells);
                    cells.for_each(|cell| self.note_links(&cell.content));
                }
                Block::Indent { blocks, .. } => self.collect(blocks, format),
                Block::Region(_) | Block::Data(_) => {}
            }
        }
    }

    fn add(&mut self, content: &[Inline], level: Option<u8>) {
        self.note_links(content);
        let (text, index) = (plain(content), self.all.len());
        self.by_text.entry(text.clone()).or_insert(index);
        if let Some((word, _)) = text.split_once([' ', '(']) {
            self.by_first_word.entry(word.to_owned()).or_insert(index);
        }
        let id = self.unique(slug(&text));
        self.all.push(Anchor {
            id,
            text,
            level,
            is_linked: false,
        });
    }

    fn unique(&mut self, slug: String) -> String {
        let mut number = self.ids.get(&slug).copied().unwrap_or(1);
        let mut id = slug.clone();
        while self.ids.contains_key(&id) {
            number += 1;
            id = format!("{slug}-{number}");
        }
        self.ids.insert(id.clone(), 1);
        self.ids.insert(slug, number);
        id
    }

    fn note_links(&mut self, content: &[Inline]) {
        for inline in content {
            match inline {
                Inline::Link(link) if link.name.is_none() => {
                    self.linked_sections.extend(link.section.clone());
                }
                Inline::Span(span, content) if *span != Span::Index => self.note_links(content),
                _ => {}
            }
        }
    }
}

/// The first words of `text`. Each link repeats it, so it must be short.
fn slug(text: &str) -> String {
    let words = text.split(|c: char| !c.is_alphanumeric() && c != '_');
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    match words.is_empty() {
        true => "section".to_owned(),
        false => words.join("-").chars().take(80).collect(),
    }
}

/// Only listed schemes pass, so no spelling of one that runs code can.
fn is_safe(url: &str) -> bool {
    const SCHEMES: &str =
        "http https ftp ftps sftp mailto news nntp irc ircs git svn ssh rsync tel";
    match url.split_once(':') {
        Some((scheme, _)) if !scheme.contains(['/', '?', '#']) => {
            (SCHEMES.split(' ')).any(|known| known.eq_ignore_ascii_case(scheme))
        }
        _ => true,
    }
}

/// Leaves nothing that means something in an HTML attribute or a Markdown link, except `&`.
fn percent_encode(text: &str, also_kept: &str) -> String {
    let mut url = String::with_capacity(text.len());
    for byte in text.bytes() {
        let c = char::from(byte);
        if c.is_ascii_alphanumeric() || "-._~:@!$&*+,;=[]".contains(c) || also_kept.contains(c) {
            url.push(c);
        } else {
            _ = write!(url, "%{byte:02X}");
        }
    }
    url
}
