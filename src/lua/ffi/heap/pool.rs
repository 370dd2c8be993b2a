//! Small blocks of memory for Lua.
//!
//! Most of Lua's objects are a few words long, and Lua tells the size of each that it frees. So they
//! can lie side by side with no header, which the system's allocator cannot do.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::ptr::{self, NonNull};

/// Sizes and addresses are multiples of this, which is all that Lua's objects need.
const STEP: usize = 8;
/// The largest block.
const LARGEST: usize = 32 * STEP;
/// Chunks double in size, from the first of these to the second.
const CHUNK_SIZES: (usize, usize) = (32 << 10, 1 << 20);
const BOUNDED_SIZE: usize = 256 << 10;

/// Its memory goes back to the system only when it is dropped.
pub(super) struct Pool {
    /// For each size, a chain of free blocks. Each starts with a pointer to the next.
    free: [Cell<*mut u8>; LARGEST / STEP + 1],
    /// The part of the last chunk that has not been handed out, and its length.
    unused: Cell<(*mut u8, usize)>,
    chunks: RefCell<Vec<(NonNull<u8>, Layout)>>,
    /// If the pool has just one chunk and never gets more, its addresses.
    bounds: Option<Range<usize>>,
}

impl Pool {
    /// Under a limit on memory, a pool `is_bounded`, since what it keeps is not counted.
    pub fn new(is_bounded: bool) -> Self {
        let mut pool = Self {
            free: [const { Cell::new(ptr::null_mut()) }; _],
            unused: Cell::new((ptr::null_mut(), 0)),
            chunks: RefCell::default(),
            bounds: None,
        };
        if is_bounded {
            pool.add_chunk(BOUNDED_SIZE);
            let (start, length) = pool.unused.get();
            pool.bounds = Some(start.addr()..start.addr() + length);
        }
        pool
    }

    /// Whether `block`, which has this size, is one of the pool's.
    #[inline]
    pub fn has(&self, block: *mut u8, size: usize) -> bool {
        size <= LARGEST
            && self
                .bounds
                .as_ref()
                .is_none_or(|bounds| bounds.contains(&block.addr()))
    }

    /// Whether a block of this size may come from elsewhere.
    #[inline]
    pub fn shares(&self, size: usize) -> bool {
        size > LARGEST || self.bounds.is_some()
    }

    /// A block of a size that is not 0; null if the pool has none.
    #[inline]
    pub fn take(&self, size: usize) -> *mut u8 {
        if size > LARGEST {
            return ptr::null_mut();
        }
        let steps = size.div_ceil(STEP);
        let block = self.free[steps].get();
        if !block.is_null() {
            // SAFETY: `give_back` has written the pointer.
            self.free[steps].set(unsafe { block.cast::<*mut u8>().read() });
            return block;
        }
        let size = steps * STEP;
        if self.unused.get().1 < size && (self.bounds.is_some() || self.grow().is_none()) {
            return ptr::null_mut();
        }
        let (block, length) = self.unused.get();
        self.unused.set((block.wrapping_add(size), length - size));
        block
    }

    /// # Safety
    /// [`Pool::take`] has given `block` for this size, and nothing uses it any more.
    #[inline]
    pub unsafe fn give_back(&self, block: *mut u8, size: usize) {
        let next = self.free[size.div_ceil(STEP)].replace(block);
        // SAFETY: a block is large enough for a pointer, and aligned for one.
        unsafe { block.cast::<*mut u8>().write(next) }
    }

    #[cold]
    fn grow(&self) -> Option<()> {
        let last = self.chunks.borrow().last().map(|(_, layout)| layout.size());
        self.add_chunk(last.map_or(CHUNK_SIZES.0, |last| (2 * last).min(CHUNK_SIZES.1)))
    }

    fn add_chunk(&self, size: usize) -> Option<()> {
        let layout = Layout::from_size_align(size, STEP).ok()?;
        // SAFETY: the size is not 0.
        let chunk = NonNull::new(unsafe { System.alloc(layout) })?;
        self.chunks.borrow_mut().push((chunk, layout));
        self.unused.set((chunk.as_ptr(), size));
        Some(())
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        for &(chunk, layout) in self.chunks.get_mut().iter() {
            // SAFETY: `add_chunk` has allocated it, and Lua is closed.
            unsafe { System.dealloc(chunk.as_ptr(), layout) }
        }
    }
}
