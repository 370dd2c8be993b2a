//! Putting finished text in place, all at once or not at all.

pub(super) mod change;
pub(super) mod depfile;
mod diff;
pub(super) mod more;
pub(super) mod outputs;
pub(super) mod staged;
pub(super) mod temporary;
