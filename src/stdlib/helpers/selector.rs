//! What a table helper looks at in each item: a function's result, a field, or the item itself.

use super::entries::Entries;
use crate::error::closest;
use crate::lua::{FromLua, IntoLua, Lua, Table, Value, runtime_error};
use crate::{Error, Result};

/// More keys than this would take more of Lua's stack than a path is worth.
const LONGEST_PATH: usize = 200;

/// Keys that lead into nested tables: `"a.b.2"`, or as a list `{"a", "b", 2}`.
pub(super) struct Path<'s> {
    written: Value<'s>,
    keys: Vec<Value<'s>>,
}

impl<'s> FromLua<'s> for Path<'s> {
    fn from_lua(written: Value<'s>, lua: &'s Lua) -> Result<Self> {
        let keys: Result<Vec<_>> = match &written {
            Value::String(text) => {
                let names = text.split(|&byte| byte == b'.').take(LONGEST_PATH + 1);
                names.map(|name| name.into_lua(lua)).collect()
            }
            Value::Integer(position) => Ok(vec![Value::Integer(*position)]),
            Value::Table(list) => list.raw_items().take(LONGEST_PATH + 1).collect(),
            other => Err(runtime_error(format!(
                "field name expected, got {}",
                other.type_name()
            ))),
        };
        match keys? {
            keys if keys.len() > LONGEST_PATH => Err(runtime_error(format!(
                "a path has at most {LONGEST_PATH} keys"
            ))),
            keys => Ok(Self { written, keys }),
        }
    }
}

impl<'s> Path<'s> {
    /// The value at this path in `root`; nil if a step is missing or null.
    pub fn in_value(&self, root: &Value<'s>) -> Result<Value<'s>> {
        let Value::Table(root) = root else {
            return Ok(Value::Nil);
        };
        let mut found: Option<Value> = None;
        for key in &self.keys {
            found = Some(match &found {
                None => field(root, key)?,
                Some(Value::Table(table)) => field(table, key)?,
                Some(_) => Value::Nil,
            });
        }
        Ok(match found.unwrap_or_default() {
            // The dots may belong to one key.
            Value::Nil if self.keys.len() > 1 && self.written.as_bytes().is_some() => {
                root.get(&self.written)?
            }
            value if value.is_null() => Value::Nil,
            value => value,
        })
    }
}

/// In a path, digits are a key of a map or a position in a list.
fn field<'s>(table: &Table<'s>, key: &Value) -> Result<Value<'s>> {
    match (table.get(key)?, key.as_bytes()) {
        (Value::Nil, Some(digits @ [b'0'..=b'9', ..])) => {
            table.get(table.lua().parse_number(digits)?)
        }
        (Value::Function(_), _) if table.raw_text()?.is_some() => Ok(Value::Nil),
        (value, _) => Ok(value),
    }
}

pub(super) enum Selector<'s> {
    Item,
    Field(Path<'s>),
    /// Only a function that names a second parameter gets the key. To `tonumber` it would be a base.
    Function {
        function: Value<'s>,
        takes_two: bool,
    },
}

impl<'s> FromLua<'s> for Selector<'s> {
    fn from_lua(value: Value<'s>, lua: &'s Lua) -> Result<Self> {
        Ok(match &value {
            Value::Nil => Self::Item,
            Value::Function(slot) => Self::Function {
                takes_two: slot.parameters()? >= 2,
                function: value,
            },
            Value::String(_) | Value::Integer(_) | Value::Table(_) => {
                Self::Field(Path::from_lua(value, lua)?)
            }
            other => {
                return Err(runtime_error(format!(
                    "function or field name expected, got {}",
                    other.type_name()
                )));
            }
        })
    }
}

impl<'s> Selector<'s> {
    /// What it picks from an entry. A null is nil.
    #[inline]
    pub fn pick(&self, lua: &'s Lua, (key, item): &(Value<'s>, Value<'s>)) -> Result<Value<'s>> {
        let picked = match self {
            Self::Item => lua.copy(item)?,
            Self::Field(path) => path.in_value(item)?,
            Self::Function {
                function,
                takes_two: true,
            } => lua.call(function, (item, key))?,
            Self::Function { function, .. } => lua.call(function, item)?,
        };
        Ok(if picked.is_null() { Value::Nil } else { picked })
    }

    /// Fails for a field that no item has, which is most likely mistyped.
    pub fn expect_in(&self, entries: &Entries<'s>, function: &str) -> Result<()> {
        let Self::Field(path) = self else {
            return Ok(());
        };
        for entry in entries.iter() {
            let item = entry?.1;
            let is_null = |table: &Table| {
                table
                    .value_or_null(&path.written)
                    .map(|value| value.is_null())
            };
            if !path.in_value(&item)?.is_nil()
                || matches!(&item, Value::Table(table) if is_null(table)?)
            {
                return Ok(());
            }
        }
        match entries.iter().next() {
            Some(first) => Err(no_such_field(path, first?.1, function)?),
            None => Ok(()),
        }
    }
}

/// The error for a `path` that leads nowhere in any item, with the near name in the first.
fn no_such_field<'s>(path: &Path<'s>, mut value: Value<'s>, function: &str) -> Result<Error> {
    let name = |key: &Value| match key {
        Value::Integer(position) => position.to_string(),
        key => String::from_utf8_lossy(key.as_bytes().unwrap_or(b"?")).into_owned(),
    };
    let mut names: Vec<_> = path.keys.iter().map(name).collect();
    let error = runtime_error(format!(
        "`{function}`: no item has the field `{}`",
        names.join(".")
    ));
    for (index, key) in path.keys.iter().enumerate() {
        let Value::Table(table) = &value else { break };
        let next = field(table, key)?;
        if next.is_nil() {
            let keys = table.keys()?;
            let keys: Vec<_> = keys
                .others
                .raw_items()
                .flatten()
                .map(|key| name(&key))
                .collect();
            let near = closest(&names[index], keys.iter().map(String::as_str));
            let Some(near) = near.filter(|near| *near != names[index]) else {
                break;
            };
            names[index] = near.to_owned();
            return Ok(error.hint(format!("did you mean `{}`?", names.join("."))));
        }
        value = next;
    }
    Ok(error)
}
