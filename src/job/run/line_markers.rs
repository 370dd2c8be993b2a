//! `#line` lines, which make a compiler blame the template.

use std::ops::Range;

use crate::formats::c;
use crate::output::Stream;
use crate::render::run::Dialect;
use crate::text::encoding::UTF8_MARK;
use crate::text::escape;
use crate::text::source::{is_blank, newline_of, skip};
use crate::text::words::is_ascii_word;

/// The text of `stream` with a marker wherever a line does not follow from the one before.
/// `name` is the first document's.
pub(crate) fn add(stream: &Stream, name: &str, dialect: Dialect) -> Vec<u8> {
    let text = stream
        .bytes
        .strip_prefix(UTF8_MARK)
        .unwrap_or(&stream.bytes);
    let mut out = stream.bytes[..stream.bytes.len() - text.len()].to_vec();
    let is_spvm = dialect == Dialect::Spvm;
    let literals: Vec<Range<usize>> = if is_spvm {
        crate::scan::hidden_in_spvm(text).collect()
    } else {
        c::comments_and_literals(text).collect()
    };
    let mut literals = literals.into_iter().peekable();
    let newline = newline_of(text);
    let mut conditions = Conditions::default();
    // The file and line that the compiler takes the next line for.
    let mut counted: Option<(&str, usize)> = None;
    let mut needs_file = is_spvm;
    let (mut start, mut previous) = (0, &b""[..]);
    for (line, origin) in text
        .split_inclusive(|&byte| byte == b'\n')
        .zip(&stream.origins)
    {
        while literals.next_if(|literal| literal.end <= start).is_some() {}
        let is_continued = !is_spvm
            && std::mem::replace(&mut previous, line)
                .trim_ascii_end()
                .ends_with(b"\\");
        let is_free = !is_continued
            && literals.peek().is_none_or(|literal| literal.start >= start)
            && !(start == 0 && line.starts_with(b"#!"));
        if is_free && std::mem::take(&mut needs_file) {
            if line.starts_with(b"#file") {
                // Nothing may come before the template's own.
                out.extend_from_slice(line);
                start += line.len();
                continue;
            }
            out.extend(
                [
                    b"#file \"",
                    name.replace(['"', '\n', '\r'], "?").as_bytes(),
                    b"\"",
                    newline,
                ]
                .concat(),
            );
        }
        let place = origin.as_ref().map(|origin| {
            (
                origin.source.name.as_str(),
                origin.source.line(origin.offset),
            )
        });
        let place = place.filter(|place| {
            is_free && !line.trim_ascii().is_empty() && (!is_spvm || place.0 == name)
        });
        if let Some((file, number)) = place.filter(|&place| Some(place) != counted) {
            out.extend(format!("#line {number}").bytes());
            if !is_spvm {
                out.push(b' ');
                escape::c(file.as_bytes(), &mut out);
            }
            out.extend_from_slice(newline);
            counted = place;
            conditions.has_marker |= conditions.depth > 0;
        }
        out.extend_from_slice(line);
        counted = counted
            .map(|(file, number)| (file, number + 1))
            .filter(|_| is_spvm || !is_free || !conditions.may_lose_count(line));
        start += line.len();
    }
    out
}

/// C's open `#if`s. A marker in a branch that is skipped has no effect.
#[derive(Default)]
struct Conditions {
    depth: usize,
    has_marker: bool,
}

impl Conditions {
    /// Whether `line` ends a branch after which the compiler's count may be off.
    fn may_lose_count(&mut self, line: &[u8]) -> bool {
        let Some(directive) = line.trim_ascii_start().strip_prefix(b"#") else {
            return false;
        };
        let start = skip(directive, 0, is_blank);
        match &directive[start..skip(directive, start, is_ascii_word)] {
            b"if" | b"ifdef" | b"ifndef" => self.depth += 1,
            b"else" | b"elif" | b"elifdef" | b"elifndef" => return self.has_marker,
            b"endif" => {
                self.depth = self.depth.saturating_sub(1);
                let had_marker = self.has_marker;
                self.has_marker &= self.depth > 0;
                return had_marker;
            }
            _ => {}
        }
        false
    }
}
