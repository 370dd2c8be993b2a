//! Making and closing a Lua state.

use std::any::{Any, TypeId};
use std::cell::{Cell, OnceCell, RefCell};
use std::ffi::{CStr, c_char, c_int, c_void};
use std::io::Write;
use std::ptr;
use std::rc::Rc;

use foldhash::HashMap;
use mlua::ffi::{self, lua_State};

use super::call::Coroutine;
use super::heap::{Heap, allocate};
use super::key::Registry;
use super::{Key, Lua};
use crate::lua::{Bridge, Frame, Value};
use crate::sandbox::Budget;
use crate::{Error, ErrorKind, Result};

/// How many Lua instructions run between two looks at the clock.
const INSTRUCTIONS_PER_CHECK: c_int = 2000;

/// Turns what Lua threw, and the stack that it was thrown on, into an error with a place.
pub(crate) type Explain = fn(&Lua, Value, &[Frame]) -> Error;

/// What all coroutines of a state have in common.
pub(super) struct Shared {
    pub heap: Heap,
    pub explain: Explain,
    pub registry: Rc<Registry>,
    pub bridge: OnceCell<Bridge>,
    /// The coroutines that are free to run a protected call.
    pub idle: RefCell<Vec<Coroutine>>,
    /// The coroutines that wait for a protected call, innermost last.
    pub callers: RefCell<Vec<*mut lua_State>>,
    /// The metatable for each type of [`Object`](super::Object).
    pub classes: RefCell<HashMap<TypeId, Rc<Key>>>,
    /// What [`Lua::local`] has made.
    pub locals: RefCell<HashMap<TypeId, Rc<dyn Any>>>,
    /// What [`Lua::scratch`] lends.
    pub scratch: RefCell<Vec<Vec<u8>>>,
    main: Cell<*mut lua_State>,
    /// A panic of a Rust function, on its way through Lua's frames.
    pub panic: Cell<Option<Box<dyn Any + Send>>>,
    warnings: Cell<Warnings>,
    /// What the state was made for, and its type.
    pub owner: (TypeId, *const ()),
}

impl Shared {
    /// # Safety
    /// `thread` belongs to a [`State`] that lives for `'a`.
    #[inline]
    pub unsafe fn of<'a>(thread: *mut lua_State) -> &'a Self {
        // SAFETY: each coroutine starts with a copy of the main thread's extra space.
        unsafe { &*ffi::lua_getextraspace(thread).cast::<*const Self>().read() }
    }
}

/// A Lua interpreter with all standard libraries, and the `T` that its Rust functions work on.
///
/// Through `debug` and native modules a document can corrupt its own process, as it can through
/// `os.execute`. Safe mode removes them before any document runs.
pub(crate) struct State<T> {
    main: *mut lua_State,
    // Lua holds pointers to these two, so they are not in a `Box`, which would claim to be unique.
    shared: Rc<Shared>,
    owner: Rc<T>,
}

impl<T: 'static> State<T> {
    /// Makes a state, has `set_up` fill it, and then holds it to the budget's limits.
    pub fn new(
        owner: T,
        budget: Rc<Budget>,
        explain: Explain,
        set_up: impl FnOnce(&Lua) -> Result<()>,
    ) -> Result<Self> {
        let owner = Rc::new(owner);
        let shared = Rc::new(Shared {
            heap: Heap::new(budget),
            explain,
            registry: Rc::default(),
            bridge: OnceCell::new(),
            idle: RefCell::default(),
            callers: RefCell::default(),
            classes: RefCell::default(),
            locals: RefCell::default(),
            scratch: RefCell::default(),
            main: Cell::new(ptr::null_mut()),
            panic: Cell::new(None),
            warnings: Cell::new(Warnings::Off),
            owner: (TypeId::of::<T>(), Rc::as_ptr(&owner).cast()),
        });
        // SAFETY: `shared` outlives the state, whose extra space is one aligned pointer.
        let main = shared.heap.granting(|| unsafe {
            let main = ffi::lua_newstate(allocate, ptr::from_ref(&shared.heap).cast_mut().cast());
            if main.is_null() {
                return None;
            }
            ffi::lua_getextraspace(main)
                .cast::<*const Shared>()
                .write(Rc::as_ptr(&shared));
            ffi::lua_gc(main, ffi::LUA_GCSTOP);
            ffi::luaL_openlibs(main);
            ffi::lua_setwarnf(main, Some(warn), Rc::as_ptr(&shared).cast_mut().cast());
            shared.registry.open(main);
            shared.main.set(main);
            Some(main)
        });
        let main = main.ok_or_else(|| Error::new(ErrorKind::Limit, "Lua could not be started"))?;
        let mut state = Self {
            main,
            shared,
            owner,
        };
        state.enter(|lua| {
            lua.budget()
                .without_memory_limit(|| lua.without_collecting(|| set_up(lua)))
        })?;
        state.enter(|lua| lua.hook_clock(true));
        Ok(state)
    }

    pub fn owner(&self) -> &T {
        &self.owner
    }

    /// Gives `work` a stack to use the state through.
    pub fn enter<R>(&mut self, work: impl FnOnce(&Lua) -> R) -> R {
        // SAFETY: `&mut self` rules out another user of the main thread, which Lua starts with room
        // for `LUA_MINSTACK` values. Whatever an earlier user left there is dead.
        let lua = unsafe {
            ffi::lua_settop(self.main, 0);
            Lua::of(self.main)
        };
        work(&lua)
    }
}

impl<T> Drop for State<T> {
    fn drop(&mut self) {
        self.shared.registry.close();
        // SAFETY: nothing uses the state any more. Its finalizers still find `shared` and `owner`.
        unsafe { ffi::lua_close(self.main) }
    }
}

impl Lua {
    /// Sets whether Lua looks at the clock between its instructions, if there is a time limit. Of
    /// the coroutines that a document makes, this holds for the running one and the later ones.
    pub fn hook_clock(&self, is_on: bool) {
        let shared = self.shared();
        let hook = (is_on && self.budget().limits.timeout.is_some())
            .then_some(check_time as ffi::lua_Hook);
        let (idle, callers) = (shared.idle.borrow(), shared.callers.borrow());
        let threads = idle
            .iter()
            .map(|coroutine| coroutine.thread)
            .chain(callers.iter().copied());
        for thread in threads.chain([self.thread, shared.main.get()]) {
            // SAFETY: each of these is alive.
            unsafe { ffi::lua_sethook(thread, hook, ffi::LUA_MASKCOUNT, INSTRUCTIONS_PER_CHECK) };
        }
    }
}

unsafe extern "C-unwind" fn check_time(thread: *mut lua_State, _: *mut ffi::lua_Debug) {
    // SAFETY: Lua gives a hook a stack as it does a function, and lets it raise an error.
    unsafe {
        super::native::guarded(thread, |lua| lua.budget().check_time().map(|()| 0));
    }
}

/// What becomes of Lua's warnings.
#[derive(Clone, Copy, PartialEq)]
enum Warnings {
    Off,
    On,
    /// On, and in the middle of one.
    Continued,
}

/// Takes a part of a warning. As in Lua's own program, `@on` and `@off` turn warnings on and off.
unsafe extern "C-unwind" fn warn(shared: *mut c_void, part: *const c_char, goes_on: c_int) {
    // SAFETY: Lua passes the pointer that it was given, and a C string.
    let (warnings, part) = unsafe {
        (
            &(*shared.cast::<Shared>()).warnings,
            CStr::from_ptr(part).to_bytes(),
        )
    };
    let (is_first, is_last) = (warnings.get() != Warnings::Continued, goes_on == 0);
    match part {
        b"@on" if is_first && is_last => warnings.set(Warnings::On),
        b"@off" if is_first && is_last => warnings.set(Warnings::Off),
        [b'@', ..] if is_first && is_last => {}
        _ if warnings.get() == Warnings::Off => {}
        _ => {
            let (head, tail) = (
                if is_first { "Lua warning: " } else { "" },
                if is_last { "\n" } else { "" },
            );
            _ = std::io::stderr().write_all(&[head.as_bytes(), part, tail.as_bytes()].concat());
            warnings.set(if is_last {
                Warnings::On
            } else {
                Warnings::Continued
            });
        }
    }
}
