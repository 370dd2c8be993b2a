//! Between Rust's types and Lua's values.

use std::borrow::Cow;
use std::rc::Rc;

use smallvec::SmallVec;

use super::{Key, Lua, Object, Str, Table, Value, runtime_error};
use crate::{Error, Result};

pub(crate) trait FromLua<'s>: Sized {
    /// For a type of integers, what `from_lua` makes of one. Lua tells an integer faster than a type.
    const FROM_INTEGER: Option<fn(i64) -> Option<Self>> = None;

    fn from_lua(value: Value<'s>, lua: &'s Lua) -> Result<Self>;
}

pub(crate) trait IntoLua<'s> {
    fn into_lua(self, lua: &'s Lua) -> Result<Value<'s>>;
}

/// The arguments or the results of a call: one value, a tuple, a slice, or [`Many`].
pub(crate) trait IntoValues<'s> {
    fn with_values<T>(self, lua: &'s Lua, then: impl FnOnce(&[Value]) -> Result<T>) -> Result<T>;
}

/// The arguments or results of a call, which are seldom more than a few.
pub(crate) type Values<'s> = SmallVec<[Value<'s>; 6]>;

/// Any number of results.
pub(crate) struct Many<'s>(pub Vec<Value<'s>>);

#[cold]
pub(super) fn expected(wanted: &str, value: &Value) -> Error {
    runtime_error(format!("{wanted} expected, got {}", value.type_name()))
}

impl<'s> FromLua<'s> for Value<'s> {
    #[inline]
    fn from_lua(value: Value<'s>, _: &'s Lua) -> Result<Self> {
        Ok(value)
    }
}

impl<'s, T: FromLua<'s>> FromLua<'s> for Option<T> {
    #[inline]
    fn from_lua(value: Value<'s>, lua: &'s Lua) -> Result<Self> {
        (!value.is_nil())
            .then(|| T::from_lua(value, lua))
            .transpose()
    }
}

impl<'s> FromLua<'s> for Table<'s> {
    #[inline]
    fn from_lua(value: Value<'s>, _: &'s Lua) -> Result<Self> {
        match value {
            Value::Table(table) => Ok(table),
            other => Err(expected("table", &other)),
        }
    }
}

/// As in Lua, a number passes for a string.
impl<'s> FromLua<'s> for Str<'s> {
    #[inline]
    fn from_lua(value: Value<'s>, lua: &'s Lua) -> Result<Self> {
        match value {
            Value::String(text) => Ok(text),
            Value::Integer(_) | Value::Number(_) => {
                let mut text = Vec::new();
                value.append_text(lua, &mut text)?;
                lua.string(text)
            }
            other => Err(expected("string", &other)),
        }
    }
}

impl<'s> FromLua<'s> for String {
    fn from_lua(value: Value<'s>, lua: &'s Lua) -> Result<Self> {
        Self::from_utf8(Str::from_lua(value, lua)?.to_vec())
            .map_err(|_| runtime_error("UTF-8 string expected, got other bytes"))
    }
}

/// As in Lua, a string that holds a number passes for it.
impl<'s> FromLua<'s> for f64 {
    fn from_lua(value: Value<'s>, lua: &'s Lua) -> Result<Self> {
        match as_number(&value, lua)? {
            Value::Integer(number) => Ok(number as f64),
            Value::Number(number) => Ok(number),
            _ => Err(expected("number", &value)),
        }
    }
}

/// A float loses its fraction.
impl<'s> FromLua<'s> for i64 {
    const FROM_INTEGER: Option<fn(i64) -> Option<Self>> = Some(Some);

    #[inline]
    fn from_lua(value: Value<'s>, lua: &'s Lua) -> Result<Self> {
        if let Value::Integer(number) = value {
            return Ok(number);
        }
        match as_number(&value, lua)? {
            Value::Integer(number) => Ok(number),
            Value::Number(number) if number.abs() < 2_f64.powi(63) => Ok(number as i64),
            _ => Err(expected("integer", &value)),
        }
    }
}

impl<'s> FromLua<'s> for usize {
    const FROM_INTEGER: Option<fn(i64) -> Option<Self>> = Some(|number| number.try_into().ok());

    #[inline]
    fn from_lua(value: Value<'s>, lua: &'s Lua) -> Result<Self> {
        let number = i64::from_lua(value, lua)?;
        Self::try_from(number)
            .map_err(|_| runtime_error(format!("a number from 0 up expected, got {number}")))
    }
}

fn as_number<'a>(value: &'a Value, lua: &'a Lua) -> Result<Value<'a>> {
    value
        .as_bytes()
        .map_or(Ok(value.view()), |text| lua.parse_number(text))
}

impl<'s, T: Object> FromLua<'s> for Rc<T> {
    fn from_lua(value: Value<'s>, _: &'s Lua) -> Result<Self> {
        value.as_object().ok_or_else(|| expected(T::NAME, &value))
    }
}

macro_rules! into_lua {
    ($($type:ty: |$this:ident, $lua:tt| $value:expr;)*) => {$(
        impl<'s> IntoLua<'s> for $type {
            #[inline]
            fn into_lua(self, $lua: &'s Lua) -> Result<Value<'s>> {
                let $this = self;
                $value
            }
        }
    )*};
}

into_lua! {
    Value<'s>: |value, _| Ok(value);
    &'s Value<'_>: |value, _| Ok(value.view());
    Table<'s>: |table, _| Ok(Value::Table(table));
    &'s Table<'_>: |table, _| Ok(Value::Table(table.view()));
    Str<'s>: |text, _| Ok(Value::String(text));
    &'s Str<'_>: |text, _| Ok(Value::String(text.view()));
    &Key: |key, lua| key.get(lua);
    bool: |flag, _| Ok(Value::Boolean(flag));
    i64: |number, _| Ok(Value::Integer(number));
    usize: |number, lua| (number as u64).into_lua(lua);
    u64: |number, _| Ok(i64::try_from(number).map_or(Value::Number(number as f64), Value::Integer));
    f64: |number, _| Ok(Value::Number(number));
    &[u8]: |bytes, lua| lua.string(bytes).map(Value::String);
    Vec<u8>: |bytes, lua| lua.string(bytes).map(Value::String);
    Cow<'_, [u8]>: |bytes, lua| lua.string(bytes).map(Value::String);
    &str: |text, lua| lua.string(text).map(Value::String);
    String: |text, lua| lua.string(text).map(Value::String);
}

impl<'s, T: Object> IntoLua<'s> for Rc<T> {
    fn into_lua(self, lua: &'s Lua) -> Result<Value<'s>> {
        lua.object(self)
    }
}

impl<'s, T: IntoLua<'s>> IntoLua<'s> for Option<T> {
    #[inline]
    fn into_lua(self, lua: &'s Lua) -> Result<Value<'s>> {
        self.map_or(Ok(Value::Nil), |value| value.into_lua(lua))
    }
}

impl<'s, T: IntoLua<'s>> IntoValues<'s> for T {
    #[inline]
    fn with_values<R>(self, lua: &'s Lua, then: impl FnOnce(&[Value]) -> Result<R>) -> Result<R> {
        then(&[self.into_lua(lua)?])
    }
}

impl<'s, T: IntoValues<'s>> IntoValues<'s> for Result<T> {
    #[inline]
    fn with_values<R>(self, lua: &'s Lua, then: impl FnOnce(&[Value]) -> Result<R>) -> Result<R> {
        self?.with_values(lua, then)
    }
}

impl<'s> IntoValues<'s> for &[Value<'_>] {
    #[inline]
    fn with_values<R>(self, _: &'s Lua, then: impl FnOnce(&[Value]) -> Result<R>) -> Result<R> {
        then(self)
    }
}

impl<'s> IntoValues<'s> for Many<'_> {
    fn with_values<R>(self, _: &'s Lua, then: impl FnOnce(&[Value]) -> Result<R>) -> Result<R> {
        then(&self.0)
    }
}

macro_rules! tuples {
    ($(($($type:ident $index:tt)*))*) => {$(
        impl<'s, $($type: IntoLua<'s>),*> IntoValues<'s> for ($($type,)*) {
            #[inline]
            fn with_values<R>(self, _lua: &'s Lua, then: impl FnOnce(&[Value]) -> Result<R>) -> Result<R> {
                then(&[$(self.$index.into_lua(_lua)?),*])
            }
        }
    )*};
}

tuples!(()(A 0 B 1)(A 0 B 1 C 2)(A 0 B 1 C 2 D 3));

impl Lua {
    /// A table whose list part is `items`.
    pub fn list<'s: 'a, 'a>(
        &'s self,
        items: impl IntoIterator<Item: IntoLua<'a>>,
    ) -> Result<Table<'s>> {
        let items = items.into_iter();
        let list = self.table_with_room(items.size_hint().0, 0)?;
        (1..)
            .zip(items)
            .try_for_each(|(position, item)| list.set_item(position, item))?;
        Ok(list)
    }

    /// A table with each of `keys`, whose value is `true`.
    pub fn set<'s: 'a, 'a>(
        &'s self,
        keys: impl IntoIterator<Item: IntoLua<'a>>,
    ) -> Result<Table<'s>> {
        let set = self.table()?;
        keys.into_iter()
            .try_for_each(|key| set.raw_set(key, true))?;
        Ok(set)
    }
}
