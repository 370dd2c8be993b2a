//! A map that keeps its keys in the order they came.

use std::collections::HashSet;
use std::fmt;
use std::sync::Arc;

use foldhash::fast::RandomState;
use indexmap::IndexMap;

use super::Value;

/// Up to this many keys are searched one by one, so that a record carries no hash table.
const SMALL: usize = 32;

type Hashed<V> = IndexMap<Arc<str>, V, RandomState>;

/// Unique keys and their values, in file order.
#[derive(Clone)]
pub(crate) struct Map<V = Value>(Repr<V>);

#[derive(Clone)]
enum Repr<V> {
    Small(Box<[(Arc<str>, V)]>),
    Large(Box<Hashed<V>>),
}

impl<V> Map<V> {
    pub(crate) fn len(&self) -> usize {
        match &self.0 {
            Repr::Small(entries) => entries.len(),
            Repr::Large(entries) => entries.len(),
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub(crate) fn get(&self, key: &str) -> Option<&V> {
        match &self.0 {
            Repr::Small(entries) => Some(&entries[position(entries, key)?].1),
            Repr::Large(entries) => entries.get(key),
        }
    }

    #[inline]
    pub(crate) fn iter(&self) -> impl Iterator<Item = (&Arc<str>, &V)> {
        (0..self.len()).map(|index| match &self.0 {
            Repr::Small(entries) => (&entries[index].0, &entries[index].1),
            Repr::Large(entries) => entries.get_index(index).expect("it is within the length"),
        })
    }

    /// A map of `entries`, or else the first entry whose key came before.
    pub(super) fn unique(entries: Vec<(Arc<str>, V)>) -> Result<Self, (Arc<str>, usize)> {
        if entries.len() <= SMALL {
            return match first_repeat(&entries) {
                Some(index) => Err((Arc::clone(&entries[index].0), index)),
                None => Ok(Self(Repr::Small(entries.into()))),
            };
        }
        let mut hashed = Hashed::with_capacity_and_hasher(entries.len(), RandomState::default());
        for (index, (key, value)) in entries.into_iter().enumerate() {
            if hashed.insert(Arc::clone(&key), value).is_some() {
                return Err((key, index));
            }
        }
        Ok(Self(Repr::Large(Box::new(hashed))))
    }

    /// A row of a table, whose keys are known to differ. There are many, so only a very wide one
    /// gets a hash table.
    pub(super) fn record(entries: Vec<(Arc<str>, V)>) -> Self {
        match entries.len() > 8 * SMALL {
            true => entries.into_iter().collect(),
            false => Self(Repr::Small(entries.into())),
        }
    }

    pub(super) fn iter_mut(&mut self) -> impl Iterator<Item = (&Arc<str>, &mut V)> {
        let (small, large) = match &mut self.0 {
            Repr::Small(entries) => (&mut **entries, None),
            Repr::Large(entries) => (&mut [][..], Some(&mut **entries)),
        };
        let small = small.iter_mut().map(|(key, value)| (&*key, value));
        small.chain(large.into_iter().flatten())
    }

    pub(super) fn into_entries(self) -> Vec<(Arc<str>, V)> {
        match self.0 {
            Repr::Small(entries) => entries.into(),
            Repr::Large(entries) => entries.into_iter().collect(),
        }
    }
}

impl Map {
    /// The value of `key`, which is added at the end as null if it is new.
    pub(super) fn slot(&mut self, key: Arc<str>) -> &mut Value {
        if let Repr::Small(entries) = &self.0
            && entries.len() >= SMALL
        {
            let hashed = std::mem::take(self).into_entries().into_iter().collect();
            self.0 = Repr::Large(Box::new(hashed));
        }
        match &mut self.0 {
            Repr::Large(entries) => entries.entry(key).or_default(),
            Repr::Small(entries) => {
                let index = position(entries, &key).unwrap_or_else(|| {
                    let mut longer = std::mem::take(entries).into_vec();
                    longer.reserve_exact(1);
                    longer.push((key, Value::Null));
                    *entries = longer.into();
                    entries.len() - 1
                });
                &mut entries[index].1
            }
        }
    }

    pub(super) fn remove(&mut self, key: &str) {
        let entries = std::mem::take(self).into_entries().into_iter();
        *self = entries.filter(|(other, _)| **other != *key).collect();
    }

    pub(super) fn merge(&mut self, later: Self) {
        if self.is_empty() {
            *self = later;
            return;
        }
        for (key, value) in later.into_entries() {
            self.slot(key).merge(value);
        }
    }
}

fn position<V>(entries: &[(Arc<str>, V)], key: &str) -> Option<usize> {
    entries.iter().position(|(other, _)| **other == *key)
}

fn first_repeat<V>(entries: &[(Arc<str>, V)]) -> Option<usize> {
    (1..entries.len()).find(|&index| position(&entries[..index], &entries[index].0).is_some())
}

/// A key that comes again keeps its first position and takes its last value.
impl<V> FromIterator<(Arc<str>, V)> for Map<V> {
    fn from_iter<I: IntoIterator<Item = (Arc<str>, V)>>(entries: I) -> Self {
        let entries = Vec::from_iter(entries);
        if entries.len() <= SMALL && first_repeat(&entries).is_none() {
            return Self(Repr::Small(entries.into()));
        }
        Self(Repr::Large(Box::new(entries.into_iter().collect())))
    }
}

impl<V> Default for Map<V> {
    fn default() -> Self {
        Self(Repr::Small(Box::default()))
    }
}

/// Order counts, as it does to a document that loops over the map.
impl<V: PartialEq> PartialEq for Map<V> {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other.iter())
    }
}

impl<V: fmt::Debug> fmt::Debug for Map<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}

/// The keys seen so far, so that the records of a list share theirs.
#[derive(Default)]
pub(super) struct Keys(HashSet<Arc<str>, RandomState>);

impl Keys {
    /// More keys than this are identifiers that come once, not the names of fields.
    const MOST: usize = 4096;

    pub(super) fn share(&mut self, key: &str) -> Arc<str> {
        if let Some(known) = self.0.get(key) {
            return Arc::clone(known);
        }
        if self.0.len() == Self::MOST {
            self.0.clear();
        }
        let key = Arc::from(key);
        self.0.insert(Arc::clone(&key));
        key
    }
}
