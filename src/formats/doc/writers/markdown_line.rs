//! Inline nodes as Markdown, with a backslash only where CommonMark or GitHub would see markup.
//!
//! Whether a character is markup depends on what else the paragraph holds. So the first pass puts
//! [`DOUBT`] before each one that could be, and the second decides.

use super::links::Anchors;
use super::printable;
use crate::doc::model::{Inline, Link, Span, characters, is_blank};

/// No text has it, since control characters are replaced.
const DOUBT: char = '\0';

/// A paragraph, heading or term. A hard break parts its `lines`.
pub(super) fn write(lines: &[&[Inline]], anchors: &Anchors) -> String {
    let lines: Vec<String> = lines.iter().map(|line| draft(line, anchors)).collect();
    let lines: Vec<String> = lines.iter().map(|line| defuse_start(line)).collect();
    settle(&lines.join("\\\n"))
}

/// The text of a table's cell, in which no block can start but any `|` would end it.
pub(super) fn cell(content: &[Inline], anchors: &Anchors) -> String {
    settle(&draft(content, anchors)).replace('|', "\\|")
}

fn draft(content: &[Inline], anchors: &Anchors) -> String {
    let mut line = Line {
        out: String::new(),
        anchors,
    };
    if !is_blank(content) {
        line.inlines(content, Within::default());
    }
    line.out.trim_matches(' ').to_owned()
}

/// What the enclosing inline nodes imply.
#[derive(Clone, Copy, Default)]
struct Within {
    bold: bool,
    italic: bool,
    link: bool,
    no_break: bool,
    /// Whether more of the same word may follow the nodes, so that a mark could not end them.
    word_goes_on: bool,
}

struct Line<'a> {
    out: String,
    anchors: &'a Anchors,
}

impl Line<'_> {
    fn inlines(&mut self, content: &[Inline], within: Within) {
        for (index, inline) in content.iter().enumerate() {
            let word_goes_on = match content.get(index + 1) {
                None => within.word_goes_on,
                Some(Inline::Text(text)) => !text.starts_with(is_boundary),
                Some(Inline::Break) => false,
                Some(_) => true,
            };
            let within = Within {
                word_goes_on,
                ..within
            };
            match inline {
                Inline::Text(text) => self.text(text, within),
                Inline::Span(span, content) => self.span(*span, content, within),
                Inline::Link(link) => self.link(link, within),
                Inline::Break => self.out += "<br>",
            }
        }
    }

    fn text(&mut self, text: &str, within: Within) {
        let mut rest = &*printable(text);
        while let Some((before, url, after)) = (!within.link).then(|| split_url(rest)).flatten() {
            // GitHub would take a backslash or a closing bracket into the link.
            let brackets = before.strip_suffix('<').zip(after.strip_prefix('>'));
            let (before, after) = brackets.unwrap_or((before, after));
            self.prose(before, within);
            // The `;` that ends an entity may come after the address.
            let is_bare = is_inert(url) && !(url.contains('&') && after.starts_with(';'));
            let ends_word = after.trim_start_matches(['.', ',', ':', ';', '!', '?', ')']);
            let ends_word = ends_word
                .chars()
                .next()
                .map_or(!within.word_goes_on, |c| c == ' ');
            self.out += &match brackets.is_none() && is_bare && ends_word {
                true => url.to_owned(),
                false => format!("<{url}>"),
            };
            rest = after;
        }
        self.prose(rest, within);
    }

    fn prose(&mut self, text: &str, within: Within) {
        for c in text.chars() {
            match c {
                '[' | ']' if within.link => self.out.push('\\'),
                '\\' | '`' | '*' | '_' | '~' | '$' | ']' | '<' | '&' | '#' | '!' | '[' => {
                    self.out.push(DOUBT)
                }
                _ => {}
            }
            self.out.push(match c {
                ' ' | '\t' | '\n' if within.no_break => '\u{a0}',
                '\t' | '\n' => ' ',
                _ => c,
            });
        }
    }

    fn span(&mut self, span: Span, content: &[Inline], within: Within) {
        let mut inner = within;
        match span {
            Span::Index => {}
            Span::Bold if !within.bold => {
                inner.bold = true;
                self.emphasis("**", "strong", content, inner);
            }
            Span::Italic | Span::File if !within.italic => {
                inner.italic = true;
                self.emphasis("*", "em", content, inner);
            }
            Span::Code | Span::BareCode => self.code(content, within),
            _ => {
                inner.no_break |= span == Span::NoBreak;
                self.inlines(content, inner);
            }
        }
    }

    fn emphasis(&mut self, mark: &str, tag: &str, content: &[Inline], within: Within) {
        let before = self.out.chars().next_back();
        let start = self.out.len();
        self.inlines(content, within);
        let inner = self.out.split_off(start);
        // Inside a word, a mark is read as one only if a letter or a digit is on its inner side.
        let fits = |is_in_word: bool, edge: Option<char>| match edge {
            Some(edge) if is_in_word => edge.is_alphanumeric(),
            edge => edge.is_some_and(|edge| !edge.is_whitespace() && edge != '*'),
        };
        let opens =
            before != Some('*') && fits(!before.is_none_or(is_boundary), inner.chars().next());
        self.out += &if inner.trim().is_empty() {
            inner
        } else if opens && fits(within.word_goes_on, inner.chars().next_back()) {
            format!("{mark}{inner}{mark}")
        } else {
            format!("<{tag}>{inner}</{tag}>")
        };
    }

    fn code(&mut self, content: &[Inline], within: Within) {
        match content {
            _ if is_blank(content) => self.inlines(content, within),
            // A `]` in a link's code could end the label of a link definition.
            [Inline::Text(code)]
                if !(self.out.ends_with('`') || within.link && code.contains(']')) =>
            {
                let space = if within.no_break { "\u{a0}" } else { " " };
                let code = printable(code).replace([' ', '\t', '\n'], space);
                let fence = "`".repeat(longest_backticks(&code) + 1);
                let is_padded = code.starts_with([' ', '`']) || code.ends_with([' ', '`']);
                let pad = if is_padded { " " } else { "" };
                self.out += &format!("{fence}{pad}{code}{pad}{fence}");
            }
            _ => {
                self.out += "<code>";
                self.inlines(content, within);
                self.out += "</code>";
            }
        }
    }

    fn link(&mut self, link: &Link, mut within: Within) {
        let Some(url) = self.anchors.url(link).filter(|_| !within.link) else {
            return self.inlines(&link.content, within);
        };
        if split_url(&url) == Some(("", &url, "")) && characters(&link.content) == url {
            self.out += &format!("<{url}>");
            return;
        }
        within.link = true;
        self.out.push('[');
        self.inlines(&link.content, within);
        self.out += "](";
        for (at, c) in url.char_indices() {
            self.out.push(c);
            if c == '&' && is_entity(&url[at + 1..]) {
                self.out += "amp;";
            }
        }
        self.out.push(')');
    }
}

/// The text before the first web address, the address, and the rest. The address ends as it does
/// for GitHub: not in punctuation, nor in a bracket that it did not open.
fn split_url(text: &str) -> Option<(&str, &str, &str)> {
    text.match_indices("://").find_map(|(colon, _)| {
        let before = text[..colon].trim_end_matches(|c: char| c.is_ascii_alphanumeric());
        let rest = &text[before.len()..];
        if !matches!(&text[before.len()..colon], "http" | "https" | "ftp") {
            return None;
        }
        let is_end = |c: char| {
            c.is_whitespace() || "<>\"".contains(c) || !c.is_ascii() && !c.is_alphanumeric()
        };
        let mut url = rest.split(is_end).next()?;
        let mut unopened = url
            .matches(')')
            .count()
            .saturating_sub(url.matches('(').count());
        while let Some(shorter) =
            url.strip_suffix(['.', ',', ':', ';', '!', '?', '\'', '*', ']', ')'])
        {
            if url.ends_with(')') {
                let Some(fewer) = unopened.checked_sub(1) else {
                    break;
                };
                unopened = fewer;
            }
            url = shorter;
        }
        (before.len() + url.len() > colon + "://".len()).then(|| (before, url, &rest[url.len()..]))
    })
}

/// Whether no Markdown reader finds markup in `url`, even one that does not know it for an address.
fn is_inert(url: &str) -> bool {
    let is_markup = |(at, c): (usize, char)| match c {
        '*' | '`' | '\\' | '[' | ']' => true,
        '&' => is_entity(&url[at + 1..]),
        '_' => !is_in_word(&url[..at], &url[at..]),
        _ => false,
    };
    !url.char_indices().any(is_markup) && url.matches(['~', '$']).count() < 2
}

/// Turns each [`DOUBT`] into a backslash or into nothing.
fn settle(draft: &str) -> String {
    let text = draft.replace(DOUBT, "");
    let is_paired = |mark: char| text.matches(mark).nth(1).is_some();
    let (stars, backticks) = (is_paired('*'), is_paired('`'));
    let [underscores, tildes, dollars] = ['_', '~', '$'].map(|mark| encloses(&text, mark));
    let (last_angle, last_label) = (text.rfind('>'), text.rfind("]:"));
    let (mut out, mut at) = (String::with_capacity(draft.len()), 0);
    let mut parts = draft.split(DOUBT).peekable();
    while let Some(part) = parts.next() {
        out += part;
        at += part.len();
        let Some(doubtful) = parts.peek() else { break };
        let (before, after) = (&text[..at], &text[at + 1..]);
        let is_apart = || before.ends_with(' ') && after.starts_with(' ');
        let starts_line = before.is_empty() || before.ends_with('\n');
        let is_markup = match doubtful.as_bytes()[0] {
            b'\\' => after.starts_with(|c: char| c.is_ascii_punctuation()),
            b'`' => backticks,
            b'*' => stars && !is_apart(),
            b'_' => underscores && !is_apart() && !is_in_word(before, after),
            b'~' => tildes && !is_apart(),
            b'$' => dollars && !is_apart(),
            b'&' => is_entity(after),
            b'<' => last_angle > Some(at) && !after.starts_with([' ', '>']),
            b']' => after.starts_with('('),
            // A link definition, a task, a note or an alert.
            b'[' => {
                starts_line
                    && (last_label > Some(at)
                        || after.starts_with(['!', '^'])
                        || after.get(1..2) == Some("]"))
            }
            // Before a link it would make an image.
            b'!' => doubtful.starts_with("!["),
            // These would close a heading.
            _ => before.ends_with(' ') && after.trim_start_matches('#').is_empty(),
        };
        if is_markup {
            out.push('\\');
        }
    }
    out
}

/// Whether a `mark` that could open a span has one after it that could close it.
fn encloses(text: &str, mark: char) -> bool {
    let is_text = |c: char| !c.is_whitespace();
    // Only a tilde works inside a word.
    let is_letter = |c: char| c.is_alphanumeric() && mark != '~';
    let mut marks = (text.match_indices(mark)).map(|(at, _)| (&text[..at], &text[at + 1..]));
    marks.any(|(before, after)| after.starts_with(is_text) && !before.ends_with(is_letter))
        && marks.any(|(before, after)| before.ends_with(is_text) && !after.starts_with(is_letter))
}

/// Whether the underscores between `before` and `after` have a letter or digit on both sides.
fn is_in_word(before: &str, after: &str) -> bool {
    /// A longer run is escaped, which is never wrong, so that it takes no quadratic time.
    const LONGEST_RUN: usize = 8;
    fn is_letter(side: impl Iterator<Item = char>) -> bool {
        side.take(LONGEST_RUN)
            .find(|&c| c != '_')
            .is_some_and(char::is_alphanumeric)
    }
    is_letter(before.chars().rev()) && is_letter(after.chars())
}

/// Whether an `&` before `rest` would start something like `&amp;` or `&#38;`.
fn is_entity(rest: &str) -> bool {
    let name = rest.strip_prefix('#').unwrap_or(rest);
    let end = name.trim_start_matches(|c: char| c.is_ascii_alphanumeric());
    end.len() < name.len() && end.starts_with(';')
}

/// Whether an emphasis mark next to `c` is sure to be read as one.
fn is_boundary(c: char) -> bool {
    c == ' ' || (c.is_ascii_punctuation() && c != '*')
}

/// Escapes what would start a block of another kind, or underline the line before.
fn defuse_start(line: &str) -> String {
    let rest = line.trim_start_matches(|c: char| c.is_ascii_digit());
    let digits = &line[..line.len() - rest.len()];
    let (is_doubtful, rest) = rest
        .strip_prefix(DOUBT)
        .map_or((false, rest), |rest| (true, rest));
    let text = rest.replace(DOUBT, "");
    let is_only = |marks: &str| text.chars().all(|c| c == ' ' || marks.contains(c));
    let starts_block = match text.as_bytes() {
        [b'.' | b')'] | [b'.' | b')', b' ', ..] => !digits.is_empty(),
        _ if !digits.is_empty() => false,
        [b'>', ..] | [b'-' | b'+'] | [b'-' | b'+', b' ', ..] => true,
        [b'-' | b'=' | b'|' | b':', ..] => is_only("-=|:"),
        _ if !is_doubtful => false,
        [b'*', b' ', ..] | [b'~', b'~', b'~', ..] => true,
        [b'*' | b'_', ..] => is_only("*_"),
        [b'#', ..] => matches!(
            text.trim_start_matches('#').chars().next(),
            None | Some(' ')
        ),
        [b'<', next, ..] => next.is_ascii_alphabetic() || b"/!?".contains(next),
        _ => false,
    };
    match starts_block {
        true => format!("{digits}\\{rest}"),
        false => line.to_owned(),
    }
}

pub(super) fn longest_backticks(text: &str) -> usize {
    text.split(|c| c != '`').map(str::len).max().unwrap_or(0)
}
