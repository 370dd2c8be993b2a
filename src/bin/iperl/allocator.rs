//! The system's allocator, with each block reported, so that the memory limit counts real bytes.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};

use iperl::{allocation_failed, count_allocation};

#[global_allocator]
static ALLOCATOR: Counting = Counting;

struct Counting;

#[inline]
fn counted(old: usize, new: usize, allocate: impl FnOnce() -> *mut u8) -> *mut u8 {
    count_allocation(old, new);
    let block = allocate();
    if block.is_null() {
        allocation_failed();
    }
    block
}

// SAFETY: each method passes its arguments on to `System`, and the counting does not unwind.
unsafe impl GlobalAlloc for Counting {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        counted(0, layout.size(), || unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        counted(0, layout.size(), || unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller's promise.
        counted(layout.size(), size, || unsafe {
            System.realloc(block, layout, size)
        })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        count_allocation(layout.size(), 0);
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(block, layout) }
    }
}

/// glibc reserves 64 MiB of address space for each thread's arena, which soon uses up a `ulimit -v`.
pub fn fit_address_space() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if let Some(bytes) = rustix::process::getrlimit(rustix::process::Resource::As).current {
        let arenas = (bytes >> 30).clamp(1, 256) as libc::c_int;
        // SAFETY: this only sets a number.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, arenas) };
    }
}
