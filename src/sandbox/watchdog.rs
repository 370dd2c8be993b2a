//! Ending the commands of a document whose time is up.
//!
//! The document may be waiting for one of them, so a thread watches the clock. Each command leads a
//! process group, which also holds whatever the command starts in turn.

use std::io;
use std::process::{Child, Command};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Instant;

/// The watchdogs of this process that have had a command.
static ALL: Mutex<Vec<Weak<Shared>>> = Mutex::new(Vec::new());

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Ends the commands that documents with a time limit have started in this process.
///
/// For a program that is about to end on a signal: Ctrl-C at a terminal does not reach them.
pub fn end_commands() {
    let all: Vec<_> = locked(&ALL).iter().filter_map(Weak::upgrade).collect();
    for shared in all {
        locked(&shared.state).end_commands();
    }
}

#[derive(Default)]
pub(super) struct Watchdog(Arc<Shared>);

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    /// `None` while no document's time is running.
    deadline: Option<Instant>,
    groups: Vec<Group>,
    /// Whether the deadline has cut a command short.
    has_struck: bool,
    has_thread: bool,
}

impl State {
    /// Tells whether there were any.
    fn end_commands(&mut self) -> bool {
        self.groups.retain(Group::exists);
        Group::end_all(&self.groups);
        !std::mem::take(&mut self.groups).is_empty()
    }
}

impl Watchdog {
    pub fn set_deadline(&self, deadline: Option<Instant>) {
        let mut state = locked(&self.0.state);
        state.deadline = deadline;
        // The system may give the number of a group that is gone to another.
        state.groups.retain(Group::exists);
        if !state.groups.is_empty() {
            self.0.changed.notify_one();
        }
    }

    pub fn start(&self, command: &mut Command) -> io::Result<Child> {
        let mut state = locked(&self.0.state);
        if !state.has_thread {
            let shared = Arc::clone(&self.0);
            std::thread::Builder::new()
                .stack_size(128 << 10)
                .spawn(move || shared.watch())?;
            state.has_thread = true;
            let mut all = locked(&ALL);
            all.retain(|other| other.strong_count() > 0);
            all.push(Arc::downgrade(&self.0));
        }
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(command, 0);
        let child = command.spawn()?;
        state.groups.retain(Group::exists);
        state.groups.extend(Group::of(&child));
        self.0.changed.notify_one();
        Ok(child)
    }

    /// Ends the commands now.
    pub fn strike(&self) {
        locked(&self.0.state).end_commands();
    }

    /// Whether the deadline has cut a command short since the last call.
    pub fn has_struck(&self) -> bool {
        std::mem::take(&mut locked(&self.0.state).has_struck)
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        locked(&self.0.state).has_thread = false;
        self.0.changed.notify_one();
    }
}

impl Shared {
    fn watch(&self) {
        let mut state = locked(&self.state);
        while state.has_thread {
            let left = state
                .deadline
                .and_then(|deadline| deadline.checked_duration_since(Instant::now()));
            if state.deadline.is_some() && left.is_none() {
                state.has_struck |= state.end_commands();
            }
            state = match left {
                Some(left) => {
                    let woken = self.changed.wait_timeout(state, left);
                    woken.unwrap_or_else(PoisonError::into_inner).0
                }
                None => {
                    let woken = self.changed.wait(state);
                    woken.unwrap_or_else(PoisonError::into_inner)
                }
            };
        }
    }
}

/// A command and all that it has started.
#[cfg(unix)]
struct Group(rustix::process::Pid);

#[cfg(unix)]
impl Group {
    fn of(child: &Child) -> Option<Self> {
        rustix::process::Pid::from_raw(child.id().try_into().ok()?).map(Self)
    }

    fn exists(&self) -> bool {
        rustix::process::test_kill_process_group(self.0).is_ok()
    }

    /// They get a tenth of a second to clean up.
    fn end_all(groups: &[Self]) {
        use rustix::process::{Signal, kill_process_group};
        let remaining = || groups.iter().filter(|group| group.exists());
        remaining().for_each(|group| _ = kill_process_group(group.0, Signal::TERM));
        for _ in (0..10).take_while(|_| remaining().next().is_some()) {
            std::thread::sleep(std::time::Duration::from_millis(10));
        }
        remaining().for_each(|group| _ = kill_process_group(group.0, Signal::KILL));
    }
}

/// A command and all that it has started. The handle keeps its number from being used again.
#[cfg(windows)]
struct Group {
    id: u32,
    _handle: std::os::windows::io::OwnedHandle,
}

#[cfg(windows)]
impl Group {
    fn of(child: &Child) -> Option<Self> {
        let handle = std::os::windows::io::AsHandle::as_handle(child);
        Some(Self {
            id: child.id(),
            _handle: handle.try_clone_to_owned().ok()?,
        })
    }

    fn exists(&self) -> bool {
        true
    }

    fn end_all(groups: &[Self]) {
        for group in groups {
            let id = group.id.to_string();
            _ = Command::new("taskkill")
                .args(["/T", "/F", "/PID", &id])
                .output();
        }
    }
}
