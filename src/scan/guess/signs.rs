//! The markup of each style, as it shows in a document whose style is not known.

use std::ops::Range;

use memchr::{memchr, memchr_iter, memchr2, memmem};

use super::marked_lines::is_own;
use super::{Facts, Sign, is_among};
use crate::pod::blocks::{self, Kind as Block};
use crate::scan::host::{pod, xml};
use crate::scan::look_alikes;
use crate::scan::shapes::{Statement, glance, is_expression, statement};
use crate::style::Marker;
use crate::text::source::{line_end, starts_line};
use crate::text::words::starts_with_word;

/// Names that Lua shares with other languages, and that a template has no reason to call alone.
const PURE_FUNCTIONS: &str = "math next os select string table tonumber tostring type";

/// The first sure sign, or else the first weak one.
fn strongest(signs: impl Iterator<Item = Sign>) -> Option<Sign> {
    let mut weak = None;
    for sign in signs {
        if sign == Sign::Sure {
            return Some(sign);
        }
        weak.get_or_insert(sign);
    }
    weak
}

/// What stands between `at` and a `closer` nearby.
fn until<'a>(text: &'a [u8], at: usize, closer: &str) -> Option<&'a [u8]> {
    let rest = glance(text, at);
    memmem::find(rest, closer.as_bytes()).map(|end| &rest[..end])
}

fn until_on_line<'a>(text: &'a [u8], at: usize, closer: &str) -> Option<&'a [u8]> {
    until(text, at, closer).filter(|body| memchr(b'\n', body).is_none())
}

/// Where the text style would open a bit.
pub(super) fn bang_openers(text: &[u8]) -> impl Iterator<Item = usize> {
    let [code_end, print_end] = ["}!", ">!"].map(|closer| Marker::literal(closer, false));
    memchr_iter(b'!', text).filter(move |&at| match text[at + 1..] {
        [b'}', b'!', ..] => true,
        [b'{', ..] => !look_alikes::is_text_not_code(text, at..at + 2, &code_end),
        [b'<', b'/', ..] => false,
        [b'<', ..] => !look_alikes::is_text_not_print(text, at..at + 2, &print_end),
        _ => false,
    })
}

/// Each `!< >!` and `!{ }!` that is clearly meant as a bit. Of a long one, only its start.
pub(crate) fn whole_bits(text: &[u8]) -> impl Iterator<Item = Range<usize>> {
    let last_closer = std::cell::LazyCell::new(|| memmem::rfind(text, b"}!").unwrap_or(0));
    bang_openers(text).filter_map(move |at| {
        let length = match text[at + 1] {
            b'<' => until_on_line(text, at + 2, ">!")
                .or_else(|| until(text, at + 2, ">!").filter(|body| is_expression(body)))?
                .len(),
            b'{' if at < *last_closer => {
                let body = until(text, at + 2, "}!").unwrap_or(glance(text, at + 2));
                statement(body).map(|_| body.len())?
            }
            _ => return None,
        };
        Some(at..text.len().min(at + length + 4))
    })
}

pub(super) fn control(text: &[u8]) -> Option<Sign> {
    let is_line = |&at: &usize| starts_line(text, at);
    let lines = memchr_iter(0x01, text).filter(is_line).map(|at| {
        let rest = glance(text, at + 1);
        match statement(&rest[..line_end(rest, 0).start]) {
            Some(_) => Sign::Sure,
            None => Sign::Weak(at..at + 1),
        }
    });
    let bit = memchr2(0x02, 0x10, text).map(|at| match memchr(0x05, &text[at..]) {
        // A binary file has every byte.
        Some(length) if memchr(0, &text[at..at + length]).is_none() => Sign::Sure,
        _ => Sign::Weak(at..at + 1),
    });
    strongest(bit.into_iter().chain(lines))
}

/// An element that holds code. Prose has `<server>` and `<perl>` too, but no statement in them.
pub(super) fn server_tag(text: &[u8], facts: &dyn Facts) -> Option<Sign> {
    /// Each may be searched to the end of the document for its end tag.
    const MOST_TRIED: usize = 8;
    let next = |from| xml::find_server_tag(text, from);
    let tags = std::iter::successors(next(0), |tag| next(tag.end));
    let candidates = tags.filter_map(|tag| {
        let start = until(text, tag.end, "</").unwrap_or(glance(text, tag.end));
        // A long comment may come before the code.
        let is_commented = start.trim_ascii_start().starts_with(b"--");
        (is_commented || statement(start).is_some()).then_some((tag, start))
    });
    strongest(candidates.take(MOST_TRIED).filter_map(|(tag, start)| {
        match xml::server_element(text, tag.clone()) {
            Ok(element) if is_lua(&text[element.body.range()], facts) => Some(Sign::Sure),
            Ok(_) => Some(Sign::Weak(tag)),
            Err(_) => is_lua(start, facts).then_some(Sign::Weak(tag)),
        }
    }))
}

/// Whether `code` is a template's code bit, which may leave a block open or close one.
fn is_lua(code: &[u8], facts: &dyn Facts) -> bool {
    match statement(code) {
        Some(Statement::Block) => true,
        Some(Statement::Call(name)) if is_own(name) => true,
        _ => code.trim_ascii() == b"end" || facts.compiles(code),
    }
}

/// `<{ }>` and `&< >;`, which format strings and the types of Rust and TypeScript have too.
pub(super) fn xml_bits(text: &[u8], facts: &dyn Facts) -> Option<Sign> {
    let prints = memmem::find_iter(text, "&<").filter_map(|at| {
        let body = until(text, at + 2, ">;")?;
        match is_expression(body) {
            true => Some(Sign::Sure),
            false => (!body.contains(&b'\n')).then_some(Sign::Weak(at..at + 2)),
        }
    });
    let last_closer = std::cell::LazyCell::new(|| memmem::rfind(text, b"}>").unwrap_or(0));
    let openers = memmem::find_iter(text, "<{").take_while(|&at| at < *last_closer);
    let code = openers.filter_map(|at| {
        let body = until(text, at + 2, "}>");
        let code = body.unwrap_or(glance(text, at + 2));
        let is_spaced = code.first().is_some_and(u8::is_ascii_whitespace);
        let weak = Sign::Weak(at..at + 2);
        match statement(code) {
            // As in Python's f"<{type(x)}>".
            Some(Statement::Call(name)) if !is_spaced && !is_own(name) => {
                let sign = if is_among(PURE_FUNCTIONS, name) {
                    weak
                } else {
                    Sign::Sure
                };
                (facts.is_global(name) && facts.compiles(code)).then_some(sign)
            }
            Some(_) if body.is_none() || is_lua(code, facts) => Some(Sign::Sure),
            Some(_) => is_spaced.then_some(weak),
            None => code.trim_ascii_start().starts_with(b"--").then_some(weak),
        }
    });
    // The shorthand for `end` speaks for a block that no bit holds whole.
    match strongest(prints.chain(code))? {
        Sign::Weak(_) if memmem::find(text, b"<}>").is_some() => Some(Sign::Sure),
        sign => Some(sign),
    }
}

/// Whether the Pod of `text` holds the pod style's markup.
pub(super) fn has_pod_markup(text: &[u8]) -> bool {
    blocks::paragraphs(text).any(|paragraph| {
        let content = &text[paragraph.text.clone()];
        let is_code = |at: usize| {
            at > 0
                && match content[at - 1] {
                    b'M' => starts_with_word(&content[at + 1..]),
                    letter => letter == b'P',
                }
                && !pod::is_text_after(&content[..at - 1])
        };
        !matches!(paragraph.kind, Block::Code | Block::Cut)
            && (matches!(
                pod::lua_command(text, &paragraph),
                Some((b"for" | b"begin", _))
            ) || memchr_iter(b'<', content).any(is_code))
    })
}

pub(super) fn has_pod(text: &[u8]) -> bool {
    blocks::paragraphs(text).any(|paragraph| paragraph.kind != Block::Code)
}

/// Whether a line is a request or a macro of roff.
pub(super) fn has_roff(text: &[u8]) -> bool {
    memchr::memchr2_iter(b'.', b'\'', text).any(|at| starts_line(text, at))
}

/// Whether a man page's title, or the request that stands for another page, comes before any text.
pub(super) fn is_man_page(text: &[u8]) -> bool {
    let is_roff = |line: &&[u8]| matches!(line, [] | [b'.' | b'\'' | b'\\' | b'\r' | b'!', ..]);
    let mut preamble = text.split(|&byte| byte == b'\n').take_while(is_roff);
    preamble.any(|line| matches!(line.get(..4), Some(b".TH " | b".Dd " | b".so ")))
}
