//! Lua's view of POM, Pod and SPVM.

pub(super) mod pod;
pub(super) mod pom;
pub(super) mod spvm;
