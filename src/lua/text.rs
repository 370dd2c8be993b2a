//! Values as text, and the *raw* values, whose text is finished markup and is not escaped again.

use std::ops::Deref;

use super::convert::expected;
use super::{FromLua, IntoLua, Lua, Str, Table, Value};
use crate::Result;
use crate::text::escape::Escape;

/// A string, a number or a raw value. It derefs to the bytes.
pub(crate) struct Text<'s> {
    bytes: Str<'s>,
    pub is_raw: bool,
}

impl<'s> Text<'s> {
    /// `bytes` as a value that is raw if this one is.
    pub fn changed_to(&self, bytes: impl AsRef<[u8]>) -> Result<Value<'s>> {
        self.bytes.slot().lua().text(bytes.as_ref(), self.is_raw)
    }
}

impl Deref for Text<'_> {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.bytes
    }
}

impl<'s> FromLua<'s> for Text<'s> {
    #[inline]
    fn from_lua(value: Value<'s>, lua: &'s Lua) -> Result<Self> {
        let (bytes, is_raw) = match &value {
            Value::Table(table) => (
                table
                    .raw_text()?
                    .ok_or_else(|| expected("string", &value))?,
                true,
            ),
            _ => (Str::from_lua(value, lua)?, false),
        };
        Ok(Self { bytes, is_raw })
    }
}

impl Lua {
    /// `text` as a raw value or as a string.
    #[inline]
    pub fn text(&self, text: &[u8], is_raw: bool) -> Result<Value<'_>> {
        if !is_raw {
            return text.into_lua(self);
        }
        let raw = self.list([text])?;
        raw.set_metatable(&self.bridge().raw_metatable.table(self)?)?;
        Ok(Value::Table(raw))
    }

    /// `text`, which is markup already: raw if `escape` would change it, else a plain string.
    pub fn finished_text(&self, text: &[u8], escape: Escape) -> Result<Value<'_>> {
        let would_change = match escape {
            Escape::None => false,
            Escape::Html | Escape::Etlua => text.iter().any(|byte| b"&<>\"'".contains(byte)),
            Escape::Roff => !text.iter().all(u8::is_ascii_alphanumeric),
        };
        self.text(text, would_change)
    }
}

impl<'s> Table<'s> {
    /// The text of a raw value.
    #[inline]
    pub fn raw_text(&self) -> Result<Option<Str<'s>>> {
        let lua = self.lua();
        let metatable = self
            .metatable()?
            .map(|metatable| metatable.slot().identity());
        if metatable != Some(lua.bridge().raw_identity) {
            return Ok(None);
        }
        Str::from_lua(self.raw_item(1)?, lua).map(Some)
    }
}

impl Value<'_> {
    pub fn is_raw(&self) -> bool {
        matches!(self, Self::Table(table) if matches!(table.raw_text(), Ok(Some(_))))
    }

    /// Shows `then` what this prints as, and whether that is raw. `None` if it does not print.
    #[inline(always)]
    pub fn with_text<T>(
        &self,
        lua: &Lua,
        then: impl FnOnce(&[u8], bool) -> T,
    ) -> Result<Option<T>> {
        let mut digits = itoa::Buffer::new();
        let made;
        let (text, is_raw): (&[u8], _) = match self {
            Self::String(text) => (text, false),
            Self::Integer(number) => (digits.format(*number).as_bytes(), false),
            Self::Boolean(flag) => (if *flag { b"true" } else { b"false" }, false),
            _ => match Value::made_text(self.view(), lua)? {
                Some(text) => {
                    made = text;
                    (&made, made.is_raw)
                }
                None => return Ok(None),
            },
        };
        Ok(Some(then(text, is_raw)))
    }

    /// The text of a value that takes Lua to tell.
    #[inline(never)]
    fn made_text<'a>(value: Value<'a>, lua: &'a Lua) -> Result<Option<Text<'a>>> {
        let tostring = || lua.call(&lua.bridge().tostring, &value);
        let text = match &value {
            Value::Number(number) => match lua.long_float_text(*number) {
                Some(text) => text.into_lua(lua)?,
                None => lua.float_text(*number)?,
            },
            Value::Table(table) if let Some(bytes) = table.raw_text()? => {
                return Ok(Some(Text {
                    bytes,
                    is_raw: true,
                }));
            }
            Value::Table(table) if !table.metafield(c"__tostring")?.is_nil() => tostring()?,
            Value::Other(slot) if slot.is_userdata() => tostring()?,
            _ => return Ok(None),
        };
        Text::from_lua(text, lua).map(Some)
    }

    /// Appends what this prints as, or tells that it does not print.
    #[inline]
    pub fn append_text(&self, lua: &Lua, out: &mut Vec<u8>) -> Result<bool> {
        Ok(self
            .with_text(lua, |text, _| out.extend_from_slice(text))?
            .is_some())
    }

    /// What this prints as.
    pub fn to_text(&self, lua: &Lua) -> Result<Option<Vec<u8>>> {
        self.with_text(lua, |text, _| text.to_vec())
    }
}
