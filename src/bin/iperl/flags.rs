//! The one definition of the flags. Help, completions and the man page all come from it.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::time::Duration;

use clap::builder::{OsStringValueParser, ValueParser};
use clap::{Arg, ArgAction, Command, ValueHint, value_parser};

const STYLES: &str = "Styles";
const DOCUMENTS: &str = "Documents and macros";
const DATA: &str = "Data";
const OUTPUT: &str = "Output and builds";
const PAGES: &str = "Pod and man";
const TRUST: &str = "Trust";
const OTHER: &str = "Other";

/// A flag that may be given many times, each of which has its own position.
fn flag(heading: &'static str, long: &'static str, short: Option<char>, help: &'static str) -> Arg {
    Arg::new(long)
        .long(long)
        .short(short)
        .help(help)
        .help_heading(heading)
        .action(ArgAction::Append)
}

trait Takes {
    fn nothing(self) -> Arg;
    fn value(self, name: &'static str, parser: impl Into<ValueParser>) -> Arg;
    fn bytes(self, name: &'static str) -> Arg;
    fn path(self, name: &'static str, hint: ValueHint) -> Arg;
    /// A number up to `most` that may be left out, and is then 0.
    fn level(self, name: &'static str, most: i64) -> Arg;
}

impl Takes for Arg {
    fn nothing(self) -> Arg {
        self.num_args(0).default_missing_value("")
    }

    fn value(self, name: &'static str, parser: impl Into<ValueParser>) -> Arg {
        self.value_name(name).value_parser(parser.into())
    }

    fn bytes(self, name: &'static str) -> Arg {
        self.value(name, OsStringValueParser::new())
            .allow_hyphen_values(true)
    }

    fn path(self, name: &'static str, hint: ValueHint) -> Arg {
        self.value(name, value_parser!(std::path::PathBuf))
            .value_hint(hint)
    }

    fn level(self, name: &'static str, most: i64) -> Arg {
        self.value(name, value_parser!(u8).range(0..=most))
            .num_args(0..=1)
            .require_equals(true)
            .default_missing_value("0")
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .filter(|time| !time.is_zero())
        .ok_or("expected a number above 0")
}

pub fn command() -> Command {
    use ValueHint::{DirPath, FilePath};
    let text = || value_parser!(String);
    Command::new("iperl")
        .version(env!("CARGO_PKG_VERSION"))
        .about("Runs the Lua in a document, expands its macros, and writes the result")
        .override_usage("iperl [OPTION | FILE]...")
        .after_help("Options and files are handled left to right: an option applies to the files after it.\nWith no file, the document is standard input. $IPERL holds options to put first.")
        .disable_help_flag(true)
        .disable_version_flag(true)
        .arg(Arg::new("document").value_name("FILE").help("A document; - is standard input").value_parser(value_parser!(OsString)).value_hint(ValueHint::AnyPath).action(ArgAction::Append))
        .arg(flag(STYLES, "auto", Some('A'), "Guess each document's style (the default)").visible_alias("autostyle").nothing())
        .arg(flag(STYLES, "bang", Some('B'), "Lines that start with !, !{ code }! and !< values >!").visible_alias("unix").nothing())
        .arg(flag(STYLES, "control", None, "Lines that start with ^A, ^B code ^E and ^P values ^E").visible_aliases(["control-chars", "ctrl"]).nothing())
        .arg(flag(STYLES, "cpp", Some('E'), "Lines that start with #").nothing())
        .arg(flag(STYLES, "generic", Some('G'), "Five regexes, parted by the first character").value("/COMMENT/PRINT/END/CODE/END/", text()).allow_hyphen_values(true))
        .arg(flag(STYLES, "m4", Some('M'), "m4's macros, lua({ code }) and lua(< values >)").nothing())
        .arg(flag(STYLES, "pod", Some('P'), "Take the Pod out of a file and fill it in; with 1, remove it").level("0|1", 1))
        .arg(flag(STYLES, "xml", Some('X'), "<{ code }> and &< values >; with HTML escaping").visible_short_alias('S').visible_aliases(["html", "sgml", "markup-language"]).nothing())
        .arg(flag(STYLES, "style", None, "A style by name (also text, man, spvm, etlua, plain), or a style file").path("NAME|FILE", FilePath))
        .arg(flag(STYLES, "comment-level", Some('C'), "Remove no comments (0), whole lines (1, the default), indented ones too (2), or all (3)").level("0-3", 3))
        .arg(flag(DOCUMENTS, "define", Some('D'), "Define a macro that gives TEXT, or 1").bytes("NAME[=TEXT]"))
        .arg(flag(DOCUMENTS, "undefine", Some('U'), "Remove a macro").value("NAME", text()))
        .arg(flag(DOCUMENTS, "eval", Some('e'), "Run Lua").bytes("LUA"))
        .arg(flag(DOCUMENTS, "include-string", Some('i'), "Render this text as a document").bytes("DOC"))
        .arg(flag(DOCUMENTS, "file", Some('f'), "Render a file, even one whose name starts with -").visible_alias("include").bytes("FILE").value_hint(FilePath))
        .arg(flag(DOCUMENTS, "include-dirs", Some('I'), "Look for includes and Lua modules in DIR too").path("DIR", DirPath))
        .arg(flag(DOCUMENTS, "cache", Some('c'), "Read a file again for each include (0), or only once (1, the default)").level("0|1", 1))
        .arg(flag(DATA, "data", None, "Merge a JSON, YAML, TOML, POM, CSV, TSV or .env file into the data").path("[NAME=]FILE", FilePath))
        .arg(flag(DATA, "set", None, "Set a string in the data").value("KEY=TEXT", text()))
        .arg(flag(DATA, "schema", None, "Check the data against a POM schema, and fill in its defaults").path("FILE", FilePath))
        .arg(flag(OUTPUT, "output", Some('o'), "Write the documents that follow to FILE; - is standard output").path("FILE", FilePath))
        .arg(flag(OUTPUT, "output-rule", Some('O'), "Start or stop naming each output after its input").nothing())
        .arg(flag(OUTPUT, "out-dir", None, "Render the templates in folders into DIR, and copy the other files").path("DIR", DirPath))
        .arg(flag(OUTPUT, "jobs", Some('j'), "Render N files of a folder at once").value("N", value_parser!(NonZeroUsize)))
        .arg(flag(OUTPUT, "in-place", None, "Regenerate the marked regions of the files").nothing())
        .arg(flag(OUTPUT, "check", None, "Write nothing; show a diff and exit with 1 if an output is stale").nothing())
        .arg(flag(OUTPUT, "force", None, "Write outputs even if they have not changed").nothing())
        .arg(flag(OUTPUT, "depfile", None, "Write Make and Ninja rules that name every file read").path("FILE", FilePath))
        .arg(flag(OUTPUT, "line-markers", None, "Add #line lines, so that a compiler blames the template").nothing())
        .arg(flag(OUTPUT, "watch", None, "Render again whenever an input changes").nothing())
        .arg(flag(PAGES, "to", None, "Turn the output into a finished page").value("FORMAT", ["man", "text", "html", "markdown"]))
        .arg(flag(PAGES, "from", None, "What the output is written in; man in the man style, else pod").value("FORMAT", ["pod", "man"]).requires("to"))
        .arg(flag(PAGES, "pod-errors", None, "Whether malformed Pod stops the run").value("ACTION", ["fail", "warn"]).requires("to"))
        .arg(flag(PAGES, "man-title", None, "The page's title, in place of the file's name").value("TITLE", text()).requires("to"))
        .arg(flag(PAGES, "man-section", None, "The page's section, in place of 1, or 3 for a .pm file").value("SECTION", text()).requires("to"))
        .arg(flag(PAGES, "man-date", None, "The page's date, in place of SOURCE_DATE_EPOCH or the file's time").value("DATE", text()).requires("to"))
        .arg(flag(TRUST, "safe", None, "For untrusted documents: no processes, writes or environment; 10 s and 512 MiB").nothing())
        .arg(flag(TRUST, "timeout", None, "Stop a document after this long").value("SECONDS", seconds))
        .arg(flag(TRUST, "max-memory", None, "Stop a document that needs more memory").value("MIB", value_parser!(NonZeroUsize)))
        .arg(flag(OTHER, "emit-lua", None, "Print the Lua for each document, and do not run it").nothing())
        .arg(flag(OTHER, "debug", Some('d'), "Say what happens, on standard error; the letters are acEeFfiLptV").value("FLAGS", text()))
        .arg(flag(OTHER, "trace", Some('t'), "Report each call of MACRO, on standard error").value("MACRO", text()))
        .arg(flag(OTHER, "completions", None, "Print completions for a shell").value("SHELL", value_parser!(clap_complete::Shell)))
        .arg(flag(OTHER, "list-options", None, "Print these options as JSON, for documents that describe them").nothing().hide(true))
        .arg(flag(OTHER, "version", Some('v'), "Print the version").action(ArgAction::Version))
        .arg(flag(OTHER, "help", Some('h'), "Print this help").visible_short_alias('?').action(ArgAction::Help))
}

/// The options as a JSON list of their group, spellings, value and help.
pub fn as_json(command: &Command) -> String {
    let describe = |option: &Arg| {
        let shorts = option
            .get_short_and_visible_aliases()
            .into_iter()
            .flatten()
            .map(|short| format!("-{short}"));
        let longs = option
            .get_long_and_visible_aliases()
            .into_iter()
            .flatten()
            .map(|long| format!("--{long}"));
        let choices: Vec<_> = option
            .get_possible_values()
            .iter()
            .map(|choice| choice.get_name().to_owned())
            .collect();
        let name = option.get_value_names().map(|names| {
            if choices.is_empty() {
                names[0].to_string()
            } else {
                choices.join("|")
            }
        });
        serde_json::json!({
            "group": option.get_help_heading(),
            "names": shorts.chain(longs).collect::<Vec<_>>(),
            "value": name.map(|name| if option.is_require_equals_set() { format!("[{name}]") } else { name }),
            "help": option.get_help().map(ToString::to_string),
        })
    };
    serde_json::Value::from_iter(
        command
            .get_arguments()
            .filter(|option| !option.is_hide_set() && !option.is_positional())
            .map(describe),
    )
    .to_string()
        + "\n"
}
