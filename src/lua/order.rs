//! The order of a table's keys, which is the same on every run. Lua's own depends on addresses.

use std::cmp::Ordering;
use std::ffi::CStr;
use std::ops::Range;

use super::{Lua, Table, Value};
use crate::Result;

/// The field that marks a metatable as the list of its table's keys, in file order.
const ORDERED: &CStr = c"__ordered";
/// The field of a metatable whose function completes a table that is made on demand.
const FILL: &CStr = c"__fill";

/// The keys of a table: 1 to `listed`, and then `others`.
pub(crate) struct Keys<'s> {
    pub listed: i64,
    /// Those that a data file gave, in its order; then numbers, strings and booleans, sorted.
    pub others: Table<'s>,
}

impl<'s> Keys<'s> {
    pub fn iter(&self) -> impl Iterator<Item = Result<Value<'s>>> {
        let listed = (1..=self.listed).map(|position| Ok(Value::Integer(position)));
        listed.chain(self.others.raw_items())
    }
}

/// A key, as far as its order depends on it.
enum Rank {
    /// The integer tells large ones apart.
    Number(f64, i64),
    /// Where its bytes are among those of all keys.
    String(Range<usize>),
    Boolean(bool),
    Other,
}

impl Rank {
    fn of(key: &Value, bytes: &mut Vec<u8>) -> Self {
        match key {
            Value::Integer(number) => Self::Number(*number as f64, *number),
            Value::Number(number) => Self::Number(*number, *number as i64),
            Value::String(text) => {
                bytes.extend_from_slice(text);
                Self::String(bytes.len() - text.len()..bytes.len())
            }
            Value::Boolean(flag) => Self::Boolean(*flag),
            _ => Self::Other,
        }
    }

    fn compare(&self, other: &Self, bytes: &[u8]) -> Ordering {
        let group = |rank: &Self| match rank {
            Self::Number(..) => 0,
            Self::String(_) => 1,
            Self::Boolean(flag) => 2 + u8::from(*flag),
            Self::Other => 4,
        };
        match (self, other) {
            (Self::String(a), Self::String(b)) => bytes[a.clone()].cmp(&bytes[b.clone()]),
            (Self::Number(a, whole_a), Self::Number(b, whole_b)) => {
                a.total_cmp(b).then(whole_a.cmp(whole_b))
            }
            _ => group(self).cmp(&group(other)),
        }
    }
}

impl Lua {
    /// The metatable for tables whose keys are to come in this order.
    pub fn key_order<'a>(&self, keys: impl IntoIterator<Item = &'a str>) -> Result<Table<'_>> {
        let order = self.list(keys)?;
        order.raw_set(ORDERED.to_bytes(), true)?;
        Ok(order)
    }
}

impl<'s> Table<'s> {
    /// Whether its metatable is a [`Lua::key_order`].
    pub fn has_key_order(&self) -> Result<bool> {
        Ok(self.metafield(ORDERED)?.is_true())
    }

    /// Completes a table that is made on demand. Raw access needs this first.
    pub fn fill(&self) -> Result<()> {
        match self.metafield(FILL)? {
            Value::Nil => Ok(()),
            fill => self.lua().call(&fill, self).map(drop),
        }
    }

    pub fn keys(&self) -> Result<Keys<'s>> {
        self.fill()?;
        let lua = self.lua();
        let listed = self
            .raw_items()
            .try_fold(0, |count, item| item.map(|_| count + 1))?;
        let (others, in_file) = (lua.table()?, lua.table()?);
        if self.has_key_order()?
            && let Some(order) = self.metatable()?
        {
            for key in order.raw_items() {
                let key = key?;
                if !self.raw_get(&key)?.is_nil() {
                    others.push(&key)?;
                    in_file.raw_set(&key, true)?;
                }
            }
        }
        let (unsorted, mut ranks, mut bytes) = (lua.table()?, Vec::new(), Vec::new());
        self.for_each(|key, _| {
            let is_listed =
                matches!(key, Value::Integer(position) if (1..=listed).contains(position));
            if !is_listed && in_file.raw_get(key)?.is_nil() {
                let position = ranks.len() as i64 + 1;
                unsorted.set_item(position, key)?;
                ranks.push((Rank::of(key, &mut bytes), position));
                lua.reserve(bytes.len() + size_of_val(&ranks[..]))?;
            }
            Ok(())
        })?;
        ranks.sort_unstable_by(|a, b| a.0.compare(&b.0, &bytes));
        for (position, (_, before)) in (others.raw_len() + 1..).zip(ranks) {
            others.set_item(position, unsorted.raw_item(before)?)?;
        }
        Ok(Keys { listed, others })
    }
}
