//! The m4 language of POSIX, with GNU's builtins.
