//! The `iperl` command.

mod allocator;
mod data;
mod flags;
mod pages;
mod signals;
mod steps;
mod terminal;
mod words;

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::process::ExitCode;

use crate::steps::has;
use clap::ArgMatches;
use iperl::{Error, ErrorKind, Report, Result};

fn main() -> ExitCode {
    let command = flags::command();
    let words = words::normalise(&command, words::gather());
    let matches = command.get_matches_from(words);
    let result = run(&matches);
    signals::let_ending_win();
    ExitCode::from(result.unwrap_or_else(|error| fail(&error, has(&matches, "check"))))
}

fn run(matches: &ArgMatches) -> Result<u8> {
    if let Some(description) = describe(matches) {
        return Ok(u8::from(
            io::stdout()
                .write_all(&description)
                .is_err_and(|cause| cause.kind() != io::ErrorKind::BrokenPipe),
        ));
    }
    let (mut job, late) = steps::job(matches)?;
    let is_quiet = has(matches, "quiet");
    for name in late.iter().filter(|_| !is_quiet) {
        terminal::warning(&Error::new(
            ErrorKind::Usage,
            format!("--{name} comes too late: an option applies to the files after it"),
        ));
    }
    if ["output", "output-rule", "out-dir", "in-place", "timeout"]
        .iter()
        .any(|name| has(matches, name))
    {
        signals::clean_up_before_ending();
    }
    allocator::fit_address_space();
    job.on_event(terminal::listener(is_quiet))
        .skip_cleanup(true);
    let is_check = has(matches, "check");
    if !has(matches, "watch") {
        return Ok(u8::from(
            !job.run(terminal::stdout())?.changed().is_empty() && is_check,
        ));
    }
    job.watch(terminal::stdout(), |result| {
        after_change(result, if is_check { "stale" } else { "wrote" })
    })?;
    Ok(0)
}

/// What the command says of itself, if it was asked to.
fn describe(matches: &ArgMatches) -> Option<Vec<u8>> {
    let Some(shell) = steps::last::<clap_complete::Shell>(matches, "completions") else {
        return has(matches, "list-options").then(|| flags::as_json().into_bytes());
    };
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut flags::command(), "iperl", &mut script);
    Some(script)
}

fn after_change(result: Result<Report>, verb: &str) -> ControlFlow<()> {
    match result {
        Ok(report) => report
            .changed()
            .iter()
            .for_each(|path| terminal::say(&format!("{verb} {}", path.display()))),
        Err(error) if error.all().all(is_closed_pipe) => return ControlFlow::Break(()),
        Err(error) => terminal::error(&error),
    }
    ControlFlow::Continue(())
}

fn is_closed_pipe(error: &Error) -> bool {
    std::error::Error::source(error)
        .and_then(|cause| cause.downcast_ref::<io::Error>())
        .is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}

/// Reports `error`, and gives the exit status for it.
fn fail(error: &Error, is_check: bool) -> u8 {
    match error.kind() {
        // A check writes only when something is stale.
        _ if error.all().all(is_closed_pipe) => u8::from(is_check),
        ErrorKind::Exit(status) if error.all().count() == 1 => status as u8,
        kind => {
            terminal::error(error);
            if kind == ErrorKind::Usage { 2 } else { 1 }
        }
    }
}
