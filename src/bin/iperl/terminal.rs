//! What the command says on standard error, and how it ends on a signal.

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

/// Has half-written files removed on Ctrl-C and its like, and a file size limit reported as an error.
#[cfg(unix)]
pub fn clean_up_on_signals() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ};
    // `nohup` has a hangup ignored, and it has to stay so. Where that cannot be told, it is left alone.
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status
        .lines()
        .find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    let hangup = ignored
        .filter(|mask| mask >> (SIGHUP - 1) & 1 == 0)
        .map(|_| SIGHUP);
    let Ok(mut signals) = signal_hook::iterator::Signals::new(
        [SIGINT, SIGQUIT, SIGTERM, SIGXFSZ]
            .into_iter()
            .chain(hangup),
    ) else {
        return;
    };
    _ = std::thread::Builder::new()
        .stack_size(64 << 10)
        .spawn(move || {
            if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
                iperl::remove_temporary_files();
                _ = signal_hook::low_level::emulate_default_handler(signal);
            }
        });
}

#[cfg(not(unix))]
pub fn clean_up_on_signals() {}
