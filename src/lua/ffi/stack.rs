//! The stack of the running Rust function.

use std::any::TypeId;
use std::cell::{Cell, RefCell};
use std::ffi::c_int;
use std::rc::Rc;

use mlua::ffi::{self, lua_State};

use super::state::Shared;
use super::{Slot, Str, Table};
use crate::lua::{Bridge, Scratch, Value};
use crate::sandbox::{Budget, Charge};
use crate::{Error, ErrorKind, Result};

/// The most slots that one operation uses while it runs.
const HEADROOM: c_int = 4;
/// How much garbage may be made before the first collection, at least.
const SMALLEST_PAUSE: usize = 256 << 10;

/// The way to a Lua state for the Rust function that is running.
///
/// Its arguments lie at the bottom of the stack. Each value that it makes takes a slot above them,
/// and gives that back when it is dropped.
pub(crate) struct Lua {
    pub(super) thread: *mut lua_State,
    shared: *const Shared,
    pub(super) arguments: c_int,
    top: Cell<c_int>,
    /// The highest slot that Lua has made room for.
    room: Cell<c_int>,
    /// The free slots below `top`.
    holes: RefCell<Vec<c_int>>,
    /// Whether the results lie on top, so that the stack has to stay as it is.
    pub(super) is_returning: Cell<bool>,
    /// See [`Lua::leave_to_original`].
    pub(super) is_left_to_original: Cell<bool>,
}

impl Lua {
    /// # Safety
    /// `thread` belongs to a [`State`](super::State), and has `LUA_MINSTACK` free slots. Nothing else
    /// uses its stack, and the state stays open, while the result lives.
    #[inline(always)]
    pub(super) unsafe fn of(thread: *mut lua_State) -> Self {
        // SAFETY: the caller's promise.
        let (top, shared) = unsafe { (ffi::lua_gettop(thread), Shared::of(thread)) };
        Self {
            thread,
            shared,
            arguments: top,
            top: Cell::new(top),
            room: Cell::new(top + ffi::LUA_MINSTACK),
            holes: RefCell::default(),
            is_returning: Cell::new(false),
            is_left_to_original: Cell::new(false),
        }
    }

    #[inline]
    pub(super) fn shared(&self) -> &Shared {
        // SAFETY: see `of`.
        unsafe { &*self.shared }
    }

    #[inline]
    pub fn budget(&self) -> &Budget {
        &self.shared().heap.budget
    }

    /// What the state was made for.
    #[inline]
    pub fn owner<T: 'static>(&self) -> &T {
        let (kind, owner) = self.shared().owner;
        assert!(kind == TypeId::of::<T>(), "the owner has another type");
        // SAFETY: it has that type, and outlives the state.
        unsafe { &*owner.cast() }
    }

    /// An empty buffer, which seldom has to be allocated.
    #[inline]
    pub fn scratch(&self) -> Scratch<'_> {
        Scratch::from(&self.shared().scratch)
    }

    /// The one `T` of this state, which is made when it is first asked for. A library keeps its
    /// own state in one.
    pub fn local<T: Default + 'static>(&self) -> Rc<T> {
        let mut locals = self.shared().locals.borrow_mut();
        let local = locals
            .entry(TypeId::of::<T>())
            .or_insert_with(|| Rc::new(T::default()));
        Rc::clone(local)
            .downcast()
            .expect("it is filed under its type")
    }

    #[inline]
    pub fn bridge(&self) -> &Bridge {
        let bridge = self.shared().bridge.get();
        bridge.expect("the prelude is loaded before any document")
    }

    pub(in crate::lua) fn set_bridge(&self, bridge: Bridge) {
        _ = self.shared().bridge.set(bridge);
    }

    /// Does `work`, in which no allocation of Lua's fails.
    #[inline]
    pub(super) fn granting<T>(&self, work: impl FnOnce() -> T) -> T {
        self.shared().heap.granting(work)
    }

    /// Fails if what was granted has taken Lua past its limit.
    #[inline]
    pub(super) fn check_heap(&self) -> Result<()> {
        self.reserve(0)
    }

    /// Fails if the document may not hold `bytes` more.
    #[inline]
    pub fn reserve(&self, bytes: usize) -> Result<()> {
        self.collect_until(|| self.shared().heap.has_room_for(bytes))
    }

    /// Counts `bytes` that Rust holds for the document.
    pub fn charge(&self, bytes: usize) -> Result<Charge> {
        self.reserve(bytes)?;
        Ok(self.budget().charge(bytes))
    }

    #[inline]
    fn collect_until(&self, fits: impl Fn() -> bool) -> Result<()> {
        if !fits() {
            self.collect_garbage();
            if !fits() {
                return Err(self.budget().memory_error());
            }
        }
        Ok(())
    }

    #[cold]
    pub fn collect_garbage(&self) {
        // SAFETY: a collection raises no error; Lua turns those of finalizers into warnings.
        unsafe { ffi::lua_gc(self.thread, ffi::LUA_GCCOLLECT) };
    }

    /// Has the collector work as if it had allocated `bytes`, which Rust holds for one of its objects.
    pub fn count_as_allocated(&self, bytes: usize) {
        let kibibytes = c_int::try_from(bytes.div_ceil(1024)).unwrap_or(c_int::MAX);
        // SAFETY: as for a whole collection.
        unsafe { ffi::lua_gc(self.thread, ffi::LUA_GCSTEP, kibibytes) };
    }

    /// Does `work` that makes no garbage, during which collecting would be for nothing.
    pub fn without_collecting<T>(&self, work: impl FnOnce() -> T) -> T {
        // SAFETY: this only sets a flag.
        let set = |mode| unsafe { ffi::lua_gc(self.thread, mode) };
        set(ffi::LUA_GCSTOP);
        let result = work();
        set(ffi::LUA_GCRESTART);
        // The next collection waits, as it does after one that has found all this alive.
        let pause = c_int::try_from((self.shared().heap.used() / 2).max(SMALLEST_PAUSE) >> 10)
            .unwrap_or(c_int::MAX);
        // SAFETY: a negative step only changes a number.
        unsafe { ffi::lua_gc(self.thread, ffi::LUA_GCSTEP, -pause) };
        result
    }

    /// Makes room for one operation.
    #[inline(always)]
    pub(super) fn make_headroom(&self) -> Result<()> {
        self.make_slots(0)
    }

    /// Makes room for `count` values, and one operation.
    #[inline(always)]
    pub(super) fn make_slots(&self, count: usize) -> Result<()> {
        // SAFETY: this only reads.
        debug_assert_eq!(self.top.get(), unsafe { ffi::lua_gettop(self.thread) });
        if count + HEADROOM as usize <= (self.room.get() - self.top.get()) as usize {
            return Ok(());
        }
        self.make_more_slots(count)
    }

    #[cold]
    fn make_more_slots(&self, count: usize) -> Result<()> {
        let more = self.grow(self.thread, count + ffi::LUA_MINSTACK as usize)?;
        self.room.set(self.top.get() + more);
        Ok(())
    }

    /// Makes room for `count` more values on the stack of `thread`, which is of this state.
    pub(super) fn grow(&self, thread: *mut lua_State, count: usize) -> Result<c_int> {
        // SAFETY: this raises no error.
        let fits =
            |&count: &c_int| self.granting(|| unsafe { ffi::lua_checkstack(thread, count) }) != 0;
        let count = c_int::try_from(count).ok().filter(fits);
        count.ok_or_else(|| Error::new(ErrorKind::Limit, "too many values at once"))
    }

    /// Puts a copy of `value` on top, for the next call of Lua's API to pop.
    ///
    /// # Safety
    /// There is room for it, and it is popped before any value is made or dropped.
    #[inline(always)]
    pub(super) unsafe fn push(&self, value: &Value) {
        let thread = self.thread;
        // SAFETY: the caller's promise. A slot is valid while it lives.
        unsafe {
            match value {
                Value::Nil => ffi::lua_pushnil(thread),
                Value::Boolean(flag) => ffi::lua_pushboolean(thread, (*flag).into()),
                Value::Integer(number) => ffi::lua_pushinteger(thread, *number),
                Value::Number(number) => ffi::lua_pushnumber(thread, *number),
                Value::String(Str { slot, .. })
                | Value::Table(Table(slot))
                | Value::Function(slot)
                | Value::Other(slot) => {
                    assert!(std::ptr::eq(slot.lua, self), "a value of another stack");
                    ffi::lua_pushvalue(thread, slot.index);
                }
            }
        }
    }

    /// Takes the value that Lua's API has just pushed.
    ///
    /// # Safety
    /// Exactly one value has been pushed, and its type is `kind`.
    #[inline(always)]
    pub(super) unsafe fn take(&self, kind: c_int) -> Value<'_> {
        // SAFETY: the caller's promise. A value that needs no slot has been copied when it is popped.
        unsafe {
            let value = self.read(-1, kind, || self.keep());
            if value.slot().is_none() {
                ffi::lua_settop(self.thread, -2);
            }
            value
        }
    }

    /// The slot for the value that Lua's API has just pushed.
    ///
    /// # Safety
    /// Exactly one value has been pushed.
    #[inline(always)]
    pub(super) unsafe fn keep(&self) -> Slot<'_> {
        let index = match self.holes.borrow_mut().pop() {
            Some(hole) => {
                // SAFETY: a hole is a valid index.
                unsafe { ffi::lua_replace(self.thread, hole) };
                hole
            }
            None => {
                self.top.set(self.top.get() + 1);
                self.top.get()
            }
        };
        Slot {
            lua: self,
            index,
            is_owned: true,
        }
    }

    /// Takes back the slot of a value that is dropped.
    #[inline(never)]
    pub(super) fn release(&self, index: c_int) {
        if self.is_returning.get() {
            return;
        }
        if index == self.top.get() {
            self.top.set(index - 1);
            // SAFETY: the slot is the top one, and nothing else refers to it.
            unsafe { ffi::lua_settop(self.thread, -2) }
        } else {
            self.holes.borrow_mut().push(index);
        }
    }

    /// The argument at `position`, counted from 1; nil past the last.
    #[inline(always)]
    pub(super) fn argument(&self, position: c_int) -> Value<'_> {
        if !(1..=self.arguments).contains(&position) {
            return Value::Nil;
        }
        // SAFETY: the arguments stay where they are.
        unsafe { self.borrow(position) }
    }

    /// The integer that the value at `index` is to Lua, if it is one.
    ///
    /// # Safety
    /// `index` is acceptable to Lua.
    #[inline]
    pub(super) unsafe fn integer_at(&self, index: c_int) -> Option<i64> {
        let mut is_integer = 0;
        // SAFETY: the caller's promise. This changes no value.
        let number = unsafe { ffi::lua_tointegerx(self.thread, index, &mut is_integer) };
        (is_integer != 0).then_some(number)
    }

    /// # Safety
    /// `index` is acceptable to Lua, and its value stays as long as `self`.
    #[inline(always)]
    pub(super) unsafe fn borrow(&self, index: c_int) -> Value<'_> {
        let slot = || Slot {
            lua: self,
            index,
            is_owned: false,
        };
        // SAFETY: the caller's promise.
        unsafe { self.read(index, ffi::lua_type(self.thread, index), slot) }
    }

    /// # Safety
    /// The value at `index` has the type `kind`, and `slot` gives a slot that holds it.
    #[inline(always)]
    unsafe fn read<'s>(
        &'s self,
        index: c_int,
        kind: c_int,
        slot: impl FnOnce() -> Slot<'s>,
    ) -> Value<'s> {
        let thread = self.thread;
        // SAFETY: none of these converts a value. Lua never moves a string, and the slot keeps it.
        unsafe {
            match kind {
                ffi::LUA_TNONE | ffi::LUA_TNIL => Value::Nil,
                ffi::LUA_TBOOLEAN => Value::Boolean(ffi::lua_toboolean(thread, index) != 0),
                ffi::LUA_TNUMBER if ffi::lua_isinteger(thread, index) != 0 => {
                    Value::Integer(ffi::lua_tointeger(thread, index))
                }
                ffi::LUA_TNUMBER => Value::Number(ffi::lua_tonumber(thread, index)),
                ffi::LUA_TSTRING => {
                    let mut length = 0;
                    let start = ffi::lua_tolstring(thread, index, &mut length);
                    Value::String(Str {
                        bytes: std::slice::from_raw_parts(start.cast(), length),
                        slot: slot(),
                    })
                }
                ffi::LUA_TTABLE => Value::Table(Table(slot())),
                ffi::LUA_TFUNCTION => Value::Function(slot()),
                _ => Value::Other(slot()),
            }
        }
    }

    /// The value that `make` pushes, whose type it gives.
    ///
    /// # Safety
    /// `make` pushes exactly one value, and can fail only for lack of memory.
    #[inline(always)]
    pub(super) unsafe fn make(&self, make: impl FnOnce() -> c_int) -> Result<Value<'_>> {
        self.make_headroom()?;
        // SAFETY: the caller's promise.
        let value = unsafe { self.take(self.granting(make)) };
        self.check_heap()?;
        Ok(value)
    }

    #[inline(always)]
    pub fn string(&self, bytes: impl AsRef<[u8]>) -> Result<Str<'_>> {
        let bytes = bytes.as_ref();
        self.reserve(bytes.len())?;
        self.make_headroom()?;
        // SAFETY: there is room. Lua copies the bytes, and the slot keeps the copy.
        unsafe {
            let start = self
                .granting(|| ffi::lua_pushlstring(self.thread, bytes.as_ptr().cast(), bytes.len()));
            Ok(Str {
                bytes: std::slice::from_raw_parts(start.cast(), bytes.len()),
                slot: self.keep(),
            })
        }
    }

    /// A float as Lua writes it.
    pub(in crate::lua) fn float_text(&self, number: f64) -> Result<Value<'_>> {
        // SAFETY: asking for the bytes of a number turns it into a string.
        unsafe {
            self.make(|| {
                ffi::lua_pushnumber(self.thread, number);
                ffi::lua_tostring(self.thread, -1);
                ffi::LUA_TSTRING
            })
        }
    }

    /// The number that `text` is to Lua, or nil.
    pub fn parse_number(&self, text: &[u8]) -> Result<Value<'_>> {
        let Ok(text) = std::ffi::CString::new(text) else {
            return Ok(Value::Nil);
        };
        // SAFETY: either way one value is pushed.
        unsafe {
            self.make(|| {
                if ffi::lua_stringtonumber(self.thread, text.as_ptr()) == 0 {
                    ffi::lua_pushnil(self.thread);
                }
                ffi::lua_type(self.thread, -1)
            })
        }
    }

    /// The same value in a slot of its own, so that it can outlive `value`.
    pub fn copy(&self, value: &Value) -> Result<Value<'_>> {
        // SAFETY: one value is pushed.
        unsafe {
            self.make(|| {
                self.push(value);
                ffi::lua_type(self.thread, -1)
            })
        }
    }
}
