use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::guess::tests::Lenient;
use super::guess::{Guesser, Surroundings};
use super::{Kind, Options, scan};
use crate::style::{builtin, guess};

fn at_level(comment_level: u8) -> Options {
    Options {
        comment_level,
        most_segments: usize::MAX,
        keeps_late_shebang: true,
    }
}

#[test]
fn segments() {
    insta::glob!("../../tests", "inputs/documents/*", |path| {
        let text = std::fs::read(path).unwrap();
        let name = guess::by_name(crate::text::paths::to_bytes(path)).unwrap_or_else(|| {
            Guesser::new(&text, Surroundings::default(), &Lenient)
                .by_contents()
                .unwrap()
                .style
        });
        let listing: String = match scan(&text, &builtin(name).unwrap(), at_level(1)) {
            Ok(segments) => {
                let line = |segment: &super::Segment| {
                    format!(
                        "{:?} {:?}\n",
                        segment.kind,
                        String::from_utf8_lossy(&text[segment.body.range()])
                    )
                };
                segments.iter().map(line).collect()
            }
            Err(error) => error.in_source("input", &text).to_string(),
        };
        insta::with_settings!({snapshot_path => "../../tests/snapshots", prepend_module_to_snapshot => false, omit_expression => true}, {
            insta::assert_snapshot!("segments", listing);
        });
    });
}

const STYLES: [&str; 13] = [
    "bang",
    "braces",
    "control",
    "cpp",
    "etlua",
    "m4",
    "man",
    "plain",
    "pod",
    "pod-strip",
    "spvm",
    "text",
    "xml",
];
const PARTS: [&str; 59] = [
    "{{- x -}}",
    "{%- x %}",
    "{% x -%}",
    "{#- -#}",
    "{# x #}",
    "!<br>",
    "!<",
    "#end ",
    "<server>",
    "\n",
    "\n",
    "\r\n",
    "\n\n",
    " ",
    "\t",
    "x",
    "é",
    "!",
    "!{",
    "}!",
    "!}!",
    "!{x}!",
    "!<x>!",
    "#",
    "#%",
    "\\",
    "//",
    "/*",
    "*/",
    "\"",
    "'",
    "--",
    "[[",
    "]]",
    "\x01",
    "\x02x\x05",
    "lua(<x>)",
    "dnl",
    "f(",
    ")",
    "=pod",
    "=cut",
    "=for lua",
    "=begin lua",
    "=end lua",
    "P<x>",
    "P<< x >>",
    "<a ",
    ">",
    "`x`",
    "<!--",
    "-->",
    "&<x>;",
    "<lua>",
    "</lua>",
    "<% x -%>",
    "<<'E';",
    "E",
    "#!iperl",
];

proptest! {
    #![proptest_config(ProptestConfig { cases: 1500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn segments_cover_the_input_exactly(parts in prop::collection::vec(select(&PARTS[..]), 0..14), level in 0..=3_u8) {
        let text = parts.concat().into_bytes();
        for name in STYLES {
            let Ok(segments) = scan(&text, &builtin(name).unwrap(), at_level(level)) else { continue };
            let mut at = 0;
            for segment in segments {
                let (whole, body) = (segment.whole.range(), segment.body.range());
                prop_assert_eq!(whole.start, at, "{}", name);
                let is_added_line_end = segment.kind == Kind::Text && whole.is_empty() && name == "pod";
                prop_assert!(is_added_line_end || (whole.start <= body.start && body.start <= body.end && body.end <= whole.end), "{}", name);
                at = whole.end;
            }
            prop_assert_eq!(at, text.len(), "{}", name);
        }
    }
}
