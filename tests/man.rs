//! The man reader: the portable language first, then what installed pages add to it.

#[path = "writers/outline.rs"]
mod outline;

use iperl::doc::{self, Format, Options, Parsed};
use iperl::{Error, ErrorKind, man};
use outline::outline;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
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
    fn other_encodings_and_line_ends_are_read() {
        reads("a\né", "paragraph(a é)");
        reads("a\r\nb", "paragraph(a b)");
        let latin1 = man::parse("f", b".TH T 1\n\xe9").unwrap();
        assert_eq!(outline(&latin1.document), "paragraph(é)");
        let declared = man::parse("f", b".\\\" -*- coding: koi8-r -*-\n.TH T 1\n\xC4\xC1").unwrap();
        assert_eq!(outline(&declared.document), "paragraph(да)");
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
        reads("a\n.sp -1\nb", "paragraph(abreak()b)");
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
    fn a_head_waits_for_text_until_the_next_block() {
        reads(".TP\n.br\na\nb", "terms7(item[a](paragraph(b)))");
        reads(".SH\n.PP\na", "paragraph(a)");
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
        reads(".HP 1i\na", "hang10(a)");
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
        reads("a\n.RE", "paragraph(a)");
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
        let ignored = ["f:3:1: `.XY` is not supported, and is ignored"];
        assert_eq!(warnings(&parsed), ignored);
        assert_eq!(outline(&parsed.document), "paragraph(a cd)");
    }

    #[test]
    fn common_extensions_are_understood() {
        reads(".EX\n a\n.EE", "verbatim( a)");
        reads(".TP\na\n.TQ\nb", "terms7(item[a]() item[b]())");
        reads(
            "a\n.UR http://e\nb\n.UE ,\n.MT c@d\n.ME",
            "paragraph(a link(b), link(c@d))",
        );
        reads(
            ".SY a\n.OP b c\n.YS",
            "hang7(bold(a) [bold(b\u{a0})italic(c)])",
        );
        reads(".MR ls 1 ,", "paragraph(italic(ls)(1),)");
        reads(
            "\\f(CWa\\f(BIb\n.ft R\nc",
            "paragraph(code(a)bold(italic(b)) c)",
        );
        reads(".B \"a \"\"b\"\"\"", "paragraph(bold(a \"b\"))");
    }

    #[test]
    fn strings_and_macros_are_expanded() {
        reads(
            ".ds a \"\"b\n.B \"\\*a c\" \\*(lq",
            "paragraph(bold(\"b c “))",
        );
        reads(
            ".de X\n.BI \\\\$2 \\\\$1\n..\n.X a b",
            "paragraph(bold(b)italic(a))",
        );
        reads(".ig\na\n..\n.tr bc\nb", "paragraph(c)");
    }

    #[test]
    fn conditions_are_those_of_a_terminal() {
        reads(
            ".ie t \\{\\\na\n.if n \\{ b \\}\n.\\}\n.el\\{\\\nc\n\\}\nd",
            "paragraph(c d)",
        );
        reads(".if \\n(.g a\n.if !'b'c' d\n.if 2<1 e", "paragraph(a d)");
    }

    #[test]
    fn mdoc_is_refused_by_name() {
        let error = man::parse("f", b".\\\" a\n.Dd May 1, 2020\n.Sh A\n.Nm b").unwrap_err();
        assert!(
            error
                .to_string()
                .starts_with("f:2:1: this page is written in mdoc")
        );
    }

    #[test]
    fn a_file_that_is_not_read_is_named() {
        warns(
            "a\n.so man1/b.1\nc",
            "f:3:1: the text of `man1/b.1` is missing",
            "paragraph(a) paragraph(See the file man1/b.1.) paragraph(c)",
        );
    }

    #[test]
    fn what_only_tunes_the_look_gets_no_warning() {
        reads(
            ".nh\n.ad l\n.ne 2\n.ll +1i\n.ps -1\n.IX Item \\*(zz\n.mso x.tmac\n.Sp\n.RE\n\
             \\s-1a\\s0\\m[blue]b\\m[]\\v'1'\\u\\d\\X'c'\\l'1i'\\@",
            "paragraph(ab@)",
        );
    }

    #[test]
    fn what_may_lose_text_gets_one() {
        for (body, message) in [
            ("a\\*(zz", "the string `zz` is not defined"),
            ("'tis so", "`.tis` is not supported"),
            (".bashrc", "`.bashrc` is not supported"),
            (".PP a", "`.PP` has too many arguments"),
            ("C:\\Users", "`\\U` is no escape"),
            (".if 1+ a", "the condition `1+` is not understood"),
            (".if 1/0 a", "the condition `1/0` is not understood"),
            (".EQ", "what follows `.EQ` is shown as it is written"),
            (".de a\nb", "this block has no end"),
        ] {
            let all = warnings(&parse(&format!("x\n{body}")).unwrap());
            assert!(
                all.len() == 1 && all[0].starts_with(&format!("f:3:1: {message}")),
                "{all:?}"
            );
        }
        reads(".if t \\*(zz\na", "paragraph(a)");
    }

    #[test]
    fn registers_count() {
        reads(
            ".nr a 5 2\n\\na \\n+a \\n-a \\n[b]\n.nr a +1i\n\\na\n.rr a\n\\na",
            "paragraph(5 7 5 0 245 0)",
        );
        reads(".nr i 2\n.nr v\\ni 9\n\\n[v\\n[i]]", "paragraph(9)");
        reads(
            ".nr a 28\n.af a a\n\\na\n.af a I\n\\na\n.af a 001\n\\na",
            "paragraph(ab XXVIII 028)",
        );
        reads(".length n abc\n\\nn \\w'\\fBab\\(em'", "paragraph(3 72)");
    }

    #[test]
    fn arithmetic_runs_from_left_to_right() {
        for (condition, holds) in [
            ("1+2*3=9", true),
            ("1+(2*3)=7", true),
            ("( 7 % 4 )>=3", true),
            ("(1i=10n)&(1v=40)", true),
            ("0:(2>?5=5)", true),
            ("1-1", false),
            ("-1", false),
            ("!\\w'a'>24", true),
            ("r .g", true),
            ("rnone", false),
            ("d SH", true),
            ("c \\[none]", false),
            ("'\\('e'\\('e'", true),
            ("\"a\"\"", false),
        ] {
            let tree = if holds {
                "paragraph(y)"
            } else {
                "paragraph(n)"
            };
            reads(&format!(".ie {condition} y\n.el n"), tree);
        }
    }

    #[test]
    fn macros_loop_shift_and_return() {
        reads(
            ".de L\n.while \\\\n(.$ \\{\\\n[\\\\$1]\n.if '\\\\$1'c' .return\n.shift\n.\\}\nend\n..\n.L a \"b b\"\n.L c d",
            "paragraph([a] [b b] end [c])",
        );
        reads(
            ".nr i 0 1\n.while \\n+i<5 \\{\\\n.if \\ni=2 .continue\n.if \\ni=4 .break\n\\ni\n.\\}",
            "paragraph(1 3)",
        );
        reads(
            ".de A\n.BI \\\\$@\n..\n.A \"a b\" c",
            "paragraph(bold(a b)italic(c))",
        );
    }

    #[test]
    fn macros_can_be_renamed_and_extended() {
        reads(
            ".als Bold B\n.Bold a\n.am SH\nb\n..\n.SH C",
            "paragraph(bold(a)) heading1(C) paragraph(b)",
        );
        reads(".ds a x\n.rn a b\n\\*b\n.rm b\n.if !db y", "paragraph(x y)");
        reads(
            ".char \\[zoo] Z\\(em\n\\[zoo]\\(em\\[u0065_0301]",
            "paragraph(Z——é)",
        );
        reads(".de E\n)\n..\n.it 1 E\na\nb", "paragraph(a ) b)");
        reads(".cc |\n.a\n|cc\n.do B b", "paragraph(.a bold(b))");
    }

    #[test]
    fn an_argument_is_read_twice() {
        reads(
            ".ds x y\n.B a\\\\-b\\\\*x\\\\\\\\c",
            "paragraph(bold(a-by\\c))",
        );
    }

    #[test]
    fn requests_keep_their_text_and_their_breaks() {
        reads("a\n.nop b\n.nop .B c", "paragraph(a b bold(c))");
        reads(
            "a\n.in +4n\nb\n.in\nc",
            "paragraph(a) indent4(paragraph(b)) paragraph(c)",
        );
        reads(
            "a\n.in 9\nb\n.PP\nc\n.in -2\nd",
            "paragraph(a) indent2(paragraph(b)) paragraph(cbreak()d)",
        );
        reads(
            ".IP a 4\nb\n.in +2\n.EX\nc\n.EE\n.in\nd",
            "terms4(item[a](paragraph(b) indent2(verbatim(c)) paragraph(d)))",
        );
        reads(
            "a\n.ce 2\nb\nc\nd\ne",
            "paragraph(abreak()bbreak()cbreak()d e)",
        );
        reads(
            "a\n.ti 2\nb\n.fi\nc\n.tl 'd'e'f'",
            "paragraph(abreak()bbreak()cbreak()d e f)",
        );
        reads(".nf\n.ta 3 +2\na\tb\tc\td\\h'2'e", "verbatim(a  b c  d  e)");
    }

    #[test]
    fn a_line_that_starts_with_a_space_keeps_its_place() {
        reads(
            "a\n  b   c\nd",
            "paragraph(abreak()\u{a0}\u{a0}b\u{a0}\u{a0} c d)",
        );
        reads(" a\n  b\n c", "paragraph(abreak()\u{a0}bbreak()c)");
    }

    #[test]
    fn chinese_and_japanese_lines_join_without_a_space() {
        reads("日本\n語 の\nls\n한\n글", "paragraph(日本語 の ls 한 글)");
    }

    #[test]
    fn the_lists_of_docbook_are_lists() {
        let item = |mark: &str| format!(".sp\n.RS 4\n\\h'-04'{mark}\\h'+03'\\c\na\n.RE\n");
        reads(
            &item("\\(bu").repeat(2),
            "bullets4(item(paragraph(a)) item(paragraph(a)))",
        );
        reads(
            &(item(" 1.") + &item(" 2.")),
            "numbers4(item(paragraph(a)) item(paragraph(a)))",
        );
        reads(
            ".PP\n\\-a\n.RS 4\nb\n.RE\n.PP\n\\-c\n.RS 4\nd\n.RE\n.PP\nSo:\n.RS 4\ne\n.RE",
            "terms4(item[-a](paragraph(b)) item[-c](paragraph(d))) paragraph(So:) indent4(paragraph(e))",
        );
    }

    #[test]
    fn a_link_may_be_a_tag_or_lack_its_end() {
        reads(
            ".TP\n.UR http://e\na\n.UE\nb",
            "terms7(item[link(a)](paragraph(b)))",
        );
        reads(
            ".URL http://e a ,\n.UR http://f",
            "paragraph(link(a), link(http://f))",
        );
    }

    #[test]
    fn endless_expansion_is_refused() {
        let doubling = ".ds a \\*a\\*a\n".repeat(60);
        for body in [
            ".de a\n.a\n..\n.a",
            ".while 1 .nr a +1",
            ".while 1 \\{\\\n.de a\n.\\}",
            ".ds a \\\\*a\n\\*a",
            &format!(".ds a b\n{doubling}"),
        ] {
            assert_eq!(parse(body).unwrap_err().kind(), ErrorKind::Limit, "{body}");
        }
    }
}

mod tables {
    use super::*;

    #[track_caller]
    fn table(source: &str, rows: &str) {
        reads(&format!(".TS\n{source}\n.TE"), &format!("table({rows})"));
    }

    #[test]
    fn the_format_gives_alignment_and_fonts() {
        table(
            "allbox TAB (:);\nlb2 cfI rw(2i) nw1.5i, l l.\na:b:c:1\nd:\\fBe:f",
            "row(l(bold(a)) c(italic(b)) r(c) r(1)) row(l(d) l(bold(e)) l(f))",
        );
        table("l\n.\na\n.T&\nr.\nb", "row(l(a)) row(r(b))");
    }

    #[test]
    fn a_header_is_bold_or_centred_or_has_a_rule() {
        table("lb\nl.\na\nb", "header(l(bold(a))) row(l(b))");
        table("l.\n_\na\n=\nb\n_", "header(l(a)) row(l(b))");
        table("l\n-\nl.\na\nb", "header(l(a)) row(l(b))");
        table("l l.\na\tb\n_\t_\nc\td", "header(l(a) l(b)) row(l(c) l(d))");
        table("c\nl.\na\nb\nc", "header(c(a)) row(l(b)) row(l(c))");
        table("lb.\na\nb", "row(l(bold(a))) row(l(bold(b)))");
    }

    #[test]
    fn cells_span_columns_and_rows() {
        table(
            "l s l\n^ s l\nl l l.\na\tb\n\tc\nd\te\t\\^",
            "row(l(a) left l(b)) row(above left l(c)) row(l(d) l(e) above)",
        );
    }

    #[test]
    fn a_block_of_text_takes_macros() {
        table(
            "l l l.\nT{\n.BR a (1),\nb\n.br\n.UR http://e\n.UE\nT}\tc\tT{\nd\n.IP \\(bu\ne\nT}",
            "row(l(bold(a)(1), bbreak()link(http://e)) l(c) l(dbreak()• e))",
        );
    }

    #[test]
    fn no_text_of_a_careless_table_is_lost() {
        table(
            "l.\n.5\ta\n'b\n.sp\n.I c",
            "row(l(.5) l(a)) row(l('b)) row(l(italic(c)))",
        );
        reads(
            ".TS\nl.\nT{\na\n.SH B\nc",
            "table(row(l(a))) heading1(B) paragraph(c)",
        );
        warns(
            ".TS\na\n.TE",
            "f:4:1: the format of this table does not end",
            "paragraph(a)",
        );
    }
}

/// Pieces of roff that open, close or break something.
fn pages() -> impl Strategy<Value = String> {
    let pieces = "\n|\n|\n|\n.|\n.|\\|a|é|日| |\t|1|-|(|[|]|'|\"|\\{|\\}|\\*|\\n|\\$|\\w|\\h'-1'|\\h'1'|\\c|\\E|\\f|\\^|,|;|.|_|s|^|\
                  \n.TS\n|\n.TS\nl s l.\n|\n.TE\n|\n.T&\n|T{\n|\nT}|\n.de a\n|\n..\n|\n.a |\n.ds a |\n.nr a |\n.if |\n.ie |\n.el |\
                  \n.shift |\n.char |\n.in |\n.ta |\n.RS\n|\n.RE\n|\n.TP\n|\n.IP |\n.UR a\n|\n.UE\n|\n.nf\n|\n.SH |\n.tl |\n.cc ";
    let pieces: Vec<&str> = pieces.split('|').collect();
    prop::collection::vec(prop::sample::select(pieces), 0..30).prop_map(|pieces| pieces.concat())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1500,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_page_survives_the_tree_and_its_man_page_reads_back(body in pages()) {
        let Ok(Parsed { document, .. }) = parse(&body) else {
            return Ok(());
        };
        let copy = serde_json::from_value(serde_json::to_value(&document).unwrap()).unwrap();
        prop_assert_eq!(&document, &copy);
        let [page, ..] = [Format::Man, Format::Text, Format::Html, Format::Markdown]
            .map(|format| doc::render(&document, format, &Options::default()));
        prop_assert_eq!(warnings(&man::parse("f", page.as_bytes()).unwrap()), [""; 0], "{}", page);
    }
}
