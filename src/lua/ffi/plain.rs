//! Filling a table with plain values, which go from Rust into their places and take no slot.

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
}
