//! Ending on Ctrl-C and its like, with no half-written file and no command left behind.

use std::sync::{Mutex, Once};

/// Held from a signal's arrival to the end of the process.
static ENDING: Mutex<()> = Mutex::new(());

/// Has a signal that ends the program wait for the clean-up. That takes a thread, so it is asked
/// for only when there may be something to clean up.
pub fn clean_up_before_ending() {
    static INSTALLED: Once = Once::new();
    INSTALLED.call_once(install);
}

/// Returns unless a signal is ending the program. The clean-up makes the job fail, and that is not
/// to be reported.
pub fn let_ending_win() {
    drop(ENDING.lock());
}

fn clean_up() {
    iperl::remove_temporary_files();
    iperl::end_commands();
}

/// A file size limit becomes an error of the write.
#[cfg(unix)]
fn install() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ};
    let wanted = [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ].into_iter();
    // `nohup` and a script's `&` have signals ignored, and they have to stay so.
    let wanted = wanted.filter(|&signal| !is_ignored(signal));
    let Ok(mut signals) = signal_hook::iterator::Signals::new(wanted) else {
        return;
    };
    _ = std::thread::Builder::new()
        .stack_size(64 << 10)
        .spawn(move || {
            if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
                let _ending = ENDING.lock();
                clean_up();
                _ = signal_hook::low_level::emulate_default_handler(signal);
            }
        });
}

#[cfg(unix)]
#[allow(unsafe_code)]
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: the struct is plain data, and without a new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(windows)]
fn install() {
    /// What Windows itself ends a process with on Ctrl-C.
    const STATUS_CONTROL_C_EXIT: u32 = 0xC000_013A;
    _ = ctrlc::set_handler(|| {
        let _ending = ENDING.lock();
        clean_up();
        std::process::exit(STATUS_CONTROL_C_EXIT.cast_signed());
    });
}
