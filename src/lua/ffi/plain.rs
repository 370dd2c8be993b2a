//! Work on the plain values and the keys of a table, for which no value takes a slot.

use mlua::ffi;

use super::Table;
use crate::Result;

/// A value that Lua copies.
#[derive(Clone, Copy)]
pub(crate) enum Plain<'a> {
    Boolean(bool),
    Integer(i64),
    Number(f64),
    String(&'a [u8]),
}

impl Table<'_> {
    /// Sets the key that `keys` has at `position`, or with no `keys` that position itself.
    #[inline(always)]
    pub fn set_plain(&self, keys: Option<&Table>, position: i64, value: Plain) -> Result<()> {
        let (lua, thread) = (self.lua(), self.lua().thread);
        assert!(
            keys.is_none_or(|keys| std::ptr::eq(keys.lua(), lua)),
            "a value of another stack"
        );
        lua.make_headroom()?;
        // SAFETY: there is room. The key is a string or an integer, and all that is pushed is popped.
        lua.granting(|| unsafe {
            if keys.is_some_and(|keys| {
                ffi::lua_rawgeti(thread, keys.0.index, position) != ffi::LUA_TSTRING
            }) {
                return ffi::lua_settop(thread, -2);
            }
            match value {
                Plain::Boolean(flag) => ffi::lua_pushboolean(thread, flag.into()),
                Plain::Integer(number) => ffi::lua_pushinteger(thread, number),
                Plain::Number(number) => ffi::lua_pushnumber(thread, number),
                Plain::String(bytes) => {
                    _ = ffi::lua_pushlstring(thread, bytes.as_ptr().cast(), bytes.len())
                }
            }
            match keys {
                Some(_) => ffi::lua_rawset(thread, self.0.index),
                None => ffi::lua_rawseti(thread, self.0.index, position),
            }
        });
        lua.check_heap()
    }

    /// Whether its keys are the items of `keys`, which all differ, and no others.
    pub fn has_just(&self, keys: &Table) -> Result<bool> {
        let (lua, thread) = (self.lua(), self.lua().thread);
        assert!(std::ptr::eq(keys.lua(), lua), "a value of another stack");
        lua.make_headroom()?;
        // SAFETY: there is room. Each key for `lua_next` comes from its last call, and all that is
        // pushed is popped.
        unsafe {
            let (top, mut count) = (ffi::lua_gettop(thread), 0);
            ffi::lua_pushnil(thread);
            while ffi::lua_next(thread, self.0.index) != 0 {
                count += 1;
                let is_held = ffi::lua_rawgeti(thread, keys.0.index, count) != ffi::LUA_TNIL
                    && ffi::lua_rawget(thread, self.0.index) != ffi::LUA_TNIL;
                ffi::lua_settop(thread, top + i32::from(is_held));
                if !is_held {
                    return Ok(false);
                }
            }
            Ok(count == keys.raw_len())
        }
    }

    /// Makes the keys that are not from 1 to `listed` the items of `list`, in no set order.
    pub fn copy_keys(&self, listed: i64, list: &Table) -> Result<()> {
        let (lua, thread) = (self.lua(), self.lua().thread);
        assert!(std::ptr::eq(list.lua(), lua), "a value of another stack");
        assert!(
            list.0.identity() != self.0.identity(),
            "the table would change"
        );
        lua.make_headroom()?;
        // SAFETY: there is room. Each key for `lua_next` comes from its last call, and none of
        // this runs the collector, whose finalizers could change the table.
        lua.granting(|| unsafe {
            let mut count = 0;
            ffi::lua_pushnil(thread);
            while ffi::lua_next(thread, self.0.index) != 0 {
                let is_listed = listed > 0
                    && ffi::lua_isinteger(thread, -2) != 0
                    && (1..=listed).contains(&ffi::lua_tointeger(thread, -2));
                if is_listed {
                    ffi::lua_settop(thread, -2);
                } else {
                    count += 1;
                    ffi::lua_copy(thread, -2, -1);
                    ffi::lua_rawseti(thread, list.0.index, count);
                }
            }
        });
        lua.check_heap()
    }
}
