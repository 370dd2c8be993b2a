//! A document as a tree of maps. Each has a `kind`, and what it contains is under `children`.

use serde::ser::{Serialize, SerializeMap, Serializer};

use super::model::{
    Align, Block, Cell, Columns, Document, Inline, Item, Link, LinkKind, ListKind, Row, Side, Span,
    plain,
};

/// One map of the tree. A value that is absent gets no key, so that Lua sees `nil`.
struct Node<M>(M);

impl<M: SerializeMap> Node<M> {
    fn new<S: Serializer<SerializeMap = M, Error = M::Error>>(
        serializer: S,
        kind: &str,
    ) -> Result<Self, M::Error> {
        Self(serializer.serialize_map(None)?).with("kind", kind)
    }

    fn with(mut self, key: &str, value: impl Serialize) -> Result<Self, M::Error> {
        self.0.serialize_entry(key, &value)?;
        Ok(self)
    }

    fn maybe(self, key: &str, value: Option<impl Serialize>) -> Result<Self, M::Error> {
        match value {
            Some(value) => self.with(key, value),
            None => Ok(self),
        }
    }

    fn end(self) -> Result<M::Ok, M::Error> {
        self.0.end()
    }

    fn children(self, children: impl Serialize) -> Result<M::Ok, M::Error> {
        self.with("children", children)?.end()
    }
}

impl Serialize for Document {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Node::new(serializer, "document")?
            .maybe("title", self.header.title.as_ref())?
            .maybe("section", self.header.section.as_ref())?
            .maybe("date", self.header.date.as_ref())?
            .maybe("source", self.header.source.as_ref())?
            .maybe("volume", self.header.volume.as_ref())?
            .children(&self.blocks)
    }
}

impl Serialize for Block {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Heading { level, content } => Node::new(serializer, "heading")?
                .with("level", level)?
                .children(content),
            Self::Paragraph { hang, content } => Node::new(serializer, "paragraph")?
                .maybe("hang", (*hang != Columns::NONE).then_some(hang.get()))?
                .children(content),
            Self::Verbatim(content) => Node::new(serializer, "verbatim")?.children(content),
            Self::List(list) => Node::new(serializer, "list")?
                .with("type", list_type(list.kind))?
                .with("indent", list.indent.get())?
                .children(&list.items),
            Self::Indent { indent, blocks } => Node::new(serializer, "indent")?
                .with("indent", indent.get())?
                .children(blocks),
            Self::Table(rows) => Node::new(serializer, "table")?.children(rows),
            Self::Region(region) => Node::new(serializer, "region")?
                .with("format", &region.format)?
                .with("pod", region.is_pod)?
                .maybe("parameter", region.parameter.as_ref())?
                .children(&region.blocks),
            Self::Data(text) => Node::new(serializer, "data")?.with("text", text)?.end(),
        }
    }
}

impl Serialize for Item {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Node::new(serializer, "item")?
            .maybe("term", (!self.term.is_empty()).then_some(&self.term))?
            .maybe("tight", self.is_tight.then_some(true))?
            .maybe("below", self.starts_below.then_some(true))?
            .children(&self.blocks)
    }
}

impl Serialize for Row {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Node::new(serializer, "row")?
            .maybe("header", self.is_header.then_some(true))?
            .children(&self.cells)
    }
}

impl Serialize for Cell {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let align = match self.align {
            Align::Left => "left",
            Align::Center => "center",
            Align::Right => "right",
        };
        let joins = self.joins.map(|side| match side {
            Side::Left => "left",
            Side::Above => "above",
        });
        Node::new(serializer, "cell")?
            .with("align", align)?
            .maybe("joins", joins)?
            .children(&self.content)
    }
}

impl Serialize for Inline {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Text(text) => Node::new(serializer, "text")?.with("text", text)?.end(),
            Self::Span(span, content) => Node::new(serializer, span_kind(*span))?
                .maybe("bare", (*span == Span::BareCode).then_some(true))?
                .children(content),
            Self::Link(link) => link.serialize(serializer),
            Self::Break => Node::new(serializer, "break")?.end(),
        }
    }
}

impl Serialize for Link {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let shown = plain(&self.content);
        // The Pod specification infers a URL link's text from the URL even when it has its own.
        let url = self.name.as_ref().filter(|_| self.kind == LinkKind::Url);
        Node::new(serializer, "link")?
            .maybe("text", self.has_text.then_some(&shown))?
            .with("inferred", url.unwrap_or(&shown))?
            .maybe("name", self.name.as_ref())?
            .maybe("section", self.section.as_ref())?
            .with("type", link_type(self.kind))?
            .with("raw", &self.raw)?
            .children(&self.content)
    }
}

fn list_type(kind: ListKind) -> &'static str {
    match kind {
        ListKind::Bullet => "bullet",
        ListKind::Number => "number",
        ListKind::Term => "term",
    }
}

fn link_type(kind: LinkKind) -> &'static str {
    match kind {
        LinkKind::Pod => "pod",
        LinkKind::Man => "man",
        LinkKind::Url => "url",
    }
}

fn span_kind(span: Span) -> &'static str {
    match span {
        Span::Bold => "bold",
        Span::Italic => "italic",
        Span::Code | Span::BareCode => "code",
        Span::File => "file",
        Span::Small => "small",
        Span::NoBreak => "nobreak",
        Span::Index => "index",
    }
}
