//! Data as Lua tables, and Lua tables as data.

use std::rc::Rc;
use std::sync::Arc;

use mlua::{Function, Lua, LuaString, Table, Value};

use super::failure::{Outcome, runtime_error};
use super::print::described;
use super::runtime::Runtime;
use crate::data::{self, MAX_DEPTH, Map};
use crate::{Error, ErrorKind, encoding};

/// The field that marks a metatable as the list of its table's keys, in file order.
const ORDERED: &str = "__ordered";
/// Records with the same keys share that list. These bound the search for one to share.
const MOST_SHAPES: usize = 32;
const MOST_SHARED_KEYS: usize = 64;

struct Shape {
    names: Vec<Arc<str>>,
    keys: Vec<LuaString>,
    metatable: Table,
}

struct Converter {
    lua: Lua,
    null: Value,
    shapes: Vec<Rc<Shape>>,
    /// The shape to replace next.
    oldest: usize,
}

impl Converter {
    fn convert(&mut self, value: &data::Value) -> mlua::Result<Value> {
        Ok(match value {
            data::Value::Null => Value::Nil,
            data::Value::Bool(flag) => Value::Boolean(*flag),
            data::Value::Integer(number) => Value::Integer(*number),
            data::Value::Float(number) => Value::Number(*number),
            data::Value::String(text) => Value::String(self.lua.create_string(text.as_bytes())?),
            data::Value::List(items) => {
                let list = self.lua.create_table_with_capacity(items.len(), 0)?;
                for (index, item) in items.iter().enumerate() {
                    let item = self.convert(item)?;
                    list.raw_seti(index + 1, if item.is_nil() { &self.null } else { &item })?;
                }
                Value::Table(list)
            }
            data::Value::Map(map) => Value::Table(self.map(map)?),
        })
    }

    fn map(&mut self, map: &Map) -> mlua::Result<Table> {
        let table = self.lua.create_table_with_capacity(0, map.len())?;
        if map.len() > MOST_SHARED_KEYS {
            for (name, value) in map.iter() {
                table.raw_set(&**name, self.convert(value)?)?;
            }
            table.set_metatable(Some(self.key_list(map)?))?;
            return Ok(table);
        }
        let shape = self.shape(map)?;
        for (key, (_, value)) in shape.keys.iter().zip(map.iter()) {
            table.raw_set(key, self.convert(value)?)?;
        }
        table.set_metatable(Some(shape.metatable.clone()))?;
        Ok(table)
    }

    fn key_list(&self, map: &Map) -> mlua::Result<Table> {
        let list = self
            .lua
            .create_sequence_from(map.iter().map(|(name, _)| &**name))?;
        list.raw_set(ORDERED, true)?;
        Ok(list)
    }

    fn shape(&mut self, map: &Map) -> mlua::Result<Rc<Shape>> {
        let names = || map.iter().map(|(name, _)| name);
        if let Some(shape) = self
            .shapes
            .iter()
            .find(|shape| shape.names.len() == map.len() && shape.names.iter().eq(names()))
        {
            return Ok(shape.clone());
        }
        let keys = names()
            .map(|name| self.lua.create_string(&**name))
            .collect::<mlua::Result<_>>()?;
        let shape = Rc::new(Shape {
            names: names().cloned().collect(),
            keys,
            metatable: self.key_list(map)?,
        });
        if self.shapes.len() < MOST_SHAPES {
            self.shapes.push(shape.clone());
        } else {
            self.shapes[self.oldest] = shape.clone();
            self.oldest = (self.oldest + 1) % MOST_SHAPES;
        }
        Ok(shape)
    }
}

impl Runtime {
    fn converter(&self) -> Outcome<Converter> {
        Ok(Converter {
            lua: self.lua(),
            null: self.host.raw_get("null")?,
            shapes: Vec::new(),
            oldest: 0,
        })
    }

    pub(super) fn value_of(&self, value: &data::Value) -> Outcome<Value> {
        Ok(self.converter()?.convert(value)?)
    }

    /// Makes `root` the global `data`, and its keys globals where no built-in has the name.
    pub(super) fn publish(&self, root: &Map) -> Outcome<()> {
        let lua = self.lua();
        // Nothing that is made here is garbage, so collecting meanwhile is work for nothing.
        lua.gc_stop();
        let table = self.converter()?.map(root);
        lua.gc_restart();
        self.protect(&self.host.raw_get("publish")?, table?)
    }

    /// A table whose keys are 1 to n is a list. So is an empty one, unless it came from a map.
    pub(super) fn data_of(&self, value: &Value) -> Outcome<data::Value> {
        Reader {
            runtime: self,
            null: self.host.raw_get("null")?,
            keys: self.host.raw_get("keys")?,
            size: 0,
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
        if depth > MAX_DEPTH {
            return Err(Error::new(
                ErrorKind::Limit,
                format!("the table holds itself, or nests more than {MAX_DEPTH} levels deep"),
            )
            .into());
        }
        let (keys, listed): (Table, usize) = self.keys.call(table)?;
        let is_map = table
            .metatable()
            .is_some_and(|metatable| metatable.raw_get(ORDERED).unwrap_or(false));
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
