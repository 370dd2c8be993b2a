//! A Lua value, as Rust sees it.

use std::rc::Rc;

use super::ffi::Slot;
use super::{Object, Str, Table};

/// A value on the stack of the running Rust function.
#[derive(Default)]
pub(crate) enum Value<'s> {
    #[default]
    Nil,
    Boolean(bool),
    Integer(i64),
    Number(f64),
    String(Str<'s>),
    Table(Table<'s>),
    Function(Slot<'s>),
    /// Userdata or a coroutine.
    Other(Slot<'s>),
}

impl<'s> Value<'s> {
    /// The same value, for as long as this one is borrowed.
    #[inline(always)]
    pub fn view(&self) -> Value<'_> {
        match self {
            Self::Nil => Value::Nil,
            Self::Boolean(flag) => Value::Boolean(*flag),
            Self::Integer(number) => Value::Integer(*number),
            Self::Number(number) => Value::Number(*number),
            Self::String(text) => Value::String(text.view()),
            Self::Table(table) => Value::Table(table.view()),
            Self::Function(slot) => Value::Function(slot.view()),
            Self::Other(slot) => Value::Other(slot.view()),
        }
    }

    #[inline(always)]
    pub fn slot(&self) -> Option<&Slot<'s>> {
        match self {
            Self::Nil | Self::Boolean(_) | Self::Integer(_) | Self::Number(_) => None,
            Self::String(text) => Some(text.slot()),
            Self::Table(table) => Some(table.slot()),
            Self::Function(slot) | Self::Other(slot) => Some(slot),
        }
    }

    #[inline]
    pub fn is_nil(&self) -> bool {
        matches!(self, Self::Nil)
    }

    /// Whether `if` takes it for true.
    #[inline]
    pub fn is_true(&self) -> bool {
        !matches!(self, Self::Nil | Self::Boolean(false))
    }

    /// For a switch that may be given as a number, where 0 is off.
    pub fn is_on(&self) -> bool {
        self.is_true() && !matches!(self, Self::Integer(0))
    }

    /// The bytes of a string.
    #[inline]
    pub fn as_bytes(&self) -> Option<&[u8]> {
        match self {
            Self::String(text) => Some(text),
            _ => None,
        }
    }

    pub fn as_object<T: Object>(&self) -> Option<Rc<T>> {
        self.slot()?.object()
    }

    pub fn type_name(&self) -> &'static str {
        match self {
            Self::Nil => "nil",
            Self::Boolean(_) => "boolean",
            Self::Integer(_) | Self::Number(_) => "number",
            Self::String(_) => "string",
            Self::Table(_) => "table",
            Self::Function(_) => "function",
            Self::Other(slot) if slot.is_coroutine() => "thread",
            Self::Other(_) => "userdata",
        }
    }

    /// What it is, after "is".
    pub fn described(&self) -> String {
        match self {
            Self::Nil => "nil".to_owned(),
            _ => format!("a {}", self.type_name()),
        }
    }
}
