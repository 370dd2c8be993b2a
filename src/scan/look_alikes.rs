//! Text that starts like a bit of bang: `Hi!<br>`, Doxygen's `/*!<` and `//!<`, Perl's `$!{ENOENT}`.

use std::ops::Range;

use memchr::memmem;

use super::closer::find_closer;
use super::shapes::{glance, is_expression, statement};
use crate::style::Marker;
use crate::text::lua_lexer::is_keyword;
use crate::text::source::{line_end, skip};
use crate::text::words::is_ascii_word;

/// Whether the opener of a code bit is text: it ends a name such as Ruby's `map!` or Perl's `$!`,
/// no Lua follows it, and its brace closes without the closer.
#[inline]
pub(super) fn is_text_not_code(text: &[u8], opener: Range<usize>, close: &Marker) -> bool {
    let before = text[..opener.start].last();
    if !before.is_some_and(|byte| is_ascii_word(byte) || *byte == b'$') {
        return false;
    }
    let rest = glance(text, opener.end).trim_ascii_start();
    let Some(brace) = memchr::memchr(b'}', rest) else {
        return false;
    };
    let closer = close.find(rest, brace).map(|closer| closer.start);
    // A bit that ends in a joiner starts with an expression, and not with a statement.
    let is_closed = closer.is_some_and(|closer| {
        (closer < line_end(rest, brace).start && !rest[brace..closer].contains(&b'!'))
            || rest[..closer].trim_ascii_end().ends_with(b"\\;")
    });
    let may_be_lua = matches!(rest, [b'-' | b'(' | b')' | b'}' | b':' | b',' | b'\\', ..]);
    !(is_closed || may_be_lua || statement(rest).is_some())
}

/// Whether the opener of a print bit is text. It never is if an expression and the closer follow.
#[inline]
pub(super) fn is_text_not_print(text: &[u8], opener: Range<usize>, close: &Marker) -> bool {
    let rest = glance(text, opener.end);
    // Nearly every bit is a plain name, and needs no closer look.
    let name = skip(rest, 0, u8::is_ascii_alphanumeric);
    let before = &text[..opener.start];
    let looks_alike = if follows_comment_opener(before) {
        !is_closed_in_comment(rest, &text[opener.clone()], close)
    } else {
        let is_closed = close
            .text()
            .is_some_and(|closer| rest[name..].starts_with(closer));
        !is_closed && is_tag(before, rest, name)
    };
    looks_alike
        && !find_closer(rest, 0..0, |from| close.find(rest, from), String::new)
            .map(|closer| &rest[..closer.start])
            .is_ok_and(|body| is_expression(body) && memmem::find(body, &text[opener]).is_none())
}

/// The `//` of a URL opens no comment.
pub(super) fn follows_comment_opener(before: &[u8]) -> bool {
    match before {
        [.., b':', b'/', b'/'] | [.., b':', b'/', b'/', b'/'] => false,
        _ => matches!(before, [.., b'/', b'/' | b'*'] | [.., b'/', b'*', b'*']),
    }
}

fn is_closed_in_comment(rest: &[u8], opener: &[u8], close: &Marker) -> bool {
    let line = &rest[..line_end(rest, 0).start];
    close.find(line, 0).is_some_and(|closer| {
        [opener, b"*/"]
            .iter()
            .all(|end| memmem::find(&line[..closer.start], end).is_none())
    })
}

/// Whether `rest`, which starts with `length` letters and digits, goes on as after a tag's `<`.
/// A bit whose closer is mistyped, such as `!<title>`, is not to pass for one.
fn is_tag(before: &[u8], rest: &[u8], length: usize) -> bool {
    let (name, after) = rest.split_at(length);
    if !name.first().is_some_and(u8::is_ascii_alphabetic) {
        return [&b"!--"[..], b"![", b"?"]
            .iter()
            .any(|start| rest.starts_with(start));
    }
    let attribute = after.trim_ascii_start();
    let attribute_end = skip(attribute, 0, |byte| {
        byte.is_ascii_alphanumeric() || b"-:".contains(byte)
    });
    match (after, &attribute[attribute_end..]) {
        ([b'>', ..], _) => {
            let is_break = [&b"br"[..], b"hr", b"wbr"]
                .iter()
                .any(|known| name.eq_ignore_ascii_case(known));
            let ends_sentence = before
                .last()
                .is_some_and(|byte| !byte.is_ascii_whitespace() && !b">=\"'".contains(byte));
            is_break
                || (ends_sentence && memmem::find(rest, &[b"</", name, b">"].concat()).is_some())
        }
        (_, [b'/', b'>', ..]) => true,
        ([space, ..], [b'=', next, ..]) => {
            space.is_ascii_whitespace() && attribute_end > 0 && *next != b'=' && !is_keyword(name)
        }
        _ => false,
    }
}
