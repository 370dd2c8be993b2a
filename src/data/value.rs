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
}

impl Value {
    /// An integer, or its digits as a string when it needs more than 64 bits: a float would lose some.
    pub(super) fn whole(number: impl TryInto<i64> + ToString + Copy) -> Self {
        let exact = number.try_into().map(Self::Integer);
        exact.unwrap_or_else(|_| Self::String(number.to_string().into()))
    }

    /// Lays `later` over this value. Maps merge key by key; anything else is replaced.
    pub(super) fn merge(&mut self, later: Self) {
        match (self, later) {
            (Self::Map(earlier), Self::Map(later)) => earlier.merge(later),
            (earlier, later) => *earlier = later,
        }
    }

    pub(super) fn is_container(&self) -> bool {
        matches!(self, Self::List(_) | Self::Map(_))
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::String(text.into())
    }
}
