//! A configuration: keys, their values, and where each was written.

use std::fmt;
use std::io::Read;
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use foldhash::fast::RandomState;
use indexmap::{IndexMap, IndexSet};

use super::parser;
use super::source::Source;
use crate::{Error, Location, Result};

pub(super) type Entries = IndexMap<String, Entry, RandomState>;

/// A mapping from dotted keys to text values, in the order of the file.
///
/// Two configurations are equal when they give the same keys the same values, in any order.
#[derive(Clone, Default)]
pub struct Config {
    pub(super) entries: Entries,
    /// Positions in `entries`, ordered by key, so that a walk over all sections is not quadratic.
    sorted: OnceLock<Vec<usize>>,
}

/// A value and the line that gave it.
#[derive(Clone)]
pub(crate) struct Entry {
    pub(crate) value: String,
    pub(crate) key_span: Range<usize>,
    pub(crate) value_span: Range<usize>,
    pub(super) source: Arc<Source>,
}

impl Entry {
    pub(crate) fn key_location(&self) -> Location {
        self.source.locate(self.key_span.clone())
    }

    pub(crate) fn value_location(&self) -> Location {
        self.source.locate(self.value_span.clone())
    }
}

impl Config {
    /// Parses `text`. Errors and locations call it `name`.
    pub fn load_string(name: &str, text: impl AsRef<[u8]>) -> Result<Self> {
        let bytes = text.as_ref();
        parser::parse(name, bytes)
            .map(Self::new)
            .map_err(|error| error.in_source(name, bytes))
    }

    /// Parses all that `reader` gives. Errors and locations call it `name`.
    pub fn load(name: &str, mut reader: impl Read) -> Result<Self> {
        let mut bytes = Vec::new();
        reader
            .read_to_end(&mut bytes)
            .map_err(|cause| Error::io("read", Path::new(name), cause))?;
        Self::load_string(name, bytes)
    }

    /// Parses the file at `path`.
    pub fn load_path(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let bytes = std::fs::read(path).map_err(|cause| Error::io("read", path, cause))?;
        Self::load_string(&path.to_string_lossy(), bytes)
    }

    /// Whether `key` has a value. A key that only has keys below it has none.
    pub fn has(&self, key: &str) -> bool {
        self.entries.contains_key(key)
    }

    /// Every whole key with its value, in file order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, &str)> {
        self.entries().map(|(key, entry)| (key, &*entry.value))
    }

    /// The first components of the keys, each once, in file order.
    pub fn keys(&self) -> Vec<&str> {
        first_components(self.iter().map(|(key, _)| key))
    }

    /// The components that follow `key`, each once, in file order.
    pub fn subkeys(&self, key: &str) -> Vec<&str> {
        first_components(self.below(key).map(|(rest, _)| rest))
    }

    /// The keys below `key`, without that prefix. They keep their locations.
    pub fn section(&self, key: &str) -> Self {
        let entries = self.below(key);
        Self::new(
            entries
                .map(|(rest, entry)| (rest.to_owned(), entry.clone()))
                .collect(),
        )
    }

    /// Where `key` is given its value, or else where the first key below it is.
    pub fn location(&self, key: &str) -> Option<Location> {
        let first_below = || Some(self.below(key).next()?.1);
        let entry = self.entries.get(key).or_else(first_below)?;
        Some(entry.key_location())
    }

    /// This configuration with the values of `other` laid over it.
    #[must_use]
    pub fn merge(&self, other: &Self) -> Self {
        let mut entries = self.entries.clone();
        entries.extend(other.entries.clone());
        Self::new(entries)
    }

    pub(super) fn new(entries: Entries) -> Self {
        Self {
            entries,
            sorted: OnceLock::new(),
        }
    }

    pub(crate) fn entries(&self) -> impl ExactSizeIterator<Item = (&str, &Entry)> {
        self.entries.iter().map(|(key, entry)| (&**key, entry))
    }

    /// The key and value that follow `key` in the file, or with no key the first.
    pub(crate) fn entry_after(&self, key: Option<&str>) -> Option<(&str, &str)> {
        let position = key.map_or(Some(0), |key| Some(self.entries.get_index_of(key)? + 1))?;
        let (key, entry) = self.entries.get_index(position)?;
        Some((key, &entry.value))
    }

    pub(super) fn sorted(&self) -> &[usize] {
        self.sorted.get_or_init(|| {
            let mut positions: Vec<usize> = (0..self.entries.len()).collect();
            positions.sort_unstable_by_key(|&at| self.key_at(at));
            positions
        })
    }

    pub(super) fn key_at(&self, position: usize) -> &str {
        self.entries.get_index(position).map_or("", |(key, _)| key)
    }

    /// What follows `key.` in each key that starts so, in file order.
    fn below<'a>(&'a self, key: &str) -> impl Iterator<Item = (&'a str, &'a Entry)> + use<'a> {
        let prefix = format!("{key}.");
        let sorted = self.sorted();
        let from = &sorted[sorted.partition_point(|&at| self.key_at(at) < &*prefix)..];
        let count = from.partition_point(|&at| self.key_at(at).starts_with(&prefix));
        let mut positions = from[..count].to_vec();
        positions.sort_unstable();
        positions
            .into_iter()
            .map(move |at| (&self.key_at(at)[prefix.len()..], &self.entries[at]))
    }
}

fn first_components<'a>(keys: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let firsts = keys.map(|key| key.split_once('.').map_or(key, |(first, _)| first));
    let unique: IndexSet<&str, RandomState> = firsts.collect();
    unique.into_iter().collect()
}

impl PartialEq for Config {
    fn eq(&self, other: &Self) -> bool {
        self.entries.len() == other.entries.len()
            && self
                .iter()
                .all(|(key, value)| other.get(key) == Some(value))
    }
}

impl Eq for Config {}

impl fmt::Debug for Config {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}
