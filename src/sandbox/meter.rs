//! Counting what a thread really allocates, in a program whose allocator reports it.
//!
//! Lua's heap is counted by its own allocator, and comes on top.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering};

/// What `malloc` adds to a block, roughly.
const OVERHEAD: usize = 16;
/// From this size on, the pages of a block take no memory until they are written.
const LARGE: usize = 128 << 10;
/// How far past the limit a thread may get, beyond a quarter of it, before it is stopped. Code
/// that asks the [`Budget`](super::Budget) fails before that, and with a better message.
const MARGIN: usize = 4 << 20;

/// See [`lost`].
static LOST: AtomicUsize = AtomicUsize::new(0);

struct Meter {
    /// Where the thread is stopped. 0 while nothing is counted.
    ceiling: Cell<usize>,
    allocated: Cell<usize>,
    /// The size of the large block that grew last, and how much of it is still empty at most.
    grown: Cell<(usize, usize)>,
    in_lua: Cell<usize>,
}

thread_local! {
    // It has no destructor, so the allocator can use it at any time.
    static METER: Meter = const {
        Meter {
            ceiling: Cell::new(0),
            allocated: Cell::new(0),
            grown: Cell::new((0, 0)),
            in_lua: Cell::new(0),
        }
    };
    static ON_STOP: Cell<Option<Box<dyn FnOnce()>>> = const { Cell::new(None) };
}

impl Meter {
    #[inline]
    fn used(&self) -> usize {
        self.allocated.get().saturating_sub(self.grown.get().1)
    }

    #[inline(never)]
    fn count(&self, old: usize, new: usize) {
        let (before, (grown, empty)) = (self.allocated.get(), self.grown.get());
        let cost = |size: usize| size.saturating_add(if size > 0 { OVERHEAD } else { 0 });
        // The block may be older than the count.
        let rest = self.allocated.get().saturating_sub(cost(old));
        self.allocated.set(rest.saturating_add(cost(new)));
        // A list that is full doubles, and that must not halve the limit.
        if old >= LARGE && new > old && (old == grown || old >= empty) {
            self.grown.set((new, old.min(new - old)));
        } else if old == grown {
            self.grown.set((0, 0));
        }
        if new > old && self.used().saturating_add(self.in_lua.get()) > self.ceiling.get() {
            self.allocated.set(before);
            self.stop();
        }
    }

    /// An allocator may not unwind, so the thread keeps all that it has.
    #[cold]
    fn stop(&self) -> ! {
        self.ceiling.set(0);
        LOST.fetch_add(self.allocated.get() + self.in_lua.get(), Ordering::Relaxed);
        if let Some(tell) = ON_STOP.take() {
            tell();
        }
        loop {
            std::thread::sleep(std::time::Duration::MAX);
        }
    }
}

/// Tells iperl that a block of memory is about to go from `old` to `new` bytes, where 0 is no block.
///
/// A global allocator that calls this for each allocation makes [`Limits::max_memory`] hold for
/// all that a [`Job`] allocates. It costs one comparison while no limit is set.
///
/// On a thread of a job that is far past its limit, this does not return: the job reports the
/// error, and the thread sleeps for good. So call it before taking any lock.
///
/// [`Limits::max_memory`]: crate::Limits::max_memory
/// [`Job`]: crate::Job
#[inline]
pub fn count_allocation(old: usize, new: usize) {
    METER.with(|meter| {
        if meter.ceiling.get() != 0 {
            meter.count(old, new);
        }
    });
}

/// Tells iperl that the system has refused the block last given to [`count_allocation`].
///
/// On a thread of a job with a memory limit this does not return, and the job reports the error.
#[cold]
pub fn allocation_failed() {
    METER.with(|meter| {
        if meter.ceiling.get() != 0 {
            meter.stop();
        }
    });
}

/// The memory of the threads that were stopped, which this process never gets back.
pub(crate) fn lost() -> usize {
    LOST.load(Ordering::Relaxed)
}

/// Whether the program's allocator calls [`count_allocation`].
pub(crate) fn is_available() -> bool {
    METER.with(|meter| {
        let (ceiling, allocated) = (meter.ceiling.replace(usize::MAX), meter.allocated.get());
        let probe = std::hint::black_box(Box::new(0_u8));
        let has_moved = meter.allocated.get() != allocated;
        drop(probe);
        meter.ceiling.set(ceiling);
        has_moved
    })
}

/// Counts what this thread allocates from now on. If that gets far past `limit`, the thread calls
/// `on_stop`, and never goes on.
pub(crate) fn start(limit: usize, on_stop: impl FnOnce() + 'static) {
    ON_STOP.set(Some(Box::new(on_stop)));
    METER.with(|meter| meter.ceiling.set(limit.saturating_add(limit / 4 + MARGIN)));
}

/// Ends the count.
pub(crate) fn finish() {
    METER.with(|meter| meter.ceiling.set(0));
    ON_STOP.take();
}

/// What this thread has allocated outside Lua, or 0 if that is not counted.
#[inline]
pub(super) fn used() -> usize {
    METER.with(Meter::used)
}

/// Says how large Lua's heap is.
#[inline]
pub(super) fn set_in_lua(bytes: usize) {
    METER.with(|meter| meter.in_lua.set(bytes));
}

/// Does `work`, whose memory another thread frees, or which holds a lock that others need.
pub(crate) fn uncounted<T>(work: impl FnOnce() -> T) -> T {
    let ceiling = METER.with(|meter| meter.ceiling.take());
    let result = work();
    METER.with(|meter| meter.ceiling.set(ceiling));
    result
}

#[cfg(test)]
mod tests {
    use super::*;

    const MIB: usize = 1 << 20;

    #[test]
    fn the_empty_half_of_a_list_that_has_doubled_is_not_counted() {
        start(64 * MIB, || panic!("stopped"));
        count_allocation(0, 30 * MIB);
        count_allocation(30 * MIB, 60 * MIB);
        assert_eq!(used(), 30 * MIB + OVERHEAD);
        count_allocation(60 * MIB, 120 * MIB);
        assert_eq!(used(), 60 * MIB + OVERHEAD);
        count_allocation(120 * MIB, 0);
        uncounted(|| count_allocation(0, 900 * MIB));
        assert_eq!(used(), 0);
    }

    #[test]
    fn an_allocator_that_says_nothing_is_told_apart() {
        assert!(!is_available());
    }
}
