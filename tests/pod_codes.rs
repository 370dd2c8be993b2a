//! The Pod reader against `perlpodspec`: formatting codes, escapes and links.

#[path = "writers/outline.rs"]
mod outline;

use iperl::doc::Parsed;
use iperl::{Error, ErrorKind, pod};
use outline::outline;
use serde_json::{Value, json};

/// The paragraph is on line 3.
fn parse(paragraph: &str) -> Parsed {
    pod::parse("f", format!("=pod\n\n{paragraph}\n").as_bytes()).unwrap()
}

fn lines(errors: &[Error]) -> Vec<String> {
    errors.iter().map(Error::to_string).collect()
}

#[track_caller]
fn check(paragraph: &str, problems: &[&str], warnings: &[&str], content: &str) {
    let parsed = parse(paragraph);
    assert_eq!(lines(&parsed.problems), problems);
    assert_eq!(lines(&parsed.warnings), warnings);
    assert_eq!(outline(&parsed.document), format!("paragraph({content})"));
}

#[track_caller]
fn reads(paragraph: &str, content: &str) {
    check(paragraph, &[], &[], content);
}

/// The link text, the inferred text, the name, the section and the type.
#[track_caller]
fn link(raw: &str) -> Value {
    let tree = serde_json::to_value(parse(&format!("L<{raw}>")).document).unwrap();
    let link = &tree["children"][0]["children"][0];
    assert_eq!(link["raw"], raw);
    (["text", "inferred", "name", "section", "type"].iter())
        .map(|key| link[key].clone())
        .collect()
}

#[test]
fn each_code_has_its_node() {
    reads(
        "I<a>B<b>C<c>F<d>S<e  f>X<g>",
        "italic(a)bold(b)code(c)file(d)nobreak(e f)index(g)",
    );
}

#[test]
fn only_an_ascii_capital_opens_a_code() {
    reads("a<b> É<c> 1 < 2 > 0 aB<d>", "a<b> É<c> 1 < 2 > 0 abold(d)");
}

#[test]
fn codes_nest_and_end_at_the_first_free_bracket() {
    reads("B<a I<b C<c>> d> e>", "bold(a italic(b code(c)) d) e>");
    reads("C<$a->b>", "code($a-)b>");
    reads("C<<a>> C< b >", "code(<a)> code( b )");
}

#[test]
fn several_brackets_need_white_space_and_drop_it() {
    for code in ["C<< a >>", "C<<\t  a  >>", "C<<<<\na\n >>>>"] {
        reads(code, "code(a)");
    }
    reads("C<<< a >> b>>> >>>", "code(a >> b>>>)");
    reads("C<< >>", "code()");
}

#[test]
fn several_brackets_do_not_change_what_is_inside() {
    for code in [
        "B<C<E<lt>=E<gt>>>",
        "B<C<< <=> >>>",
        "B<<< C<< E<lt>=E<gt> >> >>>",
    ] {
        reads(code, "bold(code(<=>))");
    }
}

#[test]
fn the_null_code_shows_nothing() {
    reads("Z<>=a BZ<><b>", "=a B<b>");
    check(
        "aZ<b>c",
        &[],
        &["f:3:2: the text inside `Z<>` is ignored"],
        "ac",
    );
}

#[test]
fn an_unknown_code_is_an_error_on_its_own_line() {
    check(
        "a\nb N<c>",
        &["f:4:3: unknown formatting code `N<...>`"],
        &[],
        "a b c",
    );
}

#[test]
fn a_code_ends_with_its_paragraph() {
    check(
        "I<a\n\nb>",
        &["f:3:1: `I<` is never closed"],
        &[],
        "italic(a)) paragraph(b>",
    );
    check(
        "C<< a>>",
        &["f:3:1: `C<<` is never closed"],
        &[],
        "code(a>>)",
    );
}

#[test]
fn nesting_has_a_limit() {
    assert!(
        parse(&("B<".repeat(64) + &">".repeat(64)))
            .problems
            .is_empty()
    );
    let error = pod::parse("f", format!("=head1 {}", "B<".repeat(100_000)).as_bytes()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
    assert_eq!(
        error.to_string(),
        "f:1:136: formatting codes are nested more than 64 deep"
    );
}

#[test]
fn pod_has_names_of_its_own() {
    reads(
        "E<lt>E<gt>E<sol>E<verbar>E<quot>E<amp>E<apos>E<lchevron>E<rchevron>",
        "<>/|\"&'«»",
    );
}

#[test]
fn xhtml_entities_are_known() {
    reads("E<nbsp>E<shy>E<yuml>E<Eacute>E<eacute>", "\u{a0}\u{ad}ÿÉé");
    reads(
        "E<OElig>E<euro>E<zwj>E<thetasym>E<there4>E<sup>E<sup2>E<diams>",
        "Œ€\u{200d}ϑ∴⊃²♦",
    );
}

#[test]
fn numbers_are_unicode_in_any_base() {
    reads("E<233>E<0xE9>E<0351> E<0x1F600>E<128>", "ééé 😀\u{80}");
    let escapes: String = (32..=126).map(|number| format!("E<{number}>")).collect();
    reads(&escapes, &(' '..='~').collect::<String>());
}

#[test]
fn escaped_spaces_are_not_compacted() {
    reads("a E<32> b", "a   b");
}

#[test]
fn a_bad_escape_is_an_error_and_stays_visible() {
    for name in [
        "qacute", "e-acute", " 0 1 ", "", "09", "0x+41", "0xD800", "1114112", "E<lt>",
    ] {
        let escape = format!("E<{name}>");
        check(
            &escape,
            &[&format!("f:3:1: `{escape}` names no character")],
            &[],
            &escape,
        );
    }
}

#[test]
fn escapes_work_inside_other_codes() {
    reads("X<E<euro>>L<E<euro>1|A>", "index(€)link(€1)");
}

#[test]
fn links_have_six_attributes() {
    assert_eq!(link("A::B"), json!([null, "A::B", "A::B", null, "pod"]));
    assert_eq!(link("|A::B"), json!([null, "A::B", "A::B", null, "pod"]));
    assert_eq!(link("t u|a/b"), json!(["t u", "t u", "a", "b", "pod"]));
    assert_eq!(link("a/b"), json!([null, "\"b\" in a", "a", "b", "pod"]));
    assert_eq!(link("/b c"), json!([null, "\"b c\"", null, "b c", "pod"]));
    assert_eq!(
        link("ls(1)/\"B\""),
        json!([null, "\"B\" in ls(1)", "ls(1)", "B", "man"])
    );
    let url = "https://e.org/a";
    assert_eq!(link(url), json!([null, url, url, null, "url"]));
    assert_eq!(
        link(&format!("t|{url}")),
        json!(["t", url, url, null, "url"])
    );
}

#[test]
fn a_url_has_one_colon_and_no_white_space() {
    assert_eq!(link("mailto:a@b")[4], "url");
    for name in ["A::B", "a:", "a-b:c", "a:b c"] {
        assert_eq!(link(name)[4], "pod");
    }
}

#[test]
fn links_are_split_before_escapes_are_resolved() {
    assert_eq!(
        link("aE<verbar>bE<sol>c"),
        json!([null, "a|b/c", "a|b/c", null, "pod"])
    );
    assert_eq!(
        link("a/b|c/d/e|f"),
        json!(["a/b", "a/b", "c", "d/e|f", "pod"])
    );
    assert_eq!(link("/E<quot>aE<quot>")[3], "\"a\"");
    assert_eq!(link("/C<a|b>")[3], "a|b");
}

#[test]
fn every_part_of_a_link_may_have_codes() {
    reads("L<a C<$.>|b/\"$.\">", "link(a code($.))");
    reads(
        "L<B<a>/the C<-M>\ntest>",
        "link(\"the code(-M) test\" in bold(a))",
    );
    assert_eq!(link("aZ<>/the C<-M>\ntest")[3], "the -M test");
    assert_eq!(link("http://e.org/E<eacute>")[2], "http://e.org/é");
}

#[test]
fn a_section_without_a_slash_is_tolerated() {
    let warning = "f:3:1: a link to a section without `/` is deprecated";
    check("L<a b>", &[], &[warning], "link(\"a b\")");
    check("L<\"a\">", &[], &[warning], "link(\"a\")");
    assert_eq!(link("\"a/b\"")[3], "a/b");
}

#[test]
fn links_cannot_nest_or_be_empty() {
    check(
        "L<a I<L<b>>|c>",
        &["f:3:7: a link cannot contain another link"],
        &[],
        "link(a italic(b))",
    );
    check(
        "aL<>",
        &["f:3:2: this link names no page, section or URL"],
        &[],
        "a",
    );
}
