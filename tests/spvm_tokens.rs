//! The SPVM tokenizer, rule by rule.

use iperl::ErrorKind;
use iperl::spvm::{Token, TokenKind, Value, tokens};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

#[track_caller]
fn read(source: &str) -> Vec<Token> {
    tokens("input", source).unwrap()
}

/// Each token as `kind:text`, with spaces between.
#[track_caller]
fn outline(source: &str) -> String {
    let show = |token: &Token| format!("{}:{}", token.kind().name(), token.text());
    read(source).iter().map(show).collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn literal(source: &str) -> (TokenKind, Value) {
    let found = read(source);
    assert_eq!(found.len(), 1, "{source}");
    (found[0].kind(), found[0].value().unwrap().clone())
}

#[track_caller]
fn each_is(kind: TokenKind, words: &str) {
    for word in words.split_whitespace() {
        assert_eq!(outline(word), format!("{}:{word}", kind.name()));
    }
}

fn listing(found: &[Token]) -> String {
    let row = |token: &Token| {
        let value = match token.value() {
            None => String::new(),
            Some(Value::Bytes(bytes)) => format!(" = \"{}\"", bytes.escape_ascii()),
            Some(number) => format!(" = {number:?}"),
        };
        let (line, kind, text) = (token.line(), token.kind().name(), token.text());
        format!("{line:>3} {kind:<14} {text:?}{value}\n")
    };
    found.iter().map(row).collect()
}

/// Control characters as Unicode's pictures of them.
fn visible(character: char) -> char {
    match character {
        '\0'..' ' => char::from_u32(0x2400 + u32::from(character)).unwrap(),
        '\x7F' => '␡',
        '\u{FEFF}' => '␣',
        _ => character,
    }
}

/// A row for each source: itself, then the place and message of its error.
#[track_caller]
fn refusals<S: AsRef<[u8]>>(sources: impl IntoIterator<Item = S>) -> String {
    let row = |source: S| {
        let shown: String = String::from_utf8_lossy(source.as_ref())
            .chars()
            .map(visible)
            .collect();
        let error = tokens("f", source).expect_err(&shown);
        assert_eq!(error.kind(), ErrorKind::Syntax);
        format!("{shown:<32} {error}\n")
    };
    sources.into_iter().map(row).collect()
}

#[test]
fn whole_files() {
    insta::glob!("inputs/spvm/*.spvm", |path| {
        let name = path.file_name().unwrap().to_str().unwrap();
        insta::assert_snapshot!(match tokens(name, std::fs::read(path).unwrap()) {
            Ok(found) => listing(&found),
            Err(error) => format!("{error:#}"),
        });
    });
}

#[test]
fn white_space_separates_and_only_lf_counts_lines() {
    let lines: Vec<_> = read("a\tb\x0Cc\n\nd").iter().map(Token::line).collect();
    assert_eq!(lines, [1, 1, 1, 3]);
    assert_eq!(read(""), []);
}

#[test]
fn keywords() {
    each_is(
        TokenKind::Keyword,
        "INIT __END__ __FILE__ __LINE__ __PACKAGE__ alias allow args_width as basic_type_id break
         byte can case class cmp compile_type_name copy default die div_uint div_ulong double dump
         else elsif enum eq eval eval_error_id extends false float for ge gt has if int interface
         interface_t is_compile_type is_error is_read_only is_type isa isa_error isweak last le
         length long lt make_read_only method mod_uint mod_ulong mulnum_t mutable my native ne new
         new_string_len next object of our pointer precompile print private protected public
         require required return ro rw say scalar short static string switch true type_name undef
         unless unweaken use version void warn weaken while wo
         END STDERR address break_point cache caller capacity copy_fields delete diag diag_level
         disable_options element enable_options exists get is_fixed_length is_options
         make_fixed_length set set_capacity set_length version_from virtual warn_level",
    );
}

#[test]
fn operators_take_the_longest_match() {
    each_is(
        TokenKind::Operator,
        r"( ) [ ] { } , ; : \ @ $ ~ -> => ! != = == < <= <=> > >= + ++ += - -- -= * *= / /= % %=
          . .= & && &= | || |= ^ ^= << <<= >> >>= >>> >>>= ? // //=",
    );
    assert_eq!(outline("+++"), "operator:++ operator:+");
    assert_eq!(outline("&&=>>>>"), "operator:&& operator:=> operator:>>>");
}

#[test]
fn names_and_variables() {
    each_is(TokenKind::Name, "a _a_ A1 Io::File Io::open q iff If");
    each_is(
        TokenKind::Variable,
        "$a $_a $if ${a} $A::b ${A::B} $@ $^MONITOR",
    );
    assert_eq!(outline("$^M"), "operator:$ operator:^ name:M");
    assert_eq!(literal("${A::b}").1, Value::Bytes("A::b".into()));
    assert_eq!(outline("$$a:b"), "operator:$ variable:$a operator:: name:b");
}

#[test]
fn methods_and_fields_may_be_named_like_keywords() {
    for source in [
        "method if :",
        "has # why\n if",
        "$a->if",
        "&if(",
        "$a->{if}",
        "$a->[0]{ if }",
        "$a->{b}{if}",
        "$a->[$b->[0]]{if}",
    ] {
        assert!(outline(source).contains("name:if"), "{source}");
    }
    for source in [
        "$a->has if",
        "has method if",
        "$a & if",
        "{if}",
        "}{if (",
        "{ } {if}",
        "int[] {if}",
    ] {
        assert!(outline(source).contains("keyword:if"), "{source}");
    }
    assert_eq!(outline("method :"), "keyword:method operator::");
    assert_eq!(outline("->SUPER::new"), "operator:-> name:SUPER::new");
    assert_eq!(outline("->Box::"), "operator:-> name:Box::");
}

#[test]
fn an_ampersand_before_a_method_is_the_current_class() {
    assert_eq!(outline("&sum"), "current_class:& name:sum");
    assert_eq!(outline("& sum"), "operator:& name:sum");
    assert_eq!(outline("&A::B"), "operator:& name:A::B");
    assert_eq!(outline("&1"), "operator:& int:1");
}

#[test]
fn a_class_agrees_with_its_path() {
    let source = "class Io::File { use Fn; }";
    for name in ["lib/Io/File.spvm", "./File.spvm", r"Io\File.spvm", "text"] {
        assert!(tokens(name, source).is_ok(), "{name}");
    }
    for name in ["Io/Dir.spvm", "Net/File.spvm", "Io/MyFile.spvm"] {
        let error = tokens(name, source).unwrap_err();
        assert!(error.message().contains("name of its file"), "{name}");
    }
    assert!(tokens("script.spvm", "class { }").is_ok());
}

#[test]
fn the_fat_comma_quotes_a_plain_word() {
    assert_eq!(outline("if\n =>"), "string:if operator:=>");
    assert_eq!(read("a_1=>")[0].value(), Some(&Value::Bytes("a_1".into())));
    assert_eq!(outline("A::B =>"), "name:A::B operator:=>");
    assert_eq!(
        outline("$a->b =>"),
        "variable:$a operator:-> name:b operator:=>"
    );
    assert_eq!(outline("__LINE__ =>"), "keyword:__LINE__ operator:=>");
}

#[test]
fn integers() {
    let ints = [
        ("0", 0),
        ("1_2__3_", 123),
        ("2147483647", i32::MAX),
        ("-2147483648", i32::MIN),
        ("0X_fF", 255),
        ("0x1e5d", 0x1e5d),
        ("0xffff_ffff", -1),
        ("-0xffffffff", 1),
        ("-0x80000000", i32::MIN),
        ("0x000000000000000001", 1),
        ("0_17", 15),
        ("-037777777777", 1),
        ("-0B_101", -5),
        (&format!("0b{}", "1".repeat(32)), -1),
    ];
    for (source, value) in ints {
        let expected = (TokenKind::Int, Value::Integer(value.into()));
        assert_eq!(literal(source), expected, "{source}");
    }
    let longs = [
        ("0l", 0),
        ("9223372036854775807L", i64::MAX),
        ("-9223372036854775808L", i64::MIN),
        ("0xffffffffL", 0xffff_ffff),
        ("-0xffffffffffffffffL", 1),
        ("01777777777777777777777L", -1),
        (&format!("0b1{}L", "0".repeat(63)), i64::MIN),
    ];
    for (source, value) in longs {
        let expected = (TokenKind::Long, Value::Integer(value));
        assert_eq!(literal(source), expected, "{source}");
    }
}

#[test]
fn floating_point() {
    let doubles = [
        ("-1_0.2_5", -10.25),
        ("09.5", 9.5),
        ("1_._5", 1.5),
        ("-1e309", f64::NEG_INFINITY),
        ("0x1p1024", f64::INFINITY),
        ("010d", 10.0),
        ("25E-2D", 0.25),
        ("1e+3", 1000.0),
        ("1e-99999999999999999999", 0.0),
        ("0x1.8", 1.5),
        ("0x1.f", 1.9375),
        ("-0X_aP-1d", -5.0),
        ("0x0p99999999999999999999", 0.0),
        ("0x1.fffffffffffffp1023", f64::MAX),
        ("0x1p-1074", 5e-324),
        ("0x1p-1075", 0.0),
        ("0x1.1p-1075", 5e-324),
        ("0x1.00000000000008", 1.0),
        ("0x1.00000000000018", 1.0 + 2.0 * f64::EPSILON),
        ("0x1.000000000000080000000001", 1.0 + f64::EPSILON),
    ];
    for (source, value) in doubles {
        let expected = (TokenKind::Double, Value::Float(value));
        assert_eq!(literal(source), expected, "{source}");
    }
    let floats = [
        ("0.1f", 0.1),
        ("3F", 3.0),
        ("3.5e38f", f32::INFINITY),
        ("0x1.ffffffp127f", f32::INFINITY),
        ("0x1.fffffep127f", f32::MAX),
        ("0x1p-149f", f32::from_bits(1)),
        // By way of a double, these two would round down to 1.
        ("1.00000005960464477539062500001f", 1.0 + f32::EPSILON),
        ("0x1.00000100000000001p0F", 1.0 + f32::EPSILON),
    ];
    for (source, value) in floats {
        let expected = (TokenKind::Float, Value::Float(value.into()));
        assert_eq!(literal(source), expected, "{source}");
    }
}

#[test]
fn where_a_number_starts_and_ends() {
    assert_eq!(
        outline("(int)-1"),
        "operator:( keyword:int operator:) int:-1"
    );
    assert_eq!(outline("- 1"), "operator:- int:1");
    assert_eq!(outline("1.$a"), "int:1 operator:. variable:$a");
    assert_eq!(outline(".5"), "operator:. int:5");
    assert_eq!(outline("0xe+1"), "int:0xe operator:+ int:1");
}

#[test]
fn escapes_of_one_byte() {
    let escapes = r#"\0 \a \t \n \f \r \" \' \\ \07 \101 \377 \o{7} \o{200} \xb \xFe \x{7f}"#;
    let values = b"\0\x07\t\n\x0C\r\"'\\\x07A\xFF\x07\x80\x0B\xFE\x7F";
    assert_eq!(escapes.split(' ').count(), values.len());
    for (escape, &byte) in escapes.split(' ').zip(values) {
        let signed = Value::Integer(byte.cast_signed().into());
        assert_eq!(
            literal(&format!("'{escape}'")),
            (TokenKind::Character, signed)
        );
        assert_eq!(
            literal(&format!("\"{escape}\"")).1,
            Value::Bytes(vec![byte])
        );
    }
    assert_eq!(literal("' '").1, Value::Integer(32));
    assert_eq!(literal("'\"'").1, Value::Integer(34));
}

#[test]
fn strings() {
    for (source, value) in [
        (r#""""#, ""),
        ("\"é\n#line 9\n=pod\"", "é\n#line 9\n=pod"),
        (r#""\$a costs 5$""#, "$a costs 5$"),
        (r#""\1011 \x411 \08""#, "A1 A1 \08"),
        (r#""\N{U+e9}\N{U+0010FFFF}\N{2}""#, "é\u{10FFFF}\\N{2}"),
        ("q'$a \"\n\\'\\\\'", "$a \"\n'\\"),
    ] {
        let expected = (TokenKind::String, Value::Bytes(value.into()));
        assert_eq!(literal(source), expected, "{source}");
    }
}

#[test]
fn only_the_escapes_of_regular_expressions_keep_their_backslash() {
    let keeps = |next: &char| {
        let kept = Value::Bytes(format!("\\{next}").into());
        tokens("f", format!("\"\\{next}\"")).is_ok_and(|found| found[0].value() == Some(&kept))
    };
    let kept: String = (' '..='~').filter(keeps).collect();
    assert_eq!(
        kept,
        "!#%&()*+,-./89:;<=>?@ABDEGHKNPQRSVWXZ[]^_`bdghkpsvwz{|}~"
    );
}

#[test]
fn variables_in_strings() {
    for (source, expected) in [
        (r#""a $b c""#, r#""a |$b| c""#),
        (r#""$a$B::c""#, r#""|$a||$B::c|""#),
        (r#""$$a $@->[0]""#, r#""|$|$a| |$@|->[0]""#),
        (r#""$$a->{b}""#, r#""|$|$a|->{b}""#),
        (r#""${a}b${c}->[0]""#, r#""|${a}|b|${c}|->[0]""#),
        (
            r#""$a->{b}[1]->[2]{c}.""#,
            r#""|$a|->|{|b|}|[|1|]|->|[|2|]|{|c|}|.""#,
        ),
        (r#""$a[0] $b->c: $d:$""#, r#""|$a|[0] |$b|->c: |$d|:$""#),
    ] {
        let found = read(source);
        let texts: Vec<_> = found.iter().map(Token::text).collect();
        assert_eq!(texts.join("|"), expected);
    }
    assert_eq!(
        outline(r#""$a-$b""#),
        r#"string_start:" variable:$a string_middle:- variable:$b string_end:""#
    );
}

#[test]
fn here_documents() {
    for (source, value) in [
        ("<<'E';\nE\n", ""),
        ("<<'_e1';\n _e1\n_e1;\n\\\n\n_e1\n", " _e1\n_e1;\n\\\n\n"),
    ] {
        let expected = (TokenKind::HereDocument, Value::Bytes(value.into()));
        assert_eq!(literal(source), expected);
    }
    assert_eq!(outline("<< 'a'"), "operator:<< character:'a'");
}

#[test]
fn comments_and_pod_are_tokens() {
    each_is(TokenKind::Comment, "# #lines #file: #lib #line #file");
    assert_eq!(
        outline("=a\n =cut\n=cut x\n1"),
        "pod:=a\n =cut\n=cut x int:1"
    );
    assert_eq!(outline(" =a\n=1"), "operator:= name:a operator:= int:1");
}

#[test]
fn a_line_directive_numbers_the_next_line() {
    let found = read("a\n#line 2147483647\n\"\n$b\"\n#line  5 \n\nc");
    let lines: Vec<_> = found.iter().map(Token::line).collect();
    let last = i32::MAX as usize;
    assert_eq!(lines, [1, 2, last, last + 1, last + 1, last + 2, 6]);
}

#[test]
fn bad_bytes() {
    insta::assert_snapshot!(refusals([
        &b"a\r\nb"[..],
        b"#line 3\r\n",
        b"<<'E';\nE\r\n",
        b"#line 7\n\n# \xE9",
        b"\"\n\xFF\n$a\n\\y\"",
        b"`\n\xFF",
        b"\n\"\0\"",
        b"\x0B",
        b"=pod\n\x7F",
        b"\xEF\xBB\xBFa",
        b"a \xC3\xA9",
        b"`",
    ]));
}

#[test]
fn bad_names() {
    insta::assert_snapshot!(refusals(
        "1st, a__b, __a, ::A, A::, A::::B, $1, $a__b, $::a, $a::, $A::::b, ${a, ${a }, ${}, \
         my $A::b, method A::b, has A::b, $a->{A::b}, class a, class A::b, use a::B, a__b =>"
            .split(", ")
    ));
}

#[test]
fn bad_directives() {
    insta::assert_snapshot!(refusals([
        "\n #line 1\n",
        "#line 1",
        "#line \n",
        "#line -1\n",
        "#line 0\n",
        "#line 2147483648\n",
        "#line 1 \"a\"\n",
        "\n#file \"a\"\n",
        "#!spvm\n\n#file \"a\"\n",
        "#file \"a\"",
        "#file a\n",
        "#file \"\"\n",
        "#file \"a\n",
        "#file \"a\" b\n",
        "1 #lib \"a\"\n",
        "#lib \"a\"",
        "#lib \"\"\n",
        "#lib \"a\n",
    ]));
}

#[test]
fn bad_numbers() {
    let wide = format!("0b1{0} 0b1{0}{0}L", "0".repeat(32));
    let sources = "2147483648 -2147483649 9223372036854775808L -9223372036854775809L \
                   0x100000000 0x10000000000000000L 040000000000 02000000000000000000000L \
                   08 0b12 0x 0b_ 0xg 0b1f 1LL 1.5L 1e 1e+ 0x1p";
    insta::assert_snapshot!(refusals(sources.split(' ').chain(wide.split(' '))));
}

#[test]
fn bad_characters_and_strings() {
    let sources = r#"'' ''' 'ab' 'a 'é' '\' '\nn' '\$' '\d' '\N{U+41}' '\400' "a "a\" q'a q'\n'
        "\y" "\é" "\1" "\o1" "\o{}" "\o{1234}" "\o{400}" "\xg" "\x{123}" "\x{1"
        "\N{U+}" "\N{U+41" "\N{U+D800}" "\N{U+110000}" "\N{U+100000000}"
        "$." "$$" "$1" "${a" "$a::" "$a->{}" "$a->{b" "$a->{1}" "$a->[$i]" "$a->[0][-1]"
        "$a->[2147483648]""#;
    let spaced = ["'\t'", "\"\\\n\"", "\"$a->{ b }\"", "\"$a->[ 0 ]\""];
    insta::assert_snapshot!(refusals(sources.split_whitespace().chain(spaced)));
}

#[test]
fn bad_here_documents() {
    insta::assert_snapshot!(refusals([
        "<< 'END';\nEND\n",
        "<<'A B';\nA B\n",
        "<<'E' ;\nE\n",
        "<<'E'; \nE\n",
        "<<'E'\nE\n",
        "<<'';\n\n",
        "<<'1E';\n1E\n",
        "<<'A__B';\nA__B\n",
        "\n<<'E';\nE \n",
        "<<'E';\na\nE",
    ]));
}

/// Pieces that open, close or break tokens.
fn fragments() -> impl Strategy<Value = Vec<u8>> {
    let pieces = "\"|\"|'|q'|\\|$|$a|{|}|[|]|->|=>|&|::|-|.|0|0x|9|e|p|f|_|a|é|#|#line 2|#file \"|\
                  =pod|=cut|<<'a';\n|\na\n|__END__|N{U+|x|@|has|class| |\n|\n";
    let pieces: Vec<_> = pieces.split('|').map(Vec::from).collect();
    let any_byte = any::<u8>().prop_map(|byte| vec![byte]);
    let piece = prop_oneof![40 => prop::sample::select(pieces), 1 => any_byte];
    prop::collection::vec(piece, 0..10).prop_map(|pieces| pieces.concat())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 5000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_source_gives_tokens_that_cover_it_or_a_placed_error(source in fragments()) {
        match tokens("f", &source) {
            Err(error) => prop_assert!(error.report(false).contains("--> f:")),
            Ok(found) => {
                let mut end = 0;
                for token in found {
                    prop_assert!(source[end..token.span().start].trim_ascii().is_empty());
                    prop_assert_eq!(&source[token.span()], token.text().as_bytes());
                    end = token.span().end;
                }
                prop_assert!(source[end..].trim_ascii().is_empty());
            }
        }
    }

    #[test]
    fn hexadecimal_floats_round_as_rust_does(number: u128, drop in 1..128_u32) {
        let number = number >> drop;
        let (double, float) = (number as f64, f64::from(number as f32));
        prop_assert_eq!(literal(&format!("0x{number:x}p0")).1, Value::Float(double));
        prop_assert_eq!(literal(&format!("0x0.{number:032x}p128f")).1, Value::Float(float));
    }
}
