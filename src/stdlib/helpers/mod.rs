//! Helpers for strings, tables, loops and pages.

pub(super) mod loops;
pub(super) mod pages;
pub(super) mod strings;
pub(super) mod tables;
