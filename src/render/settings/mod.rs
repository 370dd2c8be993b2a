//! The settings that documents see as the fields of the global `iperl`.

pub(crate) mod fields;
mod tables;

use std::cell::{Cell, Ref, RefCell};
use std::path::PathBuf;

use self::tables::{Folders, Names, Rules};
use crate::compile::Shorthands;
use crate::compile::rewrite::Needs;
use crate::lua::{Key, Lua};
use crate::{Error, ErrorKind, Result};

pub(crate) struct Settings {
    pub cache: Cell<bool>,
    /// `None` until one is chosen.
    comment_level: Cell<Option<u8>>,
    shorthands: RefCell<Shorthands>,
    needs: RefCell<Needs>,
    revision: Cell<u64>,
    preoutput_handler: RefCell<Option<Key>>,
    pub debug_flags: Names,
    pub trace: Names,
    pub include_dirs: Folders,
    include_path: Folders,
    pub autostyle_by_name: Rules,
    pub autostyle_by_contents: Rules,
}

impl Settings {
    pub fn new(safe: bool) -> Self {
        let path = std::env::var_os("IPERL_PATH").filter(|path| !safe && !path.is_empty());
        Self {
            cache: Cell::new(true),
            comment_level: Cell::new(None),
            shorthands: RefCell::default(),
            needs: RefCell::default(),
            revision: Cell::new(0),
            preoutput_handler: RefCell::default(),
            debug_flags: Names::default(),
            trace: Names::default(),
            include_dirs: Folders::default(),
            include_path: Folders::new(
                path.map(|path| std::env::split_paths(&path).collect())
                    .unwrap_or_default(),
            ),
            autostyle_by_name: Rules::default(),
            autostyle_by_contents: Rules::default(),
        }
    }

    /// A number that changes with each setting that changes what a document compiles to.
    pub fn revision(&self) -> u64 {
        self.revision.get()
    }

    fn revise(&self) {
        self.revision.set(self.revision.get() + 1);
    }

    pub fn search_path(&self, lua: &Lua) -> Result<Vec<PathBuf>> {
        Ok([self.include_dirs.list(lua)?, self.include_path.list(lua)?].concat())
    }

    pub fn has_own_search_path(&self) -> bool {
        self.include_dirs.is_in_lua() || self.include_path.is_in_lua()
    }

    pub fn has_own_style_rules(&self) -> bool {
        self.autostyle_by_name.is_in_lua() || self.autostyle_by_contents.is_in_lua()
    }

    pub fn comment_level(&self) -> u8 {
        self.comment_level.get().unwrap_or(1)
    }

    pub fn has_comment_level(&self) -> bool {
        self.comment_level.get().is_some()
    }

    pub fn set_comment_level(&self, level: i64) -> Result<()> {
        let level = u8::try_from(level).ok().filter(|&level| level <= 3);
        let level = level
            .ok_or_else(|| Error::new(ErrorKind::Usage, "the comment level is 0, 1, 2 or 3"))?;
        if self.comment_level.replace(Some(level)) != Some(level) {
            self.revise();
        }
        Ok(())
    }

    #[inline]
    pub fn has_preoutput_handler(&self) -> bool {
        self.preoutput_handler.borrow().is_some()
    }

    pub fn take_preoutput_handler(&self) -> Option<Key> {
        self.preoutput_handler.take()
    }

    pub fn shorthands(&self) -> Ref<'_, Shorthands> {
        self.shorthands.borrow()
    }

    pub fn needs(&self) -> Ref<'_, Needs> {
        self.needs.borrow()
    }

    /// Tells whether that is news.
    pub fn add_shadowed(&self, name: &[u8]) -> bool {
        let is_new = !self.needs().shadowed.iter().any(|other| other == name);
        if is_new {
            self.needs.borrow_mut().shadowed.push(name.to_vec());
            self.revise();
        }
        is_new
    }

    /// Tells whether that is news.
    pub fn expect_long_floats(&self) -> bool {
        let is_new = !std::mem::replace(&mut self.needs.borrow_mut().has_long_floats, true);
        if is_new {
            self.revise();
        }
        is_new
    }

    /// Has all Lua compiled to look at the clock by itself.
    pub fn compile_time_checks(&self) {
        self.needs.borrow_mut().checks_time = true;
        self.revise();
    }

    fn change_shorthands(&self, change: impl FnOnce(&mut Shorthands) -> Result<()>) -> Result<()> {
        self.revise();
        change(&mut self.shorthands.borrow_mut())
    }
}
