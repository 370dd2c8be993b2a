//! The Pod reader.

pub(crate) mod blocks;
