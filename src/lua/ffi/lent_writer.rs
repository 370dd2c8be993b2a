//! Letting callbacks use a borrowed writer.

use std::cell::Cell;
use std::io::{self, Write};
use std::ptr::NonNull;

/// A writer that Lua's callbacks, which must be `'static`, can use while a caller lends it.
#[derive(Default)]
pub(crate) struct LentWriter(Cell<Option<NonNull<dyn Write>>>);

impl LentWriter {
    pub fn lend<T>(&self, writer: &mut dyn Write, during: impl FnOnce() -> T) -> T {
        struct Restore<'a>(&'a LentWriter, Option<NonNull<dyn Write>>);
        impl Drop for Restore<'_> {
            fn drop(&mut self) {
                self.0.0.set(self.1);
            }
        }
        // SAFETY: this only erases the lifetime. `Restore` takes the pointer out again before the
        // borrow ends, even in a panic.
        let erased = unsafe {
            std::mem::transmute::<NonNull<dyn Write + '_>, NonNull<dyn Write>>(NonNull::from(
                writer,
            ))
        };
        let _restore = Restore(self, self.0.replace(Some(erased)));
        during()
    }

    /// With no writer lent, the bytes are dropped.
    pub fn write(&self, bytes: &[u8]) -> io::Result<()> {
        let Some(mut pointer) = self.0.take() else {
            return Ok(());
        };
        // SAFETY: a pointer in the cell is lent, and taking it out makes this its only user.
        let writer = unsafe { pointer.as_mut() };
        let result = writer.write_all(bytes).and_then(|()| writer.flush());
        self.0.set(Some(pointer));
        result
    }
}
