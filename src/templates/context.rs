//! A Rust value as Lua tables, in the shapes that `serde_json` would give it.
//!
//! Data takes the way through a tree of its own, to be merged and checked. A context needs neither,
//! and that tree would take as long as a small page does.

use foldhash::HashMap;
use serde::ser::{self, Serialize, Serializer};

use crate::data::{self, Failure, MAX_DEPTH, Provenance};
use crate::lua::{FromLua, IntoLua, Key, Lua, Str, Table, Value};
use crate::{Error, ErrorKind, Result};

/// How many key orders are kept, and how many bytes the description of one may have.
const MOST_ORDERS: usize = 512;
const LONGEST_KEPT: usize = 2048;

/// What one context leaves to the next.
#[derive(Default)]
pub(super) struct Converter {
    /// The keys of the maps that are being filled. Each is UTF-8, and ends with a byte that is not.
    keys: Vec<u8>,
    /// The key order for each such list of keys.
    orders: HashMap<Vec<u8>, Key>,
}

const AFTER_KEY: u8 = 0xFF;
const AFTER_NULL_KEY: u8 = 0xFE;

impl Converter {
    pub fn root<'s>(
        &mut self,
        lua: &'s Lua,
        context: &(impl Serialize + ?Sized),
    ) -> Result<Table<'s>> {
        self.keys.clear();
        lua.forget_floats(Provenance::Published);
        let (converter, depth) = (self, 0);
        match context
            .serialize(Builder {
                lua,
                converter,
                depth,
            })
            .map_err(unusable)?
        {
            Value::Table(root) => Ok(root),
            Value::Nil => lua.table(),
            other => {
                let message = format!(
                    "a context is a struct, a map or a list, not {}",
                    other.described()
                );
                Err(Error::new(ErrorKind::Usage, message))
            }
        }
    }

    /// The metatable for the keys from `start` on.
    fn order<'s>(&mut self, lua: &'s Lua, start: usize) -> Result<Table<'s>> {
        let keys = &self.keys[start..];
        if let Some(order) = self.orders.get(keys) {
            return order.table(lua);
        }
        let entries = keys
            .split_inclusive(|&byte| byte >= AFTER_NULL_KEY)
            .filter_map(<[u8]>::split_last);
        let entries = entries.map(|(end, name)| (*end, str::from_utf8(name).unwrap_or_default()));
        let nulls = entries.clone().filter(|(end, _)| *end == AFTER_NULL_KEY);
        let order =
            lua.key_order_with_nulls(entries.map(|entry| entry.1), nulls.map(|entry| entry.1))?;
        if self.orders.len() >= MOST_ORDERS {
            self.orders.clear();
        }
        if keys.len() <= LONGEST_KEPT {
            self.orders.insert(keys.to_vec(), Key::new(lua, &order)?);
        }
        Ok(order)
    }
}

type Built<T> = Result<T, Failure>;

fn unusable(Failure(error): Failure) -> Error {
    if error.kind() != ErrorKind::Data {
        return error;
    }
    let message = format!("cannot use the context: {}", error.message());
    error.with_message(message)
}

struct Builder<'s, 'c> {
    lua: &'s Lua,
    converter: &'c mut Converter,
    depth: usize,
}

/// A list or a map being filled, perhaps as the content of an enum's variant.
struct Compound<'s, 'c> {
    inner: Builder<'s, 'c>,
    table: Table<'s>,
    variant: Option<&'static str>,
    length: i64,
    /// Where a map's keys start in [`Converter::keys`].
    first_key: Option<usize>,
    next_key: Option<Str<'s>>,
}

impl<'s, 'c> Builder<'s, 'c> {
    #[inline]
    fn open(
        mut self,
        is_map: bool,
        length: usize,
        variant: Option<&'static str>,
    ) -> Built<Compound<'s, 'c>> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(ser::Error::custom(format!(
                "it nests more than {MAX_DEPTH} levels deep"
            )));
        }
        let (items, fields) = if is_map { (0, length) } else { (length, 0) };
        Ok(Compound {
            table: self.lua.table_with_room(items, fields)?,
            first_key: is_map.then_some(self.converter.keys.len()),
            inner: self,
            variant,
            length: 0,
            next_key: None,
        })
    }

    #[inline]
    fn build(&mut self, value: &(impl Serialize + ?Sized)) -> Built<Value<'s>> {
        let (lua, depth, converter) = (self.lua, self.depth, &mut *self.converter);
        value.serialize(Builder {
            lua,
            converter,
            depth,
        })
    }

    /// An integer, or its digits when it needs more than 64 bits: a float would lose some.
    #[inline]
    fn whole(self, number: impl TryInto<i64> + ToString + Copy) -> Built<Value<'s>> {
        match number.try_into() {
            Ok(number) => Ok(Value::Integer(number)),
            Err(_) => self.serialize_str(&number.to_string()),
        }
    }
}

impl<'s> Compound<'s, '_> {
    #[inline]
    fn add_item(&mut self, item: &(impl Serialize + ?Sized)) -> Built<()> {
        self.length += 1;
        Ok(match self.inner.build(item)? {
            Value::Nil => self
                .table
                .set_item(self.length, &self.inner.lua.bridge().null),
            item => self.table.set_item(self.length, item),
        }?)
    }

    #[inline]
    fn note_key(&mut self, key: &[u8], value: &Value) {
        let keys = &mut self.inner.converter.keys;
        keys.extend_from_slice(key);
        keys.push(if value.is_nil() {
            AFTER_NULL_KEY
        } else {
            AFTER_KEY
        });
    }

    #[inline]
    fn add_field(&mut self, name: &str, value: &(impl Serialize + ?Sized)) -> Built<()> {
        let value = self.inner.build(value)?;
        self.note_key(name.as_bytes(), &value);
        Ok(self.table.set_field(name, &value)?)
    }

    #[inline]
    fn close(self) -> Built<Value<'s>> {
        let Self {
            inner,
            table,
            variant,
            first_key,
            ..
        } = self;
        let lua = inner.lua;
        if let Some(start) = first_key {
            table.set_metatable(&inner.converter.order(lua, start)?)?;
            inner.converter.keys.truncate(start);
        }
        let Some(variant) = variant else {
            return Ok(Value::Table(table));
        };
        let outer = lua.table()?;
        outer.raw_set(variant, table)?;
        outer.set_metatable(&lua.key_order([variant])?)?;
        Ok(Value::Table(outer))
    }
}

macro_rules! integers {
    ($($method:ident: $type:ty),*) => {$(
        #[inline]
        fn $method(self, number: $type) -> Built<Value<'s>> {
            self.whole(number)
        }
    )*};
}

impl<'s, 'c> Serializer for Builder<'s, 'c> {
    type Ok = Value<'s>;
    type Error = Failure;
    type SerializeSeq = Compound<'s, 'c>;
    type SerializeTuple = Compound<'s, 'c>;
    type SerializeTupleStruct = Compound<'s, 'c>;
    type SerializeTupleVariant = Compound<'s, 'c>;
    type SerializeMap = Compound<'s, 'c>;
    type SerializeStruct = Compound<'s, 'c>;
    type SerializeStructVariant = Compound<'s, 'c>;

    integers!(
        serialize_i8: i8, serialize_i16: i16, serialize_i32: i32, serialize_i64: i64, serialize_i128: i128,
        serialize_u8: u8, serialize_u16: u16, serialize_u32: u32, serialize_u64: u64, serialize_u128: u128
    );

    fn serialize_bool(self, flag: bool) -> Built<Value<'s>> {
        Ok(Value::Boolean(flag))
    }

    fn serialize_f32(self, number: f32) -> Built<Value<'s>> {
        Ok(self
            .lua
            .data(&data::from_serde(&number)?, Provenance::Published)?)
    }

    fn serialize_f64(self, number: f64) -> Built<Value<'s>> {
        self.lua
            .note_floats(&data::Value::Float(number), Provenance::Published);
        Ok(Value::Number(number))
    }

    fn serialize_char(self, character: char) -> Built<Value<'s>> {
        self.serialize_str(character.encode_utf8(&mut [0; 4]))
    }

    #[inline]
    fn serialize_str(self, text: &str) -> Built<Value<'s>> {
        Ok(text.into_lua(self.lua)?)
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Built<Value<'s>> {
        self.collect_seq(bytes)
    }

    fn serialize_none(self) -> Built<Value<'s>> {
        Ok(Value::Nil)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Built<Value<'s>> {
        value.serialize(self)
    }

    fn serialize_unit(self) -> Built<Value<'s>> {
        Ok(Value::Nil)
    }

    fn serialize_unit_struct(self, _: &'static str) -> Built<Value<'s>> {
        Ok(Value::Nil)
    }

    fn serialize_unit_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
    ) -> Built<Value<'s>> {
        self.serialize_str(variant)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        value: &T,
    ) -> Built<Value<'s>> {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        value: &T,
    ) -> Built<Value<'s>> {
        self.collect_map([(variant, value)])
    }

    fn serialize_seq(self, length: Option<usize>) -> Built<Compound<'s, 'c>> {
        self.open(false, length.unwrap_or(0), None)
    }

    fn serialize_tuple(self, length: usize) -> Built<Compound<'s, 'c>> {
        self.open(false, length, None)
    }

    fn serialize_tuple_struct(self, _: &'static str, length: usize) -> Built<Compound<'s, 'c>> {
        self.open(false, length, None)
    }

    fn serialize_tuple_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        length: usize,
    ) -> Built<Compound<'s, 'c>> {
        self.open(false, length, Some(variant))
    }

    fn serialize_map(self, length: Option<usize>) -> Built<Compound<'s, 'c>> {
        self.open(true, length.unwrap_or(0), None)
    }

    fn serialize_struct(self, _: &'static str, length: usize) -> Built<Compound<'s, 'c>> {
        self.open(true, length, None)
    }

    fn serialize_struct_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        length: usize,
    ) -> Built<Compound<'s, 'c>> {
        self.open(true, length, Some(variant))
    }
}

/// Implements one of `serde`'s traits for the parts of a value, by one of [`Compound`]'s methods.
macro_rules! compounds {
    ($($trait:ident: $method:ident($($name:ident)?) = $add:ident;)*) => {$(
        impl<'s> ser::$trait for Compound<'s, '_> {
            type Ok = Value<'s>;
            type Error = Failure;

            #[inline]
            fn $method<T: Serialize + ?Sized>(&mut self, $($name: &'static str,)? value: &T) -> Built<()> {
                self.$add($($name,)? value)
            }

            fn end(self) -> Built<Value<'s>> {
                self.close()
            }
        }
    )*};
}

compounds! {
    SerializeSeq: serialize_element() = add_item;
    SerializeTuple: serialize_element() = add_item;
    SerializeTupleStruct: serialize_field() = add_item;
    SerializeTupleVariant: serialize_field() = add_item;
    SerializeStruct: serialize_field(name) = add_field;
    SerializeStructVariant: serialize_field(name) = add_field;
}

impl<'s> ser::SerializeMap for Compound<'s, '_> {
    type Ok = Value<'s>;
    type Error = Failure;

    /// As in data, a key is always a string.
    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Built<()> {
        let lua = self.inner.lua;
        self.next_key = Some(match self.inner.build(key)? {
            Value::Boolean(flag) => lua.string(flag.to_string())?,
            key @ (Value::String(_) | Value::Integer(_) | Value::Number(_)) => {
                Str::from_lua(key, lua)?
            }
            other => {
                return Err(ser::Error::custom(format!(
                    "a key is {}",
                    other.described()
                )));
            }
        });
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Built<()> {
        let key = self
            .next_key
            .take()
            .ok_or_else(|| <Failure as ser::Error>::custom("a value has no key"))?;
        let value = self.inner.build(value)?;
        self.note_key(&key, &value);
        Ok(self.table.raw_set(&key, &value)?)
    }

    fn end(self) -> Built<Value<'s>> {
        self.close()
    }
}
