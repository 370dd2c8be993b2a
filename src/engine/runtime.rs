//! The state that Lua's callbacks share.
//!
//! Lua can call back into any of it, so no `RefCell` is borrowed across a call into Lua.

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

use mlua::{FromLuaMulti, Function, IntoLuaMulti, Lua, Table, Thread, WeakLua};

use super::access::Access;
use super::document::Documents;
use super::failure::Outcome;
use super::include::Includes;
use super::limits::{Budget, Limits};
use super::macros::Macros;
use super::quick::Turn;
use super::raw::{self, LentWriter};
use super::settings::Settings;
use super::styles::Styles;
use crate::output::Output;

pub(super) struct Runtime {
    this: Weak<Runtime>,
    lua: WeakLua,
    /// What Rust and the prelude offer each other. Documents cannot reach it.
    pub host: Table,
    /// The metatable of the values that `raw` makes.
    pub raw: Table,
    pub access: Access,
    pub budget: Budget,
    pub documents: Documents,
    pub includes: Includes,
    pub macros: Macros,
    pub settings: Settings,
    pub styles: Styles,
    pub output: RefCell<Output>,
    pub writer: LentWriter,
    /// How many bytes have been passed on to it.
    pub written: Cell<usize>,
    pub last_turn: RefCell<Turn>,
    /// `coroutine.resume`, and the coroutines that are free to run a protected call.
    pub resume: Function,
    pub threads: RefCell<Vec<Thread>>,
    pub is_describing_error: Cell<bool>,
    /// 0 while no text needs scanning. Otherwise a number that changes whenever a text that had no
    /// macro call might have one.
    pub macro_state: Cell<u32>,
}

impl Runtime {
    pub fn new(lua: &Lua, limits: Limits) -> Outcome<Rc<Self>> {
        let (host, raw) = (lua.create_table_with_capacity(0, 48)?, lua.create_table()?);
        let resume = lua.globals().get::<Table>("coroutine")?.get("resume")?;
        let budget = Budget::new(limits);
        let runtime = Rc::new_cyclic(|this| Self {
            this: this.clone(),
            lua: lua.weak(),
            host,
            raw,
            access: Access::new(limits.safe, budget.memory_limit()),
            budget,
            documents: Documents::default(),
            includes: Includes::default(),
            macros: Macros::new(),
            settings: Settings::new(limits.safe),
            styles: Styles::default(),
            output: RefCell::default(),
            writer: LentWriter::default(),
            written: Cell::new(0),
            last_turn: RefCell::default(),
            resume,
            threads: RefCell::default(),
            is_describing_error: Cell::new(false),
            macro_state: Cell::new(0),
        });
        raw::attach(lua, &runtime);
        super::library::install(&runtime)?;
        runtime.impose_limits()?;
        Ok(runtime)
    }

    pub fn of(lua: &Lua) -> Rc<Self> {
        Rc::clone(
            &lua.app_data_ref()
                .expect("every state has its runtime attached"),
        )
    }

    pub fn lua(&self) -> Lua {
        self.lua.upgrade()
    }

    pub fn shared(&self) -> Rc<Self> {
        self.this
            .upgrade()
            .expect("a runtime that is in use has an owner")
    }

    /// A Lua function that runs `body`.
    pub fn function<A: FromLuaMulti, R: IntoLuaMulti>(
        &self,
        body: impl Fn(&Self, A) -> Outcome<R> + 'static,
    ) -> Outcome<Function> {
        let runtime = self.shared();
        Ok(self
            .lua()
            .create_function(move |_, arguments| Ok(body(&runtime, arguments)?))?)
    }

    /// Puts a function that runs `body` into `table`.
    pub fn offer<A: FromLuaMulti, R: IntoLuaMulti>(
        &self,
        table: &Table,
        name: &str,
        body: impl Fn(&Self, A) -> Outcome<R> + 'static,
    ) -> Outcome<()> {
        Ok(table.raw_set(name, self.function(body)?)?)
    }
}
