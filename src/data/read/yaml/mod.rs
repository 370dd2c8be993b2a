//! YAML 1.2, with anchors, merge keys and tags.

mod events;
mod scalar;
mod simple;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::Arc;

use foldhash::fast::RandomState;
use indexmap::IndexMap;
use saphyr_parser::{Event, ScalarStyle, Tag};

use crate::data::map::Keys;
use crate::data::tree::{Entries, Shape, Span, Tree};
use crate::data::{MAX_DEPTH, Map, Value, deeper, malformed, too_deep};
use crate::{Error, ErrorKind, Result};
use events::Events;

/// Anchors and aliases may copy this many bytes of values, plus [`COPY_GROWTH`] times the file.
const COPY_ALLOWANCE: usize = 64 << 20;
const COPY_GROWTH: usize = 32;
/// About what a value takes in memory, beside its text.
const NODE_WEIGHT: usize = 32;

/// What [`read`] gives, and sooner for most files.
pub(super) fn value(text: &str) -> Result<Value> {
    simple::documents(text).map_or_else(|| read(text), |documents| Ok(one_or_list(documents)))
}

pub(super) fn read<T: Tree>(text: &str) -> Result<T> {
    let mut reader = Reader {
        events: Events::new(text),
        keys: Keys::default(),
        anchors: HashMap::default(),
        copy_budget: COPY_ALLOWANCE.saturating_add(text.len().saturating_mul(COPY_GROWTH)),
        weight: 0,
        deepest: 0,
    };
    let mut documents = Vec::new();
    loop {
        match reader.events.next()? {
            (Event::StreamEnd, _) => break,
            (Event::DocumentEnd, _) => reader.anchors = HashMap::default(),
            (Event::Nothing | Event::StreamStart | Event::DocumentStart(_), _) => {}
            (Event::Scalar(text, ScalarStyle::Plain, _, tag), _)
                if text.is_empty() && scalar::foreign(tag.as_deref()).is_none() => {}
            (event, span) => documents.push(reader.node(event, span, 0)?),
        }
    }
    Ok(one_or_list(documents))
}

/// One document is its value, and several are a list. Empty documents do not count.
fn one_or_list<T: Tree>(mut documents: Vec<T>) -> T {
    match documents.len() {
        0 => T::scalar(Value::Null, 0..0),
        1 => documents.remove(0),
        _ => T::list(documents, 0..0),
    }
}

struct Reader<'a, T> {
    events: Events<'a>,
    keys: Keys,
    anchors: HashMap<usize, Anchor<'a, T>, RandomState>,
    copy_budget: usize,
    /// The size of all that is built so far. Its growth over a node is that node's size.
    weight: usize,
    /// The greatest depth reached inside the innermost open node.
    deepest: usize,
}

struct Anchor<'a, T> {
    node: T,
    /// The text of a scalar, for an alias that is used as a key.
    text: Option<Cow<'a, str>>,
    weight: usize,
    height: usize,
}

impl<'a, T: Tree> Reader<'a, T> {
    fn node(&mut self, event: Event<'a>, span: Span, depth: usize) -> Result<T> {
        let (weight, outer_deepest) = (self.weight, self.deepest);
        self.weight += NODE_WEIGHT;
        self.deepest = depth;
        let here = span.clone();
        let built = match &event {
            Event::Scalar(text, style, _, tag) => self.scalar(text, *style, tag.as_deref(), here),
            Event::SequenceStart(_, tag) => {
                self.collection(tag.as_deref(), here, depth, Self::list)
            }
            Event::MappingStart(_, tag) => self.collection(tag.as_deref(), here, depth, Self::map),
            Event::Alias(id) => self.alias(*id, depth),
            _ => Err(malformed("invalid YAML: expected a value")),
        };
        let node = built.map_err(|error| error.at(span.clone()))?;

        let (id, text) = match event {
            Event::Scalar(text, _, id, _) => (id, Some(text)),
            Event::SequenceStart(id, _) | Event::MappingStart(id, _) => (id, None),
            _ => (0, None),
        };
        if id != 0 {
            let (weight, height) = (self.weight - weight, self.deepest - depth);
            self.pay_for_copy(weight).map_err(|error| error.at(span))?;
            let node = node.clone();
            self.anchors.insert(
                id,
                Anchor {
                    node,
                    text,
                    weight,
                    height,
                },
            );
        }
        self.deepest = self.deepest.max(outer_deepest);
        Ok(node)
    }

    fn scalar(
        &mut self,
        text: &str,
        style: ScalarStyle,
        tag: Option<&Tag>,
        span: Span,
    ) -> Result<T> {
        self.weight += text.len() + tag.map_or(0, |tag| tag.handle.len() + tag.suffix.len());
        Ok(T::scalar(scalar::resolve(text, style, tag)?, span))
    }

    fn collection(
        &mut self,
        tag: Option<&Tag>,
        span: Span,
        depth: usize,
        read: impl FnOnce(&mut Self, Span, usize) -> Result<T>,
    ) -> Result<T> {
        let tag = scalar::foreign(tag);
        self.weight += tag.as_ref().map_or(0, String::len);
        self.deepest = deeper(depth)?;
        let node = read(self, span, depth + 1)?;
        Ok(tag.iter().fold(node, |node, tag| node.tagged(tag)))
    }

    fn list(&mut self, span: Span, depth: usize) -> Result<T> {
        let mut items = Vec::new();
        loop {
            match self.events.next()? {
                (Event::SequenceEnd, _) => return Ok(T::list(items, span)),
                (event, span) => items.push(self.node(event, span, depth)?),
            }
        }
    }

    fn map(&mut self, span: Span, depth: usize) -> Result<T> {
        let mut own = Entries::new();
        let mut inherited = Vec::new();
        let mut merge_position = None;
        loop {
            let (key, key_span) = match self.events.next()? {
                (Event::MappingEnd, _) => break,
                (event, span) => (self.key(event, span.clone(), depth)?, span),
            };
            let (event, span) = self.events.next()?;
            let value = self.node(event, span, depth)?;
            match key {
                Some(key) => own.push(key, key_span, value),
                None => {
                    merge_position.get_or_insert(own.len());
                    inherited.extend(maps_to_merge(value).map_err(|error| error.at(key_span))?);
                }
            }
        }
        let entries = match merge_position {
            Some(position) => merged(own.finish()?, position, inherited),
            None => own.finish()?,
        };
        Ok(T::map(entries, span))
    }

    /// A key is its text, whatever type it looks like. `None` is the merge key.
    fn key(&mut self, event: Event<'a>, span: Span, depth: usize) -> Result<Option<Arc<str>>> {
        let key = match &event {
            Event::Scalar(text, ScalarStyle::Plain, _, None) if text == "<<" => return Ok(None),
            Event::Scalar(text, ScalarStyle::Plain, ..) if text.starts_with('\u{A0}') => {
                return Err(malformed("this key is indented with no-break spaces").at(span));
            }
            Event::Scalar(text, _, 0, None) => return Ok(Some(self.keys.share(text))),
            Event::Scalar(.., tag) if let Some(tag) = scalar::foreign(tag.as_deref()) => {
                let error = malformed(format!("a key cannot have the tag `{tag}`")).at(span);
                return Err(error.hint("remove the tag, or put the whole key in quotes"));
            }
            Event::Scalar(text, ..) => Some(&**text),
            Event::Alias(id) => self
                .anchors
                .get(id)
                .and_then(|anchor| anchor.text.as_deref()),
            _ => None,
        };
        let Some(key) = key.map(|text| self.keys.share(text)) else {
            let error = malformed("a key cannot be a list or a map").at(span);
            return Err(error.hint("put a value that starts with `{` or `[` in quotes"));
        };
        // Reading it as a node too records its anchor, checks its tag, and pays for an alias.
        self.node(event, span, depth).map(|_| Some(key))
    }

    fn alias(&mut self, id: usize, depth: usize) -> Result<T> {
        let Some(&Anchor { weight, height, .. }) = self.anchors.get(&id) else {
            return Err(malformed(
                "this alias is inside its own anchor, or in another document",
            ));
        };
        self.deepest = depth + height;
        if self.deepest > MAX_DEPTH {
            return Err(too_deep(MAX_DEPTH));
        }
        self.pay_for_copy(weight)?;
        self.weight += weight;
        Ok(self.anchors[&id].node.clone())
    }

    fn pay_for_copy(&mut self, weight: usize) -> Result<()> {
        self.copy_budget = self.copy_budget.checked_sub(weight).ok_or_else(|| {
            let (mebibytes, times) = (COPY_ALLOWANCE >> 20, COPY_GROWTH);
            Error::new(
                ErrorKind::Limit,
                "the aliases in this file expand to too much data",
            )
            .note(format!(
                "the limit is {mebibytes} MiB plus {times} times the file's size"
            ))
        })?;
        Ok(())
    }
}

fn maps_to_merge<T: Tree>(value: T) -> Result<Vec<Map<T>>> {
    let only_map = |shape| match shape {
        Shape::Map(entries) => Ok(entries),
        _ => Err(malformed("`<<` merges a map, or a list of maps")),
    };
    match value.into_shape() {
        Shape::List(items) => items
            .into_iter()
            .map(|item| only_map(item.into_shape()))
            .collect(),
        shape => only_map(shape).map(|entries| vec![entries]),
    }
}

/// Inherited keys stand where the `<<` does. A map's own value wins, and then the first inherited.
fn merged<T>(own: Map<T>, position: usize, inherited: Vec<Map<T>>) -> Map<T> {
    let mut own = own.into_entries().into_iter();
    let mut all: IndexMap<_, _, RandomState> = own.by_ref().take(position).collect();
    for (key, value) in inherited.into_iter().flat_map(Map::into_entries) {
        all.entry(key).or_insert(value);
    }
    all.extend(own);
    all.into_iter().collect()
}
