//! Buffers that library functions take turns with.

use std::cell::RefCell;
use std::ops::{Deref, DerefMut};

/// A larger buffer is not kept.
const LARGEST_KEPT: usize = 16 << 10;

/// An empty `Vec<u8>`, to which it derefs. Its allocation goes back to where it came from.
pub(crate) struct Scratch<'a> {
    bytes: Vec<u8>,
    home: &'a RefCell<Vec<Vec<u8>>>,
}

impl<'a> From<&'a RefCell<Vec<Vec<u8>>>> for Scratch<'a> {
    #[inline]
    fn from(home: &'a RefCell<Vec<Vec<u8>>>) -> Self {
        let bytes = home.borrow_mut().pop().unwrap_or_default();
        Self { bytes, home }
    }
}

impl Deref for Scratch<'_> {
    type Target = Vec<u8>;

    #[inline]
    fn deref(&self) -> &Vec<u8> {
        &self.bytes
    }
}

impl DerefMut for Scratch<'_> {
    #[inline]
    fn deref_mut(&mut self) -> &mut Vec<u8> {
        &mut self.bytes
    }
}

impl Drop for Scratch<'_> {
    #[inline]
    fn drop(&mut self) {
        if self.bytes.capacity() <= LARGEST_KEPT {
            self.bytes.clear();
            self.home.borrow_mut().push(std::mem::take(&mut self.bytes));
        }
    }
}
