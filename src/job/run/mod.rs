//! Running the units of a plan, and finishing their text.

pub(super) mod convert;
pub(super) mod execute;
mod line_markers;
mod parallel;
pub(super) mod regions;
pub(super) mod round;
pub(super) mod supervise;
pub(super) mod unit;
