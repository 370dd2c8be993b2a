//! POM, with its dotted keys as nested maps.

use foldhash::fast::RandomState;
use indexmap::IndexMap;

use crate::data::map::Keys;
use crate::data::tree::Tree;
use crate::data::{Map, deeper, malformed};
use crate::pom::{Config, Entry};
use crate::{Error, Result};

/// An entry, and what is left of its key below the map being built.
struct Line<'a> {
    key: &'a str,
    rest: Option<&'a str>,
    entry: &'a Entry,
}

pub(super) fn read<T: Tree>(file: &str, text: &str) -> Result<T> {
    let config = Config::load_string(file, text)?;
    let lines = config.entries().map(|(key, entry)| Line {
        key,
        rest: Some(key),
        entry,
    });
    let top = nest(lines.collect(), &mut Keys::default(), 1)?;
    Ok(T::map(top, 0..0))
}

fn nest<T: Tree>(lines: Vec<Line>, keys: &mut Keys, depth: usize) -> Result<Map<T>> {
    let mut groups: IndexMap<&str, Vec<Line>, RandomState> = IndexMap::default();
    for line in lines {
        let mut parts = line.rest.unwrap_or_default().splitn(2, '.');
        let (name, rest) = (parts.next().unwrap_or_default(), parts.next());
        groups.entry(name).or_default().push(Line { rest, ..line });
    }
    groups
        .into_iter()
        .map(|(name, group)| Ok((keys.share(name), node(group, keys, depth)?)))
        .collect()
}

/// What the lines that share one more component make together.
fn node<T: Tree>(group: Vec<Line>, keys: &mut Keys, depth: usize) -> Result<T> {
    let span = group[0].entry.key_span.clone();
    let value = group.iter().find(|line| line.rest.is_none());
    let below = group.iter().find(|line| line.rest.is_some());
    match (value, below) {
        (Some(value), Some(below)) => Err(both(value, below)),
        (Some(Line { entry, .. }), None) => {
            Ok(T::scalar(entry.value.as_str().into(), entry.value_span.clone()).keyed(span))
        }
        (None, _) => {
            let depth = deeper(depth).map_err(|error| error.at(span.clone()))?;
            Ok(T::map(nest(group, keys, depth)?, span))
        }
    }
}

fn both(value: &Line, below: &Line) -> Error {
    let key = value.key;
    malformed(format!(
        "`{key}` has both a value and keys below it, which a table cannot hold"
    ))
    .at(value.entry.key_span.clone())
    .note(format!(
        "`{}` is at {}",
        below.key,
        below.entry.key_location()
    ))
    .hint("rename one of them, or read the file with `pom.load`")
}
