//! Lua's files for the pipes of commands that Rust has started.

use std::ffi::{c_char, c_int, c_void};
use std::io;
use std::os::fd::{AsRawFd, IntoRawFd, OwnedFd};
use std::process::{Child, Command};

use mlua::ffi::{self, lua_State};

use super::Lua;
use crate::lua::Value;
use crate::sandbox::process::{self, Ending};
use crate::{Error, Result};

unsafe extern "C" {
    fn fdopen(descriptor: c_int, mode: *const c_char) -> *mut c_void;
    fn fflush(file: *mut c_void) -> c_int;
    fn fclose(file: *mut c_void) -> c_int;
}

/// Lua's `luaL_Stream`, which may have further fields.
#[repr(C)]
struct Pipe {
    file: *mut c_void,
    /// Lua takes a file without this for closed, and removes it before the one call.
    close: Option<ffi::lua_CFunction>,
    child: *mut Child,
}

impl Lua {
    /// Starts `command`, and gives a file for whichever of its standard input and output is a pipe.
    /// As with Lua's own `io.popen`, all files are flushed first, and closing waits for the command.
    pub fn pipe(&self, command: &mut Command) -> Result<Value<'_>> {
        // SAFETY: null stands for all files.
        unsafe { fflush(std::ptr::null_mut()) };
        let mut child = process::start(command, self.budget())?;
        let failed = |cause| Error::io("open", "a pipe".as_ref(), cause);
        let (descriptor, mode) = match (child.stdin.take(), child.stdout.take()) {
            (Some(input), _) => (OwnedFd::from(input), c"w"),
            (_, Some(output)) => (OwnedFd::from(output), c"r"),
            _ => return Err(failed(io::ErrorKind::NotFound.into())),
        };
        // SAFETY: the descriptor is open.
        let file = unsafe { fdopen(descriptor.as_raw_fd(), mode.as_ptr()) };
        if file.is_null() {
            return Err(failed(io::Error::last_os_error()));
        }
        // The file has it now.
        _ = descriptor.into_raw_fd();
        // SAFETY: one value is left. Lua aligns userdata for pointers.
        unsafe {
            self.make(|| {
                ffi::lua_newuserdatauv(self.thread, size_of::<Pipe>(), 0)
                    .cast::<Pipe>()
                    .write(Pipe {
                        file,
                        close: Some(close),
                        child: Box::into_raw(Box::new(child)),
                    });
                ffi::luaL_setmetatable(self.thread, c"FILE*".as_ptr());
                ffi::LUA_TUSERDATA
            })
        }
    }
}

unsafe extern "C-unwind" fn close(thread: *mut lua_State) -> c_int {
    // SAFETY: Lua calls this once, with the userdata first. The child is dropped before anything
    // is pushed, which might raise an error.
    unsafe {
        let pipe = ffi::lua_touserdata(thread, 1).cast::<Pipe>().read();
        fclose(pipe.file);
        let ending = Box::from_raw(pipe.child)
            .wait()
            .map_or(Ending::Exit(-1), Ending::of);
        match ending {
            Ending::Exit(0) => ffi::lua_pushboolean(thread, 1),
            _ => ffi::lua_pushnil(thread),
        }
        let (how, number) = match ending {
            Ending::Exit(status) => (c"exit", status),
            Ending::Signal(signal) => (c"signal", signal),
        };
        ffi::lua_pushstring(thread, how.as_ptr());
        ffi::lua_pushinteger(thread, number);
    }
    3
}
