//! Dotted keys, such as `hosts.2.port`, and the values that they lead to.

use std::sync::Arc;

use super::{MAX_DEPTH, Map, Value, malformed, too_deep};
use crate::pom::values::quote;
use crate::{Error, ErrorKind, Result};

/// The names in `key`. A `\.` is a dot inside a name.
pub(super) fn components(key: &str) -> Result<Vec<Arc<str>>> {
    let (mut names, mut name) = (Vec::<Arc<str>>::new(), String::new());
    let mut pieces = key.split('.').peekable();
    while let Some(piece) = pieces.next() {
        match piece.strip_suffix('\\').filter(|_| pieces.peek().is_some()) {
            Some(start) => name.extend([start, "."]),
            None => names.push((std::mem::take(&mut name) + piece).into()),
        }
    }
    if names.len() > MAX_DEPTH {
        return Err(too_deep(MAX_DEPTH).note(format!("the key is {}", quote(key))));
    }
    if names.iter().any(|name| name.is_empty()) {
        let error = Error::new(ErrorKind::Usage, format!("{} is not a key", quote(key)));
        return Err(error.hint("a key is a name, or names joined by single dots"));
    }
    Ok(names)
}

/// Undoes [`components`].
fn written(names: &[Arc<str>]) -> String {
    let names = names.iter().map(|name| name.replace('.', "\\."));
    Vec::from_iter(names).join(".")
}

/// In a dotted key, a list's entries are named by their positions, counted from 1 as in Lua.
pub(super) fn list_index(name: &str) -> Option<usize> {
    name.parse::<usize>().ok()?.checked_sub(1)
}

/// The value at `path`, which is added as null if it is new. A list can grow by one entry.
pub(super) fn slot<'a>(root: &'a mut Map, path: &[Arc<str>]) -> Result<&'a mut Value> {
    let mut slot = entry(root, path, 0)?;
    for (depth, name) in path.iter().enumerate().skip(1) {
        if !slot.is_container() && !matches!((&*slot, &**name), (Value::Tagged(_), "value")) {
            *slot = Value::Map(Map::default());
        }
        slot = match slot {
            Value::Map(entries) => entry(entries, path, depth)?,
            Value::Tagged(tagged) => &mut tagged.value,
            Value::List(items) => {
                let index = list_index(name).filter(|&index| index <= items.len());
                let index = index.ok_or_else(|| no_such_entry(path, depth, items.len()))?;
                if index == items.len() {
                    let longer = std::mem::take(items).into_iter().chain([Value::Null]);
                    *items = longer.collect();
                }
                &mut items[index]
            }
            plain => plain,
        };
    }
    Ok(slot)
}

fn entry<'a>(map: &'a mut Map, path: &[Arc<str>], depth: usize) -> Result<&'a mut Value> {
    let name = &path[depth];
    if let Some((list, _)) = name.split_once('[').filter(|_| name.ends_with(']'))
        && matches!(map.get(list), Some(Value::List(_)))
        && map.get(name).is_none()
    {
        let list = written(&[&path[..depth], &[list.into()]].concat());
        let message = format!("`{list}` is a list, whose entries are not named in brackets");
        let mended = without_brackets(path);
        return Err(malformed(message).hint(format!("positions count from 1: write `{mended}`")));
    }
    Ok(map.slot(Arc::clone(name)))
}

/// `hosts[0].port` as `hosts.1.port`.
fn without_brackets(path: &[Arc<str>]) -> String {
    let key = written(path);
    let mut pieces = key.split('[');
    let start = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(start, |mended, piece| {
        let (index, rest) = piece.split_once(']').unwrap_or((piece, ""));
        let position = index.parse().map_or(1, |index: u32| u64::from(index) + 1);
        format!("{mended}.{position}{rest}")
    })
}

fn no_such_entry(path: &[Arc<str>], depth: usize, length: usize) -> Error {
    let (list, name, next) = (written(&path[..depth]), &path[depth], length + 1);
    malformed(format!("`{list}` is a list, and has no entry `{name}`")).hint(match length {
        0 => format!("it is empty; `{list}.1` adds an entry"),
        _ => format!("name an entry by its position, as in `{list}.1`; `{list}.{next}` adds one"),
    })
}

/// Removes the key at `path`, if it is there. An entry of a list keeps its position, as a null.
pub(super) fn remove(map: &mut Map, path: &[Arc<str>]) {
    match path {
        [] => {}
        [name] => map.remove(name),
        [name, rest @ ..] => {
            if map.get(name).is_some() {
                remove_inside(map.slot(Arc::clone(name)), rest);
            }
        }
    }
}

fn remove_inside(value: &mut Value, path: &[Arc<str>]) {
    match (value, path) {
        (value, []) => *value = Value::Null,
        (Value::Map(entries), _) => remove(entries, path),
        (Value::List(items), [name, rest @ ..]) => {
            if let Some(item) = list_index(name).and_then(|index| items.get_mut(index)) {
                remove_inside(item, rest);
            }
        }
        _ => {}
    }
}
