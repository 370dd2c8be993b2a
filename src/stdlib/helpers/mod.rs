//! Helpers for strings, tables, loops and pages.

mod cases;
mod columns;
mod entries;
pub(super) mod loops;
mod markup;
mod merging;
pub(super) mod pages;
mod selector;
mod sorting;
pub(super) mod strings;
pub(super) mod tables;
