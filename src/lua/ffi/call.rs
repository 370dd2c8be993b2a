//! How Rust calls Lua: compiling code, and running it in protected mode.

use std::ffi::{CString, c_int};
use std::ptr;

use mlua::ffi::{self, lua_State};

use super::{Key, Lua, Table};
use crate::lua::traceback::chunk_name;
use crate::lua::{IntoLua, IntoValues, NO_STACK, Value, Values, runtime_error};
use crate::{Error, ErrorKind, Result};

/// How many protected calls may be under way. Each takes some of Rust's stack, and two of the 200
/// levels that Lua allows on the C stack.
const DEEPEST_CALL: usize = 70;

/// A coroutine that runs protected calls.
pub(super) struct Coroutine {
    pub thread: *mut lua_State,
    _keep: Key,
}

impl Lua {
    /// Compiles Lua source as the chunk of this number, whose globals are `environment`.
    pub fn compile(&self, code: &[u8], chunk: usize, environment: &Table) -> Result<Value<'_>> {
        let function = self.load(code, chunk, c"t")?;
        // SAFETY: a chunk has one upvalue, which takes the table.
        unsafe {
            self.make(|| {
                self.push(&function);
                self.push(&Value::Table(environment.view()));
                ffi::lua_setupvalue(self.thread, -2, 1);
                ffi::LUA_TFUNCTION
            })
        }
    }

    /// Loads a file of the prelude, as the build script has compiled it.
    pub fn load_prelude(&self, code: &'static [u8]) -> Result<Value<'_>> {
        self.load(code, 0, c"bt")
    }

    fn load(&self, code: &[u8], chunk: usize, mode: &std::ffi::CStr) -> Result<Value<'_>> {
        let name = CString::new(chunk_name(chunk)).unwrap_or_default();
        self.make_headroom()?;
        // SAFETY: loading is protected, and pushes a function or a message.
        let (status, value) = unsafe {
            let (start, length) = (code.as_ptr().cast(), code.len());
            let status =
                ffi::luaL_loadbufferx(self.thread, start, length, name.as_ptr(), mode.as_ptr());
            (status, self.take(ffi::lua_type(self.thread, -1)))
        };
        let kind = match status {
            ffi::LUA_OK => return Ok(value),
            ffi::LUA_ERRSYNTAX => ErrorKind::Syntax,
            _ => ErrorKind::Runtime,
        };
        let message = String::from_utf8_lossy(value.as_bytes().unwrap_or_default());
        Err(self.budget().explain(Error::new(kind, message)))
    }

    /// Calls `function`, and gives its first result.
    #[inline]
    pub fn call<'s: 'a, 'a>(
        &'s self,
        function: impl IntoLua<'a>,
        arguments: impl IntoValues<'a>,
    ) -> Result<Value<'s>> {
        let mut first = Value::Nil;
        let function = function.into_lua(self)?;
        arguments.with_values(self, |arguments| {
            self.protected(&function, arguments, 1, &mut |value| first = value)
        })?;
        Ok(first)
    }

    /// Calls `function`, and gives all its results.
    #[inline]
    pub fn call_all<'s: 'a, 'a>(
        &'s self,
        function: impl IntoLua<'a>,
        arguments: impl IntoValues<'a>,
    ) -> Result<Vec<Value<'s>>> {
        let mut all = Vec::new();
        let function = function.into_lua(self)?;
        arguments.with_values(self, |arguments| {
            self.protected(&function, arguments, c_int::MAX, &mut |value| {
                all.push(value)
            })
        })?;
        Ok(all)
    }

    /// Like [`Lua::call_all`], and adds the results to `results`.
    #[inline]
    pub fn call_into<'s>(
        &'s self,
        function: &Key,
        arguments: &[Value],
        results: &mut Values<'s>,
    ) -> Result<()> {
        self.protected(&function.get(self)?, arguments, c_int::MAX, &mut |value| {
            results.push(value)
        })
    }

    /// Runs `function` in a coroutine of its own. One that fails keeps its stack, even after
    /// running out of memory, so the error can be traced afterwards.
    fn protected<'s>(
        &'s self,
        function: &Value,
        arguments: &[Value],
        most_results: c_int,
        result: &mut dyn FnMut(Value<'s>),
    ) -> Result<()> {
        let shared = self.shared();
        if shared.callers.borrow().len() >= DEEPEST_CALL {
            return Err(runtime_error(NO_STACK));
        }
        let idle = shared.idle.borrow_mut().pop();
        let coroutine = idle.map_or_else(|| self.new_coroutine(), Ok)?;
        let (thread, count) = (coroutine.thread, arguments.len() + 1);
        self.make_slots(count)?;
        if count > ffi::LUA_MINSTACK as usize {
            self.grow(thread, count)?;
        }
        let mut results = 0;
        shared.callers.borrow_mut().push(self.thread);
        // SAFETY: both stacks have room. The coroutine is new, or its last function has returned.
        let status = unsafe {
            self.push(function);
            arguments.iter().for_each(|value| self.push(value));
            ffi::lua_xmove(self.thread, thread, count as c_int);
            ffi::lua_resume(thread, self.thread, count as c_int - 1, &mut results)
        };
        let failure = (status != ffi::LUA_OK).then(|| self.failure(&coroutine, status));
        shared.callers.borrow_mut().pop();
        if let Some(panic) = shared.panic.take() {
            std::panic::resume_unwind(panic);
        }
        if let Some(error) = failure {
            return Err(error);
        }
        if results >= ffi::LUA_MINSTACK {
            self.grow(thread, 1)?;
        }
        for index in 1..=results.min(most_results) {
            // SAFETY: the results are all that is on the coroutine's stack.
            result(unsafe { self.copy_from(thread, index) }?);
        }
        // SAFETY: as above.
        unsafe { ffi::lua_settop(thread, 0) };
        shared.idle.borrow_mut().push(coroutine);
        Ok(())
    }

    fn new_coroutine(&self) -> Result<Coroutine> {
        let mut thread = ptr::null_mut();
        // SAFETY: one value is pushed.
        let value = unsafe {
            self.make(|| {
                thread = ffi::lua_newthread(self.thread);
                ffi::LUA_TTHREAD
            })
        };
        let _keep = Key::new(self, value?)?;
        Ok(Coroutine { thread, _keep })
    }

    /// The error of a coroutine that has stopped with `status`.
    #[cold]
    fn failure(&self, &Coroutine { thread, .. }: &Coroutine, status: c_int) -> Error {
        let thrown = match status {
            ffi::LUA_YIELD => "attempt to yield from outside a coroutine".into_lua(self),
            // SAFETY: what was thrown is on top, and stays there for the variables to be closed.
            _ => self
                .grow(thread, 1)
                .and_then(|_| unsafe { self.copy_from(thread, -1) }),
        };
        // SAFETY: the coroutine has stopped, so its stack stays as it is.
        let frames: Vec<_> = unsafe { self.frames_of(thread) }.collect();
        let explain = |thrown| (self.shared().explain)(self, thrown, &frames);
        let error = thrown.map_or_else(|error| error, explain);
        // Closing runs what the document left to be closed, and ends its includes and captures.
        // SAFETY: that happens in protected mode.
        unsafe { ffi::lua_closethread(thread, self.thread) };
        error
    }

    /// # Safety
    /// `thread` is another coroutine of this state, has a free slot, and `index` is valid there.
    #[inline]
    unsafe fn copy_from(&self, thread: *mut lua_State, index: c_int) -> Result<Value<'_>> {
        self.make_headroom()?;
        // SAFETY: both stacks have room.
        unsafe {
            ffi::lua_pushvalue(thread, index);
            ffi::lua_xmove(thread, self.thread, 1);
            Ok(self.take(ffi::lua_type(self.thread, -1)))
        }
    }
}
