//! What a reader builds: the values of a file or, when an error needs them, their places.

use std::ops::Range;
use std::sync::Arc;

use super::key::list_index;
use super::{Map, Value, malformed};
use crate::Result;
use crate::pom::values::quote;

pub(super) type Span = Range<usize>;

/// One reader builds both kinds of tree, so the two always have the same shape.
pub(super) trait Tree: Clone {
    fn scalar(value: Value, span: Span) -> Self;
    fn list(items: Vec<Self>, span: Span) -> Self;
    fn map(entries: Map<Self>, span: Span) -> Self;
    /// Notes where the key of this node is.
    fn keyed(self, key: Span) -> Self;
    fn tagged(self, tag: &str) -> Self;
    fn into_shape(self) -> Shape<Self>;
}

#[derive(Clone)]
pub(super) enum Shape<T> {
    Scalar,
    List(Box<[T]>),
    Map(Map<T>),
}

impl Tree for Value {
    fn scalar(value: Value, _: Span) -> Self {
        value
    }

    fn list(items: Vec<Self>, _: Span) -> Self {
        Self::List(items.into())
    }

    fn map(entries: Map, _: Span) -> Self {
        Self::Map(entries)
    }

    fn keyed(self, _: Span) -> Self {
        self
    }

    fn tagged(self, tag: &str) -> Self {
        Self::tagged(self, tag)
    }

    fn into_shape(self) -> Shape<Self> {
        match self {
            Self::List(items) => Shape::List(items),
            Self::Map(entries) => Shape::Map(entries),
            _ => Shape::Scalar,
        }
    }
}

/// Where a value is written.
#[derive(Clone)]
pub(super) struct Place {
    /// The key, or the value itself if it has none.
    pub(super) key: Span,
    pub(super) value: Span,
    pub(super) shape: Shape<Place>,
}

impl Place {
    fn new(shape: Shape<Self>, span: Span) -> Self {
        Self {
            key: span.clone(),
            value: span,
            shape,
        }
    }

    pub(super) fn child(&self, name: &str) -> Option<&Self> {
        match &self.shape {
            Shape::Scalar => None,
            Shape::List(items) => items.get(list_index(name)?),
            Shape::Map(entries) => entries.get(name),
        }
    }
}

impl Tree for Place {
    fn scalar(_: Value, span: Span) -> Self {
        Self::new(Shape::Scalar, span)
    }

    fn list(items: Vec<Self>, span: Span) -> Self {
        Self::new(Shape::List(items.into()), span)
    }

    fn map(entries: Map<Self>, span: Span) -> Self {
        Self::new(Shape::Map(entries), span)
    }

    fn keyed(self, key: Span) -> Self {
        Self { key, ..self }
    }

    fn tagged(self, _: &str) -> Self {
        self
    }

    fn into_shape(self) -> Shape<Self> {
        self.shape
    }
}

/// The entries of a map that is being read.
pub(super) struct Entries<T> {
    entries: Vec<(Arc<str>, T)>,
    key_spans: Vec<Span>,
}

impl<T: Tree> Entries<T> {
    pub(super) fn new() -> Self {
        Self {
            entries: Vec::new(),
            key_spans: Vec::new(),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn push(&mut self, key: Arc<str>, key_span: Span, value: T) {
        self.entries.push((key, value.keyed(key_span.clone())));
        self.key_spans.push(key_span);
    }

    /// Refuses a repeated key: keeping either value would lose the other without a word.
    pub(super) fn finish(self) -> Result<Map<T>> {
        Map::unique(self.entries).map_err(|(key, index)| {
            malformed(format!("the key {} appears twice in one map", quote(&key)))
                .at(self.key_spans[index].clone())
        })
    }
}

/// The end of a stack that holds the parts of every open list or map. The long list that is most of
/// a file keeps the stack's own memory, as a copy would double it.
pub(super) fn take_from<T>(stack: &mut Vec<T>, first: usize) -> Vec<T> {
    if first == 0 && stack.len() > 1024 {
        return std::mem::take(stack);
    }
    stack.split_off(first)
}
