//! Keeping a value for longer than one call.

use std::cell::Cell;
use std::ffi::c_int;
use std::ptr::NonNull;
use std::rc::Rc;

use mlua::ffi::{self, lua_State};

use super::{Lua, Table};
use crate::Result;
use crate::lua::{FromLua, IntoLua, Value};

/// The way to Lua's registry for a [`Key`] that is dropped, which can happen at any time.
#[derive(Default)]
pub(super) struct Registry {
    /// A coroutine that runs nothing, so that its stack is always free. `None` once Lua is closed.
    spare: Cell<Option<NonNull<lua_State>>>,
}

impl Registry {
    /// # Safety
    /// `main` has a free slot, and no allocation fails.
    pub unsafe fn open(&self, main: *mut lua_State) {
        // SAFETY: the reference keeps the coroutine until the state is closed.
        unsafe {
            self.spare.set(NonNull::new(ffi::lua_newthread(main)));
            ffi::luaL_ref(main, ffi::LUA_REGISTRYINDEX);
        }
    }

    pub fn close(&self) {
        self.spare.set(None);
    }
}

/// A value that is kept in Lua's registry until this is dropped.
pub(crate) struct Key {
    registry: Rc<Registry>,
    index: c_int,
}

impl Key {
    pub fn new<'s>(lua: &'s Lua, value: impl IntoLua<'s>) -> Result<Self> {
        let value = value.into_lua(lua)?;
        lua.make_headroom()?;
        // SAFETY: there is room for the value, which `luaL_ref` pops.
        let index = lua.granting(|| unsafe {
            lua.push(&value);
            ffi::luaL_ref(lua.thread, ffi::LUA_REGISTRYINDEX)
        });
        let registry = Rc::clone(&lua.shared().registry);
        Ok(Self { registry, index })
    }

    #[inline]
    pub fn get<'s>(&self, lua: &'s Lua) -> Result<Value<'s>> {
        debug_assert!(Rc::ptr_eq(&self.registry, &lua.shared().registry));
        lua.make_headroom()?;
        // SAFETY: there is room for the value, and any index may be read.
        unsafe {
            let kind = ffi::lua_rawgeti(lua.thread, ffi::LUA_REGISTRYINDEX, self.index.into());
            Ok(lua.take(kind))
        }
    }

    #[inline]
    pub fn table<'s>(&self, lua: &'s Lua) -> Result<Table<'s>> {
        Table::from_lua(self.get(lua)?, lua)
    }
}

impl Drop for Key {
    fn drop(&mut self) {
        if let Some(spare) = self.registry.spare.get() {
            // SAFETY: the state is open. This overwrites fields that exist, so it cannot fail.
            unsafe { ffi::luaL_unref(spare.as_ptr(), ffi::LUA_REGISTRYINDEX, self.index) }
        }
    }
}
