//! The macros that are defined.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::{Equivalent, IndexSet};

/// One definition of a name.
pub(crate) struct Entry<M> {
    pub name: String,
    pub body: M,
    /// Whether it exists only while the m4 style is in effect.
    pub is_m4: bool,
    /// Whether the name without `(` after it is just a word.
    pub needs_arguments: bool,
}

impl<M> Entry<M> {
    pub fn new(name: String, body: M) -> Self {
        Self {
            name,
            body,
            is_m4: false,
            needs_arguments: false,
        }
    }
}

pub(crate) struct Table<M> {
    /// The definitions that count. The hashed part of this set holds only numbers, so that of a
    /// large table still fits the processor's cache.
    current: IndexSet<ByName<M>, RandomState>,
    /// For the few names that have any, the definitions under the current one, oldest first.
    covered: HashMap<Box<[u8]>, Vec<Rc<Entry<M>>>>,
    pub(super) filter: Filter,
}

/// A definition that is its own key.
struct ByName<M>(Rc<Entry<M>>);

impl<M> Hash for ByName<M> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.name.as_bytes().hash(state);
    }
}

impl<M> PartialEq for ByName<M> {
    fn eq(&self, other: &Self) -> bool {
        self.0.name == other.0.name
    }
}

impl<M> Eq for ByName<M> {}

impl<M> Equivalent<ByName<M>> for [u8] {
    fn equivalent(&self, key: &ByName<M>) -> bool {
        self == key.0.name.as_bytes()
    }
}

/// Rules out most words without hashing them. Names are only ever added to it.
pub(super) struct Filter {
    /// By first byte, a bit for each length of a name. The last bit stands for all longer ones.
    lengths: Box<[u64; 256]>,
    /// The lowest and the highest first byte.
    pub first_bytes: (u8, u8),
    pub longest: usize,
}

impl Filter {
    #[inline]
    pub fn may_be_name(&self, first: u8, length: usize) -> bool {
        self.lengths[usize::from(first)] >> length.min(63) & 1 == 1
    }

    #[inline]
    pub fn may_start_name(&self, first: u8) -> bool {
        self.lengths[usize::from(first)] != 0
    }
}

impl<M> Table<M> {
    pub fn new() -> Self {
        Self {
            current: IndexSet::default(),
            covered: HashMap::default(),
            filter: Filter {
                lengths: Box::new([0; 256]),
                first_bytes: (u8::MAX, 0),
                longest: 0,
            },
        }
    }

    pub fn is_empty(&self) -> bool {
        self.current.is_empty()
    }

    /// The definition of `name`. With `m4`, the m4 macros count.
    #[inline]
    pub fn get(&self, name: &[u8], m4: bool) -> Option<&Rc<Entry<M>>> {
        Some(&self.current.get(name)?.0).filter(|entry| m4 || !entry.is_m4)
    }

    /// The defined names, sorted.
    pub fn names(&self, m4: bool) -> Vec<String> {
        let mut names: Vec<_> = self
            .current
            .iter()
            .filter(|ByName(entry)| m4 || !entry.is_m4)
            .map(|ByName(entry)| entry.name.clone())
            .collect();
        names.sort_unstable();
        names
    }

    /// Adds a definition over the current one. The name is not empty.
    pub fn push(&mut self, entry: Entry<M>) {
        if let Some(old) = self.replace(entry) {
            let name = old.name.as_bytes().into();
            self.covered.entry(name).or_default().push(old);
        }
    }

    /// Replaces the current definition. The name is not empty.
    pub fn define(&mut self, entry: Entry<M>) {
        self.replace(entry);
    }

    fn replace(&mut self, entry: Entry<M>) -> Option<Rc<Entry<M>>> {
        let name = entry.name.as_bytes();
        self.filter.lengths[usize::from(name[0])] |= 1 << name.len().min(63);
        let (lowest, highest) = self.filter.first_bytes;
        self.filter.first_bytes = (lowest.min(name[0]), highest.max(name[0]));
        self.filter.longest = self.filter.longest.max(name.len());
        Some(self.current.replace(ByName(Rc::new(entry)))?.0)
    }

    /// Brings back the definition under the current one.
    pub fn pop(&mut self, name: &[u8]) {
        match self.covered.get_mut(name).and_then(Vec::pop) {
            Some(entry) => drop(self.current.replace(ByName(entry))),
            None => self.remove(name),
        }
    }

    /// Removes every definition of `name`.
    pub fn remove(&mut self, name: &[u8]) {
        self.current.swap_remove(name);
        self.covered.remove(name);
    }
}
