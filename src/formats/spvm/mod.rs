//! The SPVM tokenizer.

mod extent;
pub(crate) mod regions;
