//! Settings that are tables, which documents change in place, as in `iperl.trace.NAME = true`.
//!
//! Each stays in Rust until a document first asks for it. From then on the Lua table is the truth,
//! so only the documents that use one pay for reading it.

use std::cell::RefCell;
use std::path::PathBuf;
use std::rc::Rc;

use crate::Result;
use crate::lua::{FromLua, Key, Lua, Table, Text, Value, runtime_error};
use crate::text::paths;

/// How many copies of the search path a search holds at once.
const SEARCH_COPIES: usize = 4;

#[derive(Default)]
pub(crate) struct TableSetting<T> {
    in_rust: RefCell<T>,
    in_lua: RefCell<Option<Rc<Key>>>,
}

impl<T: Clone> TableSetting<T> {
    pub(super) fn new(value: T) -> Self {
        Self {
            in_rust: value.into(),
            in_lua: RefCell::default(),
        }
    }

    #[inline]
    pub(super) fn is_in_lua(&self) -> bool {
        self.in_lua.borrow().is_some()
    }

    pub(super) fn replace(&self, table: &Table) -> Result<()> {
        table.fill()?;
        self.in_lua
            .replace(Some(Rc::new(Key::new(table.lua(), table)?)));
        Ok(())
    }

    fn in_lua<'s>(&self, lua: &'s Lua) -> Result<Option<Table<'s>>> {
        let key = self.in_lua.borrow().clone();
        key.map(|key| key.table(lua)).transpose()
    }

    fn table_or<'s>(
        &self,
        lua: &'s Lua,
        make: impl FnOnce(T) -> Result<Table<'s>>,
    ) -> Result<Table<'s>> {
        if let Some(table) = self.in_lua(lua)? {
            return Ok(table);
        }
        let value = self.in_rust.borrow().clone();
        let table = make(value)?;
        self.replace(&table)?;
        Ok(table)
    }
}

/// A set of names.
pub(crate) type Names = TableSetting<Vec<String>>;

impl Names {
    #[inline]
    pub fn is_unused(&self) -> bool {
        self.in_rust.borrow().is_empty() && !self.is_in_lua()
    }

    pub fn has(&self, lua: &Lua, name: &str) -> Result<bool> {
        match self.in_lua(lua)? {
            Some(table) => Ok(table.raw_get(name)?.is_on()),
            None => Ok(self.in_rust.borrow().iter().any(|other| other == name)),
        }
    }

    pub fn set(&self, lua: &Lua, name: &str, is_in: bool) -> Result<()> {
        if let Some(table) = self.in_lua(lua)? {
            return table.raw_set(name, is_in.then_some(true));
        }
        let mut names = self.in_rust.borrow_mut();
        names.retain(|other| other != name);
        names.extend(is_in.then(|| name.to_owned()));
        Ok(())
    }

    pub fn clear(&self, lua: &Lua) -> Result<()> {
        self.in_rust.borrow_mut().clear();
        let Some(table) = self.in_lua(lua)? else {
            return Ok(());
        };
        table
            .keys()?
            .iter()
            .try_for_each(|key| table.raw_set(key?, Value::Nil))
    }

    pub(super) fn table<'s>(&self, lua: &'s Lua) -> Result<Table<'s>> {
        self.table_or(lua, |names| lua.set(names))
    }
}

/// A list of folders.
pub(crate) type Folders = TableSetting<Vec<PathBuf>>;

impl Folders {
    pub(super) fn list(&self, lua: &Lua) -> Result<Vec<PathBuf>> {
        let mut size = 0;
        let folder = |folder: Result<Value>| {
            let folder = Text::from_lua(folder?, lua)?;
            size += SEARCH_COPIES * (size_of::<PathBuf>() + folder.len());
            lua.reserve(size).map(|()| paths::from_bytes(&folder))
        };
        match self.in_lua(lua)? {
            Some(table) => table.raw_items().map(folder).collect(),
            None => Ok(self.in_rust.borrow().clone()),
        }
    }

    pub fn push(&self, lua: &Lua, folder: PathBuf) -> Result<()> {
        match self.in_lua(lua)? {
            Some(table) => table.push(paths::to_bytes(&folder))?,
            None => self.in_rust.borrow_mut().push(folder),
        }
        Ok(())
    }

    pub(super) fn table<'s>(&self, lua: &'s Lua) -> Result<Table<'s>> {
        self.table_or(lua, |folders| {
            lua.list(folders.iter().map(|folder| paths::to_bytes(folder)))
        })
    }
}

/// Regexes, each followed by the style that it suggests.
pub(crate) type Rules = TableSetting<()>;

impl Rules {
    /// `None` while the built-in rules hold.
    pub fn rules(&self, lua: &Lua) -> Result<Option<Vec<(String, String)>>> {
        let Some(table) = self.in_lua(lua)? else {
            return Ok(None);
        };
        let mut words = Vec::new();
        for entry in table.raw_items() {
            match entry? {
                Value::Table(pair) => {
                    words.push(String::from_lua(pair.raw_item(1)?, lua)?);
                    words.push(String::from_lua(pair.raw_item(2)?, lua)?);
                }
                word => words.push(String::from_lua(word, lua)?),
            }
        }
        let (pairs, []) = words.as_chunks::<2>() else {
            return Err(runtime_error(
                "a list of style rules holds a regex without a style",
            ));
        };
        Ok(Some(pairs.iter().cloned().map(Into::into).collect()))
    }

    pub(super) fn table<'s>(
        &self,
        lua: &'s Lua,
        builtin: fn() -> Vec<(String, String)>,
    ) -> Result<Table<'s>> {
        self.table_or(lua, |()| {
            lua.list(builtin().into_iter().flat_map(<[String; 2]>::from))
        })
    }
}
