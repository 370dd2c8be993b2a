//! What holds for any document. The fast paths through the engine are held against simple models.

mod support;

use std::collections::HashMap;

use iperl::{Engine, ErrorKind, Input, Job};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..Default::default()
    }
}

fn render(style: &str, setup: &str, document: impl Into<Vec<u8>>) -> iperl::Result<Vec<u8>> {
    let mut engine = Engine::new()?;
    engine.set_style(style)?;
    engine.eval(setup, Vec::new())?;
    let mut output = Vec::new();
    engine
        .render(&Input::text(document), &mut output)
        .map(|()| output)
}

fn joined(parts: &'static [&'static str], most: usize) -> impl Strategy<Value = String> {
    vec(select(parts), 0..most).prop_map(|parts| parts.concat())
}

/// How the reference expander fails: too many expansions, or arguments that it cannot read.
#[derive(Debug, PartialEq)]
enum Refusal {
    Runaway,
    Arguments,
}

const MOST_EXPANSIONS: usize = 40;

/// Expands `text` in the bang style, one character at a time. Bodies know `$1` and `$2`, and an
/// argument is a digit or a string without quotes in it.
fn reference(macros: &HashMap<&str, String>, text: &str) -> Result<String, Refusal> {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let (mut done, mut rest, mut expansions) = (String::new(), text.to_owned(), 0);
    let mut at = 0;
    while let Some(first) = rest[at..].chars().next() {
        let start = at + usize::from(first == '&');
        let end = rest[start..]
            .find(|c| !is_word(c))
            .map_or(rest.len(), |length| start + length);
        let Some(body) = macros.get(&rest[start..end]) else {
            at = end.max(at + first.len_utf8());
            continue;
        };
        let (arguments, end) = reference_arguments(&rest, end)?;
        expansions += 1;
        if expansions > MOST_EXPANSIONS {
            return Err(Refusal::Runaway);
        }
        let argument = |index: usize| arguments.get(index).map_or("", String::as_str);
        let result = body
            .split("$1")
            .map(|part| part.replace("$2", argument(1)))
            .collect::<Vec<_>>()
            .join(argument(0));
        done += &rest[..at];
        (rest, at) = (result + &rest[end..], 0);
    }
    Ok(done + &rest)
}

fn reference_arguments(text: &str, mut at: usize) -> Result<(Vec<String>, usize), Refusal> {
    let mut arguments = Vec::new();
    if text[at..].starts_with("()") || !text[at..].starts_with('(') {
        return Ok((
            arguments,
            if text[at..].starts_with('(') {
                at + 2
            } else {
                at
            },
        ));
    }
    while !text[at..].starts_with(')') {
        let rest = &text[at + 1..];
        let quoted = rest
            .strip_prefix('\'')
            .and_then(|rest| rest.split_once('\''))
            .map(|(inside, _)| (inside, inside.len() + 2));
        let (value, length) = quoted
            .or(rest.starts_with('7').then_some(("7", 1)))
            .ok_or(Refusal::Arguments)?;
        arguments.push(value.to_owned());
        at += 1 + length;
    }
    Ok((arguments, at + 1))
}

const NAMES: [&str; 5] = [
    "A",
    "B",
    "AB",
    "é",
    "long_name_that_is_longer_than_one_block_of_sixty_four_bytes_0123456789",
];
const PROSE: [&str; 24] = [
    "A",
    "B",
    "AB",
    "é",
    NAMES[4],
    " ",
    " ",
    " ",
    "\n",
    "&",
    "x",
    "_",
    "“",
    "。",
    "名",
    ".",
    "()",
    "('A')",
    "('x y',7)",
    "(7)",
    "(')','B')",
    "(!",
    "A ",
    "B ",
];
const BODY: [&str; 11] = ["A", "B", "é", " ", " ", "x", "&", "$1 ", "$2.", "()", "."];

/// Where the expander reads its next chunk of the document.
const CHUNK: usize = 32 << 10;

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn every_way_to_expand_agrees_with_the_reference(
        bodies in vec(proptest::option::of(joined(&BODY, 4)), NAMES.len()),
        text in joined(&PROSE, 14),
        padding in prop_oneof![6 => 0..130_usize, 1 => CHUNK - 600..CHUNK + 10],
    ) {
        let macros: HashMap<_, _> = NAMES.into_iter().zip(bodies).filter_map(|(name, body)| Some((name, body?))).collect();
        let text = format!("{}{text}{}", &"x ".repeat(padding)[padding..], if padding > 130 { " y".repeat(400) } else { String::new() });
        let expected = reference(&macros, &text);
        let definitions = |form: &dyn Fn(&str) -> String| -> String {
            let lines = macros.iter().map(|(name, body)| format!("define('{name}', {}) ", form(body)));
            lines.chain([format!("iperl.max_macro_expansions = {MOST_EXPANSIONS} ")]).collect()
        };
        let as_string = definitions(&|body| format!("'{body}'"));
        let as_function = definitions(&|body| format!("function(...) local t = {{...}} return (('{body}'):gsub('%$(%d)', function(n) return t[n + 0] or '' end)) end"));
        let ways = [
            ("string bodies", as_string.clone(), text.clone()),
            ("function bodies", as_function, text.clone()),
            ("regexes", as_string.clone() + "iperl.macro_end = ''", text.clone()),
        ];
        let mut places = Vec::new();
        for (way, setup, text) in ways {
            let found = render("bang", &setup, text).map(|bytes| String::from_utf8(bytes).unwrap()).map_err(|error| {
                places.push(error.to_string());
                if error.kind() == ErrorKind::Limit { Refusal::Runaway } else { Refusal::Arguments }
            });
            prop_assert_eq!(&found, &expected, "{}", way);
        }
        prop_assert!(places.iter().all(|place| *place == places[0]), "{:?}", places);
    }

    #[test]
    fn literal_arguments_mean_what_lua_makes_of_them(
        arguments in joined(&["'a'", "\"b'\"", "'\\n'", "0", "7", "-", "00", "9223372036854775807", ",", ",", " ", "\n", ".", "e1", "x", "..", "+", "==", "=", "(", ")", "{", "}", "#", "type", ":len()"], 7),
    ) {
        let call = |arguments: &str| render("bang", "define('F', '[$1|$2|$@]')", format!("F({arguments})")).map_err(|error| error.kind());
        // Printing them through `load` involves no fast path.
        let through_load = format!("!{{ io.write(macro('F')(assert(load([[return {arguments}]]))())) }}!");
        let is_balanced = arguments.chars().try_fold(0_u8, |depth, c| depth.checked_add_signed(i8::from(c == '(') - i8::from(c == ')'))) == Some(0);
        prop_assume!(is_balanced && !arguments.contains("--") && !arguments.contains("..."));
        prop_assert_eq!(call(&arguments).ok(), render("bang", "define('F', '[$1|$2|$@]')", through_load).ok());
    }
}

/// A part of a document whose output is easy to work out.
#[derive(Clone, Debug)]
enum Node {
    Text(&'static str),
    /// Prints the innermost counter times this.
    Number(i64),
    /// A print bit whose expression itself writes.
    Noisy,
    Define(&'static str),
    Undefine,
    Loop(i64, Vec<Node>),
    IfOdd(Vec<Node>),
    BreakAt(i64),
}

fn nodes() -> impl Strategy<Value = Vec<Node>> {
    let leaf = prop_oneof![
        6 => select(&["a", "<td>", " M ", "\n", "a text that is longer than the blocks that are copied at once"][..]).prop_map(Node::Text),
        6 => select(&[0, 1, -3, 33_333_333][..]).prop_map(Node::Number),
        1 => Just(Node::Noisy),
        1 => select(&["m", "n"][..]).prop_map(Node::Define),
        1 => Just(Node::Undefine),
        1 => (1..4_i64).prop_map(Node::BreakAt),
    ];
    let node = leaf.prop_recursive(3, 24, 4, |inner| {
        prop_oneof![3 => (0..6_i64, vec(inner.clone(), 0..4)).prop_map(|(count, body)| Node::Loop(count, body)), 1 => vec(inner, 0..3).prop_map(Node::IfOdd)]
    });
    vec(node, 0..6)
}

fn source(nodes: &[Node], is_in_loop: bool) -> String {
    let part = |node: &Node| match node {
        Node::Text(text) => (*text).to_owned(),
        Node::Number(factor) => format!("!<i * {factor}>!"),
        Node::Noisy => "!<noisy.field>!".to_owned(),
        Node::Define(body) => format!("!{{ define('M', '{body}') }}!"),
        Node::Undefine => "!{ undefine('M') }!".to_owned(),
        Node::Loop(count, body) => {
            format!("!{{ for i = 1, {count} do }}!{}!}}!", source(body, true))
        }
        Node::IfOdd(body) => format!("!{{ if i % 2 == 1 then }}!{}!}}!", source(body, is_in_loop)),
        Node::BreakAt(turn) if is_in_loop => format!("!{{ if i == {turn} then break end }}!"),
        Node::BreakAt(_) => String::new(),
    };
    nodes.iter().map(part).collect()
}

/// Tells whether a `break` was reached. Outside any loop, `turn` is `None`.
fn model(nodes: &[Node], turn: Option<i64>, body: &mut &'static str, out: &mut String) -> bool {
    let i = turn.unwrap_or(1);
    nodes.iter().any(|node| {
        match node {
            Node::Text(text) => *out += &text.replace('M', body),
            Node::Number(factor) => *out += &(i * factor).to_string(),
            Node::Noisy => *out += "first,second",
            Node::Define(new) => *body = new,
            Node::Undefine => *body = "M",
            Node::Loop(count, inner) => {
                _ = (1..=*count).any(|turn| model(inner, Some(turn), body, out))
            }
            Node::IfOdd(inner) => return i % 2 == 1 && model(inner, turn, body, out),
            Node::BreakAt(at) => return turn == Some(*at),
        }
        false
    })
}

const MODEL_SETUP: &str =
    "i = 1 noisy = setmetatable({}, {__index = function() io.write('first,') return 'second' end})";

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn loops_and_prints_agree_with_a_model(nodes in nodes(), before in prop_oneof![0..1_usize, 250..300_usize], filled in prop_oneof![Just(0), 65_400..65_540_usize]) {
        // A full buffer interrupts the fast path.
        let mut expected = "-".repeat(filled) + &"1.".repeat(before);
        model(&nodes, None, &mut "M", &mut expected);
        let document = format!("!{{ for _ = 1, {filled} // 100 do io.write(('-'):rep(100)) end io.write(('-'):rep({filled} % 100)) }}!{}{}", "!<i>!.".repeat(before), source(&nodes, false));
        prop_assert_eq!(String::from_utf8(render("bang", MODEL_SETUP, document).unwrap()).unwrap(), expected);
    }

    #[test]
    fn text_without_markup_passes_byte_for_byte(bytes in vec(prop_oneof![any::<u8>(), select(&b"\r\n\0 \t\"'>}*;`"[..])], 0..200)) {
        // Each style's openers hold one of these bytes, or are a comment's, which level 0 keeps.
        for (style, markers) in [
            ("bang", &b"!"[..]), ("text", b"!"), ("man", b"!"), ("spvm", b"!%"), ("control", b"\x01\x02\x10"), ("cpp", b"#"), ("m4", b"(n"),
            ("xml", b"<"), ("etlua", b"%"), ("pod-strip", b"="), ("plain", b""),
        ] {
            let text: Vec<u8> = [b"x".as_slice(), &bytes].concat().into_iter().filter(|byte| !markers.contains(byte)).collect();
            prop_assert_eq!(&render(style, "iperl.comment_level = 0 define('unused_name', 1)", text.clone()).unwrap(), &text, "{}", style);
        }
    }
}

/// For each style: whole lines or paragraphs that run without error, and one that fails.
const LINES: [(&str, &[&str], &str); 7] = [
    (
        "bang",
        &[
            "a\n",
            "\n",
            "# c\n",
            "  # c\n",
            "!x = 1 -- c\n",
            "!{ x = [[\n]]\n}!b\n",
            "!<1,\n2>!\n",
            "!!d\n",
            "!t = {\n!}\n",
        ],
        "e !<boom()>!\n",
    ),
    (
        "cpp",
        &[
            "a\n",
            "// c\n",
            "/* c\n*/\n",
            "s = \"/*\"; // d\n",
            "#x = \\\n 1\n",
            "##if\n",
        ],
        "#boom()\n",
    ),
    (
        "m4",
        &[
            "a dnl\n",
            "# c\n",
            "define('A',\n'b')A\n",
            "lua({\n})\n",
            "len([[x]])\n",
        ],
        "incr(boom())\n",
    ),
    (
        "pod",
        &[
            "=head1 A\n\n",
            "=for lua x = 1\nx = 2\n\n",
            "=begin lua\n\nx = 1\n\n=end lua\n\n",
            "=pod\n\nb\n=cut\ncode\n",
            "=pod\n\nP<1,\n2>\n\n",
        ],
        "=head1 P<boom()>\n\n",
    ),
    (
        "xml",
        &[
            "<p>\n",
            "<!-- c\n-->\n",
            "<lua>\nx = 1\n</lua>\n",
            "<a\nb=`1,\n2`>\n",
        ],
        "&<boom()>;\n",
    ),
    (
        "text",
        &[
            "# a\n",
            "  !{ x = 1 }!\n",
            "!{ if x then\n}! !}!\n",
            "!<(1)>!\n",
        ],
        "!{ boom() }!\n",
    ),
    (
        "spvm",
        &[
            "a;\n",
            "# c\n",
            "#line 9\n",
            "#% x = 1\n",
            "\"a\n#% b\";\n",
            "<<'E';\n!<\nE\n",
            "=pod\n\n=cut\n",
        ],
        "#% boom()\n",
    ),
];

fn lines() -> impl Strategy<Value = (&'static str, String, &'static str, String)> {
    select(&LINES[..]).prop_flat_map(|(style, lines, failing)| {
        (
            Just(style),
            joined(lines, 8),
            Just(failing),
            joined(lines, 4),
        )
    })
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn crlf_and_lf_differ_only_in_line_ends((style, before, _, after) in lines(), level in 0..=3) {
        let run = |text: String| String::from_utf8(render(style, &format!("iperl.comment_level = {level}"), text).unwrap()).unwrap();
        let text = before + &after;
        prop_assert_eq!(run(text.replace('\n', "\r\n")), run(text).replace('\n', "\r\n"));
    }

    #[test]
    fn a_planted_error_is_reported_at_its_line((style, before, failing, after) in lines(), newline in select(&["\n", "\r\n"][..]), fault in select(&["boom()", "boom(,)"][..])) {
        let text = format!("{before}{}{after}", failing.replace("boom()", fault)).replace('\n', newline);
        let error = render(style, "", text).unwrap_err();
        prop_assert_eq!(error.location().unwrap().line(), before.lines().count() + 1, "{:?}", error);
    }

    #[test]
    fn regenerating_twice_equals_once(
        regions in vec((joined(&["a", "\n", "]]]", " ", "é"], 5), select(&["", "# ", "  // ", "\t<!-- "][..]), joined(&["x", "\\n", "\\r\\n", " ", "]]]"], 5), joined(&["old", "\n"], 3)), 0..4),
        newline in select(&["\n", "\r\n"][..]),
    ) {
        let region = |(text, lead, output, old): &(String, &str, String, String)| format!("{text}\n{lead}[[[iperl\n{lead}io.write('{output}')\n{lead}]]]\n{old}\n{lead}[[[end]]]\n");
        let folder = support::Folder::new();
        folder.write("f", regions.iter().map(region).collect::<String>().replace('\n', newline));
        let mut job = Job::new();
        job.in_place(true).document(Input::file(folder.path("f")));
        job.run(Vec::new()).unwrap();
        let once = folder.read("f").unwrap();
        prop_assert!(job.run(Vec::new()).unwrap().changed().is_empty());
        prop_assert_eq!(&folder.read("f").unwrap(), &once);
        prop_assert!(!once.contains("old") && once.matches("[[[end]]]").count() == regions.len());
    }
}
