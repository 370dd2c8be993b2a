//! The order of a table's keys, which is the same on every run. Lua's own depends on addresses.
//!
//! The metatable of a map from data is its *key order*: the list of its keys as the file has them.
//! A table cannot hold nil, so that is also where the keys with a null value are kept.

use std::cmp::Ordering;
use std::ffi::CStr;
use std::ops::Range;

use super::{Lua, Table, Value, native};
use crate::Result;

/// The field that marks a metatable as a key order.
const ORDERED: &CStr = c"__ordered";
/// The field of a key order with the set of keys whose value is null, if there are any.
const NULLS: &CStr = c"__nulls";
/// The field that marks a key order as one that no other table shares.
const OWN: &CStr = c"__own";
/// The field of a metatable whose function completes a table that is made on demand.
const FILL: &CStr = c"__fill";

/// The keys of a table: 1 to `listed`, and then `others`.
pub(crate) struct Keys<'s> {
    pub listed: i64,
    /// Those that a data file gave, in its order; then numbers, strings and booleans, sorted.
    /// This may be the key order itself, so it is neither changed nor given to a document.
    pub others: Table<'s>,
}

impl<'s> Keys<'s> {
    pub fn iter(&self) -> impl Iterator<Item = Result<Value<'s>>> {
        let listed = (1..=self.listed).map(|position| Ok(Value::Integer(position)));
        listed.chain(self.others.raw_items())
    }
}

/// Keys that are to be sorted, each as far as its order depends on it, and with its position.
#[derive(Default)]
struct Ranks {
    /// The integer tells large ones apart.
    numbers: Vec<(f64, i64, i64)>,
    /// The first bytes, which settle most comparisons, and where the others are in `tails`.
    strings: Vec<([u64; 2], Range<usize>, i64)>,
    tails: Vec<u8>,
    /// False, true, and all that has no order.
    rest: Vec<(u8, i64)>,
}

impl Ranks {
    const HEAD: usize = 15;

    fn add(&mut self, key: &Value, position: i64) {
        match key {
            Value::Integer(number) => self.numbers.push((*number as f64, *number, position)),
            Value::Number(number) => self.numbers.push((*number, *number as i64, position)),
            Value::String(text) => {
                let (start, tail) = text.split_at(text.len().min(Self::HEAD));
                let mut head = [0; Self::HEAD + 1];
                head[..start.len()].copy_from_slice(start);
                // The length tells a short key from one that goes on with NULs.
                head[Self::HEAD] = start.len() as u8;
                let head = u128::from_be_bytes(head);
                let tail_span = self.tails.len()..self.tails.len() + tail.len();
                self.tails.extend_from_slice(tail);
                self.strings
                    .push(([(head >> 64) as u64, head as u64], tail_span, position));
            }
            Value::Boolean(flag) => self.rest.push(((*flag).into(), position)),
            _ => self.rest.push((2, position)),
        }
    }

    fn size(&self) -> usize {
        size_of_val(&self.numbers[..]) + size_of_val(&self.strings[..]) + self.tails.len()
    }

    fn sorted_positions(mut self) -> impl Iterator<Item = i64> {
        let tail = |span: &Range<usize>| &self.tails[span.clone()];
        self.numbers
            .sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        self.strings.sort_unstable_by(|a, b| {
            let head = |&[high, low]: &[u64; 2]| u128::from(high) << 64 | u128::from(low);
            match head(&a.0).cmp(&head(&b.0)) {
                Ordering::Equal => tail(&a.1).cmp(tail(&b.1)),
                order => order,
            }
        });
        self.rest.sort_unstable();
        (self.numbers.into_iter().map(|rank| rank.2))
            .chain(self.strings.into_iter().map(|rank| rank.2))
            .chain(self.rest.into_iter().map(|rank| rank.1))
    }
}

impl Lua {
    /// The metatable for tables whose keys are to come in this order.
    pub fn key_order<'a>(&self, keys: impl IntoIterator<Item = &'a str>) -> Result<Table<'_>> {
        let order = self.list(keys)?;
        order.raw_set(ORDERED.to_bytes(), true)?;
        Ok(order)
    }

    /// Like [`Lua::key_order`], for tables that also have the keys in `nulls`, with a null value.
    pub fn key_order_with_nulls<'a>(
        &self,
        keys: impl IntoIterator<Item = &'a str>,
        nulls: impl IntoIterator<Item = &'a str>,
    ) -> Result<Table<'_>> {
        let (order, mut nulls) = (self.key_order(keys)?, nulls.into_iter().peekable());
        if nulls.peek().is_some() {
            order.raw_set(NULLS.to_bytes(), self.set(nulls)?)?;
            order.raw_set("__newindex", native!(assign))?;
        }
        Ok(order)
    }
}

/// `table[key] = value`, after which the key is no longer null. So nil removes it.
fn assign(table: Table, key: Value, value: Value) -> Result<()> {
    table.raw_set(&key, &value)?;
    if !table.is_null_at(&key)? {
        return Ok(());
    }
    if !table.metafield(OWN)?.is_true()
        && let (Some(shared), Value::Table(nulls)) = (table.metatable()?, table.metafield(NULLS)?)
    {
        let own = duplicate(&shared)?;
        own.raw_set(NULLS.to_bytes(), duplicate(&nulls)?)?;
        own.raw_set(OWN.to_bytes(), true)?;
        table.set_metatable(&own)?;
    }
    match table.metafield(NULLS)? {
        Value::Table(nulls) => nulls.raw_set(&key, Value::Nil),
        _ => Ok(()),
    }
}

fn duplicate<'s>(table: &Table<'s>) -> Result<Table<'s>> {
    let copy = table.lua().table()?;
    table.for_each(|key, value| copy.raw_set(key, &value))?;
    Ok(copy)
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

    /// The value of one of [`Table::keys`]: `null` if the data has a null there, and nil if the
    /// key has been removed since.
    #[inline]
    pub fn value_or_null(&self, key: &Value) -> Result<Value<'s>> {
        match self.raw_get(key)? {
            Value::Nil if self.is_null_at(key)? => self.lua().bridge().null.get(self.lua()),
            value => Ok(value),
        }
    }

    fn is_null_at(&self, key: &Value) -> Result<bool> {
        Ok(match self.metafield(NULLS)? {
            Value::Table(nulls) => nulls.raw_get(key)?.is_true(),
            _ => false,
        })
    }

    /// All keys, with those whose value is null in the data.
    pub fn keys(&self) -> Result<Keys<'s>> {
        let order = match self.key_order()? {
            Some(others) if self.has_just(&others)? => return Ok(Keys { listed: 0, others }),
            order => order,
        };
        let listed = self
            .raw_items()
            .try_fold(0, |count, item| item.map(|_| count + 1))?;
        let lua = self.lua();
        let unsorted = lua.table()?;
        self.copy_keys(listed, &unsorted)?;
        let count = unsorted.raw_len();
        if order.is_none() && count < 2 {
            let others = unsorted;
            return Ok(Keys { listed, others });
        }
        let (others, mut in_file) = (lua.table_with_room(count as usize, 0)?, None);
        if let Some(order) = order {
            let mut held = 0;
            for key in order.raw_items() {
                let key = key?;
                if matches!(key, Value::Integer(position) if (1..=listed).contains(&position)) {
                    continue;
                }
                let is_held = !self.raw_get(&key)?.is_nil();
                if is_held || self.is_null_at(&key)? {
                    others.push(&key)?;
                }
                held += i64::from(is_held);
            }
            if held == count {
                return Ok(Keys { listed, others });
            }
            let set = in_file.insert(lua.table()?);
            order
                .raw_items()
                .try_for_each(|key| set.raw_set(key?, true))?;
        }
        let mut ranks = Ranks::default();
        for (position, key) in (1..).zip(unsorted.raw_items()) {
            let key = key?;
            if !matches!(&in_file, Some(set) if set.raw_get(&key)?.is_true()) {
                ranks.add(&key, position);
                lua.reserve(ranks.size())?;
            }
        }
        for (position, before) in (others.raw_len() + 1..).zip(ranks.sorted_positions()) {
            others.set_item(position, unsorted.raw_item(before)?)?;
        }
        Ok(Keys { listed, others })
    }

    /// Its [`Lua::key_order`], if it has one once it is complete.
    #[inline]
    fn key_order(&self) -> Result<Option<Table<'s>>> {
        match self.metatable()? {
            Some(order) if self.has_key_order()? => Ok(Some(order)),
            Some(_) => {
                self.fill()?;
                let is_ordered = self.has_key_order()?;
                Ok(self.metatable()?.filter(|_| is_ordered))
            }
            None => Ok(None),
        }
    }
}
