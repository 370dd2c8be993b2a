//! The crate's only `unsafe` code: the Lua C functions that write text, and a lent writer.
//!
//! A safe `mlua` callback costs twice as much as the writing itself, so these functions handle
//! the common values and hand everything else to one. Lua reports an error with `longjmp`, which
//! skips destructors. So these functions hold nothing that has one while they call anything in
//! Lua that can fail; those that only read the stack cannot.

#![allow(unsafe_code)]

use std::cell::Cell;
use std::ffi::c_int;
use std::io::{self, Write};
use std::ptr::NonNull;
use std::rc::Rc;

use mlua::{Function, Lua, ffi};

use super::print::Simple;
use super::runtime::Runtime;

/// A Lua state with all standard libraries.
pub(super) fn new_lua() -> Lua {
    // SAFETY: this adds `debug` and native modules, through which a document can corrupt its own
    // process, as it can through `os.execute`. Safe mode removes them before any document runs.
    unsafe { Lua::unsafe_new() }
}

/// Lets the functions below find `runtime`. Must precede them, and any coroutine.
pub(super) fn attach(lua: &Lua, runtime: &Rc<Runtime>) {
    // Application data is dropped only after the state has been closed.
    lua.set_app_data(Rc::clone(runtime));
    // SAFETY: the extra space is one aligned pointer that only this module uses. Each coroutine
    // starts with a copy of the main thread's.
    unsafe {
        ffi::lua_getextraspace(lua.state())
            .cast::<*const Runtime>()
            .write(Rc::as_ptr(runtime))
    }
}

/// The function `(piece, values...)` of one document. For what it cannot write, it calls
/// `slow(document, values written, piece, values...)`.
pub(super) fn printer(lua: &Lua, document: usize, slow: &Function) -> mlua::Result<Function> {
    closure(lua, print, document, slow)
}

/// The function `(values...)`, which calls `slow(0, values written, values...)` for the rest.
pub(super) fn writer(lua: &Lua, slow: &Function) -> mlua::Result<Function> {
    closure(lua, write, 0, slow)
}

fn closure(
    lua: &Lua,
    function: ffi::lua_CFunction,
    document: usize,
    slow: &Function,
) -> mlua::Result<Function> {
    // SAFETY: the two upvalues are on the stack, and `exec_raw` catches a failed allocation.
    unsafe {
        lua.exec_raw((document, slow), |state| {
            ffi::lua_pushcclosure(state, function, 2)
        })
    }
}

unsafe extern "C-unwind" fn print(state: *mut ffi::lua_State) -> c_int {
    // SAFETY: Lua calls this with a valid state, and `closure` gave it its upvalues.
    unsafe {
        let document = ffi::lua_tointeger(state, ffi::lua_upvalueindex(1));
        let piece = ffi::lua_tointeger(state, 1);
        let rest = runtime(state).try_print(document as usize, piece as usize, values(state, 2));
        finish(state, rest)
    }
}

unsafe extern "C-unwind" fn write(state: *mut ffi::lua_State) -> c_int {
    // SAFETY: as in `print`.
    unsafe {
        let rest = runtime(state).try_write(values(state, 1));
        finish(state, rest)
    }
}

/// # Safety
/// `state` is a thread of a state that was passed to [`attach`].
unsafe fn runtime<'a>(state: *mut ffi::lua_State) -> &'a Runtime {
    // SAFETY: see `attach`.
    unsafe {
        &*ffi::lua_getextraspace(state)
            .cast::<*const Runtime>()
            .read()
    }
}

/// The arguments from `first` on.
///
/// # Safety
/// `state` is running a C function, whose stack is not changed while the result is in use.
unsafe fn values<'a>(state: *mut ffi::lua_State, first: c_int) -> impl Iterator<Item = Simple<'a>> {
    // SAFETY: the indexes are those of arguments. A string on the stack is neither moved nor
    // freed, and asking for the bytes of one that is a string already allocates nothing.
    unsafe {
        (first..ffi::lua_gettop(state) + 1).map(move |index| {
            if ffi::lua_isinteger(state, index) != 0 {
                Simple::Integer(ffi::lua_tointeger(state, index))
            } else if ffi::lua_type(state, index) == ffi::LUA_TSTRING {
                let mut length = 0;
                let bytes = ffi::lua_tolstring(state, index, &mut length);
                Simple::Text(std::slice::from_raw_parts(bytes.cast(), length))
            } else {
                Simple::Other
            }
        })
    }
}

/// Calls the slow function if there is a rest.
///
/// # Safety
/// `state` is running a function made by `closure`, whose caller holds nothing with a destructor.
#[inline]
unsafe fn finish(state: *mut ffi::lua_State, rest: Result<(), usize>) -> c_int {
    if let Err(written) = rest {
        // SAFETY: Lua gives a C function 20 free stack slots.
        unsafe {
            let arguments = ffi::lua_gettop(state);
            ffi::lua_pushvalue(state, ffi::lua_upvalueindex(2));
            ffi::lua_pushvalue(state, ffi::lua_upvalueindex(1));
            ffi::lua_pushinteger(state, written as ffi::lua_Integer);
            ffi::lua_rotate(state, 1, 3);
            ffi::lua_call(state, arguments + 2, 0);
        }
    }
    0
}

/// A writer that Lua's callbacks, which must be `'static`, can use while a caller lends it.
#[derive(Default)]
pub(super) struct LentWriter(Cell<Option<NonNull<dyn Write>>>);

impl LentWriter {
    pub fn lend<T>(&self, writer: &mut dyn Write, during: impl FnOnce() -> T) -> T {
        struct Restore<'a>(&'a LentWriter, Option<NonNull<dyn Write>>);
        impl Drop for Restore<'_> {
            fn drop(&mut self) {
                self.0.0.set(self.1);
            }
        }
        // SAFETY: this only erases the lifetime. `Restore` takes the pointer out again before the
        // borrow ends, even in a panic.
        let erased = unsafe {
            std::mem::transmute::<NonNull<dyn Write + '_>, NonNull<dyn Write>>(NonNull::from(
                writer,
            ))
        };
        let _restore = Restore(self, self.0.replace(Some(erased)));
        during()
    }

    /// With no writer lent, the bytes are dropped.
    pub fn write(&self, bytes: &[u8]) -> io::Result<()> {
        let Some(mut pointer) = self.0.take() else {
            return Ok(());
        };
        // SAFETY: a pointer in the cell is lent, and taking it out makes this its only user.
        let writer = unsafe { pointer.as_mut() };
        let result = writer.write_all(bytes).and_then(|()| writer.flush());
        self.0.set(Some(pointer));
        result
    }
}
