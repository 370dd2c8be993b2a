//! From the flags, in the order in which they were given, to a job.

use std::ffi::{OsStr, OsString};
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::ArgMatches;
use iperl::{Error, ErrorKind, Input, Job, Limits, Result};

use crate::{data, flags, pages};

/// The flags that hold for the whole job, wherever they stand.
const GLOBAL: &[&str] = &[
    "out-dir",
    "jobs",
    "in-place",
    "markers",
    "check",
    "force",
    "depfile",
    "line-markers",
    "watch",
    "safe",
    "timeout",
    "max-memory",
    "emit-lua",
    "quiet",
];

/// One use of a flag.
type Use<'a> = (&'a str, &'a OsStr);

/// The job, and the flags that came too late to do anything.
pub fn job(matches: &ArgMatches) -> Result<(Job, Vec<&str>)> {
    let is_pattern = |given: &Use| matches!(given.0, "exclude" | "copy" | "template");
    let (patterns, mut uses): (Vec<_>, Vec<_>) = uses(matches).into_iter().partition(is_pattern);
    let mut data_flags = data::Flags::new(&uses)?;
    let is_document = |given: &Use| matches!(given.0, "document" | "file" | "include-string");
    let is_data = |given: &Use| flags::is_among(data::FLAGS, given.0);
    if !uses.iter().any(is_document) {
        uses.push(("document", "-".as_ref()));
    }
    let trailing = uses.split_off(
        uses.iter()
            .rposition(is_document)
            .map_or(0, |last| last + 1),
    );
    let has_output = uses
        .iter()
        .any(|given| matches!(given.0, "output" | "output-rule"));
    let (mut for_all, mut late) = (Vec::new(), Vec::new());
    for given in trailing {
        match given.0 {
            "output" if !has_output => for_all.push(given),
            _ if is_data(&given) => for_all.push(given),
            "eval" => uses.push(given),
            name => late.push(name),
        }
    }
    let (outputs, data): (Vec<_>, Vec<_>) =
        for_all.into_iter().partition(|given| given.0 == "output");
    // It was given last, so it wins: it comes again after any other data.
    let mut is_due = true;
    let with_data = |given| {
        is_due |= is_data(&given);
        let before = if is_document(&given) && std::mem::take(&mut is_due) {
            &data[..]
        } else {
            &[]
        };
        [before, &[given]].concat()
    };
    uses = uses.into_iter().flat_map(with_data).collect();
    uses.splice(..0, outputs.into_iter().chain(patterns));

    let mut job = Job::new();
    let mut names_outputs = false;
    for given in uses {
        names_outputs = if given.0 == "output-rule" {
            !names_outputs
        } else {
            names_outputs && given.0 != "output"
        };
        match is_data(&given) {
            true => data_flags.add(&mut job, given.0, given.1)?,
            false => add(&mut job, given, names_outputs)?,
        }
    }
    set_options(&mut job, matches)?;
    Ok((job, late))
}

fn uses(matches: &ArgMatches) -> Vec<Use<'_>> {
    let mut uses = Vec::new();
    for name in matches
        .ids()
        .map(clap::Id::as_str)
        .filter(|name| !GLOBAL.contains(name) && !flags::is_among(pages::FLAGS, name))
    {
        let places = matches.indices_of(name).into_iter().flatten();
        uses.extend(
            places
                .zip(matches.get_raw(name).into_iter().flatten())
                .map(|(place, value)| (place, (name, value))),
        );
    }
    uses.sort_by_key(|(place, _)| *place);
    uses.into_iter().map(|(_, given)| given).collect()
}

pub fn usage(message: String) -> Error {
    Error::new(ErrorKind::Usage, message)
}

/// What stands before and after the first `=`.
pub fn at_equals(value: &OsStr) -> Option<(String, &[u8])> {
    let bytes = value.as_encoded_bytes();
    let equals = bytes.iter().position(|&byte| byte == b'=')?;
    Some((
        String::from_utf8_lossy(&bytes[..equals]).into_owned(),
        &bytes[equals + 1..],
    ))
}

fn add(job: &mut Job, (name, value): Use, names_outputs: bool) -> Result<()> {
    let text = value.to_string_lossy().into_owned();
    let level: u8 = text.parse().unwrap_or(0);
    let style =
        |job: &mut Job, style: OsString| _ = job.setup(move |engine| engine.set_style(&style));
    match name {
        "auto" | "bang" | "control" | "cpp" | "m4" | "xml" => style(job, name.into()),
        "pod" => style(job, if level == 0 { "pod" } else { "pod-strip" }.into()),
        "style" => style(job, value.to_owned()),
        "generic" => {
            let regexes = five_regexes(&text)?;
            job.setup(move |engine| {
                engine.set_generic_style(regexes.each_ref().map(String::as_str))
            });
        }
        "comment-level" => _ = job.setup(move |engine| engine.set_comment_level(level)),
        "cache" => {
            job.setup(move |engine| {
                engine.set_cache(level > 0);
                Ok(())
            });
        }
        "define" => {
            let (name, body) = at_equals(value)
                .map_or((text, b"1".to_vec()), |(name, body)| (name, body.to_vec()));
            job.setup(move |engine| engine.define(&name, body.clone()));
        }
        "undefine" => {
            job.setup(move |engine| {
                engine.undefine(&text);
                Ok(())
            });
        }
        "include-dirs" => {
            let folder = PathBuf::from(value);
            job.setup(move |engine| engine.add_include_dir(&folder));
        }
        "debug" => _ = job.setup(move |engine| engine.debug(&text)),
        "trace" => _ = job.setup(move |engine| engine.trace(&text)),
        "exclude" => _ = job.exclude(&text),
        "copy" => _ = job.copy(&text),
        "template" => _ = job.template(&text),
        "eval" => _ = job.eval(value.as_encoded_bytes()),
        "output" => _ = job.output(value),
        "output-rule" => _ = job.name_outputs(names_outputs),
        "include-string" => _ = job.document(Input::text(value.as_encoded_bytes())),
        _ => {
            _ = job.document(if value == "-" {
                Input::Stdin
            } else {
                Input::file(value)
            })
        }
    }
    Ok(())
}

fn five_regexes(text: &str) -> Result<[String; 5]> {
    let mut characters = text.chars();
    let mut parts: Vec<_> = characters
        .next()
        .into_iter()
        .flat_map(|separator| characters.as_str().split(separator))
        .map(str::to_owned)
        .collect();
    if parts.len() == 6 {
        parts.pop_if(|last| last.is_empty());
    }
    let count = parts.len();
    parts.try_into().map_err(|_| {
        usage(format!(
            "-G takes five regexes, as in /comment/print/printend/code/codeend/, not {count}"
        ))
    })
}

pub fn has(matches: &ArgMatches, name: &str) -> bool {
    matches.try_contains_id(name).unwrap_or(false)
}

/// Of a flag that is given more than once, the last counts.
pub fn last<T: Clone + Send + Sync + 'static>(matches: &ArgMatches, name: &str) -> Option<T> {
    matches.try_get_many(name).ok()??.next_back().cloned()
}

fn set_options(job: &mut Job, matches: &ArgMatches) -> Result<()> {
    let has = |name| has(matches, name);
    job.check(has("check"))
        .force(has("force"))
        .in_place(has("in-place"))
        .line_markers(has("line-markers"))
        .emit_lua(has("emit-lua"));
    if let Some(path) = last::<PathBuf>(matches, "depfile") {
        job.depfile(path);
    }
    if let Some(folder) = last::<PathBuf>(matches, "out-dir") {
        job.out_dir(folder);
    }
    if let Some(markers) = last::<OsString>(matches, "markers") {
        let words: Vec<_> = markers
            .to_str()
            .unwrap_or_default()
            .split_whitespace()
            .collect();
        let [open, close, end] = words[..] else {
            return Err(usage(format!(
                "--markers takes three words, as in '[[[iperl ]]] [[[end]]]', not `{}`",
                markers.display()
            )));
        };
        job.markers(open, close, end);
    }
    if let Some(count) = last(matches, "jobs") {
        job.threads(count);
    }
    let mut limits = if has("safe") {
        Limits::safe()
    } else {
        Limits::default()
    };
    limits.timeout = last(matches, "timeout").or(limits.timeout);
    limits.max_memory = last::<NonZeroUsize>(matches, "max-memory")
        .map(|mebibytes| mebibytes.get().saturating_mul(1 << 20))
        .or(limits.max_memory);
    job.limits(limits);
    if let Some(conversion) = pages::conversion(matches)? {
        job.convert(conversion);
    }
    Ok(())
}
