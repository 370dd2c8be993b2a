//! Advice to the kernel about a large buffer.

/// Asks for huge pages under the unused room of `buffer`, all of which is about to be filled.
/// With small pages, the faults take longer than reading a cached file does.
#[cfg(target_os = "linux")]
pub(in crate::engine) fn expect_to_fill(buffer: &mut Vec<u8>) {
    use rustix::mm::{Advice, madvise};

    const HUGE_PAGE: usize = 2 << 20;
    let room = buffer.spare_capacity_mut();
    let before = room.as_ptr().align_offset(HUGE_PAGE).min(room.len());
    let pages = &mut room[before..];
    let length = pages.len() - pages.len() % HUGE_PAGE;
    if length > 0 {
        // SAFETY: the range lies inside the buffer, and this advice changes no byte of it.
        // A kernel without huge pages refuses, which costs only time.
        _ = unsafe { madvise(pages.as_mut_ptr().cast(), length, Advice::LinuxHugepage) };
    }
}

#[cfg(not(target_os = "linux"))]
pub(in crate::engine) fn expect_to_fill(_buffer: &mut Vec<u8>) {}
