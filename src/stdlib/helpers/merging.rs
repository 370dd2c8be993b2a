//! `table.merge`.

use super::entries::{Entries, NewMap, list};
use crate::data::MAX_DEPTH;
use crate::lua::{Lua, Rest, Table, Value, runtime_error};
use crate::{Error, ErrorKind, Result};

/// `table.merge(defaults, values)` lays each map over the one before, as `--data` does. Given
/// lists, it gives their items in one list.
pub(super) fn merge<'s>(lua: &'s Lua, layers: Rest<'s>) -> Result<Table<'s>> {
    let bad = |position: usize, problem: &str| {
        runtime_error(format!("bad argument #{position} to `merge`: {problem}"))
    };
    let (mut maps, mut lists) = (Vec::with_capacity(layers.len()), Vec::new());
    for (position, layer) in (1..).zip(layers) {
        let is_map = as_map(&layer)?.is_some();
        match (layer.is_raw(), layer) {
            (_, Value::Table(map)) if is_map => maps.push(map),
            (false, Value::Table(list)) => lists.push((position, Entries::of(list)?)),
            (true, _) => return Err(bad(position, "table expected, got a raw text")),
            (_, other) => {
                return Err(bad(
                    position,
                    &format!("table expected, got {}", other.type_name()),
                ));
            }
        }
    }
    if let Some((position, _)) = lists
        .iter()
        .find(|(_, list)| list.len() > 0 && !maps.is_empty())
    {
        return Err(bad(*position, "a list cannot be merged with a map"));
    }
    match &maps[..] {
        [] => list(
            lua,
            lists
                .iter()
                .flat_map(|(_, list)| list.iter())
                .map(|entry| Ok(entry?.1)),
        ),
        [only] => overlaid(only, &lua.table()?, 0),
        [first, second, rest @ ..] => rest
            .iter()
            .try_fold(overlaid(first, second, 0)?, |merged, next| {
                overlaid(&merged, next, 0)
            }),
    }
}

/// A tagged value is one value, whatever it holds.
fn as_map<'v, 's>(value: &'v Value<'s>) -> Result<Option<&'v Table<'s>>> {
    let Value::Table(table) = value else {
        return Ok(None);
    };
    let is_map = (table.raw_len() == 0 && table.has_key_order()?)
        || (!value.is_raw() && value.tag()?.is_none() && !Entries::of(table.view())?.is_list());
    Ok(is_map.then_some(table))
}

fn overlaid<'s>(earlier: &Table<'s>, later: &Table<'s>, depth: usize) -> Result<Table<'s>> {
    let lua = earlier.lua();
    if depth > MAX_DEPTH {
        let message = format!(
            "`merge`: the tables hold themselves, or nest more than {MAX_DEPTH} levels deep"
        );
        return Err(Error::new(ErrorKind::Limit, message));
    }
    lua.budget().check_time()?;
    let over = |old: Value<'s>, new: Value<'s>| {
        if let Some(old) = as_map(&old)?
            && let Some(new) = as_map(&new)?
        {
            return overlaid(old, new, depth + 1).map(Value::Table);
        }
        Ok(new)
    };
    // Most layers only change values. Then no key has to be put in order.
    if let Some(order) = lasting_order(earlier, later)? {
        let map = lua.table_with_room(0, order.raw_len() as usize)?;
        earlier.for_each(|key, old| match later.raw_get(key)? {
            Value::Nil => map.raw_set(key, old),
            new => map.raw_set(key, over(old, new)?),
        })?;
        map.set_metatable(&order)?;
        return Ok(map);
    }
    let mut map = NewMap::new(lua)?;
    for layer in [earlier, later] {
        for entry in Entries::of(layer.copy()?)?.iter() {
            let (key, new) = entry?;
            map.set(&key, over(map.get(&key)?, new)?)?;
        }
    }
    map.finish()
}

/// The key order of `earlier`, if `later` adds no key to it and neither has a null.
fn lasting_order<'s>(earlier: &Table<'s>, later: &Table<'s>) -> Result<Option<Table<'s>>> {
    // Only a key order with nulls watches for new values.
    let is_simple = |table: &Table| {
        Ok::<_, Error>(table.has_key_order()? && table.metafield(c"__newindex")?.is_nil())
    };
    if !is_simple(earlier)? || (later.metatable()?.is_some() && !is_simple(later)?) {
        return Ok(None);
    }
    let mut lasts = true;
    later.for_each(|key, value| {
        lasts &= !value.is_null() && !earlier.raw_get(key)?.is_nil();
        Ok(())
    })?;
    Ok(earlier.metatable()?.filter(|_| lasts))
}
