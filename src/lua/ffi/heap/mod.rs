//! The memory of a Lua state: counted, and held to a limit.
//!
//! It comes from the system, not from the global allocator, which a program may count by itself.

mod pool;

use std::alloc::{self, GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ffi::c_void;
use std::ptr;
use std::rc::Rc;

use self::pool::Pool;
use crate::sandbox::Budget;

/// What C's `malloc` promises, and so what native modules expect.
const ALIGNMENT: usize = 2 * size_of::<usize>();

pub(super) struct Heap {
    used: Cell<usize>,
    pub budget: Rc<Budget>,
    pool: Pool,
    /// Whether Rust is asking, through whose frames a refusal would jump.
    never_refuses: Cell<bool>,
}

impl Heap {
    pub fn new(budget: Rc<Budget>) -> Self {
        Self {
            used: Cell::new(0),
            pool: Pool::new(budget.memory_limit().is_some()),
            budget,
            never_refuses: Cell::new(false),
        }
    }

    #[inline]
    pub fn has_room_for(&self, bytes: usize) -> bool {
        self.budget.fits(self.used.get(), bytes)
    }

    pub fn used(&self) -> usize {
        self.used.get()
    }

    /// Like `lua_Alloc`, with no limit.
    ///
    /// # Safety
    /// `block` is `old` bytes that this has given, or there are none. `new` suits a [`Layout`].
    #[inline]
    unsafe fn resize(&self, block: *mut u8, old: usize, new: usize) -> *mut u8 {
        let pool = &self.pool;
        let was_pooled = old > 0 && pool.has(block, old);
        let mut resized = if new > 0 {
            pool.take(new)
        } else {
            ptr::null_mut()
        };
        // SAFETY: the caller's promise. A block goes back to where it came from.
        unsafe {
            let layout = |size| Layout::from_size_align_unchecked(size, ALIGNMENT);
            if new > 0 && resized.is_null() && pool.shares(new) {
                if old > 0 && !was_pooled {
                    return System.realloc(block, layout(old), new);
                }
                resized = System.alloc(layout(new));
            }
            if old == 0 || (new > 0 && resized.is_null()) {
                return resized;
            }
            if new > 0 {
                ptr::copy_nonoverlapping(block, resized, old.min(new));
            }
            match was_pooled {
                true => pool.give_back(block, old),
                false => System.dealloc(block, layout(old)),
            }
            resized
        }
    }

    /// Does `work`, in which no allocation fails.
    #[inline]
    pub fn granting<T>(&self, work: impl FnOnce() -> T) -> T {
        let before = self.never_refuses.replace(true);
        let result = work();
        self.never_refuses.set(before);
        result
    }
}

/// Lua's `lua_Alloc`.
///
/// # Safety
/// `heap` points to a [`Heap`]. `block` is null, or is `old_size` bytes that this function gave.
pub(super) unsafe extern "C" fn allocate(
    heap: *mut c_void,
    block: *mut c_void,
    old_size: usize,
    new_size: usize,
) -> *mut c_void {
    // SAFETY: the caller's promise.
    let heap = unsafe { &*heap.cast::<Heap>() };
    // For a new block, Lua passes the kind of object in place of a size.
    let old_size = if block.is_null() { 0 } else { old_size };
    let used = (heap.used.get() - old_size).saturating_add(new_size);
    let Ok(layout) = Layout::from_size_align(new_size, ALIGNMENT) else {
        return ptr::null_mut();
    };
    if new_size > old_size
        && !heap.never_refuses.get()
        && !heap.budget.grants(heap.used.get(), new_size - old_size)
    {
        return ptr::null_mut();
    }
    // SAFETY: the caller's promise, and the layout has just been checked.
    let new = unsafe { heap.resize(block.cast(), old_size, new_size) };
    if !new.is_null() || new_size == 0 {
        heap.used.set(used);
    } else if heap.never_refuses.get() {
        alloc::handle_alloc_error(layout);
    }
    new.cast()
}
