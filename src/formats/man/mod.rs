//! The man(7) reader.
