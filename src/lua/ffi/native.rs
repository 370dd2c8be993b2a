//! How Lua calls Rust: the one calling convention of all library functions.

use std::ffi::c_int;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use mlua::ffi::{self, lua_State};

use super::{Lua, Plain};
use crate::lua::{FromLua, IntoLua, IntoValues, Value, runtime_error};
use crate::{Error, Result};

/// A Rust function that Lua can call.
///
/// Each of its parameters is an [`Argument`], and its result is [`IntoValues`]:
///
/// ```text
/// fn repeated(text: Text, count: Option<usize>) -> Vec<u8> { text.repeat(count.unwrap_or(2)) }
///
/// const FUNCTIONS: &[Native] = natives![repeated, rep = repeated];
/// ```
#[derive(Clone, Copy)]
pub(crate) struct Native {
    pub name: &'static str,
    pub(super) function: ffi::lua_CFunction,
}

/// The [`Native`] for a function, under its own name or as `name = function`.
macro_rules! native {
    ($function:ident) => {
        $crate::lua::native!($function = $function)
    };
    ($name:ident = $function:expr) => {{
        struct This;
        impl $crate::lua::Entry for This {
            #[inline]
            fn enter(lua: &$crate::lua::Lua) -> $crate::Result<$crate::lua::Returned> {
                $crate::lua::Body::run(
                    $function,
                    lua,
                    const { $crate::lua::Native::name(stringify!($name)) },
                )
            }
        }
        $crate::lua::Native::of::<This>(stringify!($name))
    }};
}

/// A slice with a [`native!`] for each row.
macro_rules! natives {
    ($($name:ident $(= $function:expr)?),* $(,)?) => {
        &[$($crate::lua::native!($name $(= $function)?)),*]
    };
}

pub(crate) use {native, natives};

/// What [`native!`] makes a type for, so that each function has a C function of its own.
pub(crate) trait Entry {
    fn enter(lua: &Lua) -> Result<Returned>;
}

/// The number of results that lie on top of the stack.
pub(crate) struct Returned(c_int);

impl Native {
    pub const fn of<E: Entry>(identifier: &'static str) -> Self {
        Self {
            name: Self::name(identifier),
            function: enter::<E>,
        }
    }

    /// A name that is a keyword in Rust is written as `r#match`.
    pub const fn name(identifier: &'static str) -> &'static str {
        match identifier.as_bytes() {
            [b'r', b'#', ..] => identifier.split_at(2).1,
            _ => identifier,
        }
    }

    /// The [`Frame::function`](crate::lua::Frame::function) of its calls.
    pub fn identity(&self) -> usize {
        self.function as usize
    }

    /// The function, with a value for its [`Bound`] parameter, or with several for [`Lua::bound`].
    /// They live for as long as it does.
    #[inline]
    pub fn bind<'s>(self, lua: &'s Lua, values: impl IntoValues<'s>) -> Result<Value<'s>> {
        values.with_values(lua, |values| {
            lua.make_slots(values.len())?;
            let count =
                u8::try_from(values.len()).map_err(|_| runtime_error("too many upvalues"))?;
            // SAFETY: there is room, and the closure takes the place of the values.
            unsafe {
                lua.make(|| {
                    values.iter().for_each(|value| lua.push(value));
                    ffi::lua_pushcclosure(lua.thread, self.function, count.into());
                    ffi::LUA_TFUNCTION
                })
            }
        })
    }
}

impl<'s> IntoLua<'s> for Native {
    fn into_lua(self, lua: &'s Lua) -> Result<Value<'s>> {
        // SAFETY: one value is pushed.
        unsafe {
            lua.make(|| {
                ffi::lua_pushcfunction(lua.thread, self.function);
                ffi::LUA_TFUNCTION
            })
        }
    }
}

unsafe extern "C-unwind" fn enter<E: Entry>(thread: *mut lua_State) -> c_int {
    let body = |lua: &Lua| {
        let Returned(count) = E::enter(lua)?;
        Ok(if lua.is_left_to_original.get() {
            !lua.arguments
        } else {
            count
        })
    };
    // SAFETY: Lua calls this as a C function. The original gets the stack as this found it.
    unsafe {
        match guarded(thread, body) {
            count @ 0.. => count,
            arguments => {
                ffi::lua_settop(thread, !arguments);
                ffi::lua_tocfunction(thread, ffi::lua_upvalueindex(1))
                    .map_or(0, |original| original(thread))
            }
        }
    }
}

/// Runs `body`, and raises its error or panic in Lua.
///
/// # Safety
/// Lua has just called the caller, with `thread`. That holds nothing with a destructor.
#[inline]
pub(super) unsafe fn guarded(
    thread: *mut lua_State,
    body: impl FnOnce(&Lua) -> Result<c_int>,
) -> c_int {
    {
        // SAFETY: the caller's promise.
        let lua = unsafe { Lua::of(thread) };
        match catch_unwind(AssertUnwindSafe(|| body(&lua))) {
            Ok(Ok(count)) => return count,
            Ok(Err(error)) => leave_on_top(&lua, error),
            Err(panic) => {
                lua.shared().panic.set(Some(panic));
                let error = runtime_error("a Rust function has panicked");
                leave_on_top(&lua, lua.budget().abort(error));
            }
        }
    }
    // SAFETY: the error is on top, and all that has a destructor is gone.
    unsafe { ffi::lua_error(thread) }
}

#[cold]
#[inline(never)]
fn leave_on_top(lua: &Lua, error: Error) {
    let left = lua
        .budget()
        .without_memory_limit(|| lua.give(lua.object(Rc::new(error))));
    if left.is_err() {
        // SAFETY: the stack is full, so there is something to replace. No value on it is in use.
        lua.granting(|| unsafe {
            ffi::lua_pop(lua.thread, 1);
            ffi::lua_pushstring(lua.thread, c"stack overflow".as_ptr());
        });
    }
}

impl Lua {
    /// One of the values that the running function is bound to, counted from 0.
    #[inline(always)]
    pub fn bound<'s, T: FromLua<'s>>(&'s self, index: u8) -> Result<T> {
        // SAFETY: any such index is acceptable. Only an integer is ever replaced, but through `debug`.
        unsafe { self.convert(ffi::lua_upvalueindex(c_int::from(index) + 1)) }
    }

    /// Adds one to such a value, which is an integer, and gives that.
    #[inline(always)]
    pub fn count_up(&self, index: u8) -> Result<i64> {
        let index = ffi::lua_upvalueindex(c_int::from(index) + 1);
        self.make_headroom()?;
        // SAFETY: no slot refers to an integer, and what is pushed is popped.
        unsafe {
            if ffi::lua_isinteger(self.thread, index) == 0 {
                return Err(runtime_error("the function is not bound to a count"));
            }
            let count = ffi::lua_tointeger(self.thread, index).wrapping_add(1);
            ffi::lua_pushinteger(self.thread, count);
            ffi::lua_replace(self.thread, index);
            Ok(count)
        }
    }

    /// The result of a [`Native`] that is bound to one of Lua's own functions, to have that do the
    /// work. Its errors then read as they always do.
    pub fn leave_to_original(&self) -> Value<'static> {
        self.is_left_to_original.set(true);
        Value::Nil
    }

    /// # Safety
    /// As for [`Lua::borrow`].
    #[inline(always)]
    unsafe fn convert<'s, T: FromLua<'s>>(&'s self, index: c_int) -> Result<T> {
        // SAFETY: the caller's promise.
        unsafe {
            match T::FROM_INTEGER.and_then(|from| from(self.integer_at(index)?)) {
                Some(number) => Ok(number),
                None => T::from_lua(self.borrow(index), self),
            }
        }
    }

    /// Leaves `results` on top of the stack, which is not used after that.
    #[inline(always)]
    fn give<'s>(&'s self, results: impl IntoValues<'s>) -> Result<Returned> {
        results.with_values(self, |values| {
            self.make_slots(values.len())?;
            // SAFETY: there is room, and from here on dropping a value leaves the stack alone.
            values.iter().for_each(|value| unsafe { self.push(value) });
            self.is_returning.set(true);
            Ok(Returned(values.len() as c_int))
        })
    }
}

/// A parameter of a [`Native`]: a value that is [`FromLua`], `&Lua`, [`Rest`] or [`Bound`].
pub(crate) trait Argument<'s>: Sized {
    /// `taken` counts the arguments that the parameters so far have used up.
    fn take(lua: &'s Lua, taken: &mut c_int) -> Result<Self>;
}

impl<'s, T: FromLua<'s>> Argument<'s> for T {
    #[inline(always)]
    fn take(lua: &'s Lua, taken: &mut c_int) -> Result<Self> {
        *taken += 1;
        match *taken <= lua.arguments {
            // SAFETY: the arguments stay where they are.
            true => unsafe { lua.convert(*taken) },
            false => T::from_lua(Value::Nil, lua),
        }
    }
}

impl<'s> Argument<'s> for &'s Lua {
    #[inline(always)]
    fn take(lua: &'s Lua, _: &mut c_int) -> Result<Self> {
        Ok(lua)
    }
}

/// The parameter that gets the value given to [`Native::bind`].
pub(crate) struct Bound<T>(pub T);

impl<'s, T: FromLua<'s>> Argument<'s> for Bound<T> {
    #[inline(always)]
    fn take(lua: &'s Lua, _: &mut c_int) -> Result<Self> {
        lua.bound(0).map(Self)
    }
}

/// The parameter that gets all remaining arguments, as an iterator.
#[derive(Clone)]
pub(crate) struct Rest<'s> {
    lua: &'s Lua,
    positions: std::ops::Range<c_int>,
}

impl<'s> Argument<'s> for Rest<'s> {
    #[inline(always)]
    fn take(lua: &'s Lua, taken: &mut c_int) -> Result<Self> {
        let positions = std::mem::replace(taken, lua.arguments) + 1..lua.arguments + 1;
        Ok(Self { lua, positions })
    }
}

impl<'s> Rest<'s> {
    /// Like [`Rest::get`], if that is an integer or a string.
    #[inline(always)]
    pub fn plain(&self, index: usize) -> Option<Plain<'s>> {
        let (thread, position) = (self.lua.thread, self.positions.clone().nth(index)?);
        // SAFETY: the arguments stay where they are, and none of these converts a value.
        unsafe {
            if ffi::lua_isinteger(thread, position) != 0 {
                return Some(Plain::Integer(ffi::lua_tointeger(thread, position)));
            }
            (ffi::lua_type(thread, position) == ffi::LUA_TSTRING).then(|| {
                let mut length = 0;
                let start = ffi::lua_tolstring(thread, position, &mut length);
                Plain::String(std::slice::from_raw_parts(start.cast(), length))
            })
        }
    }

    /// One of those that are left, counted from 0.
    #[inline(always)]
    pub fn get(&self, index: usize) -> Value<'s> {
        self.lua.argument(
            self.positions
                .start
                .saturating_add(index.try_into().unwrap_or(c_int::MAX)),
        )
    }
}

impl<'s> Iterator for Rest<'s> {
    type Item = Value<'s>;

    #[inline(always)]
    fn next(&mut self) -> Option<Value<'s>> {
        Some(self.lua.argument(self.positions.next()?))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.positions.size_hint()
    }
}

impl ExactSizeIterator for Rest<'_> {}

/// A Rust function whose parameters are `Parameters`, all of them [`Argument`]s.
pub(crate) trait Body<'s, Parameters> {
    fn run(self, lua: &'s Lua, name: &str) -> Result<Returned>;
}

macro_rules! bodies {
    ($(($($parameter:ident)*))*) => {$(
        impl<'s, Function, Results, $($parameter),*> Body<'s, ($($parameter,)*)> for Function
        where
            Function: FnOnce($($parameter),*) -> Results,
            Results: IntoValues<'s>,
            $($parameter: Argument<'s>,)*
        {
            #[inline]
            fn run(self, lua: &'s Lua, name: &str) -> Result<Returned> {
                let mut taken = 0;
                lua.give(self($(
                    $parameter::take(lua, &mut taken).map_err(|error| bad_argument(name, taken, error))?
                ),*))
            }
        }
    )*};
}

bodies!((A)(A B)(A B C)(A B C D)(A B C D E)(A B C D E F));

#[cold]
fn bad_argument(name: &str, position: c_int, error: Error) -> Error {
    if error.kind() != crate::ErrorKind::Runtime {
        return error;
    }
    let message = format!("bad argument #{position} to `{name}`: {}", error.message());
    error.with_message(message)
}
