//! Rust values that documents can hold.

use std::any::{Any, TypeId};
use std::ffi::{c_int, c_void};
use std::rc::Rc;

use mlua::ffi::{self, lua_State};

use super::{Key, Lua, Native, Slot, Table, natives};
use crate::lua::Value;
use crate::{Error, Result};

/// A type whose values are userdata to Lua. A function takes one as an `Rc`.
pub(crate) trait Object: Any {
    /// What messages call it.
    const NAME: &'static str;
    /// Its methods. Those whose names start with `__` are metamethods.
    const METHODS: &'static [Native] = &[];
}

impl Object for Error {
    const NAME: &'static str = "error";
    const METHODS: &'static [Native] = natives![__tostring = error_text];
}

fn error_text(error: Rc<Error>) -> String {
    error.to_string()
}

/// What such userdata holds; `None` once it has been finalized.
type Contents = Option<Rc<dyn Any>>;

/// Its address is a key in the metatables of such userdata, and in no others.
static MARK: u8 = 0;

fn mark() -> *const c_void {
    std::ptr::from_ref(&MARK).cast()
}

impl Lua {
    pub fn object<T: Object>(&self, object: Rc<T>) -> Result<Value<'_>> {
        let class = Value::Table(self.class::<T>()?);
        // SAFETY: one value is left. Lua aligns userdata for pointers.
        unsafe {
            self.make(|| {
                ffi::lua_newuserdatauv(self.thread, size_of::<Contents>(), 0)
                    .cast::<Contents>()
                    .write(Some(object));
                self.push(&class);
                ffi::lua_setmetatable(self.thread, -2);
                ffi::LUA_TUSERDATA
            })
        }
    }

    fn class<T: Object>(&self) -> Result<Table<'_>> {
        let classes = &self.shared().classes;
        let known = classes.borrow().get(&TypeId::of::<T>()).cloned();
        if let Some(class) = known {
            return class.table(self);
        }
        let class = self.new_class(T::NAME, T::METHODS)?;
        let key = Rc::new(Key::new(self, &class)?);
        classes.borrow_mut().insert(TypeId::of::<T>(), key);
        Ok(class)
    }

    fn new_class(&self, name: &str, methods: &[Native]) -> Result<Table<'_>> {
        let (class, index) = (self.table()?, self.table()?);
        for method in methods {
            let table = if method.name.starts_with("__") {
                &class
            } else {
                &index
            };
            table.raw_set(method.name, *method)?;
        }
        class.raw_set("__index", index)?;
        class.raw_set("__name", name)?;
        // Documents must not get at `__gc`, or at the mark.
        class.raw_set("__metatable", false)?;
        let finalizer = Native {
            name: "__gc",
            function: finalize,
        };
        class.raw_set(finalizer.name, finalizer)?;
        self.make_headroom()?;
        // SAFETY: the value is popped.
        self.granting(|| unsafe {
            ffi::lua_pushboolean(self.thread, 1);
            ffi::lua_rawsetp(self.thread, class.0.index, mark());
        });
        Ok(class)
    }
}

impl Slot<'_> {
    /// The Rust value in this slot, if it is one of that type.
    pub fn object<T: Object>(&self) -> Option<Rc<T>> {
        self.lua.make_headroom().ok()?;
        // SAFETY: there is room, and the slot keeps the userdata.
        let contents = unsafe { &*contents(self.lua.thread, self.index)? };
        contents.clone()?.downcast().ok()
    }
}

/// # Safety
/// `index` is valid and not relative to the top, and there are two free slots.
unsafe fn contents(thread: *mut lua_State, index: c_int) -> Option<*mut Contents> {
    // SAFETY: the caller's promise. What is pushed is popped.
    unsafe {
        if ffi::lua_type(thread, index) != ffi::LUA_TUSERDATA
            || ffi::lua_getmetatable(thread, index) == 0
        {
            return None;
        }
        let is_ours = ffi::lua_rawgetp(thread, -1, mark()) != ffi::LUA_TNIL;
        ffi::lua_pop(thread, 2);
        is_ours.then(|| ffi::lua_touserdata(thread, index).cast())
    }
}

unsafe extern "C-unwind" fn finalize(thread: *mut lua_State) -> c_int {
    // SAFETY: Lua calls this with the userdata. No reference to its contents outlives a clone.
    drop(unsafe { contents(thread, 1).and_then(|contents| (*contents).take()) });
    0
}
