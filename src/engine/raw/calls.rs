//! The Lua C functions that run most often.
//!
//! A safe `mlua` callback costs twice as much as their work, so these handle the common cases and
//! hand everything else to one.

use std::ffi::{c_int, c_void};
use std::rc::Rc;

use mlua::{Function, Lua, ffi};

use crate::engine::quick::{Quick, Simple};
use crate::engine::runtime::Runtime;

/// Lets the functions below find `runtime`. Must precede them, and any coroutine.
pub(in crate::engine) fn attach(lua: &Lua, runtime: &Rc<Runtime>) {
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

/// What a function does by itself. The rest it leaves to a slow function.
#[derive(Clone, Copy)]
pub(in crate::engine) enum Kind {
    /// `(piece, values...)` of a document; then `slow(document, values written, piece, values...)`.
    Print(usize),
    /// The same without `piece`, which is the one after the last.
    PrintNext(usize),
    /// `(values...)`; then `slow(values written, values...)`.
    Write,
    /// Enters a file that has been included before; else calls `slow` with its arguments.
    Enter,
    /// Leaves a document that changed nothing; else calls `slow`.
    Leave,
}

pub(in crate::engine) fn function(
    lua: &Lua,
    kind: Kind,
    slow: &Function,
) -> mlua::Result<Function> {
    let (function, document): (ffi::lua_CFunction, usize) = match kind {
        Kind::Print(document) => (print, document),
        Kind::PrintNext(document) => (print_next, document),
        Kind::Write => (write, 0),
        Kind::Enter => (enter, 0),
        Kind::Leave => (leave, 0),
    };
    // SAFETY: the two upvalues are on the stack, and `exec_raw` catches a failed allocation.
    unsafe {
        lua.exec_raw((document, slow), |state| {
            ffi::lua_pushcclosure(state, function, 2)
        })
    }
}

// The start of three of Lua 5.4's structures. Reading integers straight from the stack takes a
// quarter off the time of a call. Debug builds hold each read against what Lua's API says.

/// `lua_State`
#[repr(C)]
struct Thread {
    next: *const c_void,
    flags: [u8; 4],
    calls: u16,
    top: *const Slot,
    global: *const c_void,
    /// `CallInfo`, whose first field is the slot of the running function. Its arguments follow.
    call: *const *const Slot,
}

/// `CClosure`
#[repr(C)]
struct Closure {
    next: *const c_void,
    flags: [u8; 3],
    gray_list: *const c_void,
    function: *const c_void,
    first_upvalue: Slot,
}

/// `TValue` and `StackValue`
#[repr(C)]
struct Slot {
    value: SlotValue,
    tag: u8,
}

#[repr(C)]
union SlotValue {
    integer: ffi::lua_Integer,
    closure: *const Closure,
}

const INTEGER_TAG: u8 = ffi::LUA_TNUMBER as u8;

impl Slot {
    #[inline(always)]
    fn integer(&self) -> Option<i64> {
        if self.tag != INTEGER_TAG {
            return None;
        }
        // SAFETY: the tag says which field is set.
        Some(unsafe { self.value.integer })
    }
}

/// The document's number and the arguments of the running function.
///
/// # Safety
/// `state` is running one that [`function`] made, whose stack is not changed while the result is in use.
#[inline(always)]
unsafe fn frame<'a>(state: *mut ffi::lua_State) -> (usize, &'a [Slot]) {
    // SAFETY: the slots from the function's up to the top are all in use.
    unsafe {
        let thread = state.cast::<Thread>();
        let function = *(*thread).call;
        let count = (*thread).top.offset_from_unsigned(function) - 1;
        let document = (*(*function).value.closure).first_upvalue.integer();
        debug_assert_eq!(count, ffi::lua_gettop(state) as usize);
        debug_assert!(
            document
                .is_none_or(|number| number == ffi::lua_tointeger(state, ffi::lua_upvalueindex(1)))
        );
        (
            document.unwrap_or(0) as usize,
            std::slice::from_raw_parts(function.add(1), count),
        )
    }
}

unsafe extern "C-unwind" fn print(state: *mut ffi::lua_State) -> c_int {
    // SAFETY: Lua calls this with a valid state, and `function` made it.
    unsafe {
        let (document, arguments) = frame(state);
        if let [piece, value] = arguments
            && let (Some(piece), Some(number)) = (piece.integer(), value.integer())
            && runtime(state).try_next_turn(document, piece as usize, number)
        {
            return 1;
        }
        print_piece(
            state,
            arguments.first().and_then(Slot::integer).unwrap_or(-1) as usize,
            1,
        )
    }
}

unsafe extern "C-unwind" fn print_next(state: *mut ffi::lua_State) -> c_int {
    // SAFETY: as in `print`.
    unsafe { print_piece(state, runtime(state).next_piece(frame(state).0), 0) }
}

/// Writes `piece` with the arguments from `first` on.
///
/// # Safety
/// As for [`call_slow`].
#[inline(never)]
unsafe fn print_piece(state: *mut ffi::lua_State, piece: usize, first: usize) -> c_int {
    // SAFETY: the slots are not used once the stack changes.
    unsafe {
        let (document, arguments) = frame(state);
        match runtime(state).try_print(document, piece, values(state, arguments, first)) {
            Quick::Done => 0,
            // The result has only to be true, and the last argument is a number or a string.
            Quick::WroteAhead => 1,
            Quick::StoppedAfter(written) => {
                call_slow(state, &[document, written, piece][..3 - first])
            }
        }
    }
}

unsafe extern "C-unwind" fn write(state: *mut ffi::lua_State) -> c_int {
    // SAFETY: as in `print`.
    unsafe {
        match runtime(state).try_write(values(state, frame(state).1, 0)) {
            Quick::StoppedAfter(written) => call_slow(state, &[written]),
            Quick::Done | Quick::WroteAhead => 0,
        }
    }
}

unsafe extern "C-unwind" fn enter(state: *mut ffi::lua_State) -> c_int {
    // SAFETY: as in `print`. Reading the registry cannot fail.
    unsafe {
        let arguments = frame(state).1;
        if let (Some(Simple::Text(name)), [_, count, _]) =
            (values(state, arguments, 0).next(), arguments)
            && count.tag == ffi::LUA_TNIL as u8
            && let Some(chunk) = runtime(state).try_enter(name)
        {
            ffi::lua_rawgeti(state, ffi::LUA_REGISTRYINDEX, chunk.into());
            return 1;
        }
        call_slow(state, &[])
    }
}

unsafe extern "C-unwind" fn leave(state: *mut ffi::lua_State) -> c_int {
    // SAFETY: as in `print`.
    unsafe {
        if runtime(state).try_leave() {
            0
        } else {
            call_slow(state, &[])
        }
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

/// The arguments from `first` on, counted from 0.
///
/// # Safety
/// `arguments` is what [`frame`] gave for `state`.
#[inline(always)]
unsafe fn values(
    state: *mut ffi::lua_State,
    arguments: &[Slot],
    first: usize,
) -> impl Iterator<Item = Simple<'_>> {
    // SAFETY: the indexes are those of arguments. A string on the stack is neither moved nor
    // freed, and asking for the bytes of one that is a string already allocates nothing.
    (first..arguments.len()).map(move |at| unsafe {
        let index = at as c_int + 1;
        debug_assert_eq!(
            arguments[at].integer(),
            (ffi::lua_isinteger(state, index) != 0).then(|| ffi::lua_tointeger(state, index))
        );
        match arguments[at].integer() {
            Some(number) => Simple::Integer(number),
            None if ffi::lua_type(state, index) == ffi::LUA_TSTRING => {
                let mut length = 0;
                let bytes = ffi::lua_tolstring(state, index, &mut length);
                Simple::Text(std::slice::from_raw_parts(bytes.cast(), length))
            }
            None => Simple::Other,
        }
    })
}

/// Calls the slow function with up to three `numbers`, then the arguments. Counts its results.
///
/// # Safety
/// `state` is running one that [`function`] made, and no caller holds anything with a destructor.
#[cold]
unsafe fn call_slow(state: *mut ffi::lua_State, numbers: &[usize]) -> c_int {
    // SAFETY: Lua gives a C function 20 free stack slots.
    unsafe {
        ffi::lua_pushvalue(state, ffi::lua_upvalueindex(2));
        for &number in numbers {
            ffi::lua_pushinteger(state, number as ffi::lua_Integer);
        }
        ffi::lua_rotate(state, 1, numbers.len() as c_int + 1);
        ffi::lua_call(state, ffi::lua_gettop(state) - 1, ffi::LUA_MULTRET);
        ffi::lua_gettop(state)
    }
}
