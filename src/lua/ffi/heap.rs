//! The memory of a Lua state: counted, and held to a limit.

use std::alloc::{self, Layout};
use std::cell::Cell;
use std::ffi::c_void;
use std::ptr;
use std::rc::Rc;

use crate::sandbox::Budget;

/// What C's `malloc` promises, and so what native modules expect.
const ALIGNMENT: usize = 2 * size_of::<usize>();

pub(super) struct Heap {
    used: Cell<usize>,
    pub budget: Rc<Budget>,
    /// Whether Rust is asking, through whose frames a refusal would jump.
    never_refuses: Cell<bool>,
}

impl Heap {
    pub fn new(budget: Rc<Budget>) -> Self {
        Self {
            used: Cell::new(0),
            budget,
            never_refuses: Cell::new(false),
        }
    }

    #[inline]
    pub fn has_room_for(&self, bytes: usize) -> bool {
        self.budget.fits(self.used.get(), bytes)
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
    if new_size > old_size && !heap.has_room_for(new_size - old_size) && !heap.never_refuses.get() {
        return ptr::null_mut();
    }
    // SAFETY: `block` was allocated with this layout, and no size of 0 is allocated.
    let new = unsafe {
        let old = Layout::from_size_align_unchecked(old_size, ALIGNMENT);
        match (block.is_null(), new_size) {
            (true, 0) => ptr::null_mut(),
            (true, _) => alloc::alloc(layout),
            (false, 0) => {
                alloc::dealloc(block.cast(), old);
                ptr::null_mut()
            }
            (false, _) => alloc::realloc(block.cast(), old, new_size),
        }
    };
    if !new.is_null() || new_size == 0 {
        heap.used.set(used);
    } else if heap.never_refuses.get() {
        alloc::handle_alloc_error(layout);
    }
    new.cast()
}
