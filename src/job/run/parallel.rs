//! Running the units of a folder on several threads, with the result that one would give.

use std::io::Write;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::supervise::STACK_SIZE;
use super::unit::{self, Done};
use crate::job::plan::{Plan, Unit};
use crate::job::{Event, Options};
use crate::{Error, ErrorKind, Limits, Result};

/// Under `ulimit -v`, no more threads run than can have this much each.
const LEAST_SHARE: usize = 256 << 20;

/// How many threads to use, and their options if those have to share the system's limit on memory.
fn threads(options: &Options, units: usize) -> (usize, Option<Arc<Options>>) {
    let wanted = options
        .threads
        .or_else(|| std::thread::available_parallelism().ok())
        .map_or(1, usize::from)
        .min(units.max(1));
    let Some((total, alone)) = Limits::system_memory().zip(options.limits.memory()) else {
        return (wanted, None);
    };
    let threads = wanted
        .min(total / alone.saturating_add(2 * STACK_SIZE).min(LEAST_SHARE))
        .max(1);
    let sharing = (total / threads < alone).then(|| {
        let mut options = options.clone();
        options.limits.max_memory = Some(total / threads);
        Arc::new(options)
    });
    (threads, sharing)
}

/// What each unit prints is held back, so that it comes in the same order with any number of threads.
pub(super) fn run(
    units: &[Unit],
    plan: &Plan,
    options: &Arc<Options>,
    out: &mut dyn Write,
) -> Result<Vec<Done>> {
    let (threads, sharing) = threads(options, units.len());
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .stack_size(STACK_SIZE)
        .build()
        .map_err(|cause| Error::new(ErrorKind::Io, format!("cannot start threads: {cause}")))?;
    let run_with = |unit, options| {
        let mut printed = Vec::new();
        (unit::run(unit, plan, options, &mut printed), printed)
    };
    let count = AtomicUsize::new(0);
    let run = |unit| {
        let ended = run_with(unit, sharing.as_ref().unwrap_or(options));
        options.tell(Event::Progress {
            done: count.fetch_add(1, Ordering::Relaxed) + 1,
            total: units.len(),
        });
        ended
    };
    let mut ended: Vec<_> = pool.install(|| units.par_iter().with_max_len(8).map(run).collect());
    if let Some(sharing) = &sharing {
        // A unit that needs more than its share runs again, alone.
        let used_up = sharing.limits.memory_error();
        for (unit, ended) in units.iter().zip(&mut ended) {
            if matches!(&ended.0.result, Err(error) if error.message() == used_up.message()) {
                *ended = pool.install(|| run_with(unit, options));
            }
        }
    }
    let (done, printed): (Vec<_>, Vec<_>) = ended.into_iter().unzip();
    out.write_all(&printed.concat())
        .and_then(|()| out.flush())
        .map_err(|cause| Error::io("write", Path::new("the diff"), cause))?;
    Ok(done)
}
