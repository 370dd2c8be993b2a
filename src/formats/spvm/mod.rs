//! The SPVM tokenizer.
