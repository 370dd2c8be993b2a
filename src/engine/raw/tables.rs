//! Making Lua tables of data, without a reference from Rust to each.

use std::ffi::{CStr, c_int};

use mlua::{Lua, Table, ffi};

use crate::data::{Map, Value};

/// The field that marks a metatable as the list of its table's keys, in file order.
pub(in crate::engine) const ORDERED: &CStr = c"__ordered";

/// Records with the same keys share that list. This many are remembered to find one to share.
const MOST_SHAPES: usize = 32;
/// The stack slots of the value for null in a list, and of the remembered key lists.
const NULL: c_int = 1;
const KEY_LISTS: c_int = 2;

#[derive(Clone, Copy)]
pub(in crate::engine) enum Data<'a> {
    Value(&'a Value),
    Root(&'a Map),
}

pub(in crate::engine) fn to_lua(lua: &Lua, data: Data, null: Table) -> mlua::Result<mlua::Value> {
    // SAFETY: `exec_raw` catches a failed allocation, and `Builder` has no destructor.
    unsafe {
        lua.exec_raw(null, |state| {
            ffi::lua_createtable(state, MOST_SHAPES as c_int, 0);
            let mut builder = Builder {
                state,
                shapes: [None; MOST_SHAPES],
                oldest: 0,
            };
            match data {
                Data::Value(value) => builder.push(value),
                Data::Root(map) => builder.push_map(map),
            }
            ffi::lua_replace(state, 1);
            ffi::lua_settop(state, 1);
        })
    }
}

struct Builder<'a> {
    state: *mut ffi::lua_State,
    /// A map for each of the remembered key lists.
    shapes: [Option<&'a Map>; MOST_SHAPES],
    oldest: usize,
}

/// Each method pushes one value.
///
/// # Safety
/// The stack is as [`to_lua`] sets it up, and has a free slot.
impl<'a> Builder<'a> {
    unsafe fn push(&mut self, value: &'a Value) {
        let state = self.state;
        // SAFETY: room is made before more than one slot is used.
        unsafe {
            match value {
                Value::Null => ffi::lua_pushnil(state),
                Value::Bool(flag) => ffi::lua_pushboolean(state, c_int::from(*flag)),
                Value::Integer(number) => ffi::lua_pushinteger(state, *number),
                Value::Float(number) => ffi::lua_pushnumber(state, *number),
                Value::String(text) => self.push_text(text.as_bytes()),
                Value::Map(map) => self.push_map(map),
                Value::List(items) => {
                    ffi::luaL_checkstack(state, 2, std::ptr::null());
                    ffi::lua_createtable(state, items.len().try_into().unwrap_or(0), 0);
                    for (position, item) in (1..).zip(items) {
                        if matches!(item, Value::Null) {
                            ffi::lua_pushvalue(state, NULL)
                        } else {
                            self.push(item)
                        }
                        ffi::lua_rawseti(state, -2, position);
                    }
                }
            }
        }
    }

    unsafe fn push_text(&self, text: &[u8]) {
        // SAFETY: Lua copies the bytes.
        unsafe { ffi::lua_pushlstring(self.state, text.as_ptr().cast(), text.len()) };
    }

    unsafe fn push_map(&mut self, map: &'a Map) {
        let state = self.state;
        // SAFETY: at most the table, its key list, a key and a value are on the stack at once.
        unsafe {
            ffi::luaL_checkstack(state, 4, std::ptr::null());
            ffi::lua_createtable(state, 0, map.len().try_into().unwrap_or(0));
            self.push_key_list(map);
            for (position, (_, value)) in (1..).zip(map.iter()) {
                ffi::lua_rawgeti(state, -1, position);
                self.push(value);
                ffi::lua_rawset(state, -4);
            }
            ffi::lua_setmetatable(state, -2);
        }
    }

    unsafe fn push_key_list(&mut self, map: &'a Map) {
        let state = self.state;
        let has_same_keys = |other: &Map| {
            other.len() == map.len()
                && other
                    .iter()
                    .zip(map.iter())
                    .all(|(a, b)| std::ptr::eq(&**a.0, &**b.0) || a.0 == b.0)
        };
        // SAFETY: `push_map` has made room for the list and one more value.
        unsafe {
            if let Some(known) = self
                .shapes
                .iter()
                .position(|shape| shape.is_some_and(has_same_keys))
            {
                ffi::lua_rawgeti(state, KEY_LISTS, known as ffi::lua_Integer + 1);
                return;
            }
            ffi::lua_createtable(state, map.len().try_into().unwrap_or(0), 1);
            for (position, (key, _)) in (1..).zip(map.iter()) {
                self.push_text(key.as_bytes());
                ffi::lua_rawseti(state, -2, position);
            }
            ffi::lua_pushboolean(state, 1);
            ffi::lua_setfield(state, -2, ORDERED.as_ptr());
            ffi::lua_pushvalue(state, -1);
            ffi::lua_rawseti(state, KEY_LISTS, self.oldest as ffi::lua_Integer + 1);
        }
        self.shapes[self.oldest] = Some(map);
        self.oldest = (self.oldest + 1) % MOST_SHAPES;
    }
}
