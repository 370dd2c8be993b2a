//! The shape of an expression list.

use std::ops::Range;

use super::blocks::Insertion;
use crate::text::lua_lexer::{Lexer, Token};

/// The tokens of `code`, each with whether it stands outside all brackets and functions.
pub(super) fn with_nesting(code: &[u8]) -> impl Iterator<Item = (Token, Range<usize>, bool)> {
    let mut depth = 0_usize;
    Lexer::new(code).map(move |(token, range)| {
        match (token, &code[range.clone()]) {
            (Token::Symbol(b'(' | b'[' | b'{'), _) => depth += 1,
            (Token::Word, b"function") => depth += 1,
            (Token::Word, b"if" | b"do") if depth > 0 => depth += 1,
            (Token::Symbol(b')' | b']' | b'}'), _) | (Token::Word, b"end") => {
                depth = depth.saturating_sub(1)
            }
            _ => {}
        }
        (token, range, depth == 0)
    })
}

/// The items of the comma-separated list `code`, without the space and comments around them.
pub(crate) fn list_items(code: &[u8]) -> Vec<Range<usize>> {
    let mut items = Vec::new();
    let mut item: Option<Range<usize>> = None;
    for (token, range, is_outside) in with_nesting(code) {
        if token == Token::Symbol(b',') && is_outside {
            items.push(item.take().unwrap_or(range.start..range.start));
        } else {
            item.get_or_insert(range.clone()).end = range.end;
        }
    }
    items.extend(item.or_else(|| items.last().map(|_| code.len()..code.len())));
    items
}

/// Whether `code` is one expression on one line, with no call, string or comment in it.
pub(super) fn is_simple(code: &[u8]) -> bool {
    code.iter().all(|byte| matches!(byte, b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' | b'_' | b' ' | b'.' | b'+' | b'*' | b'/' | b'%' | b'#'))
}

/// What makes the calls in a print bit's list give the results that were meant.
///
/// Before a comma, Lua turns a call that returns nothing into `nil`; wrapped, it prints nothing.
/// At the end, `gsub` would add its count and `assert` its message.
pub(super) fn result_adjustments(code: &[u8]) -> Vec<Insertion> {
    let mut items = list_items(code);
    let last = items
        .pop()
        .filter(|last| matches!(last_callee(&code[last.clone()]), Some(b"gsub" | b"assert")));
    items.retain(|item| {
        matches!(
            code[item.clone()],
            [.., b')' | b'}'] | [b'A'..=b'z', .., b'"' | b'\'']
        )
    });
    let wrapped = items
        .into_iter()
        .map(|item| (item, "__iperl.first("))
        .chain(last.map(|last| (last, "(")));
    wrapped
        .flat_map(|(item, opener)| [(item.start, opener), (item.end, ")")])
        .collect()
}

/// The name of the function or method that `code` ends with a call of.
fn last_callee(code: &[u8]) -> Option<&[u8]> {
    let (mut before, mut callee, mut was_outside) = (None, None, true);
    for (token, range, is_outside) in with_nesting(code) {
        if std::mem::replace(&mut was_outside, is_outside) {
            let starts_arguments = matches!(token, Token::Symbol(b'(' | b'{') | Token::String);
            callee = before.filter(|_| starts_arguments);
            before = (token == Token::Word).then(|| &code[range]);
        }
    }
    callee
}

/// The offset at which brackets and blocks first nest more than `limit` deep.
pub(crate) fn first_deeper_than(code: &[u8], limit: usize) -> Option<usize> {
    let mut depth = 0_usize;
    Lexer::new(code).find_map(|(_, range)| {
        match &code[range.clone()] {
            b"(" | b"[" | b"{" | b"function" | b"if" | b"do" | b"repeat" => depth += 1,
            b")" | b"]" | b"}" | b"end" | b"until" => depth = depth.saturating_sub(1),
            _ => {}
        }
        (depth > limit).then_some(range.start)
    })
}

/// The length of `code` without the comments and space at its end.
pub(super) fn without_trailing_comment(code: &[u8]) -> usize {
    if !code.contains(&b'-') {
        return code.trim_ascii_end().len();
    }
    Lexer::new(code).last().map_or(0, |(_, range)| range.end)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_outer_commas_part_items() {
        let code = "f(a, b), {1, 2} , 'x,', function() if a then return 1, 2 end end, z -- a, b";
        let items: Vec<_> = list_items(code.as_bytes())
            .into_iter()
            .map(|range| &code[range])
            .collect();
        assert_eq!(
            items,
            [
                "f(a, b)",
                "{1, 2}",
                "'x,'",
                "function() if a then return 1, 2 end end",
                "z"
            ]
        );
    }
}
