//! What the command says on standard error.

use std::io::{self, IsTerminal, Write};
use std::sync::{Mutex, PoisonError};

use indicatif::ProgressBar;
use iperl::{Error, Event};

fn has_colour() -> bool {
    io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// Standard output, without the line buffer that would search and split each batch of text.
pub fn stdout() -> Box<dyn Write> {
    #[cfg(unix)]
    if let Ok(descriptor) = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned() {
        return Box::new(std::fs::File::from(descriptor));
    }
    Box::new(io::stdout())
}

/// A closed standard error is no reason to panic.
pub fn say(message: &str) {
    _ = io::stderr().write_all(format!("{message}\n").as_bytes());
}

pub fn error(error: &Error) {
    say(&error.report(has_colour()));
}

pub fn warning(warning: &Error) {
    say(&warning.report_as_warning(has_colour()));
}

/// Shows a job's warnings, and on a terminal its progress.
pub fn listener(is_quiet: bool) -> impl Fn(Event) + Send + Sync {
    let shown: Mutex<Option<ProgressBar>> = Mutex::default();
    move |event| {
        let mut shown = shown.lock().unwrap_or_else(PoisonError::into_inner);
        match (event, &*shown) {
            (Event::Warning(_), _) if is_quiet => {}
            (Event::Warning(problem), Some(bar)) => bar.suspend(|| warning(&problem)),
            (Event::Warning(problem), None) => warning(&problem),
            (Event::MoreOutput(_), _) => crate::signals::clean_up_before_ending(),
            (Event::Progress { total, .. }, _) => {
                // Threads may report out of order, so the bar keeps its own count.
                let bar = shown.get_or_insert_with(|| ProgressBar::new(total as u64));
                bar.inc(1);
                shown
                    .take_if(|bar| bar.position() >= total as u64)
                    .inspect(|bar| bar.finish_and_clear());
            }
            _ => {}
        }
    }
}
