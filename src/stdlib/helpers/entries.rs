//! Reading any table in order, and making maps that keep theirs.

use crate::Result;
use crate::lua::{FromLua, Lua, Table, Value, runtime_error};

/// How many entries are read between two looks at the clock.
const ENTRIES_PER_CHECK: i64 = 1024;

/// Keeps the time limit in a loop whose turns are too short to do so in each.
#[inline]
pub(super) fn check_time_at(lua: &Lua, turn: i64) -> Result<()> {
    match turn % ENTRIES_PER_CHECK {
        0 => lua.budget().check_time(),
        _ => Ok(()),
    }
}

/// The keys and values of a table, in the order of `pairs`. A null in the data is `null`.
pub(super) struct Entries<'s> {
    table: Table<'s>,
    /// The keys are 1 to `listed`, and then `others`. A list has no `others`.
    listed: i64,
    others: Option<Table<'s>>,
}

impl<'s> FromLua<'s> for Entries<'s> {
    fn from_lua(value: Value<'s>, lua: &'s Lua) -> Result<Self> {
        if value.is_raw() {
            return Err(runtime_error("table expected, got a raw text"));
        }
        Self::of(Table::from_lua(value, lua)?)
    }
}

/// The same, but of a list only its items, which saves a search of all of them for other keys.
pub(super) struct Items<'s>(pub Entries<'s>);

impl<'s> FromLua<'s> for Items<'s> {
    fn from_lua(value: Value<'s>, lua: &'s Lua) -> Result<Self> {
        match value {
            Value::Table(table) if table.raw_len() > 0 && table.raw_text()?.is_none() => {
                let (listed, others) = (table.raw_len(), None);
                Ok(Self(Entries {
                    table,
                    listed,
                    others,
                }))
            }
            other => Entries::from_lua(other, lua).map(Self),
        }
    }
}

impl<'s> Entries<'s> {
    pub fn of(mut table: Table<'s>) -> Result<Self> {
        if table.metatable()?.is_some() && !table.has_key_order()? {
            table.fill()?;
            if !table.metafield(c"__pairs")?.is_nil() {
                table = from_pairs(&table)?;
            } else if !table.metafield(c"__len")?.is_nil() {
                let (listed, others) = (table.len()?.max(0), None);
                return Ok(Self {
                    table,
                    listed,
                    others,
                });
            }
        }
        let keys = table.keys()?;
        let is_map = keys.others.raw_len() > 0 || (keys.listed == 0 && table.has_key_order()?);
        let (listed, others) = (keys.listed, is_map.then_some(keys.others));
        Ok(Self {
            table,
            listed,
            others,
        })
    }

    pub fn table(&self) -> &Table<'s> {
        &self.table
    }

    pub fn is_list(&self) -> bool {
        self.others.is_none()
    }

    pub fn len(&self) -> i64 {
        self.listed + self.others.as_ref().map_or(0, Table::raw_len)
    }

    /// The key and the value at a position from 1 to [`Entries::len`].
    #[inline]
    pub fn at(&self, position: i64) -> Result<(Value<'s>, Value<'s>)> {
        check_time_at(self.table.lua(), position)?;
        match &self.others {
            Some(others) if position > self.listed => {
                let key = others.raw_item(position - self.listed)?;
                let value = self.table.value_or_null(&key)?;
                Ok((key, value))
            }
            _ => Ok((Value::Integer(position), self.table.item(position)?)),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Result<(Value<'s>, Value<'s>)>> {
        (1..=self.len()).map(|position| self.at(position))
    }

    /// A new list of the values at `positions`.
    pub fn list_of(&self, positions: impl Iterator<Item = i64>) -> Result<Table<'s>> {
        list(
            self.table.lua(),
            positions.map(|position| Ok(self.at(position)?.1)),
        )
    }

    pub fn values(&self) -> Result<Table<'s>> {
        self.list_of(1..=self.len())
    }

    pub fn keys(&self) -> Result<Table<'s>> {
        list(self.table.lua(), self.iter().map(|entry| Ok(entry?.0)))
    }
}

/// A list of values that may fail to come. A nil among them becomes `null`.
pub(super) fn list<'s>(
    lua: &'s Lua,
    items: impl Iterator<Item = Result<Value<'s>>>,
) -> Result<Table<'s>> {
    let list = lua.table_with_room(items.size_hint().0, 0)?;
    for (position, item) in (1..).zip(items) {
        list.set_item(position, or_null(lua, item?)?)?;
    }
    Ok(list)
}

pub(super) fn or_null<'s>(lua: &'s Lua, value: Value<'s>) -> Result<Value<'s>> {
    match value {
        Value::Nil => lua.bridge().null.get(lua),
        value => Ok(value),
    }
}

/// A plain copy of what a table's `__pairs` gives.
fn from_pairs<'s>(table: &Table<'s>) -> Result<Table<'s>> {
    let lua = table.lua();
    let mut parts = lua.call_all(&lua.bridge().pairs, table)?.into_iter();
    let [next, state, mut key] = std::array::from_fn(|_| parts.next().unwrap_or_default());
    let mut map = NewMap::new(lua)?;
    loop {
        let mut entry = lua.call_all(&next, (&state, &key))?.into_iter();
        key = entry.next().unwrap_or_default();
        if key.is_nil() {
            return map.finish();
        }
        map.set(&key, entry.next().unwrap_or_default())?;
    }
}

/// A map that is like one from data: its keys keep the order in which they came, and one whose
/// value is null gives nil.
pub(super) struct NewMap<'s> {
    table: Table<'s>,
    keys: Table<'s>,
    has_nulls: bool,
}

impl<'s> NewMap<'s> {
    pub fn new(lua: &'s Lua) -> Result<Self> {
        let (table, keys) = (lua.table_with_room(0, 4)?, lua.key_order([])?);
        Ok(Self {
            table,
            keys,
            has_nulls: false,
        })
    }

    pub fn get(&self, key: &Value) -> Result<Value<'s>> {
        self.table.raw_get(key)
    }

    pub fn set(&mut self, key: &Value, value: Value<'s>) -> Result<()> {
        let value = or_null(self.table.lua(), value)?;
        if self.get(key)?.is_nil() {
            self.keys.push(key)?;
        }
        self.has_nulls |= value.is_null();
        self.table.raw_set(key, value)
    }

    pub fn finish(self) -> Result<Table<'s>> {
        let Self {
            table,
            mut keys,
            has_nulls,
        } = self;
        let listed = table.raw_items().count() as i64;
        if has_nulls || listed > 0 {
            let mut nulls = Vec::new();
            for key in keys.raw_items() {
                let key = key?;
                if let Some(Ok(name)) = key.as_bytes().map(str::from_utf8)
                    && table.raw_get(&key)?.is_null()
                {
                    nulls.push(name.to_owned());
                    table.raw_set(&key, Value::Nil)?;
                }
            }
            let order = table
                .lua()
                .key_order_with_nulls([], nulls.iter().map(String::as_str))?;
            for key in keys.raw_items() {
                // The keys from 1 on come first in any table, so an order does not name them.
                match key? {
                    Value::Integer(position) if (1..=listed).contains(&position) => {}
                    key => order.push(key)?,
                }
            }
            keys = order;
        }
        table.set_metatable(&keys)?;
        Ok(table)
    }
}
