//! The POM configuration language.
