//! `table.sorted`.

use std::cmp::Ordering;
use std::ops::Range;

use super::entries::Entries;
use super::selector::Selector;
use crate::Result;
use crate::lua::{FromLua, Lua, Table, Text, Value, runtime_error};

/// What an item is sorted by.
enum Rank {
    Boolean(bool),
    /// The integer tells large ones apart.
    Number(f64, i64),
    /// Where its bytes are among those of all items.
    String(Range<usize>),
}

/// `table.sorted(users, "name")` is a new list. Equal items keep their order, and those that lack
/// the field come last. A function of two parameters compares, as for `table.sort`.
pub(super) fn sorted<'s>(
    lua: &'s Lua,
    entries: Entries<'s>,
    by: Selector<'s>,
    descending: Value,
) -> Result<Table<'s>> {
    let is_descending = match descending {
        Value::Nil | Value::Boolean(_) => descending.is_true(),
        _ => {
            return Err(runtime_error(
                "bad argument #3 to `sorted`: `true` for a descending order expected",
            ));
        }
    };
    if let Selector::Function {
        function,
        takes_two: true,
    } = &by
    {
        let list = entries.values()?;
        let sort = Table::from_lua(lua.globals()?.raw_get("table")?, lua)?.raw_get("sort")?;
        lua.call(sort, (&list, function))?;
        return if is_descending {
            Entries::of(list)?.list_of((1..=entries.len()).rev())
        } else {
            Ok(list)
        };
    }
    by.expect_in(&entries, "sorted")?;
    let (mut ranks, mut unranked, mut bytes) = (Vec::new(), Vec::new(), Vec::new());
    let mut first_kind = None;
    for (position, entry) in (1..).zip(entries.iter()) {
        let value = by.pick(lua, &entry?)?;
        let (kind, rank) = match value {
            Value::Nil => {
                unranked.push(position);
                lua.reserve(size_of_val(&unranked[..]))?;
                continue;
            }
            Value::Boolean(flag) => ("a boolean", Rank::Boolean(flag)),
            Value::Integer(number) => ("a number", Rank::Number(number as f64, number)),
            // Adding zero makes -0 equal to it.
            Value::Number(number) => ("a number", Rank::Number(number + 0.0, number as i64)),
            _ if value.as_bytes().is_some() || value.is_raw() => {
                let start = bytes.len();
                bytes.extend_from_slice(&Text::from_lua(value, lua)?);
                ("a string", Rank::String(start..bytes.len()))
            }
            _ => {
                let message = format!(
                    "`sorted` cannot order item {position} by {}",
                    value.described()
                );
                return Err(runtime_error(message)
                    .hint("name the field to sort by: `table.sorted(list, \"name\")`"));
            }
        };
        let first_kind = *first_kind.get_or_insert(kind);
        if kind != first_kind {
            return Err(runtime_error(format!(
                "`sorted` cannot compare {first_kind} with {kind}, in item {position}"
            )));
        }
        ranks.push((rank, position));
        // A stable sort takes as much room again.
        lua.reserve(bytes.len() + 2 * size_of_val(&ranks[..]))?;
    }
    ranks.sort_by(|(a, _), (b, _)| {
        let order = match (a, b) {
            (Rank::String(a), Rank::String(b)) => bytes[a.clone()].cmp(&bytes[b.clone()]),
            (Rank::Number(a, whole_a), Rank::Number(b, whole_b)) => {
                a.total_cmp(b).then(whole_a.cmp(whole_b))
            }
            (Rank::Boolean(a), Rank::Boolean(b)) => a.cmp(b),
            _ => Ordering::Equal,
        };
        if is_descending {
            order.reverse()
        } else {
            order
        }
    });
    entries.list_of(ranks.iter().map(|(_, position)| *position).chain(unranked))
}
