//! The style that a document's Emacs setting or name suggests.
//!
//! Documents can read and change the rules for names as a list of regexes. Until one does, the same
//! rules are applied here without compiling any.

use std::ops::Range;

use memchr::memmem;

use crate::text::source::{is_blank, line_end, skip};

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

/// What stands for each of the built-in rules for contents in `iperl.autostyle_by_contents`: a
/// regex and a style. The regex matches wherever its rule finds that style, and in much text more.
pub(crate) const CONTENT_REGEXES: [(&str, &str); 7] = [
    (r"(?:\A|\n)\x01|[\x02\x10]", "control"),
    (
        r#"(?i-u)<(?:server|perl|lua)[>\s]|runat\s*=\s*["']?server"#,
        "xml",
    ),
    (r"(?-u)\b(?:(?:perl|lua)\([{<]|dnl\b)", "m4"),
    (
        r"(?s-u)(?:\A|[\r\n])=(?:(?:for|begin)\s+(?:perl|lua)|[a-zA-Z].*[PM]<)",
        "pod",
    ),
    (r"(?s-u)<\{.*\}>|&<.*>;", "xml"),
    (r"(?-u)(?:\A|\n)!|!\{|!\}!|!<(?:[^/]|\z)", "bang"),
    (r"(?:\A|\n)#", "cpp"),
];

pub(crate) fn content_rules() -> Vec<(String, String)> {
    let owned = |(regex, style): (&str, &str)| (regex.to_owned(), style.to_owned());
    CONTENT_REGEXES.map(owned).into()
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

    #[test]
    fn the_name_regexes_say_what_the_code_does() {
        let rules: Vec<_> = name_rules()
            .into_iter()
            .map(|(regex, style)| (Pattern::new(&regex).unwrap(), style))
            .collect();
        let parts = [
            "a", ".", ".", "p", ".p", ".c", "h", ".html", "m", ".in", ".iperl", ".1", ".cpp",
            ".etlua", "od",
        ];
        let config = ProptestConfig {
            cases: 4000,
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..Default::default()
        };
        proptest!(config, |(parts in prop::collection::vec(select(parts.to_vec()), 0..6))| {
            let name = parts.concat().into_bytes();
            let expected = rules.iter().find(|(pattern, _)| pattern.find(&name, 0).is_some());
            prop_assert_eq!(by_name(&name), expected.map(|rule| rule.1.as_str()));
        });
    }
}
