//! Readers and writers of other languages. They know nothing of the engine.

pub(crate) mod c;
pub mod doc;
pub mod man;
pub mod pod;
pub mod pom;
pub mod spvm;
