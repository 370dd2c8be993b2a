//! Data that is turned into Lua tables only as far as a document looks at it.
//!
//! Each page of a folder has a Lua state of its own, and most need little of the data they share.

use std::sync::Arc;

use mlua::{Function, Table, UserData, UserDataRef, Value};

use super::failure::Outcome;
use super::raw::ORDERED;
use super::runtime::Runtime;
use crate::data::{self, Data};

/// A list or map with more values in it than this is made on demand.
const LARGE: usize = 256;

#[derive(Clone)]
enum Key {
    Index(usize),
    Name(String),
}

/// A list or map in shared data, or with an empty path its root.
#[derive(Clone)]
struct Node {
    data: Arc<Data>,
    path: Vec<Key>,
}

impl UserData for Node {}

impl Node {
    /// The value at this node's path and then `last`.
    fn get<'a>(&'a self, last: Option<&'a Key>) -> Option<&'a data::Value> {
        let mut keys = self.path.iter().chain(last);
        let Key::Name(first) = keys.next()? else {
            return None;
        };
        keys.try_fold(self.data.root().get(first)?, |value, key| {
            match (value, key) {
                (data::Value::List(items), Key::Index(index)) => items.get(*index),
                (data::Value::Map(map), Key::Name(name)) => map.get(name),
                _ => None,
            }
        })
    }
}

/// What is left of `budget` after counting the values in `value`.
fn counted(value: &data::Value, budget: usize) -> Option<usize> {
    let left = budget.checked_sub(1)?;
    match value {
        data::Value::List(items) => items
            .iter()
            .try_fold(left, |left, item| counted(item, left)),
        data::Value::Map(map) => map
            .iter()
            .try_fold(left, |left, (_, item)| counted(item, left)),
        _ => Some(left),
    }
}

impl Runtime {
    /// The root of `data` as a table whose large parts are made on demand; `None` if it has none.
    pub(super) fn lazy_root(&self, data: &Arc<Data>) -> Outcome<Option<Table>> {
        if data
            .root()
            .iter()
            .all(|(_, value)| counted(value, LARGE).is_some())
        {
            return Ok(None);
        }
        self.offer(
            &self.host,
            "child_of",
            |runtime, (node, key): (UserDataRef<Node>, Value)| {
                let index = |position: i64| {
                    usize::try_from(position)
                        .ok()?
                        .checked_sub(1)
                        .map(Key::Index)
                };
                let key = match key {
                    Value::Integer(position) => index(position),
                    Value::Number(position) if position.fract() == 0.0 => index(position as i64),
                    Value::String(name) => {
                        name.to_str().ok().map(|name| Key::Name(name.to_owned()))
                    }
                    _ => None,
                };
                key.map_or(Ok(Value::Nil), |key| runtime.child_of(&node, key))
            },
        )?;
        self.offer(
            &self.host,
            "keys_of",
            |runtime, node: UserDataRef<Node>| match node.get(None) {
                Some(data::Value::Map(map)) => runtime.key_list(map).map(Some),
                _ => Ok(None),
            },
        )?;
        let (root, table) = (
            Node {
                data: Arc::clone(data),
                path: Vec::new(),
            },
            self.lua().create_table()?,
        );
        for (name, _) in data.root().iter() {
            table.raw_set(&**name, self.child_of(&root, Key::Name(name.to_string()))?)?;
        }
        table.set_metatable(Some(self.key_list(data.root())?))?;
        Ok(Some(table))
    }

    fn child_of(&self, node: &Node, key: Key) -> Outcome<Value> {
        let length = match node.get(Some(&key)) {
            None => return Ok(Value::Nil),
            Some(data::Value::Null) if matches!(key, Key::Index(_)) => {
                return Ok(self.host.raw_get("null")?);
            }
            Some(small) if counted(small, LARGE).is_some() => return self.value_of(small),
            Some(data::Value::List(items)) => Some(items.len()),
            Some(_) => None,
        };
        let child = Node {
            data: Arc::clone(&node.data),
            path: [&node.path[..], &[key]].concat(),
        };
        Ok(self
            .host
            .raw_get::<Function>("lazy")?
            .call((child, length))?)
    }

    fn key_list(&self, map: &data::Map) -> Outcome<Table> {
        let list = self
            .lua()
            .create_sequence_from(map.iter().map(|(name, _)| &**name))?;
        list.raw_set(ORDERED.to_str().unwrap_or_default(), true)?;
        Ok(list)
    }

    /// `table`, made whole if it is one that is made on demand.
    pub(super) fn filled(&self, table: Table) -> Outcome<Table> {
        Ok(self
            .host
            .raw_get::<Option<Function>>("filled")?
            .map_or(Ok(table.clone()), |filled| filled.call(table))?)
    }
}
