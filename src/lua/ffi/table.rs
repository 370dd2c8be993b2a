//! Lua's tables.

use std::ffi::{CStr, c_int};

use mlua::ffi;

use super::{Lua, Slot};
use crate::Result;
use crate::lua::{FromLua, IntoLua, Value, runtime_error};

/// How many `__index` tables a lookup follows.
const LONGEST_CHAIN: usize = 100;
/// The bytes that an entry takes, at most.
const ENTRY_COST: usize = 48;

pub(crate) struct Table<'s>(pub(super) Slot<'s>);

impl Lua {
    #[inline]
    pub fn table(&self) -> Result<Table<'_>> {
        self.table_with_room(0, 0)
    }

    /// An empty table with room for this many items in its list part, and this many other fields.
    #[inline]
    pub fn table_with_room(&self, items: usize, fields: usize) -> Result<Table<'_>> {
        self.reserve((items / 2 + fields).saturating_mul(ENTRY_COST))?;
        self.make_headroom()?;
        // A size that Lua would refuse is only a hint, and is left out.
        let hint = |size: usize| if size < 1 << 26 { size as c_int } else { 0 };
        // SAFETY: there is room for the table.
        unsafe {
            self.granting(|| ffi::lua_createtable(self.thread, hint(items), hint(fields)));
            Ok(Table(self.keep()))
        }
    }

    pub fn globals(&self) -> Result<Table<'_>> {
        // SAFETY: one value is pushed.
        let globals = unsafe {
            self.make(|| {
                ffi::lua_rawgeti(self.thread, ffi::LUA_REGISTRYINDEX, ffi::LUA_RIDX_GLOBALS)
            })
        };
        Table::from_lua(globals?, self)
    }
}

impl<'s> Table<'s> {
    #[inline]
    pub fn slot(&self) -> &Slot<'s> {
        &self.0
    }

    #[inline]
    pub fn lua(&self) -> &'s Lua {
        self.0.lua
    }

    #[inline]
    pub fn view(&self) -> Table<'_> {
        Table(self.0.view())
    }

    /// The same table in a slot of its own, so that it can outlive this one.
    #[inline]
    pub fn copy(&self) -> Result<Self> {
        Self::from_lua(self.lua().copy(&Value::Table(self.view()))?, self.lua())
    }

    #[inline(always)]
    pub fn raw_get<'a>(&self, key: impl IntoLua<'a>) -> Result<Value<'s>>
    where
        's: 'a,
    {
        let lua = self.lua();
        let key = key.into_lua(lua)?;
        lua.make_headroom()?;
        // SAFETY: the value takes the place of the key.
        unsafe {
            lua.push(&key);
            Ok(lua.take(ffi::lua_rawget(lua.thread, self.0.index)))
        }
    }

    #[inline(always)]
    pub fn raw_set<'a>(&self, key: impl IntoLua<'a>, value: impl IntoLua<'a>) -> Result<()>
    where
        's: 'a,
    {
        let lua = self.lua();
        let (key, value) = (key.into_lua(lua)?, value.into_lua(lua)?);
        if key.is_nil() || matches!(key, Value::Number(number) if number.is_nan()) {
            return Err(runtime_error("a table's key cannot be nil or NaN"));
        }
        lua.make_headroom()?;
        // SAFETY: the key is valid, and both values are popped.
        lua.granting(|| unsafe {
            lua.push(&key);
            lua.push(&value);
            ffi::lua_rawset(lua.thread, self.0.index);
        });
        lua.check_heap()
    }

    /// Like [`Table::raw_set`], for a name.
    #[inline(always)]
    pub fn set_field(&self, name: &str, value: &Value) -> Result<()> {
        let lua = self.lua();
        lua.make_headroom()?;
        // SAFETY: Lua copies the name, and both values are popped.
        lua.granting(|| unsafe {
            ffi::lua_pushlstring(lua.thread, name.as_ptr().cast(), name.len());
            lua.push(value);
            ffi::lua_rawset(lua.thread, self.0.index);
        });
        lua.check_heap()
    }

    /// Like [`Table::raw_get`], for a position counted from 1.
    #[inline(always)]
    pub fn raw_item(&self, position: i64) -> Result<Value<'s>> {
        let lua = self.lua();
        lua.make_headroom()?;
        // SAFETY: one value is pushed.
        Ok(unsafe { lua.take(ffi::lua_rawgeti(lua.thread, self.0.index, position)) })
    }

    #[inline(always)]
    pub fn set_item<'a>(&self, position: i64, value: impl IntoLua<'a>) -> Result<()>
    where
        's: 'a,
    {
        let lua = self.lua();
        let value = value.into_lua(lua)?;
        lua.make_headroom()?;
        // SAFETY: the value is popped.
        lua.granting(|| unsafe {
            lua.push(&value);
            ffi::lua_rawseti(lua.thread, self.0.index, position);
        });
        lua.check_heap()
    }

    #[inline]
    pub fn raw_len(&self) -> i64 {
        // SAFETY: the slot is valid.
        unsafe { ffi::lua_rawlen(self.lua().thread, self.0.index) as i64 }
    }

    /// Adds `value` after the last item.
    pub fn push<'a>(&self, value: impl IntoLua<'a>) -> Result<()>
    where
        's: 'a,
    {
        self.set_item(self.raw_len().wrapping_add(1), value)
    }

    #[inline]
    pub fn metatable(&self) -> Result<Option<Table<'s>>> {
        let lua = self.lua();
        lua.make_headroom()?;
        // SAFETY: a table is pushed exactly if the answer is yes.
        Ok(unsafe {
            (ffi::lua_getmetatable(lua.thread, self.0.index) != 0).then(|| Table(lua.keep()))
        })
    }

    #[inline]
    pub fn set_metatable(&self, metatable: &Table) -> Result<()> {
        let lua = self.lua();
        lua.make_headroom()?;
        // SAFETY: the metatable is popped, and nothing is allocated.
        unsafe {
            lua.push(&Value::Table(metatable.view()));
            ffi::lua_setmetatable(lua.thread, self.0.index);
        }
        Ok(())
    }

    /// A field of the metatable, or nil.
    #[inline(always)]
    pub fn metafield(&self, name: &CStr) -> Result<Value<'s>> {
        let lua = self.lua();
        lua.make_headroom()?;
        // SAFETY: the field is pushed unless it is nil.
        unsafe {
            match lua.granting(|| ffi::luaL_getmetafield(lua.thread, self.0.index, name.as_ptr())) {
                ffi::LUA_TNIL => Ok(Value::Nil),
                kind => Ok(lua.take(kind)),
            }
        }
    }

    /// `table[key]`, with `__index`.
    #[inline]
    pub fn get<'a>(&self, key: impl IntoLua<'a>) -> Result<Value<'s>>
    where
        's: 'a,
    {
        let key = key.into_lua(self.lua())?;
        let mut inherited = None;
        for _ in 0..LONGEST_CHAIN {
            let table = inherited.as_ref().unwrap_or(self);
            let value = table.raw_get(&key)?;
            if !value.is_nil() {
                return Ok(value);
            }
            inherited = match table.metafield(c"__index")? {
                Value::Nil => return Ok(Value::Nil),
                Value::Table(next) => Some(next),
                method => return self.lua().call(&method, (table, &key)),
            };
        }
        Err(runtime_error("'__index' chain too long; possible loop"))
    }

    /// Like [`Table::get`], for a position counted from 1.
    #[inline(always)]
    pub fn item(&self, position: i64) -> Result<Value<'s>> {
        match self.raw_item(position)? {
            Value::Nil => self.get(position),
            item => Ok(item),
        }
    }

    /// `#table`, with `__len`.
    #[inline]
    pub fn len(&self) -> Result<i64> {
        match self.metafield(c"__len")? {
            Value::Nil => Ok(self.raw_len()),
            method => i64::from_lua(self.lua().call(&method, self)?, self.lua()),
        }
    }

    /// The items up to the first nil, without metamethods.
    pub fn raw_items(&self) -> impl Iterator<Item = Result<Value<'s>>> {
        let items = (1..).map(|position| self.raw_item(position));
        items.take_while(|item| !matches!(item, Ok(Value::Nil)))
    }

    /// How many keys it has.
    pub fn count(&self) -> Result<usize> {
        let (thread, mut count) = (self.lua().thread, 0);
        self.lua().make_headroom()?;
        // SAFETY: each key comes from the call before, and the last call pops it.
        unsafe {
            ffi::lua_pushnil(thread);
            while ffi::lua_next(thread, self.0.index) != 0 {
                ffi::lua_settop(thread, -2);
                count += 1;
            }
        }
        Ok(count)
    }

    /// Shows `visit` each key and value, in no set order. It may not remove the key that it sees.
    pub fn for_each(
        &self,
        mut visit: impl FnMut(&Value<'s>, Value<'s>) -> Result<()>,
    ) -> Result<()> {
        let lua = self.lua();
        lua.make_headroom()?;
        // SAFETY: one value is pushed. Nothing else sees the slot, so it may be overwritten.
        let cursor = unsafe {
            ffi::lua_pushnil(lua.thread);
            lua.keep()
        };
        loop {
            lua.make_headroom()?;
            // SAFETY: `lua_next` fails only for a key that the table lacks, which is ruled out
            // below. It pushes a key and a value, of which the key goes to the cursor.
            let (value, key) = unsafe {
                ffi::lua_pushvalue(lua.thread, cursor.index);
                if ffi::lua_next(lua.thread, self.0.index) == 0 {
                    return Ok(());
                }
                ffi::lua_copy(lua.thread, -2, cursor.index);
                ffi::lua_replace(lua.thread, -2);
                let value = lua.take(ffi::lua_type(lua.thread, -1));
                ffi::lua_pushvalue(lua.thread, cursor.index);
                (value, lua.take(ffi::lua_type(lua.thread, -1)))
            };
            visit(&key, value)?;
            if self.raw_get(&key)?.is_nil() {
                return Err(runtime_error("the table was changed while it was read"));
            }
        }
    }
}
