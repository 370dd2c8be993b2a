//! The Pod reader.
