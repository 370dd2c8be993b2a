//! Values that live on the stack: a slot, and a string in one.

use std::ffi::c_int;
use std::ops::Deref;

use mlua::ffi;

use super::Lua;
use crate::Result;

/// The place on the stack of a value that Lua's collector manages.
///
/// What makes and drops values is always inlined, so that they can stay in registers.
pub(crate) struct Slot<'s> {
    pub(super) lua: &'s Lua,
    pub(super) index: c_int,
    pub(super) is_owned: bool,
}

impl<'s> Slot<'s> {
    #[inline]
    pub fn lua(&self) -> &'s Lua {
        self.lua
    }

    /// The same slot, for as long as this one is borrowed.
    #[inline]
    pub fn view(&self) -> Slot<'_> {
        Slot {
            is_owned: false,
            ..*self
        }
    }

    /// A number that no other table, function or userdata has while this one lives.
    #[inline]
    pub fn identity(&self) -> usize {
        // SAFETY: the slot is valid.
        unsafe { ffi::lua_topointer(self.lua.thread, self.index) }.addr()
    }

    /// How many parameters this function names. One that is not written in Lua names none.
    pub fn parameters(&self) -> Result<usize> {
        self.lua.make_headroom()?;
        // SAFETY: the slot is valid, and there is room for the function, which is popped.
        unsafe {
            let thread = self.lua.thread;
            if ffi::lua_type(thread, self.index) != ffi::LUA_TFUNCTION {
                return Ok(0);
            }
            let mut info: ffi::lua_Debug = std::mem::zeroed();
            ffi::lua_pushvalue(thread, self.index);
            ffi::lua_getinfo(thread, c">u".as_ptr(), &mut info);
            Ok(info.nparams.into())
        }
    }

    pub fn is_userdata(&self) -> bool {
        // SAFETY: the slot is valid.
        unsafe { ffi::lua_type(self.lua.thread, self.index) == ffi::LUA_TUSERDATA }
    }

    pub fn is_coroutine(&self) -> bool {
        // SAFETY: the slot is valid.
        unsafe { ffi::lua_type(self.lua.thread, self.index) == ffi::LUA_TTHREAD }
    }
}

impl Drop for Slot<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        if self.is_owned {
            self.lua.release(self.index);
        }
    }
}

/// A Lua string, which derefs to its bytes.
pub(crate) struct Str<'s> {
    /// Valid only while `slot` is, so never handed out for all of `'s`.
    pub(super) bytes: &'s [u8],
    pub(super) slot: Slot<'s>,
}

impl<'s> Str<'s> {
    #[inline]
    pub fn slot(&self) -> &Slot<'s> {
        &self.slot
    }

    #[inline]
    pub fn view(&self) -> Str<'_> {
        Str {
            bytes: self.bytes,
            slot: self.slot.view(),
        }
    }
}

impl Deref for Str<'_> {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        self.bytes
    }
}
