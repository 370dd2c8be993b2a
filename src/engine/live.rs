//! Settings that documents change in place, as in `iperl.trace.NAME = true`.
//!
//! Each lives in Rust until a document first asks for it. From then on the Lua table is the truth,
//! so only the documents that use one pay for reading it.

use std::cell::RefCell;
use std::path::PathBuf;

use mlua::{Lua, Table, Value};

use super::failure::{Outcome, runtime_error};
use super::text::{Text, is_true};
use crate::paths;

#[derive(Default)]
pub(super) struct Live<T> {
    own: RefCell<T>,
    table: RefCell<Option<Table>>,
}

impl<T> Live<T> {
    pub fn new(own: T) -> Self {
        Self {
            own: own.into(),
            table: RefCell::default(),
        }
    }

    pub fn is_in_lua(&self) -> bool {
        self.table.borrow().is_some()
    }

    pub fn replace(&self, table: Table) {
        self.table.replace(Some(table));
    }

    fn in_lua(&self) -> Option<Table> {
        self.table.borrow().clone()
    }

    fn table_or(&self, make: impl FnOnce(&T) -> mlua::Result<Table>) -> Outcome<Table> {
        let table = self.in_lua().map_or_else(|| make(&self.own.borrow()), Ok)?;
        self.replace(table.clone());
        Ok(table)
    }
}

/// A set of names.
pub(super) type Names = Live<Vec<String>>;

impl Names {
    #[inline]
    pub fn is_unused(&self) -> bool {
        self.own.borrow().is_empty() && !self.is_in_lua()
    }

    #[inline]
    pub fn has(&self, name: &str) -> Outcome<bool> {
        match self.in_lua() {
            Some(table) => Ok(is_true(&table.raw_get(name)?)),
            None => Ok(self.own.borrow().iter().any(|own| own == name)),
        }
    }

    pub fn set(&self, name: &str, is_in: bool) -> Outcome<()> {
        if let Some(table) = self.in_lua() {
            return Ok(table.raw_set(name, is_in.then_some(true))?);
        }
        let mut own = self.own.borrow_mut();
        own.retain(|own| own != name);
        own.extend(is_in.then(|| name.to_owned()));
        Ok(())
    }

    pub fn clear(&self) -> Outcome<()> {
        self.own.borrow_mut().clear();
        Ok(self.in_lua().map_or(Ok(()), |table| table.clear())?)
    }

    pub fn table(&self, lua: &Lua) -> Outcome<Table> {
        self.table_or(|own| lua.create_table_from(own.iter().map(|name| (name.as_str(), true))))
    }
}

/// A list of folders.
pub(super) type Folders = Live<Vec<PathBuf>>;

impl Folders {
    pub fn list(&self) -> Outcome<Vec<PathBuf>> {
        match self.in_lua() {
            Some(table) => table
                .sequence_values::<Text>()
                .map(|folder| Ok(paths::from_bytes(&folder?.0)))
                .collect(),
            None => Ok(self.own.borrow().clone()),
        }
    }

    pub fn push(&self, folder: PathBuf) -> Outcome<()> {
        match self.in_lua() {
            Some(table) => table.raw_push(Text(paths::to_bytes(&folder).to_vec()))?,
            None => self.own.borrow_mut().push(folder),
        }
        Ok(())
    }

    pub fn table(&self, lua: &Lua) -> Outcome<Table> {
        self.table_or(|own| {
            lua.create_sequence_from(
                own.iter()
                    .map(|folder| Text(paths::to_bytes(folder).to_vec())),
            )
        })
    }
}

/// Regexes, each followed by the style that it suggests.
pub(super) type Rules = Live<()>;

impl Rules {
    /// `None` while the built-in rules hold.
    pub fn rules(&self) -> Outcome<Option<Vec<(String, String)>>> {
        let Some(table) = self.in_lua() else {
            return Ok(None);
        };
        let mut words = Vec::new();
        for entry in table.sequence_values::<Value>() {
            match entry? {
                Value::Table(pair) => words.extend([pair.raw_get(1)?, pair.raw_get(2)?]),
                word => words.push(word.to_string()?),
            }
        }
        let (pairs, []) = words.as_chunks::<2>() else {
            return Err(
                runtime_error("a list of style rules holds a regex without a style").into(),
            );
        };
        Ok(Some(
            pairs
                .iter()
                .map(|[regex, style]| (regex.clone(), style.clone()))
                .collect(),
        ))
    }

    pub fn table(&self, lua: &Lua, builtin: fn() -> Vec<(String, String)>) -> Outcome<Table> {
        self.table_or(|()| {
            lua.create_sequence_from(builtin().into_iter().flat_map(<[String; 2]>::from))
        })
    }
}
