//! The parts that Lua's callbacks share.
//!
//! Lua can call back into any of them, so no `RefCell` is borrowed across a use of Lua.

use std::ffi::c_int;
use std::ops::Deref;
use std::rc::Rc;

use super::documents::Documents;
use super::includes::{Files, Frames};
use super::macros::{Builtin, Macros};
use super::settings::Settings;
use super::styles::Styles;
use super::warnings::Warnings;
use super::write::Writer;
use crate::Result;
use crate::lua::{Argument, Lua};
use crate::sandbox::{Access, Budget};

pub(crate) struct Runtime {
    pub access: Access,
    pub documents: Documents,
    pub files: Files,
    pub frames: Frames,
    pub macros: Macros,
    pub settings: Settings,
    pub styles: Styles,
    pub warnings: Rc<Warnings>,
    pub writer: Writer,
}

impl Runtime {
    pub fn new(budget: &Budget, m4_macros: &'static [Builtin]) -> Self {
        let warnings = Rc::default();
        Self {
            access: Access::new(budget),
            documents: Documents::default(),
            files: Files::default(),
            frames: Frames::default(),
            macros: Macros::new(m4_macros),
            settings: Settings::new(budget.limits.safe),
            styles: Styles::default(),
            writer: Writer::new(budget, Rc::clone(&warnings)),
            warnings,
        }
    }
}

/// The runtime, to which it derefs, and the Lua stack of the running function. A library function
/// that has a parameter of this type is given one.
#[derive(Clone, Copy)]
pub(crate) struct Context<'s> {
    pub lua: &'s Lua,
    runtime: &'s Runtime,
}

impl<'s> Context<'s> {
    #[inline]
    pub fn of(lua: &'s Lua) -> Self {
        let runtime = lua.owner();
        Self { lua, runtime }
    }
}

impl Deref for Context<'_> {
    type Target = Runtime;

    #[inline]
    fn deref(&self) -> &Runtime {
        self.runtime
    }
}

impl<'s> Argument<'s> for Context<'s> {
    #[inline]
    fn take(lua: &'s Lua, _: &mut c_int) -> Result<Self> {
        Ok(Self::of(lua))
    }
}
