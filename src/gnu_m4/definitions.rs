//! The table of macros.

use std::cell::Cell;
use std::num::NonZeroU32;
use std::rc::Rc;

use foldhash::HashMap;

use super::body::Body;
use super::builtins::{BUILTINS, Builtin};

/// What an entry or a definition takes beside its text, roughly.
const OVERHEAD: usize = 64;
const RECENT: usize = 1024;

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

/// The length of a name, and the bytes at its two ends.
#[derive(Clone, Copy, PartialEq)]
struct Sample(usize, u64, u64);

impl Sample {
    /// Up to this length, it has all the bytes.
    const WHOLE: usize = 16;

    #[inline(always)]
    fn of(name: &[u8]) -> Self {
        let (first, last) = if let Some((first, last)) = name.first_chunk().zip(name.last_chunk()) {
            (u64::from_le_bytes(*first), u64::from_le_bytes(*last))
        } else if let Some((first, last)) = name.first_chunk().zip(name.last_chunk()) {
            (
                u32::from_le_bytes(*first).into(),
                u32::from_le_bytes(*last).into(),
            )
        } else if let Some((&first, &last)) = name.first().zip(name.last()) {
            (
                u16::from_le_bytes([first, last]).into(),
                name[name.len() / 2].into(),
            )
        } else {
            (0, 0)
        };
        Self(name.len(), first, last)
    }

    /// 16 bits.
    #[inline(always)]
    fn hash(self) -> usize {
        let mixed = (self.1 ^ self.2.rotate_left(29)).wrapping_add(self.0 as u64);
        (mixed.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 48) as usize
    }
}

struct Entry {
    sample: Sample,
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
    /// A bit for the hash of each name. Most words lack theirs, and need not be looked up.
    filter: Box<[u64; 1024]>,
    /// By hash, what was last found in `symbols`.
    recent: Box<[Cell<Option<Symbol>>; RECENT]>,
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
            recent: Box::new([const { Cell::new(None) }; _]),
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

    #[inline(always)]
    fn symbol(&self, name: &[u8]) -> Option<Symbol> {
        let sample = Sample::of(name);
        let hash = sample.hash();
        if self.filter[hash / 64] >> (hash % 64) & 1 == 0 {
            return None;
        }
        let recent = &self.recent[hash % RECENT];
        if let Some(symbol) = recent.get()
            && let entry = self.entry(symbol)
            && entry.sample == sample
            && (name.len() <= Sample::WHOLE || *entry.name == *name)
        {
            return Some(symbol);
        }
        let symbol = *self.symbols.get(name)?;
        recent.set(Some(symbol));
        Some(symbol)
    }

    fn symbol_or_new(&mut self, name: &[u8]) -> Symbol {
        self.symbol(name).unwrap_or_else(|| {
            let sample = Sample::of(name);
            self.filter[sample.hash() / 64] |= 1 << (sample.hash() % 64);
            self.memory += 2 * OVERHEAD + name.len();
            let symbol = Symbol(NonZeroU32::MIN.saturating_add(self.entries.len() as u32));
            let name = Rc::<[u8]>::from(name);
            self.symbols.insert(Rc::clone(&name), symbol);
            self.entries.push(Entry {
                sample,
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
