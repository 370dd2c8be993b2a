//! A Rust value as data, in the shapes that `serde_json` would give it.

use std::fmt;
use std::sync::Arc;

use serde::Serialize;
use serde::ser::{self, Serializer};

use super::map::Keys;
use super::{MAX_DEPTH, Map, Value, malformed, too_deep};
use crate::{Error, Result};

/// Converts `value`, keeping the order of its fields.
pub(crate) fn from_serde(value: &(impl Serialize + ?Sized)) -> Result<Value> {
    from_serde_within(value, MAX_DEPTH)
}

/// Like [`from_serde`], for a value whose own limit on nesting is higher than that of data.
pub(crate) fn from_serde_within(
    value: &(impl Serialize + ?Sized),
    deepest: usize,
) -> Result<Value> {
    let builder = Builder {
        keys: &mut Keys::default(),
        depth: 0,
        deepest,
    };
    value.serialize(builder).map_err(|failure| failure.0)
}

/// Keeps `serde`'s error trait out of the public API.
#[derive(Debug)]
pub(crate) struct Failure(pub Error);

type Built<T = Value> = Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self(error)
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Failure {}

impl ser::Error for Failure {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self(malformed(message.to_string()))
    }
}

struct Builder<'a> {
    keys: &'a mut Keys,
    depth: usize,
    deepest: usize,
}

/// A list or a map being filled, perhaps as the content of an enum's variant.
struct Compound<'a> {
    inner: Builder<'a>,
    variant: Option<&'static str>,
    keys: Vec<Arc<str>>,
    values: Vec<Value>,
}

impl<'a> Builder<'a> {
    fn open(mut self, variant: Option<&'static str>) -> Built<Compound<'a>> {
        self.depth += 1 + usize::from(variant.is_some());
        if self.depth > self.deepest {
            return Err(Failure(too_deep(self.deepest)));
        }
        Ok(Compound {
            inner: self,
            variant,
            keys: Vec::new(),
            values: Vec::new(),
        })
    }

    fn build(&mut self, value: &(impl Serialize + ?Sized)) -> Built {
        value.serialize(Builder {
            keys: self.keys,
            depth: self.depth,
            deepest: self.deepest,
        })
    }
}

impl Compound<'_> {
    fn item(&mut self, value: &(impl Serialize + ?Sized)) -> Built<()> {
        self.values.push(self.inner.build(value)?);
        Ok(())
    }

    fn field(&mut self, key: &str, value: &(impl Serialize + ?Sized)) -> Built<()> {
        self.keys.push(self.inner.keys.share(key));
        self.item(value)
    }

    fn into_list(self) -> Built {
        Ok(tagged(self.variant, Value::List(self.values.into())))
    }

    fn into_map(self) -> Built {
        let entries = self.keys.into_iter().zip(self.values);
        Ok(tagged(self.variant, Value::Map(entries.collect())))
    }
}

fn tagged(variant: Option<&str>, value: Value) -> Value {
    match variant {
        Some(name) => Value::Map(Map::from_iter([(name.into(), value)])),
        None => value,
    }
}

macro_rules! integers {
    ($($method:ident: $type:ty),*) => {$(
        fn $method(self, number: $type) -> Built {
            Ok(Value::whole(number))
        }
    )*};
}

impl<'a> Serializer for Builder<'a> {
    type Ok = Value;
    type Error = Failure;
    type SerializeSeq = Compound<'a>;
    type SerializeTuple = Compound<'a>;
    type SerializeTupleStruct = Compound<'a>;
    type SerializeTupleVariant = Compound<'a>;
    type SerializeMap = Compound<'a>;
    type SerializeStruct = Compound<'a>;
    type SerializeStructVariant = Compound<'a>;

    integers!(serialize_i8: i8, serialize_i16: i16, serialize_i32: i32, serialize_i64: i64);
    integers!(serialize_u8: u8, serialize_u16: u16, serialize_u32: u32, serialize_u64: u64);
    integers!(serialize_i128: i128, serialize_u128: u128);

    fn serialize_bool(self, switch: bool) -> Built {
        Ok(Value::Bool(switch))
    }

    /// Through its digits, or 0.1 would print as 0.10000000149011612.
    fn serialize_f32(self, number: f32) -> Built {
        self.serialize_f64(number.to_string().parse().unwrap_or(number.into()))
    }

    fn serialize_f64(self, number: f64) -> Built {
        Ok(Value::Float(number))
    }

    fn serialize_char(self, character: char) -> Built {
        self.serialize_str(character.encode_utf8(&mut [0; 4]))
    }

    fn serialize_str(self, text: &str) -> Built {
        Ok(text.into())
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Built {
        self.collect_seq(bytes)
    }

    fn serialize_none(self) -> Built {
        Ok(Value::Null)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Built {
        value.serialize(self)
    }

    fn serialize_unit(self) -> Built {
        Ok(Value::Null)
    }

    fn serialize_unit_struct(self, _: &'static str) -> Built {
        Ok(Value::Null)
    }

    fn serialize_unit_variant(self, _: &'static str, _: u32, variant: &'static str) -> Built {
        Ok(variant.into())
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &'static str, value: &T) -> Built {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        value: &T,
    ) -> Built {
        let mut map = self.open(None)?;
        map.field(variant, value)?;
        map.into_map()
    }

    fn serialize_seq(self, _: Option<usize>) -> Built<Compound<'a>> {
        self.open(None)
    }

    fn serialize_tuple(self, _: usize) -> Built<Compound<'a>> {
        self.open(None)
    }

    fn serialize_tuple_struct(self, _: &'static str, _: usize) -> Built<Compound<'a>> {
        self.open(None)
    }

    fn serialize_tuple_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Built<Compound<'a>> {
        self.open(Some(variant))
    }

    fn serialize_map(self, _: Option<usize>) -> Built<Compound<'a>> {
        self.open(None)
    }

    fn serialize_struct(self, _: &'static str, _: usize) -> Built<Compound<'a>> {
        self.open(None)
    }

    fn serialize_struct_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Built<Compound<'a>> {
        self.open(Some(variant))
    }
}

macro_rules! lists {
    ($($trait:ident: $method:ident),*) => {$(
        impl ser::$trait for Compound<'_> {
            type Ok = Value;
            type Error = Failure;

            fn $method<T: Serialize + ?Sized>(&mut self, value: &T) -> Built<()> {
                self.item(value)
            }

            fn end(self) -> Built {
                self.into_list()
            }
        }
    )*};
}

lists!(SerializeSeq: serialize_element, SerializeTuple: serialize_element);
lists!(SerializeTupleStruct: serialize_field, SerializeTupleVariant: serialize_field);

macro_rules! records {
    ($($trait:ident),*) => {$(
        impl ser::$trait for Compound<'_> {
            type Ok = Value;
            type Error = Failure;

            fn serialize_field<T>(&mut self, key: &'static str, value: &T) -> Built<()>
            where
                T: Serialize + ?Sized,
            {
                self.field(key, value)
            }

            fn end(self) -> Built {
                self.into_map()
            }
        }
    )*};
}

records!(SerializeStruct, SerializeStructVariant);

impl ser::SerializeMap for Compound<'_> {
    type Ok = Value;
    type Error = Failure;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Built<()> {
        let key = match self.inner.build(key)? {
            Value::String(text) => self.inner.keys.share(&text),
            Value::Integer(number) => number.to_string().into(),
            Value::Bool(switch) => switch.to_string().into(),
            _ => {
                return Err(ser::Error::custom(
                    "a map's key must be a string, an integer or a boolean",
                ));
            }
        };
        self.keys.push(key);
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Built<()> {
        self.item(value)
    }

    fn end(self) -> Built {
        self.into_map()
    }
}
