//! Where Pod blocks and their paragraphs start and end.
//!
//! This works on the bytes of any ASCII-compatible encoding, so the pod style can split a
//! document without decoding it and still agree with the reader.

use std::ops::Range;

use memchr::{memchr_iter, memchr2};

/// What a stretch of the input is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// Everything between two Pod blocks.
    Code,
    /// A paragraph that starts with `=` and a letter.
    Command,
    /// A paragraph that starts with a space or a tab.
    Verbatim,
    /// Any other paragraph.
    Ordinary,
    /// A `=cut` line, even a stray one that follows code or another `=cut`.
    Cut,
}

/// One paragraph, or one stretch of code. The ranges `text.start..end` tile the input.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Paragraph {
    pub(crate) kind: Kind,
    /// Without its last line end.
    pub(crate) text: Range<usize>,
    /// After its line end and, within a block, the blank lines that follow.
    pub(crate) end: usize,
}

/// The iterator of [`paragraphs`].
#[derive(Clone, Debug)]
pub(crate) struct Paragraphs<'a> {
    text: &'a [u8],
    at: usize,
    in_block: bool,
}

/// Splits `text`, which has no byte-order mark. Lines may end in LF, CRLF or CR.
pub(crate) fn paragraphs(text: &[u8]) -> Paragraphs<'_> {
    Paragraphs {
        text,
        at: 0,
        in_block: false,
    }
}

/// The name of a command paragraph without its `=`, and the offset where its content starts.
pub(crate) fn command(paragraph: &[u8]) -> (&[u8], usize) {
    let rest = paragraph.strip_prefix(b"=").unwrap_or(paragraph);
    let (name, rest) = rest.split_at(rest.iter().take_while(|&&b| !is_space(b)).count());
    let gap = rest.iter().take_while(|&&b| is_space(b)).count();
    (name, paragraph.len() - rest.len() + gap)
}

/// Pod's whitespace, which leaves out the form feed.
pub(crate) fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n' | b'\r')
}

fn is_command(line: &[u8]) -> bool {
    matches!(line, [b'=', letter, ..] if letter.is_ascii_alphabetic())
}

/// As in Perl, a longer word such as `=cutlery` is another command and ends nothing.
fn is_cut(line: &[u8]) -> bool {
    line.strip_prefix(b"=cut")
        .is_some_and(|rest| !rest.first().is_some_and(u8::is_ascii_alphabetic))
}

impl Paragraphs<'_> {
    /// Where the line that holds `at` ends, and where the next one starts.
    fn line_end(&self, at: usize) -> (usize, usize) {
        let rest = &self.text[at..];
        match memchr2(b'\n', b'\r', rest) {
            Some(length) if rest[length..].starts_with(b"\r\n") => (at + length, at + length + 2),
            Some(length) => (at + length, at + length + 1),
            None => (self.text.len(), self.text.len()),
        }
    }

    /// The start of the first line from `at` on that is not blank.
    fn skip_blank_lines(&self, at: usize) -> usize {
        let mut line = at;
        for (offset, byte) in self.text[at..].iter().enumerate() {
            match byte {
                b'\n' | b'\r' => line = at + offset + 1,
                b' ' | b'\t' => {}
                _ => return line,
            }
        }
        self.text.len()
    }

    fn code(&self) -> (usize, usize) {
        let rest = &self.text[self.at..];
        let length = memchr_iter(b'=', rest)
            .find(|&at| at > 0 && matches!(rest[at - 1], b'\n' | b'\r') && is_command(&rest[at..]))
            .unwrap_or(rest.len());
        let code = &rest[..length];
        let code = code.strip_suffix(b"\n").unwrap_or(code);
        let code = code.strip_suffix(b"\r").unwrap_or(code);
        (self.at + code.len(), self.at + length)
    }

    fn paragraph(&self) -> (usize, usize) {
        let mut line = self.at;
        loop {
            let (text_end, next) = self.line_end(line);
            let end = self.skip_blank_lines(next);
            if end > next || end == self.text.len() || is_cut(&self.text[end..]) {
                return (text_end, end);
            }
            line = next;
        }
    }
}

impl Iterator for Paragraphs<'_> {
    type Item = Paragraph;

    fn next(&mut self) -> Option<Paragraph> {
        let start = self.at;
        let rest = &self.text[start..];
        let (kind, (text_end, end)) = match rest.first()? {
            _ if is_cut(rest) => (Kind::Cut, self.line_end(start)),
            _ if is_command(rest) => (Kind::Command, self.paragraph()),
            _ if !self.in_block => (Kind::Code, self.code()),
            b' ' | b'\t' => (Kind::Verbatim, self.paragraph()),
            _ => (Kind::Ordinary, self.paragraph()),
        };
        self.at = end;
        self.in_block = !matches!(kind, Kind::Code | Kind::Cut);
        Some(Paragraph {
            kind,
            text: start..text_end,
            end,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::Kind::*;
    use super::*;

    fn split(text: &str) -> Vec<(Kind, &str)> {
        paragraphs(text.as_bytes())
            .map(|paragraph| (paragraph.kind, &text[paragraph.text]))
            .collect()
    }

    #[test]
    fn every_kind_is_found_with_every_line_end() {
        let text = "a = b\n=1\n=head1 A\nB\n \t\n\n v\nw\n\nx\n=item\n=cut off\n\nz\n";
        for line_end in ["\n", "\r\n", "\r"] {
            let expected = [
                (Code, "a = b\n=1"),
                (Command, "=head1 A\nB"),
                (Verbatim, " v\nw"),
                (Ordinary, "x\n=item"),
                (Cut, "=cut off"),
                (Code, "\nz"),
            ];
            let text = text.replace('\n', line_end);
            let found = split(&text);
            assert_eq!(found.len(), expected.len());
            for ((kind, text), (wanted, with_lf)) in found.into_iter().zip(expected) {
                assert_eq!((kind, text), (wanted, &*with_lf.replace('\n', line_end)));
            }
        }
    }

    #[test]
    fn only_the_word_cut_ends_a_block() {
        assert_eq!(
            split("=cut\n=cutlery\n\nx"),
            [(Cut, "=cut"), (Command, "=cutlery"), (Ordinary, "x")]
        );
    }

    #[test]
    fn a_command_splits_into_name_and_content() {
        assert_eq!(command(b"=head1 \r\n A"), (&b"head1"[..], 10));
        assert_eq!(command(b"=back"), (&b"back"[..], 5));
    }

    #[test]
    fn paragraphs_tile_every_short_input() {
        let pieces = ["=a", "=cut", "x", " ", "\n", "\r"];
        for number in 0..pieces.len().pow(6) {
            let text: String = (0..6)
                .map(|digit| pieces[number / pieces.len().pow(digit) % pieces.len()])
                .collect();
            let mut at = 0;
            for Paragraph { text: own, end, .. } in paragraphs(text.as_bytes()) {
                assert!(own.start == at && own.end <= end && at < end, "{text:?}");
                assert!(text[own.end..end].bytes().all(is_space), "{text:?}");
                at = end;
            }
            assert_eq!(at, text.len());
        }
    }
}
