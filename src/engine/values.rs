//! Data as Lua tables, and Lua tables as data.

use std::sync::Arc;

use mlua::{Function, Table, Value};

use super::failure::{Outcome, runtime_error};
use super::print::described;
use super::raw::{self, Data, ORDERED};
use super::runtime::Runtime;
use crate::data::{self, MAX_DEPTH};
use crate::{Error, ErrorKind, encoding};

impl Runtime {
    pub(super) fn value_of(&self, value: &data::Value) -> Outcome<Value> {
        Ok(raw::to_lua(
            &self.lua(),
            Data::Value(value),
            self.host.raw_get("null")?,
        )?)
    }

    /// Makes `data` the global `data`, and its keys globals where no built-in has the name. What
    /// documents did to the keys that are as in the `earlier` data stays.
    pub(super) fn publish(
        &self,
        data: &Arc<data::Data>,
        earlier: Option<&data::Data>,
        is_shared: bool,
    ) -> Outcome<()> {
        let lua = self.lua();
        let table = match is_shared
            .then(|| self.lazy_root(data))
            .transpose()?
            .flatten()
        {
            Some(table) => Value::Table(table),
            None => {
                // Nothing that is made here is garbage, so collecting meanwhile is work for nothing.
                lua.gc_stop();
                let table = raw::to_lua(&lua, Data::Root(data.root()), self.host.raw_get("null")?);
                lua.gc_restart();
                table?
            }
        };
        let same = data.root().iter().filter(|(name, value)| {
            earlier.is_some_and(|earlier| earlier.root().get(name) == Some(value))
        });
        self.protect(
            &self.host.raw_get("publish")?,
            (
                table,
                lua.create_table_from(same.map(|(name, _)| (&**name, true)))?,
            ),
        )
    }

    /// A table whose keys are 1 to n is a list. So is an empty one, unless it came from a map.
    pub(super) fn data_of(&self, value: &Value) -> Outcome<data::Value> {
        self.data_within(value, MAX_DEPTH)
    }

    pub(super) fn data_within(&self, value: &Value, deepest: usize) -> Outcome<data::Value> {
        Reader {
            runtime: self,
            null: self.host.raw_get("null")?,
            keys: self.host.raw_get("keys")?,
            size: 0,
            deepest,
        }
        .read(value, 0)
    }
}

struct Reader<'a> {
    runtime: &'a Runtime,
    null: Value,
    keys: Function,
    /// Roughly the bytes made so far. Tables that share parts can be far larger as data.
    size: usize,
    deepest: usize,
}

impl Reader<'_> {
    fn read(&mut self, value: &Value, depth: usize) -> Outcome<data::Value> {
        self.size += 64
            + value
                .as_string()
                .map_or(0, |text| 2 * text.as_bytes().len());
        self.runtime.make_room(self.size)?;
        Ok(match value {
            Value::Nil => data::Value::Null,
            _ if *value == self.null => data::Value::Null,
            Value::Boolean(flag) => data::Value::Bool(*flag),
            Value::Integer(number) => data::Value::Integer(*number),
            Value::Number(number) => data::Value::Float(*number),
            Value::Table(table) if !self.runtime.is_raw(value) => self.table(table, depth + 1)?,
            other => self.text(other)?.as_str().into(),
        })
    }

    fn text(&self, value: &Value) -> Outcome<String> {
        let mut text = Vec::new();
        if !self.runtime.append_text(value, &mut text)? {
            return Err(runtime_error(format!("{} is not data", described(value))).into());
        }
        Ok(encoding::guess(&text).into_owned())
    }

    fn table(&mut self, table: &Table, depth: usize) -> Outcome<data::Value> {
        let deepest = self.deepest;
        if depth > deepest {
            return Err(Error::new(
                ErrorKind::Limit,
                format!("the table holds itself, or nests more than {deepest} levels deep"),
            )
            .into());
        }
        let (keys, listed): (Table, usize) = self.keys.call(self.runtime.filled(table.clone())?)?;
        let is_map = table.metatable().is_some_and(|metatable| {
            metatable
                .raw_get(ORDERED.to_str().unwrap_or_default())
                .unwrap_or(false)
        });
        if keys.is_empty() && !(is_map && listed == 0) {
            let items = (1..=listed).map(|index| self.read(&table.raw_get(index)?, depth));
            return Ok(data::Value::List(items.collect::<Outcome<_>>()?));
        }
        let mut entry = |key: mlua::Result<Value>| {
            let key = key?;
            Ok((
                self.text(&key)?.into(),
                self.read(&table.raw_get(key)?, depth)?,
            ))
        };
        let all_keys = (1..=listed as i64)
            .map(|index| Ok(Value::Integer(index)))
            .chain(keys.sequence_values());
        Ok(data::Value::Map(
            all_keys.map(&mut entry).collect::<Outcome<_>>()?,
        ))
    }
}
