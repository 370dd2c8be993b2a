//! The macros that are defined.

use std::rc::Rc;

use foldhash::HashMap;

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
    /// For each name, its definitions. The last one counts.
    stacks: HashMap<Box<[u8]>, Vec<Rc<Entry<M>>>>,
    pub(super) filter: Filter,
}

/// Rules out most words without hashing them. Names are only ever added to it.
pub(super) struct Filter {
    /// By first byte, a bit for each length of a name. The last bit stands for all longer ones.
    lengths: Box<[u64; 256]>,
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
            stacks: HashMap::default(),
            filter: Filter {
                lengths: Box::new([0; 256]),
                longest: 0,
            },
        }
    }

    pub fn is_empty(&self) -> bool {
        self.stacks.is_empty()
    }

    /// The definition of `name`. With `m4`, the m4 macros count.
    #[inline]
    pub fn get(&self, name: &[u8], m4: bool) -> Option<&Rc<Entry<M>>> {
        self.stacks
            .get(name)?
            .last()
            .filter(|entry| m4 || !entry.is_m4)
    }

    /// The defined names, sorted.
    pub fn names(&self, m4: bool) -> Vec<String> {
        let mut names: Vec<_> = self
            .stacks
            .keys()
            .filter_map(|name| self.get(name, m4))
            .map(|entry| entry.name.clone())
            .collect();
        names.sort_unstable();
        names
    }

    /// Adds a definition over the current one. The name is not empty.
    pub fn push(&mut self, entry: Entry<M>) {
        self.stack_for(&entry).push(Rc::new(entry));
    }

    /// Replaces the current definition. The name is not empty.
    pub fn define(&mut self, entry: Entry<M>) {
        let stack = self.stack_for(&entry);
        stack.pop();
        stack.push(Rc::new(entry));
    }

    fn stack_for(&mut self, entry: &Entry<M>) -> &mut Vec<Rc<Entry<M>>> {
        let name = entry.name.as_bytes();
        self.filter.lengths[usize::from(name[0])] |= 1 << name.len().min(63);
        self.filter.longest = self.filter.longest.max(name.len());
        self.stacks.entry(name.into()).or_default()
    }

    /// Brings back the definition under the current one.
    pub fn pop(&mut self, name: &[u8]) {
        if self
            .stacks
            .get_mut(name)
            .is_some_and(|stack| stack.pop().is_some() && stack.is_empty())
        {
            self.remove(name);
        }
    }

    /// Removes every definition of `name`.
    pub fn remove(&mut self, name: &[u8]) {
        self.stacks.remove(name);
    }
}
