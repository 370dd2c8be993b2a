//! Putting finished text in place, all at once or not at all.

pub(super) mod depfile;
pub(super) mod outputs;
pub(super) mod staged;
pub(super) mod temporary;
