//! What holds for any input: nothing panics, and text stays text.

use std::io::Write;
use std::process::Command;

use iperl::doc::{self, Document, Format, Options};
use iperl::{man, pod};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use pulldown_cmark::{Event, Parser, Tag, TagEnd};
use serde_json::{Value, json};

const TEXT: &str =
    "a¦b¦é¦ ¦ ¦\n¦.¦'¦\"¦\\¦-¦--¦*¦_¦`¦```¦#¦[¦]¦]:¦(¦)¦!¦<¦>¦<i>¦&amp;¦1.¦+¦=¦|¦~¦\\fB";
const POD: &str = "\n\n¦\n¦\r¦ ¦\t¦a¦é¦1¦*¦:¦|¦/¦\"¦<¦>¦ >>¦B<¦C<< ¦L<¦E<¦X<¦S<¦Z<¦=pod¦=cut¦\x0c¦\
    \n\n=head1 ¦\n\n=over¦\n\n=item ¦\n\n=back¦\n\n=begin ¦\n\n=end ¦\n\n=for ¦\n\n=encoding ¦man";
const MAN: &str = "\n¦\n¦ ¦\t¦a¦é¦1¦\"¦'¦\\¦(¦[¦]¦\\f¦\\*¦\\n¦\\s¦\\h¦\\c¦\\{¦\\}¦\\\\$¦T{¦T}¦.¦\n..¦\n.a ¦\
    \n.SH ¦\n.TP ¦\n.IP ¦\n.RS ¦\n.RE ¦\n.B ¦\n.BR ¦\n.nf¦\n.sp ¦\n.if ¦\n.ie ¦\n.el ¦\n.de ¦\n.ds ¦\
    \n.TS¦\n.TE¦\n.UR ¦\n.UE¦\n.tr ¦\n.TH ";

fn soup(pieces: &'static str, most: usize) -> impl Strategy<Value = String> {
    let piece = select(pieces.split('¦').collect::<Vec<_>>());
    vec(piece, 0..most).prop_map(|pieces| pieces.concat())
}

fn inlines() -> impl Strategy<Value = Value> {
    let leaf = prop_oneof![
        8 => soup(TEXT, 4).prop_map(Value::from),
        1 => Just(json!({"kind": "break"})),
    ];
    let kinds = select(&["bold", "italic", "code", "nobreak", "small", "link"][..]);
    let inline = leaf.prop_recursive(3, 8, 3, move |inner| {
        (kinds.clone(), vec(inner, 1..3)).prop_map(
            |(kind, children)| json!({"kind": kind, "children": children, "name": "page"}),
        )
    });
    vec(inline, 0..4).prop_map(Value::from)
}

fn trees() -> impl Strategy<Value = Value> {
    let kinds = select(&["paragraph", "heading", "verbatim"][..]);
    let leaf = (kinds, 1..5, inlines()).prop_map(|(kind, level, children)| {
        json!({"kind": kind, "level": level, "hang": level / 4, "children": children})
    });
    let block = leaf.prop_recursive(4, 12, 3, |inner| {
        let kinds = select(&["bullet", "number", "term"][..]);
        // A term that is a number becomes its list's marker, which is no text when it is read back.
        let term = inlines().prop_filter("a number", |term| {
            letters(term).trim_start_matches('(') != "1."
        });
        let items = vec((term, vec(inner.clone(), 0..3)), 0..3);
        let list = (kinds, items).prop_map(|(kind, items)| {
            let item = |(term, children): (Value, _)| {
                json!({"kind": "item", "term": (kind == "term").then_some(term), "children": children})
            };
            json!({"kind": "list", "type": kind, "children": items.into_iter().map(item).collect::<Value>()})
        });
        let indent = vec(inner, 0..3).prop_map(|blocks| json!({"kind": "indent", "children": blocks}));
        prop_oneof![3 => list, 1 => indent]
    });
    vec(block, 0..4).prop_map(Value::from)
}

/// All the text of a tree, without white space.
fn letters(tree: &Value) -> String {
    match tree {
        Value::String(text) => text.split_whitespace().collect(),
        Value::Array(nodes) => nodes.iter().map(letters).collect(),
        Value::Object(_) if tree["kind"] == "text" => letters(&tree["text"]),
        Value::Object(_) => letters(&tree["term"]) + &letters(&tree["children"]),
        _ => String::new(),
    }
}

fn render(tree: &Value, format: Format) -> String {
    let document: Document = serde_json::from_value(tree.clone()).unwrap();
    doc::render(&document, format, &Options::default())
}

fn config(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

proptest! {
    #![proptest_config(config(400))]

    #[test]
    fn any_source_gives_a_tree_that_survives(pod in soup(POD, 40), man in soup(MAN, 40)) {
        let results = [pod::parse("f", format!("=pod\n\n{pod}").as_bytes()), man::parse("f", man.as_bytes())];
        for parsed in results.into_iter().flatten() {
            prop_assert!(parsed.problems.iter().chain(&parsed.warnings).all(|e| e.location().is_some()));
            let tree = serde_json::to_value(&parsed.document).unwrap();
            for format in [Format::Text, Format::Html, Format::Markdown] {
                prop_assert_eq!(render(&tree, format), doc::render(&parsed.document, format, &Options::default()));
            }
            prop_assert!(render(&tree, Format::Man).is_ascii());
        }
    }

    #[test]
    fn man_reads_back_with_the_same_text(tree in trees()) {
        let page = render(&tree, Format::Man);
        let parsed = man::parse("f", page.as_bytes()).unwrap();
        prop_assert!(parsed.warnings.is_empty(), "{page}\n{:?}", parsed.warnings);
        let read = letters(&serde_json::to_value(parsed.document).unwrap());
        // Code gains quotation marks.
        prop_assert_eq!(read.replace('"', ""), letters(&tree).replace('"', ""), "{}", page);
    }

    #[test]
    fn markdown_reads_back_with_the_same_text(tree in trees()) {
        let page = render(&tree, Format::Markdown);
        let (mut read, mut in_comment) = (String::new(), false);
        for event in Parser::new_ext(&page, pulldown_cmark::Options::ENABLE_TABLES) {
            match event {
                Event::Text(text) | Event::Code(text) if !in_comment => read.extend(text.split_whitespace()),
                Event::Start(Tag::HtmlBlock) => in_comment = true,
                Event::End(TagEnd::HtmlBlock) => in_comment = false,
                Event::Html(html) => prop_assert!(html.trim().starts_with("<!--"), "{page}"),
                Event::Rule | Event::Start(Tag::Image { .. }) => prop_assert!(false, "{page}"),
                _ => {}
            }
        }
        prop_assert_eq!(read, letters(&tree), "{}", page);
    }

    #[test]
    fn html_reads_back_with_the_same_text(tree in trees()) {
        let page = render(&tree, Format::Html);
        let main = page.split_once("<main>").unwrap().1;
        let mut read: String = main.split('<').map(|part| part.split_once('>').map_or(part, |(_, text)| text)).collect();
        for (entity, text) in [("&lt;", "<"), ("&gt;", ">"), ("&quot;", "\""), ("&#39;", "'"), ("&amp;", "&")] {
            read = read.replace(entity, text);
        }
        prop_assert_eq!(letters(&read.into()), letters(&tree), "{}", page);
    }

    #[test]
    #[ignore = "needs mandoc"]
    fn mandoc_finds_no_fault(tree in trees()) {
        let page = render(&tree, Format::Man);
        let mut file = tempfile::NamedTempFile::new().unwrap();
        file.write_all(page.as_bytes()).unwrap();
        let lint = Command::new("mandoc").args(["-Tlint", "-Wwarning"]).arg(file.path()).output().unwrap();
        prop_assert!(lint.status.success(), "{page}\n{}", String::from_utf8_lossy(&lint.stdout));
    }
}
