//! Finds the stretches of SPVM source that are not code.
//!
//! A template is not valid SPVM until it has been run, so this takes any bytes and never fails.

use std::ops::Range;

use super::extent;

/// A stretch of source that is not code. It never takes in the line end after its last line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Region {
    pub(crate) kind: RegionKind,
    pub(crate) span: Range<usize>,
    /// False only for a string or here document that lacks its closer and so runs to the end.
    pub(crate) closed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RegionKind {
    /// `"..."` or `q'...'`.
    String,
    Character,
    /// From `<<` through the closing name.
    HereDocument,
    Comment,
    /// `#line`, `#file`, `#lib` or a shebang.
    Directive,
    /// A block through its `=cut`; also `__END__` and all that follows it.
    Pod,
}

/// The first region that starts in `from..limit`; it may end past `limit`.
///
/// `from` must be in code. The bytes before it still decide where lines and names start.
pub(crate) fn next_region(text: &[u8], from: usize, limit: usize) -> Option<Region> {
    (from..limit.min(text.len())).find_map(|at| region_at(text, at))
}

fn region_at(text: &[u8], at: usize) -> Option<Region> {
    let (kind, end) = match text[at] {
        b'"' => (RegionKind::String, extent::string_end(text, at)),
        b'q' if text[at..].starts_with(b"q'") && extent::starts_name(text, at) => {
            (RegionKind::String, extent::string_end(text, at + 1))
        }
        b'\'' => (
            RegionKind::Character,
            Some(extent::character_end(text, at)?),
        ),
        b'<' => {
            let name = extent::here_document_name(text, at)?;
            let end = extent::here_document_end(text, at, name);
            (RegionKind::HereDocument, end)
        }
        b'#' if extent::directive(text, at).is_some() => {
            (RegionKind::Directive, Some(extent::line_end(text, at)))
        }
        b'#' => (RegionKind::Comment, Some(extent::line_end(text, at))),
        b'=' if extent::starts_pod(text, at) => (RegionKind::Pod, Some(extent::pod_end(text, at))),
        b'_' if extent::starts_end_mark(text, at) => (RegionKind::Pod, Some(text.len())),
        _ => return None,
    };
    Some(Region {
        kind,
        span: at..end.unwrap_or(text.len()),
        closed: end.is_some(),
    })
}

#[cfg(test)]
mod tests {
    use super::RegionKind::{Character, Comment, Directive, HereDocument, Pod, String};
    use super::*;
    use crate::spvm::{TokenKind, tokens};

    fn all(text: &[u8]) -> impl Iterator<Item = Region> {
        std::iter::successors(next_region(text, 0, text.len()), |last| {
            next_region(text, last.span.end, text.len())
        })
    }

    #[track_caller]
    fn check(text: &str, expected: &[(RegionKind, &str)]) {
        let found: Vec<_> = all(text.as_bytes())
            .inspect(|region| assert!(region.closed, "{region:?}"))
            .map(|region| (region.kind, &text[region.span]))
            .collect();
        assert_eq!(found, expected);
    }

    #[test]
    fn strings_hide_other_openers() {
        check(
            "f(\"a\\\"#'\n#line 3\\\\\", q'\"\\'')",
            &[(String, "\"a\\\"#'\n#line 3\\\\\""), (String, "q'\"\\''")],
        );
    }

    #[test]
    fn only_a_lone_q_opens_a_string() {
        check(
            "$a eq'x' $q'y' A::q'z'",
            &[(Character, "'x'"), (Character, "'y'"), (Character, "'z'")],
        );
    }

    #[test]
    fn a_stray_apostrophe_is_code() {
        for literal in [r#"'"'"#, "'#'", r"'\''", r"'\\'", r"'\o{377}'"] {
            check(&format!("it's {literal};"), &[(Character, literal)]);
        }
        check("'ab' + '' + '\n' + '\\", &[]);
    }

    #[test]
    fn here_documents_end_at_their_name_alone() {
        for end in ["\n", "\r\n"] {
            let document = ["<<'E';", "\"", "Ex", " E", "E"].join(end);
            check(&format!("= {document}{end}1"), &[(HereDocument, &document)]);
            check(&document, &[(HereDocument, &document)]);
        }
        check("1 << 2; 1 <<'a' | 3;\n", &[(Character, "'a'")]);
    }

    #[test]
    fn directives_are_not_comments() {
        check(
            "#!spvm\r\n#file \"a\"\n#lib \"b\"\n#line 3\n#lines\r\n#lib x\n#!\n1 # \"",
            &[
                (Directive, "#!spvm"),
                (Directive, "#file \"a\""),
                (Directive, "#lib \"b\""),
                (Directive, "#line 3"),
                (Comment, "#lines"),
                (Comment, "#lib x"),
                (Comment, "#!"),
                (Comment, "# \""),
            ],
        );
    }

    #[test]
    fn pod_starts_in_the_first_column_with_a_letter() {
        check(
            "a =b\n= c\n=pod\r\n\"\r\n =cut\r\n=cut x\r\n1\n=head1 X\n",
            &[(Pod, "=pod\r\n\"\r\n =cut\r\n=cut x"), (Pod, "=head1 X\n")],
        );
        check("\u{feff}=pod\n", &[(Pod, "=pod\n")]);
    }

    #[test]
    fn nothing_after_the_end_mark_is_code() {
        check("a__END__ __END__b\n__END__\n\"", &[(Pod, "__END__\n\"")]);
    }

    #[test]
    fn what_is_unclosed_runs_to_the_end() {
        for text in [
            "x \"a\n",
            "x \"a\\",
            "x q'a\\'",
            "x <<'E';\nF\n",
            "x <<'E';",
        ] {
            let region = next_region(text.as_bytes(), 0, 3).unwrap();
            assert_eq!((region.span, region.closed), (2..text.len(), false));
        }
    }

    #[test]
    fn the_tokenizer_finds_the_same_regions() {
        let pieces = [
            "\"",
            "'",
            "q",
            "e",
            "$",
            "\\",
            "#",
            "#line 1\n",
            "\n",
            "=a",
            "\n=cut\n",
            "<<",
            "<<'e';\n",
            "\ne\n",
        ];
        let mut compared = 0;
        // Every sequence of four pieces.
        for number in 0..pieces.len().pow(4) {
            let piece = |place| pieces[number / pieces.len().pow(place) % pieces.len()];
            let text = [0, 1, 2, 3].map(piece).concat();
            let found: Vec<_> = all(text.as_bytes()).map(|region| region.span).collect();
            let Ok(tokens) = tokens("f", &text) else {
                continue;
            };
            let mut expected: Vec<Range<usize>> = Vec::new();
            for token in tokens {
                match token.kind() {
                    TokenKind::Keyword | TokenKind::Name => {}
                    TokenKind::Variable | TokenKind::Operator => {}
                    TokenKind::StringEnd => expected.last_mut().unwrap().end = token.span().end,
                    _ => expected.push(token.span()),
                }
            }
            assert_eq!(found, expected, "{text:?}");
            compared += 1;
        }
        assert!(compared > 10_000);
    }

    #[test]
    fn the_limit_bounds_only_the_start() {
        let text = b"ab q'cd' \xff";
        assert_eq!(next_region(text, 0, 3), None);
        assert_eq!(next_region(text, 0, 4).unwrap().span, 3..8);
        assert_eq!(next_region(text, 8, usize::MAX), None);
    }
}
