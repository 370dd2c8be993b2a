//! The Pod reader against `perlpodspec`: files, paragraphs, commands, lists and regions.

#[path = "writers/outline.rs"]
mod outline;

use iperl::doc::Parsed;
use iperl::{Error, ErrorKind, pod};
use outline::outline;

fn parse(source: impl AsRef<[u8]>) -> Parsed {
    pod::parse("f", source.as_ref()).unwrap()
}

/// In these sources `¶` stands for the blank line between two paragraphs.
fn parse_paragraphs(source: &str) -> Parsed {
    parse(source.replace('¶', "\n\n"))
}

fn lines(errors: &[Error]) -> Vec<String> {
    errors.iter().map(Error::to_string).collect()
}

#[track_caller]
fn reads(source: &str, tree: &str) {
    let parsed = parse_paragraphs(source);
    assert_eq!(lines(&parsed.problems), [""; 0]);
    assert_eq!(lines(&parsed.warnings), [""; 0]);
    assert_eq!(outline(&parsed.document), tree);
}

#[track_caller]
fn fails(source: &str, problem: &str, tree: &str) {
    let parsed = parse_paragraphs(source);
    assert_eq!(lines(&parsed.problems), [problem]);
    assert_eq!(outline(&parsed.document), tree);
}

#[track_caller]
fn warns(source: &str, warning: &str, tree: &str) {
    let parsed = parse_paragraphs(source);
    assert_eq!(lines(&parsed.problems), [""; 0]);
    assert_eq!(lines(&parsed.warnings), [warning]);
    assert_eq!(outline(&parsed.document), tree);
}

mod paragraphs {
    use super::*;

    #[test]
    fn code_around_blocks_is_skipped() {
        reads(
            "x = 1\n=head1 A¶b\n=cut here\ny\n=pod¶c",
            "heading1(A) paragraph(b) paragraph(c)",
        );
        reads("=1 is not a command\n =pod nor this\n", "");
    }

    #[test]
    fn all_three_newlines_work_and_count_as_lines() {
        for newline in ["\n", "\r\n", "\r"] {
            let source = "=pod\n\na\nb\n\n c\n d\n\n=what\n".replace('\n', newline);
            let problem = "f:9:1: unknown Pod command `=what`";
            fails(&source, problem, "paragraph(a b) verbatim( c\n d)");
        }
    }

    #[test]
    fn a_line_of_spaces_and_tabs_is_blank() {
        reads("=pod\n \t\na\n\t\n \nb\n ", "paragraph(a) paragraph(b)");
    }

    #[test]
    fn only_the_first_line_decides_the_kind() {
        reads(
            "=head2 a\n b¶c\n=item d¶ e\nf",
            "heading2(a b) paragraph(c =item d) verbatim( e\nf)",
        );
    }

    #[test]
    fn white_space_is_compacted_except_in_verbatim() {
        reads(
            "=pod¶a \t b.\n  c  \n¶ a   b",
            "paragraph(a b. c) verbatim( a   b)",
        );
    }

    #[test]
    fn verbatim_has_no_codes_and_no_tabs() {
        reads(
            "=pod¶\tB<a>\tb\n é\tc",
            "verbatim(        B<a>    b\n é      c)",
        );
    }

    #[test]
    fn verbatim_paragraphs_in_a_row_are_one() {
        reads(
            "=pod¶ a¶\n b¶c¶ d\n",
            "verbatim( a\n\n\n b) paragraph(c) verbatim( d)",
        );
    }

    #[test]
    fn quotes_and_dashes_stay_as_typed() {
        reads(
            "=pod¶'a' \"b\" `c` -- C<'--'>",
            "paragraph('a' \"b\" `c` -- code('--'))",
        );
    }

    #[test]
    fn lines_may_be_of_any_length() {
        let long = "x".repeat(300_000);
        let tree = format!("verbatim( {long}) terms4(item[{long}]())");
        reads(&format!("=pod¶ {long}¶=over¶=item {long}¶=back"), &tree);
    }
}

mod commands {
    use super::*;

    #[test]
    fn there_are_six_headings_and_they_take_codes() {
        for level in 1..=6 {
            reads(
                &format!("=head{level} I<a>"),
                &format!("heading{level}(italic(a))"),
            );
        }
    }

    #[test]
    fn text_after_pod_and_cut_is_ignored() {
        reads("=pod a\nb¶c¶=pod d¶=cut e\nf", "paragraph(c)");
    }

    #[test]
    fn a_block_that_starts_with_cut_halts_the_reader() {
        let problem = "f:5:1: `=cut` cannot start a Pod block";
        fails("=head1 A¶=cut\nx\n=cut¶=head1 B", problem, "heading1(A)");
    }

    #[test]
    fn an_unknown_command_is_an_error_and_is_not_processed() {
        for name in ["head", "head7", "haed1", "cuttlefish", "w123", "item*"] {
            let problem = format!("f:1:1: unknown Pod command `={name}`");
            fails(&format!("={name} Q<a>¶b"), &problem, "paragraph(b)");
        }
    }

    #[test]
    fn problems_come_in_source_order_and_are_capped() {
        let parsed = parse_paragraphs(&format!("=pod¶{}", "Q<Y<>>¶".repeat(5000)));
        assert_eq!(parsed.problems.len(), 100);
        assert!(lines(&parsed.problems)[0].starts_with("f:3:1: unknown formatting code `Q"));
        assert!(parsed.problems[99].report(false).contains("there are more"));
    }
}

mod encodings {
    use super::*;

    fn text(source: &[u8]) -> String {
        let parsed = parse(source);
        assert_eq!(lines(&parsed.problems), [""; 0]);
        outline(&parsed.document)
    }

    #[test]
    fn byte_order_marks_decide() {
        assert_eq!(text(b"\xEF\xBB\xBF=head1 \xC3\xA9"), "heading1(é)");
        let units = || "\u{feff}=encoding UTF-16\r\n\r\n=head1 é😀".encode_utf16();
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_eq!(
                text(&units().flat_map(order).collect::<Vec<_>>()),
                "heading1(é😀)"
            );
        }
    }

    #[test]
    fn the_first_high_bytes_choose_utf8_or_cp1252_even_in_code() {
        assert_eq!(text(b"=head1 \xE2\x82\xAC"), "heading1(€)");
        assert_eq!(text(b"=head1 \x80\xE9"), "heading1(€é)");
        assert_eq!(text(b"#\xE9 \n=head1 \xC3\xA9"), "heading1(Ã©)");
    }

    #[test]
    fn bytes_that_do_not_fit_get_a_warning() {
        let parsed = parse(b"=head1 \xC3\xA9\n\na\xE9 \xE9");
        assert_eq!(
            lines(&parsed.warnings),
            ["f:3:2: these bytes are not valid UTF-8"]
        );
    }

    #[test]
    fn a_declared_encoding_beats_the_guess() {
        assert_eq!(text(b"=encoding latin1\n\n\xC3\xA9"), "paragraph(Ã©)");
        assert_eq!(text(b"=encoding KOI8-R\r\n\r\n\xC4\xC1"), "paragraph(да)");
        for name in ["cp850", "IBM850", "cp-437"] {
            assert_eq!(
                text(&[b"=encoding ", name.as_bytes(), b"\n\n\x82"].concat()),
                "paragraph(é)"
            );
        }
        for name in [
            "ISO_8859-1:1987",
            "l1",
            "WinLatin1",
            "windows-1252",
            "ANSI_X3.4-1968",
        ] {
            assert_eq!(
                text(&[b"=encoding ", name.as_bytes(), b"\n\n\xE9"].concat()),
                "paragraph(é)"
            );
        }
        assert_eq!(
            text(b"=head1 \x93\xFA\n\n=encoding shiftjis"),
            "heading1(日)"
        );
        assert_eq!(
            text(b"=pod\n\na\n=encoding koi8-r \xE9"),
            "paragraph(a =encoding koi8-r é)"
        );
    }

    #[test]
    fn declarations_must_be_known_and_agree() {
        reads("=encoding utf8¶=encoding UTF-8¶é", "paragraph(é)");
        fails(
            "=encoding klingon¶a",
            "f:1:1: cannot decode the encoding `klingon`",
            "paragraph(a)",
        );
        let contradiction = "`=encoding big5` contradicts the file's UTF-8";
        fails(
            "=encoding utf8¶=encoding big5",
            &format!("f:3:1: {contradiction}"),
            "",
        );
        fails(
            "\u{feff}=encoding big5",
            &format!("f:1:1: {contradiction}"),
            "",
        );
    }
}

mod lists {
    use super::*;

    #[test]
    fn the_indent_is_a_positive_number_and_four_by_default() {
        reads(
            "=over¶a¶=back¶=over 2.6¶b¶=back",
            "indent4(paragraph(a)) indent3(paragraph(b))",
        );
        for indent in ["0", "-1", "x", "1e1", "B<4>", "4\n=item a"] {
            let problem = "f:1:1: `=over` takes only a number above zero";
            fails(
                &format!("=over {indent}¶a¶=back"),
                problem,
                "indent4(paragraph(a))",
            );
        }
    }

    #[test]
    fn bullets_may_be_bare_empty_or_followed_by_text() {
        reads(
            "=over¶=item¶a¶=item   *¶=item * I<b>¶ c¶=back",
            "bullets4(item(paragraph(a)) item() item(paragraph(italic(b)) verbatim( c)))",
        );
    }

    #[test]
    fn numbers_need_no_period_but_must_count_from_one() {
        reads(
            "=over¶=item 1¶=item  2.¶a¶=back",
            "numbers4(item() item(paragraph(a)))",
        );
        let problem = "f:5:1: item 3 is out of order";
        fails(
            "=over¶=item 1¶=item 3¶=back",
            problem,
            "numbers4(item() item())",
        );
    }

    #[test]
    fn other_numbers_are_terms() {
        reads(
            "=over¶=item 0¶=item 2¶=item 1. a¶=back",
            "terms4(item[0]() item[2]() item[1. a]())",
        );
    }

    #[test]
    fn terms_take_codes_and_may_share_a_text() {
        reads(
            "=over 8¶=item B<a>¶=item b\nc¶d¶=back",
            "terms8(item[bold(a)]() item[b c](paragraph(d)))",
        );
    }

    #[test]
    fn the_first_item_sets_the_kind_across_a_cut() {
        reads("=over¶=cut\nx\n=pod¶=item a¶=back", "terms4(item[a]())");
        reads(
            "=over¶=for x y¶=item a¶=back",
            "for[x](data(y\n)) terms4(item[a]())",
        );
    }

    #[test]
    fn mixed_items_lose_no_text() {
        let (bullet, number) = (
            "expected `=item *` in this list",
            "expected a number in this list",
        );
        let list = |first, second| format!("=over¶=item {first}¶=item {second}¶=back");
        warns(
            &list("*", "a"),
            &format!("f:5:1: {bullet}"),
            "bullets4(item() item(paragraph(a)))",
        );
        warns(
            &list("1", "a"),
            &format!("f:5:1: {number}"),
            "numbers4(item() item(paragraph(a)))",
        );
        warns(
            &list("a", "*"),
            "f:5:1: expected a term in this list",
            "terms4(item[a]() item[*]())",
        );
        warns(
            "=over¶a¶=item b¶=back",
            "f:5:1: the first `=item` should come right after `=over`",
            "indent4(paragraph(a)) terms4(item[b]())",
        );
    }

    #[test]
    fn lists_nest() {
        reads(
            "=over¶=item a¶=over¶=over¶=item¶=back¶=back¶b¶=back",
            "terms4(item[a](indent4(bullets4(item())) paragraph(b)))",
        );
    }

    #[test]
    fn empty_and_unclosed_lists_are_tolerated() {
        reads("=over¶=back", "");
        warns(
            "=pod¶=over¶=item a",
            "f:3:1: `=over` has no `=back`",
            "terms4(item[a]())",
        );
    }

    #[test]
    fn misplaced_commands_are_errors() {
        let problem = "f:5:1: a heading cannot be inside a list";
        fails(
            "=over¶=item a¶=head1 b",
            problem,
            "terms4(item[a]()) heading1(b)",
        );
        let problem = "f:1:1: `=item` is outside a list";
        fails(
            "=item a¶=item b¶=head1 c",
            problem,
            "terms4(item[a]() item[b]()) heading1(c)",
        );
        fails("=back", "f:1:1: `=back` has no `=over`", "");
        fails("=over¶=back 4", "f:3:1: `=back` takes no text", "");
    }

    #[test]
    fn nesting_has_a_limit() {
        for command in ["=over\n\n", "=begin :a\n\n"] {
            assert!(pod::parse("f", command.repeat(64).as_bytes()).is_ok());
            let error = pod::parse("f", command.repeat(100_000).as_bytes()).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Limit);
            assert_eq!(
                error.to_string(),
                "f:129:1: lists and regions are nested more than 64 deep"
            );
        }
    }
}

mod regions {
    use super::*;

    #[test]
    fn data_paragraphs_are_unparsed_and_joined() {
        reads(
            "=begin x¶E</a>  b¶\tc¶=end x",
            "for[x](data(E</a>  b\n\n\tc\n))",
        );
    }

    #[test]
    fn a_colon_makes_them_pod() {
        reads(
            "=begin :x¶I<a>¶ b¶=head2 c¶=over¶=item¶=back¶=end :x",
            "for[:x](paragraph(italic(a)) verbatim( b) heading2(c) bullets4(item()))",
        );
    }

    #[test]
    fn for_is_a_region_of_one_paragraph() {
        for name in ["x", ":x"] {
            let long = parse_paragraphs(&format!("=begin {name}¶I<a>\nb¶=end {name}¶c"));
            let short = parse_paragraphs(&format!("=for {name}\n I<a>\nb¶c"));
            assert_eq!(short.document, long.document);
        }
        reads("=for x =what", "for[x](data(=what\n))");
    }

    #[test]
    fn a_parameter_is_kept_and_must_not_be_repeated() {
        let parsed = parse_paragraphs("=begin x wide  one¶=end x");
        let tree = serde_json::to_value(&parsed.document).unwrap();
        assert_eq!(tree["children"][0]["parameter"], "wide  one");
        fails(
            "=begin x y¶=end x y",
            "f:3:1: `=end x y` does not match `=begin x`",
            "for[x]()",
        );
    }

    #[test]
    fn they_may_be_empty() {
        reads(
            "=for x¶=for :x¶=begin y¶=end y¶=begin :y¶=end :y",
            "for[x]() for[:x]() for[y]() for[:y]()",
        );
    }

    #[test]
    fn the_innermost_one_decides() {
        reads(
            "=begin a¶1¶=begin :b¶2¶=for c 3¶=end :b¶4¶=end a",
            "for[a](data(1\n) for[:b](paragraph(2) for[c](data(3\n))) data(4\n))",
        );
    }

    #[test]
    fn they_go_on_across_code() {
        reads(
            "=begin x¶a¶=cut\ncode\n=pod¶b¶=end x",
            "for[x](data(a\n) data(b\n))",
        );
    }

    #[test]
    fn they_may_hold_some_items_of_a_list() {
        reads(
            "=over 2¶=item a¶=begin :x¶=item b¶=end :x¶=back",
            "terms2(item[a](for[:x](terms2(item[b]()))))",
        );
    }

    #[test]
    fn commands_do_not_belong_in_data() {
        warns(
            "=begin x¶=head1 a¶=end x",
            "f:3:1: `=head1` is ignored in a region of data",
            "for[x]()",
        );
        reads("=begin comment¶=item a¶=end comment", "for[comment]()");
        fails(
            "=begin x¶=what¶=end x",
            "f:3:1: unknown Pod command `=what`",
            "for[x]()",
        );
    }

    #[test]
    fn ends_must_match() {
        let problem = "f:5:1: `=end a` does not match `=begin b`";
        fails(
            "=begin a¶=begin b¶=end a¶=end b",
            problem,
            "for[a](for[b]())",
        );
        fails(
            "=begin :a¶=end a",
            "f:3:1: `=end a` does not match `=begin :a`",
            "for[:a]()",
        );
        fails(
            "=begin a¶=end",
            "f:3:1: `=end` needs the name of the format",
            "for[a]()",
        );
        fails("=end a", "f:1:1: `=end` has no `=begin`", "");
        fails(
            "=pod¶=begin a",
            "f:3:1: `=begin a` has no `=end`",
            "for[a]()",
        );
        fails("=begin", "f:1:1: `=begin` needs the name of a format", "");
        let problem = "f:5:1: a list is still open at the end of its region";
        fails("=begin :a¶=over¶=end :a", problem, "for[:a]()");
    }
}
