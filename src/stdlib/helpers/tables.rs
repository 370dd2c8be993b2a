//! The helpers in `table`. None changes its input, and all keep the order of `pairs`.

use super::entries::{Entries, Items, NewMap, check_time_at, list, or_null};
use super::merging::merge;
use super::selector::{Path, Selector};
use super::sorting::sorted;
use crate::data;
use crate::lua::{FromLua, IntoLua, Lua, Rest, Table, Text, Value, natives, runtime_error};
use crate::stdlib::Library;
use crate::{Error, ErrorKind, Result};

pub(in crate::stdlib) const LIBRARY: Library = &[(
    "table",
    natives![
        contains, filter, find, get, group_by, keys, map, merge, range, reversed, slice, sorted,
        sum, unique, values,
    ],
)];

/// `table.keys{b = 1, a = 2}` is `{"a", "b"}`.
fn keys(entries: Entries<'_>) -> Result<Table<'_>> {
    entries.keys()
}

/// `table.values{b = 1, a = 2}` is `{2, 1}`.
fn values(entries: Entries<'_>) -> Result<Table<'_>> {
    entries.values()
}

/// `table.reversed{1, 2}` is `{2, 1}`.
fn reversed(entries: Entries<'_>) -> Result<Table<'_>> {
    entries.list_of((1..=entries.len()).rev())
}

/// `table.slice({"a", "b", "c"}, 2, -1)` is `{"b", "c"}`. Positions are as for `string.sub`.
fn slice(Items(entries): Items<'_>, first: Option<i64>, last: Option<i64>) -> Result<Table<'_>> {
    let length = entries.len();
    let from_start = |position: i64| {
        if position < 0 {
            position + length + 1
        } else {
            position
        }
    };
    entries
        .list_of(first.map_or(1, from_start).max(1)..=last.map_or(length, from_start).min(length))
}

/// `table.range(3)` is `{1, 2, 3}`, and `table.range(0, 10, 5)` is `{0, 5, 10}`.
fn range(
    lua: &Lua,
    Whole(first): Whole,
    last: Option<Whole>,
    step: Option<Whole>,
) -> Result<Table<'_>> {
    let (first, last) = last.map_or((1, first), |last| (first, last.0));
    let step = step.map_or(1, |step| step.0);
    if step == 0 {
        return Err(runtime_error("bad argument #3 to `range`: the step is 0"));
    }
    let distance = (i128::from(last) - i128::from(first)) * i128::from(step.signum());
    let count = distance.div_euclid(i128::from(step).abs()) + 1;
    if count > i128::from(i32::MAX) {
        return Err(Error::new(
            ErrorKind::Limit,
            format!("`range` cannot make a list of {count} numbers"),
        ));
    }
    let number = |turn: i64| Value::Integer(first.wrapping_add(turn.wrapping_mul(step)));
    list(
        lua,
        (0..count.max(0) as i64).map(|turn| check_time_at(lua, turn).map(|()| number(turn))),
    )
}

/// An integer that has lost no fraction.
struct Whole(i64);

impl<'s> FromLua<'s> for Whole {
    fn from_lua(value: Value<'s>, lua: &'s Lua) -> Result<Self> {
        match f64::from_lua(value.view(), lua)? {
            number if number.fract() == 0.0 => i64::from_lua(value, lua).map(Self),
            number => Err(runtime_error(format!("integer expected, got {number}"))),
        }
    }
}

/// `table.get(config, "tls.port", 443)` is that field, or 443 if a step is missing or null.
fn get<'s>(root: Value<'s>, path: Path<'s>, default: Value<'s>) -> Result<Value<'s>> {
    if !matches!(root, Value::Nil | Value::Table(_)) {
        let found = root.type_name();
        return Err(runtime_error(format!(
            "bad argument #1 to `get`: table expected, got {found}"
        )));
    }
    path.in_value(&root)
        .map(|value| if value.is_nil() { default } else { value })
}

/// A list for a list, and a map for a map, of what `change` makes of the entries that it keeps.
fn rebuilt<'s>(
    lua: &'s Lua,
    entries: &Entries<'s>,
    change: impl Fn((Value<'s>, Value<'s>)) -> Result<Option<(Value<'s>, Value<'s>)>>,
) -> Result<Table<'s>> {
    let mut kept = entries
        .iter()
        .filter_map(|entry| entry.and_then(&change).transpose());
    if entries.is_list() {
        return list(lua, kept.map(|entry| Ok(entry?.1)));
    }
    let mut map = NewMap::new(lua)?;
    kept.try_for_each(|entry| entry.and_then(|(key, value)| map.set(&key, value)))?;
    map.finish()
}

/// `table.map(users, "name")` is the list of their names. A result that is nil becomes null.
fn map<'s>(lua: &'s Lua, entries: Entries<'s>, Given(by): Given<'s>) -> Result<Table<'s>> {
    by.expect_in(&entries, "map")?;
    rebuilt(lua, &entries, |entry| {
        let value = by.pick(lua, &entry)?;
        Ok(Some((entry.0, value)))
    })
}

/// A selector that may not be left out, so that a mistyped function's name does not pass.
struct Given<'s>(Selector<'s>);

impl<'s> FromLua<'s> for Given<'s> {
    fn from_lua(value: Value<'s>, lua: &'s Lua) -> Result<Self> {
        match Selector::from_lua(value, lua)? {
            Selector::Item => Err(runtime_error("function or field name expected, got nil")),
            selector => Ok(Self(selector)),
        }
    }
}

/// The test of `filter` and `find`: that what `by` picks is true, or is the `wanted` value.
fn passes<'s>(
    lua: &'s Lua,
    entry: &(Value<'s>, Value<'s>),
    by: &Selector<'s>,
    wanted: &Rest,
) -> Result<bool> {
    let picked = by.pick(lua, entry)?;
    wanted
        .clone()
        .next()
        .map_or(Ok(picked.is_true()), |wanted| {
            are_equal(lua, &picked, &wanted)
        })
}

/// `table.filter(users, "admin")` is those for whom that is true; `table.filter(users, "team", "ops")`
/// is those for whom it is `"ops"`.
fn filter<'s>(
    lua: &'s Lua,
    entries: Entries<'s>,
    Given(by): Given<'s>,
    wanted: Rest,
) -> Result<Table<'s>> {
    rebuilt(lua, &entries, |entry| {
        Ok(passes(lua, &entry, &by, &wanted)?.then_some(entry))
    })
}

/// `table.find(users, "name", "Ann")` is the first item that `filter` would keep, or nil.
fn find<'s>(
    lua: &'s Lua,
    entries: Entries<'s>,
    Given(by): Given<'s>,
    wanted: Rest,
) -> Result<Value<'s>> {
    for entry in entries.iter() {
        let entry = entry?;
        if passes(lua, &entry, &by, &wanted)? {
            return Ok(entry.1);
        }
    }
    Ok(Value::Nil)
}

/// `table.contains({"a", "b"}, "b")` is true.
fn contains(lua: &Lua, entries: Entries, wanted: Value) -> Result<bool> {
    for entry in entries.iter() {
        if are_equal(lua, &entry?.1, &wanted)? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// As `==`, but nil is null, a raw value is its text, and tables of data are equal by their contents.
fn are_equal(lua: &Lua, a: &Value, b: &Value) -> Result<bool> {
    let is_nothing = |value: &Value| value.is_nil() || value.is_null();
    let is_text = |value: &Value| value.as_bytes().is_some() || value.is_raw();
    Ok(match (a, b) {
        (Value::String(a), Value::String(b)) => **a == **b,
        (Value::Integer(a), Value::Integer(b)) => a == b,
        (Value::Number(a), Value::Number(b)) => a == b,
        (Value::Integer(whole), Value::Number(number))
        | (Value::Number(number), Value::Integer(whole)) => {
            *whole as f64 == *number && *whole == *number as i64
        }
        (Value::Boolean(a), Value::Boolean(b)) => a == b,
        _ if is_nothing(a) || is_nothing(b) => is_nothing(a) && is_nothing(b),
        _ if is_text(a) && is_text(b) => a.to_text(lua)? == b.to_text(lua)?,
        _ if a
            .slot()
            .zip(b.slot())
            .is_some_and(|(a, b)| a.identity() == b.identity()) =>
        {
            true
        }
        (Value::Table(_), Value::Table(_)) => {
            contents(lua, a).is_some_and(|a| Some(a) == contents(lua, b))
        }
        _ => false,
    })
}

/// A text that tables have in common if they hold the same data in the same order.
fn contents(lua: &Lua, table: &Value) -> Option<String> {
    data::to_json(&table.to_data(lua).ok()?, None).ok()
}

/// `value` as the key of a table: a raw value is its text.
fn as_key<'s>(lua: &'s Lua, value: Value<'s>) -> Result<Value<'s>> {
    match value.is_raw() {
        true => (&*Text::from_lua(value, lua)?).into_lua(lua),
        false => or_null(lua, value),
    }
}

/// `table.unique{"a", "b", "a"}` is `{"a", "b"}`. Of items with the same field, the first stays.
fn unique<'s>(lua: &'s Lua, entries: Entries<'s>, by: Selector<'s>) -> Result<Table<'s>> {
    by.expect_in(&entries, "unique")?;
    let (values, tables, kept) = (lua.table()?, lua.table()?, lua.table()?);
    for entry in entries.iter() {
        let entry = entry?;
        let (seen, key) = match as_key(lua, by.pick(lua, &entry)?)? {
            table @ Value::Table(_) => match contents(lua, &table) {
                Some(contents) => (&tables, contents.into_lua(lua)?),
                None => (&values, table),
            },
            value => (&values, value),
        };
        if seen.raw_get(&key)?.is_nil() {
            seen.raw_set(key, true)?;
            kept.push(entry.1)?;
        }
    }
    Ok(kept)
}

/// `table.group_by(users, "team")` maps each team to the list of its users.
fn group_by<'s>(lua: &'s Lua, entries: Entries<'s>, Given(by): Given<'s>) -> Result<Table<'s>> {
    by.expect_in(&entries, "group_by")?;
    let mut groups = NewMap::new(lua)?;
    for (position, entry) in (1..).zip(entries.iter()) {
        let entry = entry?;
        let key = as_key(lua, by.pick(lua, &entry)?)?;
        if let Value::Table(_) = key {
            let found = if key.is_null() { "nothing" } else { "a table" };
            return Err(runtime_error(format!(
                "`group_by`: item {position} has {found} to be grouped by"
            ))
            .hint("pass a function that gives a name for each item"));
        }
        match groups.get(&key)? {
            Value::Table(group) => group.push(entry.1)?,
            _ => groups.set(&key, Value::Table(lua.list([entry.1])?))?,
        }
    }
    groups.finish()
}

/// `table.sum(items, "price")` adds the prices up. An item without one counts as 0.
fn sum<'s>(lua: &'s Lua, entries: Entries<'s>, by: Selector<'s>) -> Result<Value<'s>> {
    by.expect_in(&entries, "sum")?;
    let (mut whole, mut fraction) = (0_i128, None);
    for (position, entry) in (1..).zip(entries.iter()) {
        let value = by.pick(lua, &entry?)?;
        let number = match value.as_bytes() {
            Some(text) => lua.parse_number(text)?,
            None => value.view(),
        };
        match number {
            Value::Integer(number) => whole += i128::from(number),
            Value::Number(number) => *fraction.get_or_insert(0.0) += number,
            // An empty cell of a CSV file is a value that is not there.
            _ if value.is_nil() || value.as_bytes() == Some(b"") => {}
            _ => {
                let message = format!(
                    "`sum` cannot add item {position}: it is {} and no number",
                    value.described()
                );
                return Err(runtime_error(message));
            }
        }
    }
    Ok(match (i64::try_from(whole), fraction) {
        (Ok(whole), None) => Value::Integer(whole),
        _ => Value::Number(whole as f64 + fraction.unwrap_or(0.0)),
    })
}
