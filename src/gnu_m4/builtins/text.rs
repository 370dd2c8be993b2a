//! The builtins that measure, search and change text.

use std::borrow::Cow;
use std::rc::Rc;

use super::call::shown;
use super::{Call, numbers};
use crate::Result;
use crate::gnu_m4::regex::{Program, Search};

pub(super) fn len(call: &mut Call) -> Result<()> {
    call.give_number(call.arguments.piece(0).length());
    Ok(())
}

fn give_offset(call: &mut Call, offset: Option<usize>) {
    call.give_number(offset.map_or(-1, |offset| offset as i64));
}

pub(super) fn index(call: &mut Call) -> Result<()> {
    let (text, wanted) = (call.arguments.text(0), call.arguments.text(1));
    give_offset(call, memchr::memmem::find(&text, &wanted));
    Ok(())
}

pub(super) fn substr(call: &mut Call) -> Result<()> {
    let text = call.arguments.text(0);
    if let Some(start) = numbers::argument(call, 1, 0)
        && let Some(length) = numbers::argument(call, 2, i32::MAX)
        && let (Ok(start), Ok(length)) = (usize::try_from(start), usize::try_from(length))
        && let Some(rest) = text.get(start..)
    {
        call.give(&rest[..length.min(rest.len())]);
    }
    Ok(())
}

/// The bytes of a set of `translit`, in which `a-z` and `z-a` stand for all those between.
fn with_ranges(set: &[u8]) -> impl Iterator<Item = u8> {
    let (mut rest, mut last, mut goal) = (set, None::<u8>, 0);
    std::iter::from_fn(move || {
        loop {
            let byte = match (last, rest) {
                (Some(last), _) if last < goal => last + 1,
                (Some(last), _) if last > goal => last - 1,
                (Some(_), [b'-', end, after @ ..]) => {
                    (goal, rest) = (*end, after);
                    continue;
                }
                (_, [byte, after @ ..]) => {
                    (goal, rest) = (*byte, after);
                    *byte
                }
                (_, []) => return None,
            };
            last = Some(byte);
            return last;
        }
    })
}

pub(super) fn translit(call: &mut Call) -> Result<()> {
    const KEPT: u16 = 0;
    const DROPPED: u16 = 1;
    const REPLACED: u16 = 256;
    let [text, from, to] = [0, 1, 2].map(|index| call.arguments.text(index));
    let (mut fates, mut replacements) = ([KEPT; 256], with_ranges(&to));
    let mut work = 0;
    for byte in with_ranges(&from) {
        let new = replacements.next();
        let fate = &mut fates[usize::from(byte)];
        if *fate == KEPT {
            *fate = new.map_or(DROPPED, |new| REPLACED | u16::from(new));
        }
        work += 1;
    }
    call.m4.usage.count_bytes(work);
    let out = &mut call.result.bytes;
    out.reserve(text.len());
    for &byte in text.iter() {
        match fates[usize::from(byte)] {
            KEPT => out.push(byte),
            DROPPED => {}
            new => out.push(new as u8),
        }
    }
    Ok(())
}

/// The second argument as a regular expression. `None` if it is not one.
fn program(call: &mut Call) -> Result<Option<Rc<Program>>> {
    let pattern = call.arguments.text(1);
    call.reserve(pattern.len().saturating_mul(Program::BYTES_PER_BYTE))?;
    let compiled = call.m4.regexes.compile(&pattern, &mut call.m4.usage);
    Ok(compiled
        .map_err(|problem| call.warn(format!("the regex {} {problem}", shown(&pattern))))
        .ok())
}

/// Finds the first match at or after `from`.
fn find(call: &mut Call, search: &mut Search, from: usize) -> Result<Option<(usize, usize)>> {
    let found = search.find(from, call.host, &mut call.m4.usage)?;
    Ok(found.map(|found| (found.start, found.end)))
}

pub(super) fn regexp(call: &mut Call) -> Result<()> {
    let Some(program) = program(call)? else {
        return Ok(());
    };
    let text = call.arguments.text(0);
    let mut search = Search::new(&program, &text);
    let found = find(call, &mut search, 0)?;
    match call.arguments.text_if_given(2) {
        Some(replacement) if found.is_some() => substitute(call, &search, &replacement)?,
        Some(_) => {}
        None => give_offset(call, found.map(|(start, _)| start)),
    }
    Ok(())
}

pub(super) fn patsubst(call: &mut Call) -> Result<()> {
    let Some(program) = program(call)? else {
        return Ok(());
    };
    let [text, replacement]: [Cow<[u8]>; 2] = [0, 2].map(|index| call.arguments.text(index));
    let (mut search, mut done) = (Search::new(&program, &text), 0);
    while let Some((start, end)) = find(call, &mut search, done)? {
        call.give(&text[done..start]);
        substitute(call, &search, &replacement)?;
        done = end;
        if start == end {
            let Some(&next) = text.get(end) else { break };
            call.give(&[next]);
            done += 1;
        }
    }
    call.give(&text[done..]);
    Ok(())
}

/// Gives `replacement`, with what `search` has found in place of `\&` and `\1` to `\9`.
fn substitute(call: &mut Call, search: &Search, mut replacement: &[u8]) -> Result<()> {
    call.reserve(replacement.len())?;
    while let Some(backslash) = memchr::memchr(b'\\', replacement) {
        call.give(&replacement[..backslash]);
        let group = match replacement.get(backslash + 1) {
            Some(b'&') => Some(0),
            Some(digit @ b'0'..=b'9') => Some(usize::from(digit - b'0')),
            Some(&other) => {
                call.give(&[other]);
                None
            }
            None => {
                call.warn("the backslash at the end of the replacement is ignored");
                return Ok(());
            }
        };
        match group.map(|group| (group, search.group(group))) {
            Some((group, Some(text))) => {
                if search.is_doubtful(group) {
                    call.warn("a repeated group can be empty, so GNU m4 may give another text");
                }
                call.reserve(text.len())?;
                call.give(text);
            }
            Some((group, None)) => call.warn(format!("the regex has no group {group}")),
            None => {}
        }
        replacement = &replacement[backslash + 2..];
    }
    call.give(replacement);
    Ok(())
}
