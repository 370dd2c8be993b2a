//! The table of macros.

use std::num::NonZeroU32;
use std::rc::Rc;

use foldhash::HashMap;

use super::body::Body;
use super::builtins::{BUILTINS, Builtin};

/// What an entry or a definition takes beside its text, roughly.
const OVERHEAD: usize = 64;

/// A name that is, or has been, a macro's.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Symbol(NonZeroU32);

#[derive(Clone)]
pub(super) enum Definition {
    Text(Rc<Body>),
    Builtin(&'static Builtin),
}

impl Definition {
    pub fn text(text: &[u8]) -> Self {
        Self::Text(Rc::new(Body::new(text)))
    }

    fn memory(&self) -> usize {
        match self {
            Self::Text(body) => OVERHEAD + body.memory,
            Self::Builtin(_) => OVERHEAD,
        }
    }
}

struct Entry {
    name: Rc<[u8]>,
    current: Option<Definition>,
    /// What `pushdef` has hidden.
    hidden: Vec<Definition>,
    /// What `traceon` or `traceoff` has said of it.
    is_traced: Option<bool>,
    /// What the host has said of it.
    is_traced_by_host: Option<bool>,
}

pub(super) struct Definitions {
    symbols: HashMap<Rc<[u8]>, Symbol>,
    entries: Vec<Entry>,
    /// A bit for each name in `symbols`. Most words lack theirs, and need not be looked up.
    filter: Box<[u64; 1024]>,
    /// The entries that hold an answer of the host's.
    asked: Vec<Symbol>,
    memory: usize,
}

impl Default for Definitions {
    fn default() -> Self {
        let mut definitions = Self {
            symbols: HashMap::default(),
            entries: Vec::new(),
            filter: Box::new([0; _]),
            asked: Vec::new(),
            memory: 0,
        };
        for builtin in BUILTINS {
            definitions.define(builtin.name.as_bytes(), Definition::Builtin(builtin));
        }
        let platform = if cfg!(windows) {
            "__windows__"
        } else {
            "__unix__"
        };
        for name in ["__gnu__", platform] {
            definitions.define(name.as_bytes(), Definition::text(b""));
        }
        definitions
    }
}

impl Definitions {
    #[inline]
    fn entry(&self, symbol: Symbol) -> &Entry {
        &self.entries[symbol.0.get() as usize - 1]
    }

    #[inline]
    fn entry_mut(&mut self, symbol: Symbol) -> &mut Entry {
        &mut self.entries[symbol.0.get() as usize - 1]
    }

    /// The word and the bit of `filter` for a name, from its length and three of its bytes.
    #[inline(always)]
    fn filter_bit(name: &[u8]) -> (usize, u64) {
        let sample = match (name.first(), name.get(name.len() / 2), name.last()) {
            (Some(&first), Some(&middle), Some(&last)) => [first, middle, last, name.len() as u8],
            _ => [0; 4],
        };
        let hash = u32::from_le_bytes(sample).wrapping_mul(0x9E37_79B1) as usize >> 16;
        (hash / 64, 1 << (hash % 64))
    }

    #[inline(always)]
    fn symbol(&self, name: &[u8]) -> Option<Symbol> {
        let (word, bit) = Self::filter_bit(name);
        if self.filter[word] & bit == 0 {
            return None;
        }
        self.symbols.get(name).copied()
    }

    fn symbol_or_new(&mut self, name: &[u8]) -> Symbol {
        self.symbol(name).unwrap_or_else(|| {
            let (word, bit) = Self::filter_bit(name);
            self.filter[word] |= bit;
            self.memory += 2 * OVERHEAD + name.len();
            let symbol = Symbol(NonZeroU32::MIN.saturating_add(self.entries.len() as u32));
            let name = Rc::<[u8]>::from(name);
            self.symbols.insert(Rc::clone(&name), symbol);
            self.entries.push(Entry {
                name,
                current: None,
                hidden: Vec::new(),
                is_traced: None,
                is_traced_by_host: None,
            });
            symbol
        })
    }

    #[inline(always)]
    pub fn find(&self, name: &[u8]) -> Option<(Symbol, &Definition)> {
        let symbol = self.symbol(name)?;
        Some((symbol, self.current(symbol)?))
    }

    #[inline]
    pub fn current(&self, symbol: Symbol) -> Option<&Definition> {
        self.entry(symbol).current.as_ref()
    }

    #[inline]
    pub fn name(&self, symbol: Symbol) -> &[u8] {
        &self.entry(symbol).name
    }

    /// Each macro's name and definition.
    pub fn all(&self) -> impl Iterator<Item = (&[u8], &Definition)> {
        let entries = self.entries.iter();
        entries.filter_map(|entry| Some((&*entry.name, entry.current.as_ref()?)))
    }

    pub fn define(&mut self, name: &[u8], definition: Definition) {
        let symbol = self.symbol_or_new(name);
        self.memory += definition.memory();
        let old = self.entry_mut(symbol).current.replace(definition);
        self.memory -= old.map_or(0, |old| old.memory());
    }

    pub fn push(&mut self, name: &[u8], definition: Definition) {
        let symbol = self.symbol_or_new(name);
        self.memory += definition.memory();
        let entry = self.entry_mut(symbol);
        entry.hidden.extend(entry.current.replace(definition));
    }

    /// Removes the current definition, and tells whether there was one.
    pub fn pop(&mut self, name: &[u8]) -> bool {
        let Some(symbol) = self.symbol(name) else {
            return false;
        };
        let entry = self.entry_mut(symbol);
        let old = std::mem::replace(&mut entry.current, entry.hidden.pop());
        old.map(|old| self.memory -= old.memory()).is_some()
    }

    pub fn undefine(&mut self, name: &[u8]) {
        while self.pop(name) {}
    }

    /// Whether the calls of a macro are reported. `None` if that is for the host to say.
    #[inline]
    pub fn is_traced(&self, symbol: Symbol) -> Option<bool> {
        let entry = self.entry(symbol);
        entry.is_traced.or(entry.is_traced_by_host)
    }

    pub fn set_traced_by_host(&mut self, symbol: Symbol, is_on: bool) {
        self.entry_mut(symbol).is_traced_by_host = Some(is_on);
        self.asked.push(symbol);
    }

    pub fn ask_again_about_traces(&mut self) {
        while let Some(symbol) = self.asked.pop() {
            self.entry_mut(symbol).is_traced_by_host = None;
        }
    }

    pub fn set_traced(&mut self, name: &[u8], is_on: bool) {
        let symbol = self.symbol_or_new(name);
        self.entry_mut(symbol).is_traced = Some(is_on);
    }

    /// Turns tracing on for the macros that exist, or off for all names.
    pub fn set_all_traced(&mut self, is_on: bool) {
        for entry in &mut self.entries {
            if !is_on || entry.current.is_some() {
                entry.is_traced = Some(is_on);
            }
        }
    }

    pub fn memory(&self) -> usize {
        self.memory
    }
}
