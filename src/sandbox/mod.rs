//! What documents may use and reach: time, memory, files and processes. Nothing here knows of Lua.

mod access;
mod budget;
mod dependencies;
mod environment;
mod glob;
mod limits;
pub(crate) mod meter;
pub(crate) mod process;
pub(crate) mod search;
mod watchdog;

pub(crate) use access::{Access, Power, read_file, read_stdin};
pub(crate) use budget::{Budget, Charge};
pub(crate) use dependencies::{Dependencies, TEMPORARY_PREFIX};
pub(crate) use environment::source_date_epoch;
pub(crate) use glob::glob;
pub use limits::Limits;
pub use meter::{allocation_failed, count_allocation};
pub use watchdog::end_commands;
