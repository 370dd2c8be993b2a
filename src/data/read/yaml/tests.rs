//! The fast reader, held against the full parser.

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use super::*;

const INDENTS: &[&str] = &["", "", "", "", " ", "  ", "  ", "  ", "    "];
#[rustfmt::skip]
const STARTS: &[&str] = &[
    "", "- ", "- ", "-", "- - ", "-   ", "a: ", "b: ", "c:", "d:", "- a: ", "- e:", "'f' : ", "\"g\": ",
    "h i : ", "<<: ", "? ", "---", "...", "#",
];
#[rustfmt::skip]
const VALUES: &[&str] = &[
    "", "", "", "x", "y z", "1", "-2", "1.5", "~", "true", "é", " ", " # c", "#", ":", ": ", "-", ",", "[",
    "]", "[]", "[a, b]", "[ 1 , [x] ]", "{", "}", "{}", "{a: 1, b: [c]}", "'", "'it''s'", "\"", "\\",
    r#""a\n\"\/""#, "|", "|-", "|", ">", "&a", "*a", "!", "%", "?", "\u{A0}", "\u{85}", "\u{2028}",
];

#[test]
fn what_the_fast_reader_accepts_it_reads_as_the_full_parser_does() {
    let pick = prop::sample::select;
    let line = (
        pick(INDENTS),
        pick(STARTS),
        prop::collection::vec(pick(VALUES), 0..3),
    );
    let line =
        line.prop_map(|(indent, start, values)| [indent, start, &values.concat(), "\n"].concat());
    let texts = (prop::collection::vec(line, 1..5), any::<bool>());
    let (mut runner, mut accepted) = (TestRunner::deterministic(), 0);
    for _ in 0..20_000 {
        let (lines, is_cut) = texts.new_tree(&mut runner).unwrap().current();
        let text = lines.concat();
        let text = &text[..text.len() - usize::from(is_cut)];
        if let Some(documents) = simple::documents(text) {
            assert_eq!(Some(one_or_list(documents)), read(text).ok(), "{text:?}");
            accepted += 1;
        }
    }
    assert!(accepted > 1000, "{accepted}");
}

#[test]
fn the_fast_reader_takes_an_everyday_file() {
    let text = "\
# A note
---
name: 'it''s' # more
ports:
- 80
-   - \"a\\tb\"
- host: http://x/#y
  tags: [a b, {c: 1}]

  run: |
    one

      two
none:
---
- |-
  end
";
    assert_eq!(
        one_or_list(simple::documents(text).unwrap()),
        read(text).unwrap()
    );
}
