//! Data that is turned into Lua tables only as far as a document looks at it.
//!
//! Each page of a folder has a Lua state of its own, and most need little of the data they share.

use std::rc::Rc;
use std::sync::Arc;

use crate::Result;
use crate::data::{self, Data, Provenance};
use crate::lua::{Lua, Object, Table, Value};

/// A list or map with more values in it than this is made on demand.
const LARGE: usize = 256;

#[derive(Clone)]
enum Step {
    Index(usize),
    Name(String),
}

/// A list or map in shared data, or with an empty path its root.
pub(crate) struct Node {
    data: Arc<Data>,
    path: Vec<Step>,
}

impl Object for Node {
    const NAME: &'static str = "shared data";
}

impl Node {
    /// The value at this node's path and then `last`.
    fn get<'a>(&'a self, last: Option<&'a Step>) -> Option<&'a data::Value> {
        let mut keys = self.path.iter().chain(last);
        let Step::Name(first) = keys.next()? else {
            return None;
        };
        keys.try_fold(self.data.root().get(first)?, |value, key| {
            match (value, key) {
                (data::Value::List(items), Step::Index(index)) => items.get(*index),
                (data::Value::Map(map), Step::Name(name)) => map.get(name),
                _ => None,
            }
        })
    }
}

/// What is left of `budget` after counting the values in `value`.
fn counted(value: &data::Value, budget: usize) -> Option<usize> {
    let left = budget.checked_sub(1)?;
    value
        .children()
        .try_fold(left, |left, child| counted(child, left))
}

fn is_large(value: &data::Value) -> bool {
    !matches!(value, data::Value::Tagged(_)) && counted(value, LARGE).is_none()
}

/// The value of a top-level key, whose large parts are made on demand.
pub(super) fn top_level<'s>(lua: &'s Lua, data: &Arc<Data>, name: &str) -> Result<Value<'s>> {
    let root = Node {
        data: Arc::clone(data),
        path: Vec::new(),
    };
    child(lua, &root, Step::Name(name.to_owned()))
}

pub(crate) fn child_of<'s>(lua: &'s Lua, node: Rc<Node>, key: Value) -> Result<Value<'s>> {
    let index = |position: i64| {
        usize::try_from(position)
            .ok()?
            .checked_sub(1)
            .map(Step::Index)
    };
    let step = match key {
        Value::Integer(position) => index(position),
        Value::Number(position) if position.fract() == 0.0 => index(position as i64),
        Value::String(name) => String::from_utf8(name.to_vec()).ok().map(Step::Name),
        _ => None,
    };
    step.map_or(Ok(Value::Nil), |step| child(lua, &node, step))
}

pub(crate) fn keys_of(lua: &Lua, node: Rc<Node>) -> Result<Option<Table<'_>>> {
    match node.get(None) {
        Some(data::Value::Map(map)) => lua.key_order_of(map).map(Some),
        _ => Ok(None),
    }
}

fn child<'s>(lua: &'s Lua, node: &Node, step: Step) -> Result<Value<'s>> {
    let length = match node.get(Some(&step)) {
        None => return Ok(Value::Nil),
        Some(data::Value::Null) if matches!(step, Step::Index(_)) => {
            return lua.bridge().null.get(lua);
        }
        Some(small) if !is_large(small) => return lua.data(small, Provenance::Published),
        Some(data::Value::List(items)) => Some(items.len()),
        Some(_) => None,
    };
    let child = Node {
        data: Arc::clone(&node.data),
        path: [&node.path[..], &[step]].concat(),
    };
    lua.call(&lua.bridge().lazy, (Rc::new(child), length))
}
