//! A document from a tree that a user may have changed or built.
//!
//! The tree is first copied with a bound on its depth, which also stops one that contains itself.
//! A derived reader would have no such bound, and would refuse Lua's `{}` where it wants a list.

use std::fmt;

use serde::de::{self, Deserialize, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value};

use super::faults::excerpt;
use super::model::{
    Align, Block, Cell, Columns, Document, Header, Inline, Item, Link, LinkKind, List, ListKind,
    MAX_DEPTH, MAX_TABLE_COLUMNS, Region, Row, Side, Span, mend_joins,
};
use crate::text::encoding;

/// Enough for any tree from a reader: a list, an item and an inline node at every level.
const MAX_NODE_DEPTH: usize = 3 * MAX_DEPTH + 8;

type Result<T, E = String> = std::result::Result<T, E>;

/// Takes a whole document, one block or a list of blocks.
impl<'de> Deserialize<'de> for Document {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        // A node is a map in a list.
        let tree = Bounded(2 * MAX_NODE_DEPTH).deserialize(deserializer)?;
        document(&tree).map_err(de::Error::custom)
    }
}

fn document(tree: &Value) -> Result<Document> {
    if tree["kind"] != "document" {
        return Ok(Document {
            header: Header::default(),
            blocks: each(tree, block)?,
        });
    }
    let node = Node::new(tree)?;
    Ok(Document {
        header: Header {
            title: node.string("title")?,
            section: node.string("section")?,
            date: node.string("date")?,
            source: node.string("source")?,
            volume: node.string("volume")?,
        },
        blocks: node.children(block)?,
    })
}

fn block(tree: &Value) -> Result<Block> {
    let node = Node::new(tree)?;
    Ok(match node.kind {
        "heading" => Block::Heading {
            level: node.level()?,
            content: node.children(inline)?,
        },
        "paragraph" => Block::Paragraph {
            hang: node.columns("hang", Columns::NONE)?,
            content: node.children(inline)?,
        },
        "verbatim" => Block::Verbatim(node.children(inline)?),
        "list" => Block::List(list(&node)?),
        "indent" => Block::Indent {
            indent: node.columns("indent", Columns::DEFAULT)?,
            blocks: node.children(block)?,
        },
        "table" => {
            let mut rows = node.children(row)?;
            mend_joins(&mut rows);
            Block::Table(rows)
        }
        "region" => Block::Region(Region {
            format: node.required("format")?,
            is_pod: tree["pod"] == true,
            parameter: node.string("parameter")?,
            blocks: node.children(block)?,
        }),
        "data" => Block::Data(node.required("text")?),
        _ => return Err(node.misplaced("a block such as `paragraph`")),
    })
}

fn list(node: &Node) -> Result<List> {
    let items = node.children(item)?;
    let has_terms = items.iter().any(|item| !item.term.is_empty());
    let kind = match (node.string("type")?.as_deref(), has_terms) {
        (Some("term"), _) | (None, true) => ListKind::Term,
        (Some("bullet") | None, false) => ListKind::Bullet,
        (Some("number"), false) => ListKind::Number,
        (_, true) => return Err(node.wrong("type", "`term` if its items have terms")),
        (_, false) => return Err(node.wrong("type", "`bullet`, `number` or `term`")),
    };
    Ok(List {
        kind,
        indent: node.columns("indent", Columns::DEFAULT)?,
        items,
    })
}

fn item(tree: &Value) -> Result<Item> {
    let node = Node::new(tree)?;
    if node.kind != "item" {
        return Err(node.misplaced("an `item`"));
    }
    Ok(Item {
        term: each(&tree["term"], inline)?,
        is_tight: tree["tight"] == true,
        starts_below: tree["below"] == true,
        blocks: node.children(block)?,
    })
}

fn row(tree: &Value) -> Result<Row> {
    let node = Node::new(tree)?;
    if node.kind != "row" {
        return Err(node.misplaced("a `row`"));
    }
    let cells = node.children(cell)?;
    if cells.len() > MAX_TABLE_COLUMNS {
        return Err(node.wrong("children", &format!("at most {MAX_TABLE_COLUMNS} cells")));
    }
    Ok(Row {
        is_header: tree["header"] == true,
        cells,
    })
}

fn cell(tree: &Value) -> Result<Cell> {
    if let Some(text) = as_string(tree) {
        let content = vec![Inline::Text(text)];
        return Ok(Cell {
            content,
            ..Cell::default()
        });
    }
    let node = Node::new(tree)?;
    if node.kind != "cell" {
        return Err(node.misplaced("a `cell`"));
    }
    Ok(Cell {
        align: match node.string("align")?.as_deref() {
            Some("left") | None => Align::Left,
            Some("center") => Align::Center,
            Some("right") => Align::Right,
            _ => return Err(node.wrong("align", "`left`, `center` or `right`")),
        },
        joins: match node.string("joins")?.as_deref() {
            None => None,
            Some("left") => Some(Side::Left),
            Some("above") => Some(Side::Above),
            _ => return Err(node.wrong("joins", "`left` or `above`")),
        },
        content: node.children(inline)?,
    })
}

fn inline(tree: &Value) -> Result<Inline> {
    if let Some(text) = as_string(tree) {
        return Ok(Inline::Text(text));
    }
    let node = Node::new(tree)?;
    let span = match node.kind {
        "text" => return node.required("text").map(Inline::Text),
        "link" => return link(&node),
        "break" => return Ok(Inline::Break),
        "bold" => Span::Bold,
        "italic" => Span::Italic,
        "code" if tree["bare"] == true => Span::BareCode,
        "code" => Span::Code,
        "file" => Span::File,
        "small" => Span::Small,
        "nobreak" => Span::NoBreak,
        "index" => Span::Index,
        _ => return Err(node.misplaced("an inline node such as `text`")),
    };
    Ok(Inline::Span(span, node.children(inline)?))
}

fn link(node: &Node) -> Result<Inline> {
    let kind = match node.string("type")?.as_deref() {
        Some("pod") | None => LinkKind::Pod,
        Some("man") => LinkKind::Man,
        Some("url") => LinkKind::Url,
        _ => return Err(node.wrong("type", "`pod`, `man` or `url`")),
    };
    let (name, section) = (node.string("name")?, node.string("section")?);
    let text = node.string("text")?;
    let mut content = node.children(inline)?;
    // A link that no reader made has no `inferred`, so its children are the author's own.
    let has_text = text.is_some() || (node.tree["inferred"].is_null() && !content.is_empty());
    if content.is_empty() {
        let shown = text.or_else(|| name.clone()).or_else(|| section.clone());
        content.extend(shown.map(Inline::Text));
    }
    Ok(Inline::Link(Box::new(Link {
        kind,
        content,
        has_text,
        name,
        section,
        raw: node.string("raw")?.unwrap_or_default(),
    })))
}

/// Reads a list of nodes. A single node stands for a list of one.
fn each<T>(tree: &Value, read: fn(&Value) -> Result<T>) -> Result<Vec<T>> {
    match tree {
        Value::Null => Ok(Vec::new()),
        Value::Object(map) if map.is_empty() => Ok(Vec::new()),
        Value::Array(nodes) => nodes.iter().map(read).collect(),
        node => Ok(vec![read(node)?]),
    }
}

fn as_string(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.clone()),
        Value::Number(number) => Some(number.to_string()),
        _ => None,
    }
}

struct Node<'a> {
    kind: &'a str,
    tree: &'a Value,
}

impl<'a> Node<'a> {
    fn new(tree: &'a Value) -> Result<Self> {
        let Some(kind) = tree["kind"].as_str() else {
            let found = excerpt(&tree.to_string());
            return Err(format!("expected a node with a `kind`, found {found}"));
        };
        Ok(Self { kind, tree })
    }

    /// A node with no `children` may give them as `text`.
    fn children<T>(&self, read: fn(&Value) -> Result<T>) -> Result<Vec<T>> {
        each(
            self.tree.get("children").unwrap_or(&self.tree["text"]),
            read,
        )
    }

    fn string(&self, key: &str) -> Result<Option<String>> {
        match &self.tree[key] {
            Value::Null => Ok(None),
            _ => self.required(key).map(Some),
        }
    }

    fn required(&self, key: &str) -> Result<String> {
        as_string(&self.tree[key]).ok_or_else(|| self.wrong(key, "a string"))
    }

    fn columns(&self, key: &str, default: Columns) -> Result<Columns> {
        match &self.tree[key] {
            Value::Null => Ok(default),
            value => (value.as_f64().map(Columns::new)).ok_or_else(|| self.wrong(key, "a number")),
        }
    }

    fn level(&self) -> Result<u8> {
        let level = self.tree["level"].as_f64();
        (1..=6)
            .find(|&known| level == Some(known.into()))
            .ok_or_else(|| self.wrong("level", "a number from 1 to 6"))
    }

    fn wrong(&self, key: &str, expected: &str) -> String {
        format!("the `{key}` of a `{}` node must be {expected}", self.kind)
    }

    fn misplaced(&self, expected: &str) -> String {
        let kind = excerpt(self.kind);
        format!("expected {expected}, found a node of kind `{kind}`")
    }
}

/// Copies a value that nests at most this many lists and maps.
#[derive(Clone, Copy)]
struct Bounded(usize);

impl Bounded {
    fn inner<E: de::Error>(self) -> Result<Self, E> {
        self.0.checked_sub(1).map(Self).ok_or_else(|| {
            E::custom(format_args!(
                "the tree contains itself, or is more than {MAX_NODE_DEPTH} nodes deep"
            ))
        })
    }
}

impl<'de> DeserializeSeed<'de> for Bounded {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Bounded {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a document tree")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_none<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_i64<E>(self, value: i64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_u64<E>(self, value: u64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_f64<E>(self, value: f64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_str<E>(self, value: &str) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_bytes<E>(self, value: &[u8]) -> Result<Value, E> {
        Ok(encoding::guess(value).into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> Result<Value, A::Error> {
        let inner = self.inner()?;
        let mut values = Vec::new();
        while let Some(value) = seq.next_element_seed(inner)? {
            values.push(value);
        }
        Ok(values.into())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Value, A::Error> {
        let inner = self.inner()?;
        let mut values = Map::new();
        while let Some((key, value)) = map.next_entry_seed(inner, inner)? {
            values.insert(as_string(&key).unwrap_or_default(), value);
        }
        Ok(values.into())
    }
}
