//! The man reader: the portable language first, then what installed pages add to it.

#[path = "writers/outline.rs"]
mod outline;

use iperl::doc::Parsed;
use iperl::{Error, ErrorKind, man};
use outline::outline;
use serde_json::json;

/// The body starts on line 2.
fn parse(body: &str) -> Result<Parsed, Error> {
    man::parse("f", format!(".TH T 1\n{body}\n").as_bytes())
}

fn warnings(parsed: &Parsed) -> Vec<String> {
    parsed.warnings.iter().map(Error::to_string).collect()
}

#[track_caller]
fn reads(body: &str, tree: &str) {
    let parsed = parse(body).unwrap();
    assert_eq!(warnings(&parsed), [""; 0]);
    assert_eq!(outline(&parsed.document), tree);
}

#[track_caller]
fn warns(body: &str, warning: &str, tree: &str) {
    let parsed = parse(body).unwrap();
    let all = warnings(&parsed);
    assert!(
        all.first().is_some_and(|first| first.starts_with(warning)),
        "{all:?}"
    );
    assert_eq!(outline(&parsed.document), tree);
}

mod syntax {
    use super::*;

    #[test]
    fn comments_and_empty_requests_vanish() {
        reads(
            ".\\\" a\nb \\\" c\n.\n.  \n.B d \\\" e\n\\e\"",
            "paragraph(b bold(d) \\\")",
        );
    }

    #[test]
    fn white_space_is_pruned_unless_escaped() {
        reads(
            "  a \t b  \n.   B   c   \"d  e\"\nf\\ \\ g",
            "paragraph(a b bold(c d e) f\u{a0}\u{a0}g)",
        );
    }

    #[test]
    fn a_blank_line_is_vertical_space() {
        reads("a\n\n\nb", "paragraph(a) paragraph(b)");
    }

    #[test]
    fn lines_can_be_joined() {
        reads("a\\c\n.B b\\c\nc\\\nd", "paragraph(abold(b)cd)");
    }

    #[test]
    fn special_characters_have_three_forms() {
        reads(
            r"\&.\e\-\(em\[em]\(:a\[u00E9]\[integral]\(<=\(==\(*W",
            "paragraph(.\\-——äé∫≤≡Ω)",
        );
        warns(
            r"a\(zzb",
            "f:2:1: unknown special character `zz`",
            "paragraph(ab)",
        );
    }

    #[test]
    fn font_escapes_last_until_reset() {
        reads(
            "\\fBa\nb\\fR c \\fId\\fP e",
            "paragraph(bold(a b) c italic(d) e)",
        );
        reads(
            "\\fBa\\fIb\\fPc\n.PP\nd",
            "paragraph(bold(a)italic(b)bold(c)) paragraph(d)",
        );
        reads(".B a\\fIb\nc", "paragraph(bold(a)italic(b) c)");
    }

    #[test]
    fn only_ascii_with_unix_line_ends_is_portable() {
        warns("a\né", "f:3:1: only printable ASCII", "paragraph(a é)");
        warns("a\r\nb", "f:1:1: only LF line ends", "paragraph(a b)");
        let latin1 = man::parse("f", b".TH T 1\n\xe9").unwrap();
        assert_eq!(outline(&latin1.document), "paragraph(é)");
    }
}

mod line_macros {
    use super::*;

    #[test]
    fn the_title_may_be_anywhere() {
        let parsed = man::parse("f", b"a\n.TH A\\-B 7 \"1 May 2009\" Us \"Our Manual\"").unwrap();
        assert_eq!(warnings(&parsed), [""; 0]);
        let tree = serde_json::to_value(parsed.document).unwrap();
        let header = ["title", "section", "date", "source", "volume"].map(|key| &tree[key]);
        assert_eq!(
            json!(header),
            json!(["A-B", "7", "1 May 2009", "Us", "Our Manual"])
        );
    }

    #[test]
    fn a_page_needs_a_title_a_section_and_a_body() {
        let first = |page: &[u8]| warnings(&man::parse("f", page).unwrap()).join("\n");
        assert_eq!(
            first(b"a"),
            "f:1:1: the page has no `.TH` line with its title and section"
        );
        assert_eq!(
            first(b".TH A\na"),
            "f:1:1: `.TH` needs a title and a section"
        );
        assert_eq!(first(b".TH A 1"), "f:1:1: the page has no text");
        assert_eq!(
            first(b".TH A 1 b c d e\na"),
            "f:1:1: `.TH` has too many arguments"
        );
    }

    #[test]
    fn font_macros_take_this_line_or_the_next() {
        let fonts = [
            ("B", "bold(a b)"),
            ("I", "italic(a b)"),
            ("R", "a b"),
            ("SM", "small(a b)"),
            ("SB", "small(bold(a b))"),
        ];
        for (name, content) in fonts {
            reads(
                &format!(".{name} a b\nc"),
                &format!("paragraph({content} c)"),
            );
            reads(
                &format!(".{name}\na b\nc"),
                &format!("paragraph({content} c)"),
            );
        }
    }

    #[test]
    fn only_the_last_next_line_macro_counts_and_a_block_cancels_it() {
        reads(".B\n.I\na", "paragraph(italic(a))");
        reads(".B\n.PP\na", "paragraph(a)");
    }

    #[test]
    fn fonts_alternate_with_no_space_between() {
        reads(".BI a b c", "paragraph(bold(a)italic(b)bold(c))");
        reads(".IB a b", "paragraph(italic(a)bold(b))");
        reads(".BR a \" b \" c", "paragraph(bold(a) b bold(c))");
        reads(".RB a b", "paragraph(abold(b))");
        reads(".IR a b", "paragraph(italic(a)b)");
        reads(".RI \"\" b c", "paragraph(italic(b)c)");
    }

    #[test]
    fn italics_without_arguments_last_until_roman() {
        reads(".i a\nb", "paragraph(italic(a) b)");
        reads(
            ".i\na\n.PP\nb\n.r\nc",
            "paragraph(italic(a)) paragraph(italic(b) c)",
        );
        reads("\\fBa\n.r\nb", "paragraph(bold(a) b)");
    }

    #[test]
    fn some_have_no_effect() {
        reads("a\n.DT\n.UC 5\n.na\nb", "paragraph(a b)");
    }

    #[test]
    fn breaks_do_not_add_up_but_spaces_do() {
        reads("a\n.br\n.br\nb\n.sp 0\nc", "paragraph(abreak()bbreak()c)");
        reads(
            "a\n.sp\nb\n.sp 2\nc",
            "paragraph(a) paragraph(bbreak()break()break()c)",
        );
        warns(
            "a\n.sp -1\nb",
            "f:3:1: `-1` is not a portable distance",
            "paragraph(abreak()b)",
        );
    }

    #[test]
    fn literal_mode_keeps_lines_spaces_and_fonts() {
        reads(
            "a\n.nf\n b  c\n\n.B d\ne\\fIf\\fR\tg\n.fi\nh\ni",
            "paragraph(a) verbatim( b  c\n\nbold(d)\neitalic(f)      g) paragraph(h i)",
        );
        reads(
            ".nf\na\n.PP\nb\n.SH C\nd",
            "verbatim(a) verbatim(b) heading1(C) paragraph(d)",
        );
    }
}

mod block_macros {
    use super::*;

    #[test]
    fn headings_take_this_line_or_the_next() {
        reads(
            ".SH A B\n.SS\nc\nd",
            "heading1(A B) heading2(c) paragraph(d)",
        );
        reads(
            ".SH\n.I\na\n.SS\n.BR b c",
            "heading1(italic(a)) heading2(bold(b)c)",
        );
    }

    #[test]
    fn a_head_must_be_text() {
        warns(
            ".TP\n.br\na\nb",
            "f:3:1: `.br` cannot stand where",
            "terms7(item[a](paragraph(b)))",
        );
        warns(
            ".SH\n.PP\na",
            "f:3:1: a heading or a tag was expected",
            "paragraph(a)",
        );
    }

    #[test]
    fn tagged_and_indented_paragraphs_make_lists() {
        reads(
            ".TP\n.B a\nb\n\nc\n.IP\nd\n.IP \"e f\"\ng",
            "terms7(item[bold(a)](paragraph(b) paragraph(c) paragraph(d)) item[e f](paragraph(g)))",
        );
        reads(
            ".IP \\(bu 2\na\n.IP *\nb",
            "bullets2(item(paragraph(a)) item(paragraph(b)))",
        );
        reads(
            ".IP 1.\n.IP 2.\n.IP 9.",
            "numbers7(item() item()) terms7(item[9.]())",
        );
        reads(
            ".IP \"\" 3\na\n.IP\nb",
            "indent3(paragraph(a) paragraph(b))",
        );
    }

    #[test]
    fn each_paragraph_macro_closes_the_last_paragraph() {
        for name in ["LP", "P", "PP"] {
            reads(
                &format!(".IP a\nb\n.{name}\nc"),
                "terms7(item[a](paragraph(b))) paragraph(c)",
            );
        }
        reads(
            ".IP a\n.HP\nb\n.TP\nc",
            "terms7(item[a]()) hang7(b) terms7(item[c]())",
        );
    }

    #[test]
    fn a_width_is_saved_until_a_plain_paragraph_or_heading() {
        reads(
            ".HP 12n\na\n.IP b\n.HP\nc",
            "hang12(a) terms12(item[b]()) hang12(c)",
        );
        reads(".TP 3m\na\n.HP\nb", "terms3(item[a]()) hang3(b)");
        reads(".HP 3\n.RS\na", "indent3(paragraph(a))");
        for reset in [".PP", ".SH \"\"", ".SS \"\""] {
            reads(&format!(".HP 3\n{reset}\n.HP\na"), "hang7(a)");
        }
        warns(
            ".HP 1i\na",
            "f:2:1: `1i` is not a portable distance",
            "hang10(a)",
        );
    }

    #[test]
    fn parts_nest_and_outlast_paragraphs() {
        reads(
            ".RS 2\na\n.PP\n.RS\nb\n.RE\nc\n.RE\nd",
            "indent2(paragraph(a) indent7(paragraph(b)) paragraph(c)) paragraph(d)",
        );
        reads(
            ".RS\n.RS\na\n.SS B\nc",
            "indent7(indent7(paragraph(a))) heading2(B) paragraph(c)",
        );
        warns("a\n.RE", "f:3:1: `.RE` has no `.RS`", "paragraph(a)");
    }

    #[test]
    fn a_part_after_a_tag_belongs_to_its_item() {
        reads(
            ".IP a 4\n.RS\n.IP b\n.RE\n.IP\nc\n.IP d\n.RS 6\ne\n.RE\nf",
            "terms4(item[a](terms7(item[b]()) paragraph(c)) item[d](indent2(paragraph(e)))) paragraph(f)",
        );
    }

    #[test]
    fn nesting_has_a_limit() {
        assert!(parse(&".RS\n".repeat(64)).is_ok());
        let error = parse(&".RS\n".repeat(100_000)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit);
        assert_eq!(
            error.to_string(),
            "f:66:1: `.RS` parts are nested more than 64 deep"
        );
    }
}

mod beyond {
    use super::*;

    #[test]
    fn an_unknown_macro_gets_one_warning_at_its_first_use() {
        let parsed = parse("a\n.XY b\n.XY\nc\\s-1d\\s0\\v'\\w'e'u'").unwrap();
        let ignored = [(3, ".XY"), (5, "\\s"), (5, "\\v")]
            .map(|(line, name)| format!("f:{line}:1: `{name}` is not supported, and is ignored"));
        assert_eq!(warnings(&parsed), ignored);
        assert_eq!(outline(&parsed.document), "paragraph(a cd)");
    }

    #[test]
    fn common_extensions_are_understood() {
        warns(".EX\n a\n.EE", "f:2:1: `.EX` is beyond", "verbatim( a)");
        warns(
            ".TP\na\n.TQ\nb",
            "f:4:1: `.TQ`",
            "terms7(item[a]() item[b]())",
        );
        warns(
            "a\n.UR http://e\nb\n.UE ,\n.MT c@d\n.ME",
            "f:3:1: `.UR`",
            "paragraph(a link(b), link(c@d))",
        );
        warns(
            ".SY a\n.OP b c\n.YS",
            "f:2:1: `.SY`",
            "hang7(bold(a) [bold(b\u{a0})italic(c)])",
        );
        warns(".MR ls 1 ,", "f:2:1: `.MR`", "paragraph(italic(ls)(1),)");
        warns(
            "\\f(CWa\\f(BIb\n.ft R\nc",
            "f:2:1: `\\fCW`",
            "paragraph(code(a)bold(italic(b)) c)",
        );
        warns(
            ".B \"a \"\"b\"\"\"",
            "f:2:1: `\"\"`",
            "paragraph(bold(a \"b\"))",
        );
    }

    #[test]
    fn strings_and_macros_are_expanded() {
        warns(
            ".ds a \"\"b\n.B \"\\*a c\" \\*(lq",
            "f:2:1: `.ds`",
            "paragraph(bold(\"b c “))",
        );
        warns(
            ".de X\n.BI \\\\$2 \\\\$1\n..\n.X a b",
            "f:2:1: `.de`",
            "paragraph(bold(b)italic(a))",
        );
        warns(".ig\na\n..\n.tr bc\nb", "f:2:1: `.ig`", "paragraph(c)");
    }

    #[test]
    fn conditions_are_those_of_a_terminal() {
        warns(
            ".ie t \\{\\\na\n.if n \\{ b \\}\n.\\}\n.el\\{\\\nc\n\\}\nd",
            "f:2:1: `.ie`",
            "paragraph(c d)",
        );
        warns(
            ".if \\n(.g a\n.if !'b'c' d\n.if 2<1 e",
            "f:2:1: `\\n`",
            "paragraph(a d)",
        );
    }

    #[test]
    fn a_table_is_lined_up() {
        warns(
            ".TS\ntab(:);\nl l.\naaa:b\n_\nT{\n.B c\nT}:d\n.TE",
            "f:2:1: `.TS`",
            "verbatim(aaa   b\nc     d)",
        );
    }

    #[test]
    fn mdoc_is_named_as_such() {
        warns(
            ".Dd\n.Sh A\n.Nm b",
            "f:2:1: the page is in mdoc",
            "heading1(A) paragraph(b)",
        );
    }

    #[test]
    fn endless_expansion_is_refused() {
        let doubling = ".ds a \\*a\\*a\n".repeat(60);
        for body in [
            ".de a\n.a\n..\n.a",
            ".ds a \\\\*a\n\\*a",
            &format!(".ds a b\n{doubling}"),
        ] {
            assert_eq!(parse(body).unwrap_err().kind(), ErrorKind::Limit, "{body}");
        }
    }
}
