//! Data as Lua tables, and Lua tables as data.

use std::collections::VecDeque;

use super::{IntoLua, Lua, Table, Value, runtime_error};
use crate::data::{self, MAX_DEPTH, Map};
use crate::text::encoding;
use crate::{Error, ErrorKind, Result};

/// Records with the same keys share one list of them. This many are remembered to find one.
const MOST_KEY_ORDERS: usize = 32;

impl<'s> IntoLua<'s> for &data::Value {
    fn into_lua(self, lua: &'s Lua) -> Result<Value<'s>> {
        Builder::new(lua).value(self)
    }
}

impl<'s> IntoLua<'s> for &Map {
    fn into_lua(self, lua: &'s Lua) -> Result<Value<'s>> {
        Builder::new(lua).map(self).map(Value::Table)
    }
}

struct Builder<'s, 'd> {
    lua: &'s Lua,
    /// The last maps that had new keys, each with its key order.
    orders: VecDeque<(&'d Map, Table<'s>)>,
}

impl<'s, 'd> Builder<'s, 'd> {
    fn new(lua: &'s Lua) -> Self {
        let orders = VecDeque::new();
        Self { lua, orders }
    }

    fn value(&mut self, value: &'d data::Value) -> Result<Value<'s>> {
        Ok(match value {
            data::Value::Null => Value::Nil,
            data::Value::Bool(flag) => Value::Boolean(*flag),
            data::Value::Integer(number) => Value::Integer(*number),
            data::Value::Float(number) => Value::Number(*number),
            data::Value::String(text) => Value::String(self.lua.string(text.as_bytes())?),
            data::Value::List(items) => Value::Table(self.list(items)?),
            data::Value::Map(map) => Value::Table(self.map(map)?),
        })
    }

    fn list(&mut self, items: &'d [data::Value]) -> Result<Table<'s>> {
        let list = self.lua.table_with_room(items.len(), 0)?;
        for (position, item) in (1..).zip(items) {
            match item {
                data::Value::Null => list.set_item(position, &self.lua.bridge().null)?,
                _ => list.set_item(position, self.value(item)?)?,
            }
        }
        Ok(list)
    }

    fn map(&mut self, map: &'d Map) -> Result<Table<'s>> {
        let table = self.lua.table_with_room(0, map.len())?;
        let order = self.key_order(map)?;
        for (position, (_, value)) in (1..).zip(map.iter()) {
            table.raw_set(order.raw_item(position)?, self.value(value)?)?;
        }
        table.set_metatable(&order)?;
        Ok(table)
    }

    fn key_order(&mut self, map: &'d Map) -> Result<Table<'s>> {
        let has_same_keys = |other: &Map| {
            let mut pairs = other.iter().zip(map.iter());
            other.len() == map.len()
                && pairs.all(|(a, b)| std::ptr::eq(&**a.0, &**b.0) || a.0 == b.0)
        };
        if let Some((_, order)) = self.orders.iter().find(|(other, _)| has_same_keys(other)) {
            return order.copy();
        }
        let order = self.lua.key_order(map.iter().map(|(key, _)| &**key))?;
        self.orders.truncate(MOST_KEY_ORDERS - 1);
        self.orders.push_front((map, order.copy()?));
        Ok(order)
    }
}

impl Value<'_> {
    /// A table whose keys are 1 to n is a list. So is an empty one, unless it came from a map.
    pub fn to_data(&self, lua: &Lua) -> Result<data::Value> {
        self.to_data_within(lua, MAX_DEPTH)
    }

    pub fn to_data_within(&self, lua: &Lua, deepest: usize) -> Result<data::Value> {
        let size = 0;
        Reader { lua, size, deepest }.read(self, 0)
    }

    /// Whether this is the global `null`, which stands for a null in a list.
    pub fn is_null(&self) -> bool {
        matches!(self, Self::Table(table) if table.slot().identity() == table.lua().bridge().null_identity)
    }
}

struct Reader<'s> {
    lua: &'s Lua,
    /// Roughly the bytes made so far. Tables that share parts can be far larger as data.
    size: usize,
    deepest: usize,
}

impl Reader<'_> {
    fn read(&mut self, value: &Value, depth: usize) -> Result<data::Value> {
        self.size += 64 + value.as_bytes().map_or(0, |text| 2 * text.len());
        self.lua.reserve(self.size)?;
        self.lua.budget().check_time()?;
        Ok(match value {
            _ if value.is_nil() || value.is_null() => data::Value::Null,
            Value::Boolean(flag) => data::Value::Bool(*flag),
            Value::Integer(number) => data::Value::Integer(*number),
            Value::Number(number) => data::Value::Float(*number),
            Value::Table(table) if !value.is_raw() => self.table(table, depth + 1)?,
            other => self.text(other)?.as_str().into(),
        })
    }

    fn text(&self, value: &Value) -> Result<String> {
        let text = value.with_text(self.lua, |text, _| encoding::guess(text).into_owned())?;
        text.ok_or_else(|| runtime_error(format!("{} is not data", value.described())))
    }

    fn table(&mut self, table: &Table, depth: usize) -> Result<data::Value> {
        let deepest = self.deepest;
        if depth > deepest {
            return Err(Error::new(
                ErrorKind::Limit,
                format!("the table holds itself, or nests more than {deepest} levels deep"),
            ));
        }
        let keys = table.keys()?;
        if keys.others.raw_len() == 0 && !(keys.listed == 0 && table.has_key_order()?) {
            let items =
                (1..=keys.listed).map(|position| self.read(&table.raw_item(position)?, depth));
            return Ok(data::Value::List(items.collect::<Result<_>>()?));
        }
        let entry = |key: Result<Value>| {
            let key = key?;
            Ok((
                self.text(&key)?.into(),
                self.read(&table.raw_get(&key)?, depth)?,
            ))
        };
        Ok(data::Value::Map(
            keys.iter().map(entry).collect::<Result<_>>()?,
        ))
    }
}
