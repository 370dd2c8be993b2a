//! The one shape that every format is read into.

use super::{Map, Text};

/// A piece of data.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Value {
    #[default]
    Null,
    Bool(bool),
    Integer(i64),
    Float(f64),
    String(Text),
    List(Box<[Value]>),
    Map(Map),
    Tagged(Box<Tagged>),
}

/// A YAML value with a tag of some other program, such as `!Ref Bucket`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Tagged {
    /// As YAML writes it, with its `!`.
    pub tag: Box<str>,
    pub value: Value,
}

/// Where a value comes from, which decides what Lua keeps of it.
#[derive(Clone, Copy)]
pub(crate) enum Provenance {
    /// The data of the run, which the next update replaces.
    Published,
    /// A file or text that a document has read.
    Loaded,
    /// A function's result. Its floats print as Lua's own do, and a field that is null is absent.
    Computed,
}

impl Value {
    /// An integer, or its digits as a string when it needs more than 64 bits: a float would lose some.
    pub(super) fn whole(number: impl TryInto<i64> + ToString + Copy) -> Self {
        let exact = number.try_into().map(Self::Integer);
        exact.unwrap_or_else(|_| Self::String(number.to_string().into()))
    }

    /// The number that `text` is, if nothing of its spelling would be lost: not `007` or `1.10`.
    pub(super) fn exact_number(text: &str) -> Option<Self> {
        if let Ok(number) = text.parse::<i64>() {
            return (number.to_string() == text).then_some(Self::Integer(number));
        }
        let number = text
            .parse()
            .ok()
            .filter(|number: &f64| number.is_finite())?;
        let spellings = [format!("{number:?}"), number.to_string()];
        (text.contains('.') && spellings.iter().any(|spelling| spelling == text))
            .then_some(Self::Float(number))
    }

    /// Lays `later` over this value. Maps merge key by key; anything else is replaced.
    pub(super) fn merge(&mut self, later: Self) {
        match (self, later) {
            (Self::Map(earlier), Self::Map(later)) => earlier.merge(later),
            (earlier, later) => *earlier = later,
        }
    }

    pub(crate) fn tagged(self, tag: &str) -> Self {
        let (tag, value) = (tag.into(), self);
        Self::Tagged(Box::new(Tagged { tag, value }))
    }

    #[inline]
    pub(crate) fn is_null(&self) -> bool {
        matches!(self, Self::Null)
    }

    /// The values directly inside this one.
    pub(crate) fn children(&self) -> impl Iterator<Item = &Self> {
        let (items, entries) = match self {
            Self::List(items) => (&**items, None),
            Self::Map(entries) => (&[][..], Some(entries)),
            Self::Tagged(tagged) => (std::slice::from_ref(&tagged.value), None),
            _ => (&[][..], None),
        };
        let values = entries.into_iter().flat_map(Map::iter);
        items.iter().chain(values.map(|(_, value)| value))
    }

    pub(super) fn is_container(&self) -> bool {
        matches!(self, Self::List(_) | Self::Map(_))
    }
}

impl From<&str> for Value {
    #[inline]
    fn from(text: &str) -> Self {
        Self::String(text.into())
    }
}
