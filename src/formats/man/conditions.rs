//! The conditions of `.if`, `.ie` and `.while`, as a terminal formatter would answer them.

use super::escapes::{take_delimited, take_name};
use super::{characters, numbers};

/// Whether the condition at the start of `text` holds, and the text after it. `exists` answers
/// `d` and `r`, which ask for a macro and a register. A condition that makes no sense has no answer.
pub(super) fn evaluate(text: &str, exists: impl Fn(char, &str) -> bool) -> (Option<bool>, &str) {
    let text = text.trim_ascii_start();
    let plain = text.trim_start_matches('!');
    let is_negated = (text.len() - plain.len()) % 2 == 1;
    let mut characters = plain.chars();
    let (first, rest) = (characters.next(), characters.as_str());
    let (holds, rest) = match first {
        None => (Some(false), rest),
        Some('n' | 'o') => (Some(true), rest),
        Some('t' | 'e' | 'v' | ' ') => (Some(false), rest),
        Some(test @ ('c' | 'd' | 'r' | 'm' | 'F' | 'S')) => {
            let (name, rest) = word(rest.trim_ascii_start());
            (
                Some(if test == 'c' {
                    has_character(name)
                } else {
                    exists(test, name)
                }),
                rest,
            )
        }
        Some('0'..='9' | '(' | '+' | '-' | '.' | '\\') => match numbers::evaluate(plain, 1) {
            Some((value, rest)) => (Some(value > 0), rest),
            None => (None, word(plain).1),
        },
        Some(delimiter) => {
            let mut rest = plain;
            let left = take_delimited(&mut rest);
            // The delimiter in the middle also opens the second text.
            rest = plain
                .get(delimiter.len_utf8() + left.len()..)
                .unwrap_or_default();
            (Some(left == take_delimited(&mut rest)), rest)
        }
    };
    (
        holds.map(|holds| holds != is_negated),
        rest.trim_ascii_start(),
    )
}

fn has_character(text: &str) -> bool {
    match text.strip_prefix('\\') {
        Some(mut name) if name.starts_with(['(', '[']) => {
            characters::special(take_name(&mut name)).is_some()
        }
        _ => true,
    }
}

fn word(text: &str) -> (&str, &str) {
    let ends_at = |at: usize| {
        matches!(
            text.as_bytes()[at..],
            [b' ' | b'\t', ..] | [b'\\', b'{', ..]
        )
    };
    text.split_at(
        (0..text.len())
            .find(|&at| ends_at(at))
            .unwrap_or(text.len()),
    )
}
