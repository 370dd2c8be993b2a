//! The words of the command line, in the form that clap reads.

use std::ffi::{OsStr, OsString};
use std::path::Path;

use clap::{Arg, Command};

/// The program's name, what that name and `$IPERL` put first, and the arguments.
pub fn gather() -> Vec<OsString> {
    let mut arguments = std::env::args_os();
    let program = arguments.next().unwrap_or_default();
    let style = Path::new(&program)
        .file_stem()
        .and_then(OsStr::to_str)
        .filter(|name| matches!(*name, "cpp" | "m4"));
    let preset = std::env::var_os("IPERL").unwrap_or_default();
    let preset = preset
        .as_encoded_bytes()
        .split(u8::is_ascii_whitespace)
        .filter(|word| !word.is_empty())
        .map(from_bytes);
    ["iperl".into()]
        .into_iter()
        .chain(style.map(|style| format!("--{style}").into()))
        .chain(preset)
        .chain(arguments)
        .collect()
}

#[cfg(unix)]
pub fn from_bytes(bytes: &[u8]) -> OsString {
    <OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).to_owned()
}

#[cfg(not(unix))]
pub fn from_bytes(bytes: &[u8]) -> OsString {
    String::from_utf8_lossy(bytes).into_owned().into()
}

/// Turns `_` in long names into `-`, and joins `-C`, `-c` and `-P` with the number after them.
/// Clap cannot tell that number from a file.
pub fn normalise(command: &Command, words: Vec<OsString>) -> Vec<OsString> {
    let mut words = words.into_iter().peekable();
    let mut normal: Vec<OsString> = words.next().into_iter().collect();
    let is_number = |word: &OsString| {
        !word.is_empty() && word.as_encoded_bytes().iter().all(u8::is_ascii_digit)
    };
    while let Some(word) = words.next() {
        let (head, option, tail) = match word.as_encoded_bytes() {
            b"--" => {
                normal.push(word);
                break;
            }
            [b'-', b'-', long @ ..] => split_long(command, long),
            [b'-', shorts @ ..] => split_shorts(command, shorts),
            other => (other.to_vec(), None, &b""[..]),
        };
        match (option, tail) {
            (Some(option), []) if option.is_require_equals_set() => {
                normal.push(from_bytes(
                    &words.next_if(is_number).map_or(head.clone(), |number| {
                        [&head, &b"="[..], number.as_encoded_bytes()].concat()
                    }),
                ));
            }
            (Some(option), [b'0'..=b'9', ..]) if option.is_require_equals_set() => {
                normal.push(from_bytes(&[&head, &b"="[..], tail].concat()))
            }
            (Some(_), []) => normal.extend([from_bytes(&head)].into_iter().chain(words.next())),
            _ => normal.push(from_bytes(&[&head, tail].concat())),
        }
    }
    normal.extend(words);
    normal
}

/// A word up to the end of an option's name, that option if it takes a value, and the rest.
type Split<'a> = (Vec<u8>, Option<&'a Arg>, &'a [u8]);

fn with_value(command: &Command, is_named: impl Fn(&Arg) -> bool) -> Option<&Arg> {
    command
        .get_arguments()
        .find(|option| is_named(option))
        .filter(|option| option.get_value_names().is_some())
}

fn split_long<'a>(command: &'a Command, word: &'a [u8]) -> Split<'a> {
    let (name, tail) = word.split_at(
        word.iter()
            .position(|&byte| byte == b'=')
            .unwrap_or(word.len()),
    );
    let name = String::from_utf8_lossy(name).replace('_', "-");
    let option = with_value(command, |option| {
        option
            .get_long_and_visible_aliases()
            .is_some_and(|names| names.contains(&name.as_str()))
    });
    (format!("--{name}").into_bytes(), option, tail)
}

fn split_shorts<'a>(command: &'a Command, word: &'a [u8]) -> Split<'a> {
    let valued = word.iter().enumerate().find_map(|(at, &short)| {
        let option = with_value(command, |option| {
            option.get_short() == Some(char::from(short))
        })?;
        // In `-CB`, the `B` is another flag.
        (!option.is_require_equals_set() || !word.get(at + 1).is_some_and(u8::is_ascii_alphabetic))
            .then_some((at + 1, option))
    });
    let (head, tail) = word.split_at(valued.map_or(word.len(), |(end, _)| end));
    (
        [b"-", head].concat(),
        valued.map(|(_, option)| option),
        tail,
    )
}
