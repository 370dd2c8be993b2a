//! Where the parts of SPVM source begin and end, whether or not what is in them is valid.
//!
//! Both the lenient region finder and the strict tokenizer measure with these functions, so they
//! cannot disagree about what is code. An extent never takes in the line end that follows it.

use memchr::{memchr, memchr_iter, memchr2};

use crate::text::encoding::UTF8_MARK;

/// The keyword after which the compiler reads no further.
pub(super) const END_MARK: &str = "__END__";

/// A line that starts with `#` and yet means something.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Directive {
    Shebang,
    Line,
    File,
    Lib,
}

pub(super) fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

pub(super) fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t')
}

/// The end of the run of bytes from `at` that pass `test`.
pub(super) fn run_end(text: &[u8], at: usize, test: impl Fn(u8) -> bool) -> usize {
    at + text[at..].iter().take_while(|&&byte| test(byte)).count()
}

fn starts_text(text: &[u8], at: usize) -> bool {
    at == 0 || &text[..at] == UTF8_MARK
}

pub(super) fn starts_line(text: &[u8], at: usize) -> bool {
    starts_text(text, at) || text[at - 1] == b'\n'
}

/// Whether the word character at `at` is the first of a bare name.
pub(super) fn starts_name(text: &[u8], at: usize) -> bool {
    match text[..at] {
        [.., b':', b':'] | [.., b'$'] => false,
        [.., before] => !is_word(before),
        [] => true,
    }
}

fn ends_line(text: &[u8], at: usize) -> bool {
    matches!(text[at..], [] | [b'\n', ..] | [b'\r', b'\n', ..])
}

/// Where the line that holds `at` ends, before its LF or CRLF.
pub(super) fn line_end(text: &[u8], at: usize) -> usize {
    match memchr(b'\n', &text[at..]) {
        Some(length) if text[at..at + length].ends_with(b"\r") => at + length - 1,
        Some(length) => at + length,
        None => text.len(),
    }
}

/// The starts of the lines after the one that holds `at`.
pub(super) fn later_lines(text: &[u8], at: usize) -> impl Iterator<Item = usize> {
    memchr_iter(b'\n', &text[at..]).map(move |length| at + length + 1)
}

/// The end of the first later line that passes `closes`.
fn closing_line_end(text: &[u8], at: usize, closes: impl Fn(&[u8]) -> bool) -> Option<usize> {
    later_lines(text, at)
        .map(|start| (start, line_end(text, start)))
        .find(|&(start, end)| closes(&text[start..end]))
        .map(|(_, end)| end)
}

/// The directive that the `#` at `at` begins, even if it is misplaced or malformed.
pub(super) fn directive(text: &[u8], at: usize) -> Option<Directive> {
    let name_end = run_end(text, at + 1, is_word);
    let argument = run_end(text, name_end, is_blank);
    let has_space = argument > name_end;
    match &text[at + 1..name_end] {
        b"" if starts_text(text, at) && text[at..].starts_with(b"#!") => Some(Directive::Shebang),
        b"line" if has_space => Some(Directive::Line),
        b"file" if has_space => Some(Directive::File),
        // Older SPVM has no `#lib`, so its comments may well start with that word.
        b"lib" if has_space && text.get(argument) == Some(&b'"') => Some(Directive::Lib),
        _ => None,
    }
}

/// The end of the string whose opening quote, of either sort, is at `at`. `None` if it is unclosed.
pub(super) fn string_end(text: &[u8], at: usize) -> Option<usize> {
    let quote = text[at];
    let mut next = at + 1;
    loop {
        next += memchr2(quote, b'\\', text.get(next..)?)?;
        if text[next] == quote {
            return Some(next + 1);
        }
        next += 2;
    }
}

/// The end of the character literal at `at`, if the apostrophe there begins one.
pub(super) fn character_end(text: &[u8], at: usize) -> Option<usize> {
    let close = match text[at + 1..] {
        [b'\\', b' '..=b'~', ..] => run_end(text, at + 3, |byte| {
            byte.is_ascii_alphanumeric() || matches!(byte, b'{' | b'}')
        }),
        [b'\\' | b'\'', ..] => return None,
        [b' '..=b'~', ..] => at + 2,
        _ => return None,
    };
    (text.get(close) == Some(&b'\'')).then_some(close + 1)
}

/// The name in the `<<'NAME';` at `at`, if that is there and is the last thing on its line.
pub(super) fn here_document_name(text: &[u8], at: usize) -> Option<&[u8]> {
    let rest = text[at..].strip_prefix(b"<<'")?;
    let (name, rest) = rest.split_at(run_end(rest, 0, is_word));
    let rest = rest.strip_prefix(b"';")?;
    (!name.is_empty() && ends_line(rest, run_end(rest, 0, is_blank))).then_some(name)
}

/// The end of the closing name of the here document at `at`. `None` if it is unclosed.
pub(super) fn here_document_end(text: &[u8], at: usize, name: &[u8]) -> Option<usize> {
    closing_line_end(text, at, |line| line == name)
}

pub(super) fn starts_pod(text: &[u8], at: usize) -> bool {
    matches!(text[at..], [b'=', letter, ..] if letter.is_ascii_alphabetic())
        && starts_line(text, at)
}

/// The end of the Pod block at `at`. The last block of a file needs no `=cut`.
pub(super) fn pod_end(text: &[u8], at: usize) -> usize {
    closing_line_end(text, at, |line| line.starts_with(b"=cut")).unwrap_or(text.len())
}

/// Whether `at` begins an `__END__` that is a whole name.
pub(super) fn starts_end_mark(text: &[u8], at: usize) -> bool {
    text[at..].starts_with(END_MARK.as_bytes())
        && starts_name(text, at)
        && run_end(text, at, is_word) == at + END_MARK.len()
}
