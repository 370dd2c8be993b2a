//! Choosing a style from a document's Emacs setting, name or contents.
//!
//! Documents can read and change the rules as lists of regexes. Until one does, the same rules are
//! applied here without compiling any.

use std::ops::Range;

use memchr::memmem;

use crate::text::source::{is_blank, line_end, skip};
use crate::text::words::is_ascii_word;

/// File endings that also count with a `p` before or after them, and their styles.
const ENDINGS_WITH_P: [(&str, &str); 7] = [
    ("c|h|C|H|cpp|hpp", "cpp"),
    ("m4|mc", "m4"),
    ("pod", "pod"),
    ("html|xml|sgml|wml", "xml"),
    ("md|markdown", "text"),
    ("man", "man"),
    ("spvm", "spvm"),
];
const OTHER_ENDINGS: [(&str, &str); 3] = [
    ("pm|pl", "pod"),
    ("1|2|3|4|5|6|7|8|9", "man"),
    ("etlua", "etlua"),
];

/// `name` without a final `.in` or `.iperl`, if it has one.
pub(crate) fn without_template_mark(name: &[u8]) -> Option<&[u8]> {
    name.strip_suffix(b".in")
        .or_else(|| name.strip_suffix(b".iperl"))
}

/// What follows the last dot of `name`.
pub(crate) fn ending(name: &[u8]) -> Option<&[u8]> {
    memchr::memrchr(b'.', name).map(|dot| &name[dot + 1..])
}

fn style_among(rules: &[(&str, &'static str)], ending: &[u8]) -> Option<&'static str> {
    rules
        .iter()
        .find(|(endings, _)| endings.split('|').any(|known| known.as_bytes() == ending))
        .map(|rule| rule.1)
}

/// Whether a `p` can mark this ending as a template's.
pub(crate) fn has_p_form(ending: &[u8]) -> bool {
    style_among(&ENDINGS_WITH_P, ending).is_some()
}

/// The style of an ending that a `p` marks as a template's.
pub(crate) fn by_p_ending(ending: &[u8]) -> Option<&'static str> {
    let unmarked = [ending.strip_prefix(b"p"), ending.strip_suffix(b"p")];
    unmarked
        .into_iter()
        .flatten()
        .find_map(|ending| style_among(&ENDINGS_WITH_P, ending))
}

pub(crate) fn by_name(name: &[u8]) -> Option<&'static str> {
    let unmarked = without_template_mark(name);
    let ending = ending(unmarked.unwrap_or(name))?;
    let plain =
        style_among(&ENDINGS_WITH_P, ending).or_else(|| style_among(&OTHER_ENDINGS, ending));
    plain.or_else(|| by_p_ending(ending).filter(|_| unmarked.is_none()))
}

/// The rules of [`by_name`], as regexes and styles.
pub(crate) fn name_rules() -> Vec<(String, String)> {
    let plain = |endings| format!(r"\.(?:{endings})(?:\.in|\.iperl)?\z");
    let with_p = ENDINGS_WITH_P
        .iter()
        .map(|&(e, style)| (format!(r"{}|\.(?:p(?:{e})|(?:{e})p)\z", plain(e)), style));
    let others = OTHER_ENDINGS
        .iter()
        .map(|&(endings, style)| (plain(endings), style));
    with_p
        .chain(others)
        .map(|(regex, style)| (regex, style.to_owned()))
        .collect()
}

struct ContentRule {
    style: &'static str,
    /// What was seen, for the message that explains a guess.
    sign: &'static str,
    regex: &'static str,
    test: fn(&[u8]) -> bool,
}

const CONTENT_RULES: [ContentRule; 7] = [
    ContentRule {
        style: "control",
        sign: "control characters",
        regex: r"(?:\A|\n)\x01|[\x02\x10]",
        test: |text| {
            has_line(text, "\x01", |_| true) || memchr::memchr2(0x02, 0x10, text).is_some()
        },
    },
    ContentRule {
        style: "xml",
        sign: "a server tag",
        regex: r#"(?i-u)<(?:server|perl|lua)[> ]|runat=["']?server"#,
        test: |text| {
            let is_server = |rest: &[u8]| {
                ["server", "\"server", "'server"]
                    .iter()
                    .any(|value| starts_like(rest, value))
            };
            let is_tag = |rest: &[u8]| {
                ["server>", "server ", "perl>", "perl ", "lua>", "lua "]
                    .iter()
                    .any(|tag| starts_like(rest, tag))
            };
            has(text, "<", |_, rest| is_tag(rest))
                || has(text, "=", |before, rest| {
                    is_server(rest)
                        && starts_like(&before[before.len().saturating_sub(5)..], "runat")
                })
        },
    },
    ContentRule {
        style: "m4",
        sign: "an m4 pseudo-macro",
        regex: r"(?-u)\b(?:(?:perl|lua)\([{<]|dnl\b)",
        test: |text| {
            let apart = |byte: Option<&u8>| !byte.is_some_and(is_ascii_word);
            let opens = |before: &[u8], rest: &[u8]| {
                apart(before.last()) && matches!(rest, [b'{' | b'<', ..])
            };
            has(text, "perl(", opens)
                || has(text, "lua(", opens)
                || has(text, "dnl", |before, rest| {
                    apart(before.last()) && apart(rest.first())
                })
        },
    },
    ContentRule {
        style: "pod",
        sign: "Pod with Pod-style markup",
        regex: r"(?s-u)(?:\A|\n)=(?:(?:for|begin) (?:perl|lua)|[a-z].*[PM]<)",
        test: |text| {
            let commands = ["=for perl", "=for lua", "=begin perl", "=begin lua"];
            let first = first_line(text, "=", |rest| {
                rest.first().is_some_and(u8::is_ascii_lowercase)
            });
            first.is_some_and(|at| {
                commands
                    .iter()
                    .any(|command| has_line(text, command, |_| true))
                    || ["P<", "M<"]
                        .iter()
                        .any(|code| has(&text[at..], code, |_, _| true))
            })
        },
    },
    ContentRule {
        style: "xml",
        sign: "`<{ }>` or `&< >;`",
        regex: r"(?s-u)<\{.*\}>|&<.*>;",
        test: |text| has_pair(text, "<{", "}>") || has_pair(text, "&<", ">;"),
    },
    ContentRule {
        style: "bang",
        sign: "a bang marker or a line that starts with `!`",
        regex: r"(?-u)(?:\A|\n)!|!\{|!\}!|!<(?:[^/]|\z)",
        test: |text| {
            has_line(text, "!", |_| true)
                || has(text, "!", |_, rest| {
                    matches!(rest, [b'{', ..] | [b'}', b'!', ..])
                        || (rest.starts_with(b"<") && !rest.starts_with(b"</"))
                })
        },
    },
    ContentRule {
        style: "cpp",
        sign: "a line that starts with `#`",
        regex: r"(?:\A|\n)#",
        test: |text| has_line(text, "#", |_| true),
    },
];

/// The style that the contents suggest, and what suggested it.
pub(crate) fn by_contents(text: &[u8]) -> Option<(&'static str, &'static str)> {
    CONTENT_RULES
        .iter()
        .find(|rule| (rule.test)(text))
        .map(|rule| (rule.style, rule.sign))
}

/// The rules of [`by_contents`], as regexes and styles.
pub(crate) fn content_rules() -> Vec<(String, String)> {
    CONTENT_RULES
        .iter()
        .map(|rule| (rule.regex.to_owned(), rule.style.to_owned()))
        .collect()
}

fn starts_like(text: &[u8], start: &str) -> bool {
    text.get(..start.len())
        .is_some_and(|head| head.eq_ignore_ascii_case(start.as_bytes()))
}

/// Whether `needle` stands somewhere that passes `test`, which gets the text before and after it.
fn has(text: &[u8], needle: &str, test: impl Fn(&[u8], &[u8]) -> bool) -> bool {
    memmem::find_iter(text, needle).any(|at| test(&text[..at], &text[at + needle.len()..]))
}

fn first_line(text: &[u8], start: &str, test: impl Fn(&[u8]) -> bool) -> Option<usize> {
    memmem::find_iter(text, start)
        .find(|&at| crate::text::source::starts_line(text, at) && test(&text[at + start.len()..]))
}

fn has_line(text: &[u8], start: &str, test: impl Fn(&[u8]) -> bool) -> bool {
    first_line(text, start, test).is_some()
}

fn has_pair(text: &[u8], open: &str, close: &str) -> bool {
    memmem::find(text, open.as_bytes())
        .is_some_and(|at| has(&text[at + open.len()..], close, |_, _| true))
}

/// Where the document names its style in an Emacs setting: on its first line, or near its end.
pub(crate) fn emacs_setting(text: &[u8]) -> Option<Range<usize>> {
    mode_line(text).or_else(|| local_variables(text))
}

fn mode_line(text: &[u8]) -> Option<Range<usize>> {
    let first = line_end(text, 0);
    let end = if text.starts_with(b"#!") {
        line_end(text, first.end).start
    } else {
        first.start
    };
    let open = memmem::find(&text[..end], b"-*-")? + 3;
    let close = open + memmem::find(&text[open..end], b"-*-")?;
    setting_in(text, open..close)
}

fn local_variables(text: &[u8]) -> Option<Range<usize>> {
    // Emacs looks at the last 3000 characters, each of up to four bytes.
    let characters = text.iter().rev().scan(0, |seen, byte| {
        *seen += usize::from(byte & 0xC0 != 0x80);
        (*seen <= 3000).then_some(())
    });
    let tail = text.len() - characters.count();
    let page = memchr::memrchr(0x0C, &text[tail..]).map_or(tail, |at| tail + at);
    let start = page + memmem::rfind(&text[page..], b"Local Variables:")?;
    let prefix =
        text[memchr::memrchr(b'\n', &text[..start]).map_or(0, |at| at + 1)..start].trim_ascii_end();
    let end = start + memmem::find(&text[start..], b"End:")?;
    let setting = setting_in(text, start..end)?;
    let line = memchr::memrchr(b'\n', &text[..setting.start])? + 1;
    text[line..].starts_with(prefix).then_some(setting)
}

fn setting_in(text: &[u8], range: Range<usize>) -> Option<Range<usize>> {
    const KEY: &[u8] = b"iPerl-style:";
    let text = &text[..range.end];
    let quote = skip(
        text,
        range.start + memmem::find(&text[range.start..], KEY)? + KEY.len(),
        is_blank,
    );
    let length = memchr::memchr(b'"', text[quote..].strip_prefix(b"\"")?)?;
    Some(quote + 1..quote + 1 + length)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::sample::select;

    use super::*;
    use crate::text::pattern::Pattern;

    /// Holds `guess` against `rules` on texts made of `parts`.
    fn agree(
        rules: Vec<(String, String)>,
        parts: &'static [&'static str],
        guess: fn(&[u8]) -> Option<&'static str>,
    ) {
        let rules: Vec<_> = rules
            .iter()
            .map(|(regex, style)| (Pattern::new(regex).unwrap(), style.as_str()))
            .collect();
        let config = ProptestConfig {
            cases: 4000,
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..Default::default()
        };
        proptest!(config, |(parts in prop::collection::vec(select(parts), 0..6))| {
            let text = parts.concat().into_bytes();
            let expected = rules.iter().find(|(pattern, _)| pattern.find(&text, 0).is_some()).map(|rule| rule.1);
            prop_assert_eq!(guess(&text), expected);
        });
    }

    #[test]
    fn the_name_regexes_say_what_the_code_does() {
        agree(
            name_rules(),
            &[
                "a", ".", ".", "p", ".p", ".c", "h", ".html", "m", ".in", ".iperl", ".1", ".cpp",
                ".etlua", "od",
            ],
            by_name,
        );
    }

    #[test]
    fn the_content_regexes_say_what_the_code_does() {
        let parts = &[
            "\n", "x", " ", "\x01", "\x10", "<", ">", "Perl", "perl", "lua", "(", "{", "}", "dnl",
            "runat=", "\"", "server", "=for ", "=pod", "P<", "&<", ">;", "<{", "}>", "!", "/", "#",
        ];
        agree(content_rules(), parts, |text| {
            by_contents(text).map(|found| found.0)
        });
    }
}
