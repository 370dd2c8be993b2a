//! The one definition of the flags. Help, completions and the man page all come from it.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Arg, ArgAction, Command, ValueHint, value_parser};

use crate::{data, pages};

/// What follows a flag, with the name that help gives it.
#[derive(Clone, Copy)]
pub enum Takes {
    Nothing,
    Text(&'static str),
    /// Any bytes, even with a `-` first.
    Bytes(&'static str),
    File(&'static str),
    Folder,
    /// A number up to this that may be left out, and is then 0.
    Level(&'static str, i64),
    Count(&'static str),
    Seconds,
    OneOf(&'static str, &'static [&'static str]),
    Shell,
}

use Takes::{Bytes, Count, File, Folder, Level, Nothing, OneOf, Seconds, Shell, Text};

/// The long names and then the letters of a flag, what it takes, and its help.
pub type Flag = (&'static str, &'static str, Takes, &'static str);

#[rustfmt::skip]
const FLAGS: [(&str, &[Flag]); 7] = [
    ("Styles", &[
        ("auto autostyle", "A", Nothing, "Guess each document's style (the default)"),
        ("bang unix", "B", Nothing, "Lines that start with !, !{ code }! and !< values >!"),
        ("control control-chars ctrl", "", Nothing, "Lines that start with ^A, ^B code ^E and ^P values ^E"),
        ("cpp", "E", Nothing, "Lines that start with #"),
        ("generic", "G", Bytes("REGEXES"), "A style from five regexes: /comment/print/printend/code/codeend/"),
        ("m4", "M", Nothing, "m4's macros, lua({ code }) and lua(< values >)"),
        ("pod", "P", Level("0|1", 1), "Take the Pod out of a file and fill it in; with 1, remove it"),
        ("xml html sgml markup-language", "XS", Nothing, "<{ code }> and &< values >; with HTML escaping"),
        ("style", "", File("NAME|FILE"), "A style by name (also text, braces, braces-html, gnu-m4, man, spvm, etlua, plain), or a style file"),
        ("comment-level", "C", Level("0-3", 3), "Remove no comments (0), whole lines (1, the default), indented ones too (2), or all (3)"),
    ]),
    ("Documents and macros", &[
        ("define", "D", Bytes("NAME[=TEXT]"), "Define a macro that gives TEXT, or 1"),
        ("undefine", "U", Text("NAME"), "Remove a macro"),
        ("eval", "e", Bytes("LUA"), "Run Lua"),
        ("include-string", "i", Bytes("DOC"), "Render this text as a document"),
        ("file include", "f", Bytes("FILE"), "Render a file, even one whose name starts with -"),
        ("include-dirs", "I", Folder, "Look for includes and Lua modules in DIR too"),
        ("cache", "c", Level("0|1", 1), "Read a file again for each include (0), or only once (1, the default)"),
    ]),
    ("Data", data::FLAGS),
    ("Output and builds", &[
        ("output", "o", File("FILE"), "Write the documents that follow to FILE; - is standard output"),
        ("output-rule", "O", Nothing, "Start or stop naming each output after its input"),
        ("out-dir", "", Folder, "Render the templates in folders into DIR, and copy the other files"),
        ("exclude", "", Text("GLOB"), "Leave out the files of a folder that match, as in .gitignore"),
        ("copy", "", Text("GLOB"), "Copy the files of a folder that match"),
        ("template", "", Text("GLOB"), "Render the files of a folder that match; a final .tmpl, .tpl or .template goes"),
        ("jobs", "j", Count("N"), "Render N files of a folder at once"),
        ("in-place", "", Nothing, "Regenerate the marked regions of the files"),
        ("markers", "", Bytes("'OPEN CLOSE END'"), "Mark regions with these, in place of '[[[iperl ]]] [[[end]]]'"),
        ("check", "", Nothing, "Write nothing; show a diff and exit with 1 if an output is stale"),
        ("force", "", Nothing, "Write outputs even if they have not changed"),
        ("depfile", "", File("FILE"), "Write Make and Ninja rules that name every file read"),
        ("line-markers", "", Nothing, "Add #line lines, so that a compiler blames the template"),
        ("watch", "", Nothing, "Render again whenever an input changes"),
    ]),
    (PAGES, pages::FLAGS),
    ("Trust", &[
        ("safe", "", Nothing, "For untrusted documents: no processes, writes or environment; 10 s and 512 MiB"),
        ("timeout", "", Seconds, "Stop a document after this long"),
        ("max-memory", "", Count("MIB"), "Stop a document that needs more memory"),
    ]),
    ("Other", &[
        ("quiet", "", Nothing, "Print no warnings; errors are still printed"),
        ("emit-lua", "", Nothing, "Print the Lua for each document, and do not run it"),
        ("debug", "d", Text("FLAGS"), "Say what happens, on standard error; the letters are acEeFfiLptV"),
        ("trace", "t", Text("MACRO"), "Report each call of MACRO, on standard error"),
        ("completions", "", Shell, "Print completions for a shell"),
        ("list-options", "", Nothing, "Print these options as JSON, for documents that describe them"),
        ("version", "v", Nothing, "Print the version"),
        ("help", "h?", Nothing, "Print this help"),
    ]),
];

const PAGES: &str = "Pod and man";

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let time = text
        .parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.filter(|time| !time.is_zero())
        .ok_or("expected a number above 0")
}

/// Whether `name` is that of one of `flags`.
pub fn is_among(flags: &[Flag], name: &str) -> bool {
    flags
        .iter()
        .any(|flag| flag.0.split(' ').next() == Some(name))
}

/// A flag may be given many times, and each time has its own position.
fn option(heading: &'static str, &(longs, shorts, takes, help): &Flag) -> Arg {
    let (mut longs, mut shorts) = (longs.split(' '), shorts.chars());
    let name = longs.next().unwrap_or_default();
    let mut option = Arg::new(name)
        .long(name)
        .visible_aliases(longs)
        .short(shorts.next())
        .visible_short_aliases(shorts);
    option = option
        .help(help)
        .help_heading(heading)
        .action(ArgAction::Append);
    if heading == PAGES && pages::needs_format(name) {
        option = option.requires("to");
    }
    match takes {
        Nothing if name == "help" => option.action(ArgAction::Help),
        Nothing if name == "version" => option.action(ArgAction::Version),
        Nothing => option.num_args(0).default_missing_value(""),
        Text(value) => option.value_name(value),
        Bytes(value) => option
            .value_name(value)
            .value_parser(value_parser!(OsString))
            .allow_hyphen_values(true),
        File(value) => option
            .value_name(value)
            .value_parser(value_parser!(PathBuf)),
        Folder => option
            .value_name("DIR")
            .value_parser(value_parser!(PathBuf))
            .value_hint(ValueHint::DirPath),
        Level(value, most) => option
            .value_name(value)
            .value_parser(value_parser!(u8).range(0..=most))
            .num_args(0..=1)
            .require_equals(true)
            .default_missing_value("0"),
        Count(value) => option
            .value_name(value)
            .value_parser(value_parser!(NonZeroUsize)),
        Seconds => option.value_name("SECONDS").value_parser(seconds),
        OneOf(value, choices) => option.value_name(value).value_parser(choices.to_vec()),
        Shell => option
            .value_name("SHELL")
            .value_parser(value_parser!(clap_complete::Shell)),
    }
}

pub fn command() -> Command {
    let document = Arg::new("document")
        .value_name("FILE")
        .help("A document; - is standard input")
        .value_parser(value_parser!(OsString));
    Command::new("iperl")
        .version(env!("CARGO_PKG_VERSION"))
        .about("Runs the Lua in a document, expands its macros, and writes the result")
        .override_usage("iperl [OPTION | FILE]...")
        .after_help(
            "Options and files are handled left to right: an option applies to the files after it.\n\
             With no file, the document is standard input. $IPERL holds options to put first.",
        )
        .disable_help_flag(true)
        .disable_version_flag(true)
        .arg(document.value_hint(ValueHint::AnyPath).action(ArgAction::Append))
        .args(FLAGS.iter().flat_map(|(heading, flags)| flags.iter().map(|flag| option(heading, flag))))
}

/// The options as a JSON list of their group, spellings, value and help.
pub fn as_json() -> String {
    let describe = |group: &str, &(longs, shorts, takes, help): &Flag| {
        let names = shorts
            .chars()
            .map(|short| format!("-{short}"))
            .chain(longs.split(' ').map(|long| format!("--{long}")));
        let value = match takes {
            Nothing => None,
            Text(value) | Bytes(value) | File(value) | Count(value) => Some(value.to_owned()),
            Level(value, _) => Some(format!("[{value}]")),
            OneOf(_, choices) => Some(choices.join("|")),
            Folder => Some("DIR".to_owned()),
            Seconds => Some("SECONDS".to_owned()),
            Shell => Some("SHELL".to_owned()),
        };
        serde_json::json!({"group": group, "names": names.collect::<Vec<_>>(), "value": value, "help": help})
    };
    let options = FLAGS
        .iter()
        .flat_map(|(group, flags)| flags.iter().map(|flag| describe(group, flag)));
    serde_json::Value::from_iter(options).to_string() + "\n"
}
