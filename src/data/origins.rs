//! Which file, and which bytes of it, gave a value of the merged data.

use std::cell::OnceCell;
use std::sync::Arc;

use super::Value;
use super::read::{self, Format};
use super::tree::{Place, Shape, Tree};
use crate::Location;
use crate::pom::source::Source;

/// One thing that was merged in, and the key that it went under.
pub(super) struct Layer {
    prefix: Vec<Arc<str>>,
    content: Content,
}

enum Content {
    File(Format, Source),
    /// A value from no file. Only its keys are kept, to know which values of files it hides.
    Given(Place),
}

impl Layer {
    pub(super) fn file(prefix: Vec<Arc<str>>, format: Format, source: Source) -> Self {
        let content = Content::File(format, source);
        Self { prefix, content }
    }

    pub(super) fn is_file_at(&self, name: &str) -> bool {
        matches!((&self.content, &self.prefix[..]), (Content::File(..), [only]) if **only == *name)
    }

    /// Whether all that it gave is at or below `path`.
    pub(super) fn is_below(&self, path: &[Arc<str>]) -> bool {
        self.prefix.starts_with(path)
    }

    pub(super) fn given(prefix: Vec<Arc<str>>, value: &Value) -> Self {
        let content = Content::Given(outline(value));
        Self { prefix, content }
    }
}

fn outline(value: &Value) -> Place {
    let Value::Map(entries) = value else {
        return Place::scalar(Value::Null, 0..0);
    };
    let entries = entries
        .iter()
        .map(|(key, value)| (Arc::clone(key), outline(value)));
    Place::map(entries.collect(), 0..0)
}

/// The layers, each read again for its places when first asked about.
pub(super) struct Origins<'a> {
    layers: Vec<(&'a Layer, OnceCell<Option<Place>>)>,
}

/// Where a value is written in a file.
pub(super) struct Origin<'a> {
    format: Format,
    source: &'a Source,
    place: &'a Place,
}

impl<'a> Origins<'a> {
    pub(super) fn new(layers: &'a [Arc<Layer>]) -> Self {
        let layers = layers.iter().map(|layer| (&**layer, OnceCell::new()));
        Self {
            layers: layers.collect(),
        }
    }

    /// Whether the value at `path` is from a file in one of the `wanted` formats.
    pub(super) fn is_from(
        &self,
        wanted: impl Fn(Format) -> bool,
        path: impl FnOnce() -> Vec<String>,
    ) -> bool {
        let is_wanted =
            |layer: &Layer| matches!(layer.content, Content::File(format, _) if wanted(format));
        let layers = || self.layers.iter().map(|(layer, _)| is_wanted(layer));
        // Finding the file means reading it again, which the layers alone can often spare.
        layers().any(|is_wanted| is_wanted)
            && (layers().all(|is_wanted| is_wanted)
                || self
                    .find(&path())
                    .is_some_and(|origin| wanted(origin.format)))
    }

    /// The last layer that has `path` gave its value. `None` if that is not a file.
    pub(super) fn find(&self, path: &[String]) -> Option<Origin<'_>> {
        for (layer, places) in self.layers.iter().rev() {
            let Some((start, rest)) = path.split_at_checked(layer.prefix.len()) else {
                continue;
            };
            if !start.iter().zip(&layer.prefix).all(|(a, b)| **a == **b) {
                continue;
            }
            match &layer.content {
                Content::Given(outline) if covers(outline, rest) => return None,
                Content::Given(_) => {}
                Content::File(format, source) => {
                    let top = places
                        .get_or_init(|| read::places(*format, source).ok())
                        .as_ref()?;
                    if let Some(place) = rest.iter().try_fold(top, |at, name| at.child(name)) {
                        let format = *format;
                        return Some(Origin {
                            format,
                            source,
                            place,
                        });
                    }
                }
            }
        }
        None
    }
}

/// An outline stops at lists, which replace all that was below their key.
fn covers(outline: &Place, path: &[String]) -> bool {
    match (&outline.shape, path) {
        (Shape::Map(entries), [name, rest @ ..]) => {
            entries.get(name).is_some_and(|inner| covers(inner, rest))
        }
        _ => true,
    }
}

impl<'a> Origin<'a> {
    pub(super) fn key_location(&self) -> Location {
        self.source.locate(self.place.key.clone())
    }

    /// A list or map may start lines below its key, so the key stands for it.
    pub(super) fn value_location(&self) -> Location {
        match self.place.shape {
            Shape::Scalar if !self.place.value.is_empty() => {
                self.source.locate(self.place.value.clone())
            }
            _ => self.key_location(),
        }
    }

    /// A number or a switch, as the file spells it.
    pub(super) fn spelling(&self) -> Option<&'a str> {
        let text = self.source.text().get(self.place.value.clone())?;
        // In YAML an anchor or a tag may come first.
        let last_word = text.split_whitespace().next_back()?;
        Some(last_word.trim_matches(['"', '\'', '`']))
    }
}
