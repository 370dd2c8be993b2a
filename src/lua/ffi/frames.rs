//! The calls that are under way, and their variables.

use std::ffi::{CStr, c_int};

use mlua::ffi::{self, lua_Debug, lua_State};

use super::Lua;
use crate::Result;
use crate::lua::Value;
use crate::lua::traceback::chunk_number;

/// How far down a stack is read. Each step costs as much as all before it.
const DEEPEST_FRAME: c_int = 600;

/// A call that is under way.
pub(crate) struct Frame<'s> {
    /// The number of the chunk that the function is in, if it is one of ours.
    pub chunk: Option<usize>,
    pub line: usize,
    /// The identity of the function.
    pub function: usize,
    lua: &'s Lua,
    thread: *mut lua_State,
    level: c_int,
}

impl Lua {
    /// The running function, and then the calls of its coroutine that have led to it.
    pub fn frames(&self) -> impl Iterator<Item = Frame<'_>> {
        // SAFETY: the frames below a running function stay as they are.
        unsafe { self.frames_of(self.thread) }
    }

    /// The frames that wait for the protected calls which are under way, innermost first.
    pub fn outer_frames(&self) -> impl Iterator<Item = Frame<'_>> {
        let depth = self.shared().callers.borrow().len();
        let threads = (0..depth)
            .rev()
            .map(|index| self.shared().callers.borrow()[index]);
        // SAFETY: those coroutines wait until the running function has returned.
        threads.flat_map(|thread| unsafe { self.frames_of(thread) })
    }

    /// # Safety
    /// `thread` is of this state, and its frames stay as they are while the result is in use.
    pub(super) unsafe fn frames_of(
        &self,
        thread: *mut lua_State,
    ) -> impl Iterator<Item = Frame<'_>> {
        // SAFETY: there is room for the function, which is popped.
        (0..DEEPEST_FRAME).map_while(move |level| unsafe {
            let mut info = self.activation(thread, level)?;
            ffi::lua_getinfo(thread, c"Slf".as_ptr(), &mut info);
            let function = match ffi::lua_tocfunction(thread, -1) {
                Some(function) => function as usize,
                None => ffi::lua_topointer(thread, -1).addr(),
            };
            ffi::lua_pop(thread, 1);
            Some(Frame {
                chunk: chunk_number(std::slice::from_raw_parts(info.source.cast(), info.srclen)),
                line: info.currentline.try_into().unwrap_or(0),
                function,
                lua: self,
                thread,
                level,
            })
        })
    }

    /// The record of a call, if there is one and its stack has room for two more values.
    ///
    /// # Safety
    /// `thread` is of this state.
    unsafe fn activation(&self, thread: *mut lua_State, level: c_int) -> Option<lua_Debug> {
        self.grow(thread, 2).ok()?;
        // SAFETY: `lua_Debug` is plain data.
        unsafe {
            let mut info: lua_Debug = std::mem::zeroed();
            (ffi::lua_getstack(thread, level, &mut info) != 0).then_some(info)
        }
    }
}

/// Where a variable's value is kept.
#[derive(Clone, Copy)]
enum Place {
    Upvalue(c_int),
    Local(c_int),
}

impl<'s> Frame<'s> {
    /// The value of the local or upvalue that `name` means at the running line, if it means one.
    pub fn variable(&self, name: &[u8]) -> Result<Option<Value<'s>>> {
        let mut found = None;
        self.each_variable(|other, place| found = if other == name { Some(place) } else { found });
        found.map(|place| self.value(place)).transpose()
    }

    /// The names of those variables.
    pub fn variable_names(&self) -> Vec<String> {
        let mut names = Vec::new();
        self.each_variable(|name, _| names.push(String::from_utf8_lossy(name).into_owned()));
        names.retain(|name| name != "_ENV");
        names
    }

    /// Visits the variables that the document has named. A later one hides an earlier one.
    fn each_variable(&self, mut visit: impl FnMut(&[u8], Place)) {
        for kind in [Place::Upvalue as fn(c_int) -> Place, Place::Local] {
            for place in (1..).map(kind) {
                // SAFETY: the value is popped at once. The function keeps the name.
                let name = unsafe {
                    let Some(name) = self.push(place) else { break };
                    ffi::lua_pop(self.thread, 1);
                    name.to_bytes()
                };
                if !matches!(name, [] | [b'(', ..] | [b'_', b'_', ..]) {
                    visit(name, place);
                }
            }
        }
    }

    fn value(&self, place: Place) -> Result<Value<'s>> {
        let lua = self.lua;
        lua.make_headroom()?;
        // SAFETY: the value is moved to the stack that has room for it, if it is not there.
        unsafe {
            if self.push(place).is_none() {
                return Ok(Value::Nil);
            }
            ffi::lua_xmove(self.thread, lua.thread, 1);
            Ok(lua.take(ffi::lua_type(lua.thread, -1)))
        }
    }

    /// Pushes a variable's value on the frame's stack and gives its name, if there is one.
    ///
    /// # Safety
    /// The caller pops the value.
    unsafe fn push(&self, place: Place) -> Option<&CStr> {
        let thread = self.thread;
        // SAFETY: `activation` has made room for the function and the value.
        unsafe {
            let mut info = self.lua.activation(thread, self.level)?;
            let name = match place {
                Place::Local(index) => ffi::lua_getlocal(thread, &info, index),
                Place::Upvalue(index) => {
                    ffi::lua_getinfo(thread, c"f".as_ptr(), &mut info);
                    let name = ffi::lua_getupvalue(thread, -1, index);
                    ffi::lua_remove(thread, if name.is_null() { -1 } else { -2 });
                    name
                }
            };
            (!name.is_null()).then(|| CStr::from_ptr(name))
        }
    }
}
