//! Tags: the elements that hold Lua, and the places where a backtick prints.

use std::ops::Range;

use memchr::{memchr, memchr_iter, memmem, memrchr};

use super::{Found, Walker};
use crate::Result;
use crate::scan::closer::find_closer;
use crate::scan::shapes::{glance, statement};
use crate::scan::{Kind, Segment};
use crate::text::source::{skip, skip_back};

#[derive(Clone, Copy, PartialEq)]
enum State {
    Text,
    /// Among the attributes. After the tag comes text that runs to `then`, if that is not empty.
    Tag {
        then: &'static [u8],
        value: Value,
    },
    /// In a script, a style sheet or a CDATA section, which this ends.
    Until(&'static [u8]),
}

#[derive(Clone, Copy, PartialEq)]
enum Value {
    Outside,
    Awaited,
    Bare,
    Quoted(u8),
}

pub(super) struct Tags {
    state: State,
    /// No tag starts after the last `>`.
    last_close: usize,
}

impl Tags {
    pub fn new(text: &[u8]) -> Self {
        Self {
            state: State::Text,
            last_close: memrchr(b'>', text).unwrap_or(0),
        }
    }

    /// Enters what the `<` at `at` starts, and returns where to go on.
    fn open(&mut self, text: &[u8], at: usize) -> usize {
        // Of the processing instructions, only XML's own have attributes.
        let start = at + 1 + usize::from(text[at..].starts_with(b"<?xml"));
        let name = name_at(text, start);
        let after = start + name.len();
        let is_named = !name.is_empty()
            && text
                .get(after)
                .is_some_and(|byte| byte.is_ascii_whitespace() || b"/>".contains(byte));
        if text[at..].starts_with(b"<![CDATA[") {
            self.state = State::Until(b"]]>");
        } else if at < self.last_close && (is_named || text[after..].starts_with(b"&<")) {
            let raw_text = [&b"</script"[..], b"</style", b"</textarea", b"</title"]
                .into_iter()
                .find(|end| end[2..].eq_ignore_ascii_case(name));
            self.state = State::Tag {
                then: raw_text.unwrap_or_default(),
                value: Value::Outside,
            };
        }
        after
    }
}

impl Walker for Tags {
    fn walk(&mut self, text: &[u8], range: Range<usize>) -> Option<Found> {
        let mut at = range.start;
        while at < range.end {
            let (then, value) = match self.state {
                State::Tag { then, value } => (then, value),
                State::Text => {
                    at = self.open(text, at + memchr(b'<', &text[at..range.end])?);
                    continue;
                }
                State::Until(end) => {
                    at += memchr_iter(end[0], &text[at..range.end])
                        .find(|found| starts_like(&text[at + found..], end))?
                        + 1;
                    self.state = State::Text;
                    continue;
                }
            };
            let tag = |value| State::Tag { then, value };
            self.state = match (value, text[at]) {
                (Value::Quoted(quote), byte) => {
                    tag(if byte == quote { Value::Outside } else { value })
                }
                (_, b'`') => {
                    self.state = tag(Value::Outside);
                    return Some(Found::Backtick(at));
                }
                (_, b'>') if then.is_empty() || text[at - 1] == b'/' => State::Text,
                (_, b'>') => State::Until(then),
                (_, b'<') => {
                    self.state = State::Text;
                    continue;
                }
                (Value::Awaited, quote @ (b'"' | b'\'')) => tag(Value::Quoted(quote)),
                (Value::Awaited, byte) if byte.is_ascii_whitespace() => tag(value),
                (_, byte) if byte.is_ascii_whitespace() => tag(Value::Outside),
                (Value::Awaited | Value::Bare, _) => tag(Value::Bare),
                (_, b'=') => tag(Value::Awaited),
                // No attribute's name has these: the `<` was a comparison.
                (_, b'&' | b'|' | b';' | b',' | b'?' | b'+' | b'{' | b'}') => State::Text,
                _ => tag(value),
            };
            at += 1;
        }
        None
    }

    fn allows_comment(&mut self, _text: &[u8], _opener: Range<usize>) -> bool {
        let allowed = !matches!(
            self.state,
            State::Until(_)
                | State::Tag {
                    value: Value::Quoted(_),
                    ..
                }
        );
        if allowed {
            self.state = State::Text;
        }
        allowed
    }
}

fn name_at(text: &[u8], at: usize) -> &[u8] {
    if !text
        .get(at)
        .is_some_and(|byte| byte.is_ascii_alphabetic() || *byte == b'_' || !byte.is_ascii())
    {
        return b"";
    }
    &text[at..skip(text, at, |byte| {
        byte.is_ascii_alphanumeric() || !byte.is_ascii() || b"_-:.".contains(byte)
    })]
}

fn starts_like(text: &[u8], start: &[u8]) -> bool {
    text.get(..start.len())
        .is_some_and(|head| head.eq_ignore_ascii_case(start))
}

/// The next start tag of an element that holds Lua.
pub(in crate::scan) fn find_server_tag(text: &[u8], from: usize) -> Option<Range<usize>> {
    memchr_iter(b'<', &text[from..])
        .map(|at| from + at)
        .find_map(|start| {
            let name = name_at(text, start + 1);
            let is = |known: &str| name.eq_ignore_ascii_case(known.as_bytes());
            if !(is("lua") || is("perl") || is("server") || is("script")) {
                return None;
            }
            let after = start + 1 + name.len();
            let mut quote = None;
            let close = after
                + text[after..].iter().position(|&byte| {
                    quote = match (quote, byte) {
                        (None, b'"' | b'\'') => Some(byte),
                        (Some(open), _) if open == byte => None,
                        _ => quote,
                    };
                    byte == b'<' || (byte == b'>' && quote.is_none())
                })?;
            let attributes = &text[after..close];
            let is_start_tag = text[close] == b'>'
                && attributes.first().is_none_or(u8::is_ascii_whitespace)
                && !attributes.ends_with(b"/");
            let holds_code = || match () {
                _ if is("script") => runs_at_server(attributes),
                _ if is("server") => is_code_server(attributes, glance(text, close + 1)),
                _ => true,
            };
            (is_start_tag && holds_code()).then_some(start..close + 1)
        })
}

/// Each attribute's name, and the word that its value starts with.
fn attributes_of(attributes: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    memchr_iter(b'=', attributes).map(|equals| {
        let before = attributes[..equals].trim_ascii_end();
        let name = skip_back(before, before.len(), |byte| {
            !byte.is_ascii_whitespace() && *byte != b'='
        });
        let value = skip(attributes, equals + 1, |byte| {
            byte.is_ascii_whitespace() || b"\"'".contains(byte)
        });
        (&before[name..], name_at(attributes, value))
    })
}

fn runs_at_server(attributes: &[u8]) -> bool {
    attributes_of(attributes).any(|(name, value)| {
        name.eq_ignore_ascii_case(b"runat") && value.eq_ignore_ascii_case(b"server")
    })
}

/// Many XML files have a `server` element of their own, with other attributes, or with a name or
/// further elements in it.
fn is_code_server(attributes: &[u8], content: &[u8]) -> bool {
    if attributes.trim_ascii().is_empty() {
        let content = content.trim_ascii_start();
        let code = &content[..memmem::find(content, b"</").unwrap_or(content.len())];
        return content.starts_with(b"--")
            || content.starts_with(b"(")
            || statement(code).is_some();
    }
    let is_any =
        |word: &[u8], known: [&[u8]; 2]| known.iter().any(|it| word.eq_ignore_ascii_case(it));
    let names_language =
        |(name, value)| is_any(name, [b"language", b"lang"]) && is_any(value, [b"lua", b"perl"]);
    let lower = attributes.to_ascii_lowercase();
    runs_at_server(attributes)
        || attributes_of(attributes).any(names_language)
        || ["text/lua", "text/perl", "/x-lua", "/x-perl"]
            .iter()
            .any(|kind| memmem::find(&lower, kind.as_bytes()).is_some())
}

/// The element that the start tag `opener` begins.
pub(in crate::scan) fn server_element(text: &[u8], opener: Range<usize>) -> Result<Segment> {
    let end_tag = [b"</", name_at(text, opener.start + 1)].concat();
    let mut next: Option<Range<usize>> = None;
    let find = |from: usize| {
        if next.as_ref().is_none_or(|found| found.start < from) {
            next = memchr_iter(b'<', &text[from..])
                .map(|at| from + at)
                .find_map(|at| {
                    let close = starts_like(&text[at..], &end_tag)
                        .then(|| skip(text, at + end_tag.len(), u8::is_ascii_whitespace))?;
                    (text.get(close) == Some(&b'>')).then_some(at..close + 1)
                });
        }
        next.clone()
    };
    let closer = find_closer(text, opener.clone(), find, || {
        format!("`{}>`", String::from_utf8_lossy(&end_tag))
    })?;
    Ok(Segment::enclosed(Kind::Code, opener, closer))
}

/// The print bit that the backtick at `at` opens. It is quoted unless it names an attribute.
pub(in crate::scan) fn backticks(text: &[u8], at: usize) -> Result<Segment> {
    let find =
        |from: usize| memchr(b'`', &text[from..]).map(|found| from + found..from + found + 1);
    let closer = find_closer(text, at..at + 1, find, || "a backtick".to_owned())?;
    let kind = if text.get(skip(text, closer.end, u8::is_ascii_whitespace)) == Some(&b'=') {
        Kind::Print
    } else {
        Kind::PrintQuoted
    };
    Ok(Segment::enclosed(kind, at..at + 1, closer))
}
