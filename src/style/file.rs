//! Reading a style from its POM file.

use super::{Bit, BitKind, CodeLines, Comment, CommentEnd, Hides, Host, Marker, Removal, Style};
use crate::pom::Config;
use crate::style::MacroSyntax;
use crate::text::escape::Escape;
use crate::text::pattern::Pattern;
use crate::text::words::{ends_with_word, starts_with_word};
use crate::{Error, ErrorKind, Result};

const SCHEMA: &str = include_str!("../../styles/schema.pom");

/// Reads a style file, reporting each key that the schema does not allow.
pub(crate) fn from_user_file(name: &str, bytes: &[u8]) -> Result<Style> {
    let config = Config::load_string(name, bytes)?;
    config.check_against_schema(&Config::load_string("styles/schema.pom", SCHEMA)?)?;
    from_config(name, &config)
}

pub(super) fn from_config(name: &str, config: &Config) -> Result<Style> {
    let top = Section {
        config,
        path: String::new(),
        entries: config.iter().collect(),
    };
    let mut style = Style {
        name: top.text("name").unwrap_or(name).to_owned(),
        host: top.text("host").map(host),
        lines: lines(&top.section("lines"))?,
        macros: macros(&top.section("macros"))?,
        escape: top.text("print.escape").map_or(Escape::None, escape),
        shorthands: top.flag("shorthands", true)?,
        prints_arguments: top.flag("print.arguments", true)?,
        prints_anything: top.flag("print.anything", false)?,
        trims_lines: top.flag("trim-lines", false)?,
        trim_mark: top.marker_text("trim-mark")?,
        ..Style::default()
    };
    let (bits, comments) = (top.section("bits"), top.section("comments"));
    for label in config.subkeys("bits") {
        add_bits(&bits.section(label), &mut style.bits)?;
    }
    for label in config.subkeys("comments") {
        add_comments(&comments.section(label), &mut style.comments)?;
    }
    if let Some(syntax) = &mut style.macros {
        syntax.spvm = style.host == Some(Host::Spvm);
    }
    Ok(style)
}

fn host(name: &str) -> Host {
    match name {
        "c" => Host::C,
        "gnu-m4" => Host::GnuM4,
        "m4" => Host::M4,
        "pod" => Host::Pod,
        "pod-strip" => Host::StripPod,
        "spvm" => Host::Spvm,
        _ => Host::Xml,
    }
}

fn escape(name: &str) -> Escape {
    match name {
        "html" => Escape::Html,
        "etlua" => Escape::Etlua,
        "roff" => Escape::Roff,
        _ => Escape::None,
    }
}

fn lines(section: &Section) -> Result<Option<CodeLines>> {
    let Some(marker) = section.marker_text("marker")? else {
        return match section.config.subkeys("lines").first() {
            Some(key) => Err(section.error(key, "needs `lines.marker` beside it")),
            None => Ok(None),
        };
    };
    Ok(Some(CodeLines {
        marker,
        doubled: section.flag("doubled", false)?,
        continuation: section.marker_text("continuation")?,
        directives: section.list("directives"),
    }))
}

fn add_bits(section: &Section, bits: &mut Vec<Bit>) -> Result<()> {
    let kind = match section.text("kind") {
        Some("print") => BitKind::Print,
        Some("raw") => BitKind::Raw,
        Some("end") => BitKind::End,
        Some("text") => BitKind::Text,
        _ => BitKind::Code,
    };
    let close = section.closer()?;
    match (kind, &close) {
        (BitKind::End | BitKind::Text, Some(_)) => {
            return Err(section.error("kind", "encloses nothing, so it takes no closer"));
        }
        (BitKind::Code | BitKind::Print | BitKind::Raw, None) => {
            return Err(section.error("kind", "needs `close` or `close-pattern` beside it"));
        }
        _ => {}
    }
    let chomp = section.marker_text("chomp")?;
    let is_one_line = section.flag("one-line", false)?;
    let has_look_alikes = section.flag("look-alikes", false)?;
    let openers = section.openers()?.into_iter();
    bits.extend(openers.map(|open| Bit {
        kind,
        open,
        close: close.clone(),
        chomp: chomp.clone(),
        is_one_line,
        has_look_alikes,
    }));
    Ok(())
}

fn add_comments(section: &Section, comments: &mut Vec<Comment>) -> Result<()> {
    let removal = match section.text("remove") {
        Some("always") => Removal::Always,
        Some("as-code") => Removal::AsCode,
        Some("never") => Removal::Never,
        _ => Removal::ByLevel,
    };
    let hides = match section.text("hides") {
        Some("markers") => Hides::Markers,
        Some("all") => Hides::MarkersAndMacros,
        _ => Hides::Nothing,
    };
    let keep = section.texts("keep")?;
    if let Some(whole) = section.pattern("pattern")? {
        comments.push(Comment {
            open: Marker::Pattern(whole),
            end: CommentEnd::Opener,
            removal,
            hides,
            keep,
        });
        return Ok(());
    }
    let end = section
        .closer()?
        .map_or(CommentEnd::Line, CommentEnd::Closer);
    comments.extend(section.openers()?.into_iter().map(|open| Comment {
        open,
        end: end.clone(),
        removal,
        hides,
        keep: keep.clone(),
    }));
    Ok(())
}

fn macros(section: &Section) -> Result<Option<MacroSyntax>> {
    if !section.flag("enabled", true)? {
        return Ok(None);
    }
    let mut syntax = MacroSyntax {
        prefix: section.text("prefix").unwrap_or_default().to_owned(),
        prefix_is_optional: section.flag("optional-prefix", false)?,
        suffix: section.text("suffix").unwrap_or_default().to_owned(),
        comment: section
            .marker_text("comment")?
            .map(|open| (open.into_bytes(), b"\n".to_vec())),
        m4: section.flag("m4", false)?,
        ..MacroSyntax::default()
    };
    if ends_with_word(syntax.prefix.as_bytes()) {
        return Err(section
            .error("prefix", "would join the macro's name")
            .hint("use `start-pattern`"));
    }
    if starts_with_word(syntax.suffix.as_bytes()) {
        return Err(section
            .error("suffix", "would join the macro's name")
            .hint("use `name-end-pattern` and `end-pattern`"));
    }
    if let Some(start) = section.pattern("start-pattern")? {
        syntax.patterns_mut()?.start = start;
    }
    if let Some(name_end) = section.pattern("name-end-pattern")? {
        syntax.patterns_mut()?.name_end = name_end;
    }
    if let Some(end) = section.pattern("end-pattern")? {
        syntax.patterns_mut()?.end = end;
    }
    Ok(Some(syntax))
}

/// The keys below one prefix.
struct Section<'a> {
    config: &'a Config,
    path: String,
    /// The rest of each such key, and its value. A style is read on every start, and has few keys.
    entries: Vec<(&'a str, &'a str)>,
}

impl<'a> Section<'a> {
    fn section(&self, name: &str) -> Self {
        let below = |&(key, value): &(&'a str, &'a str)| {
            Some((key.strip_prefix(name)?.strip_prefix('.')?, value))
        };
        Self {
            config: self.config,
            path: [&self.path, name, "."].concat(),
            entries: self.entries.iter().filter_map(below).collect(),
        }
    }

    fn key(&self, name: &str) -> String {
        [&self.path, name].concat()
    }

    fn text(&self, name: &str) -> Option<&'a str> {
        self.entries
            .iter()
            .find(|(key, _)| *key == name)
            .map(|(_, value)| *value)
    }

    fn flag(&self, name: &str, default: bool) -> Result<bool> {
        self.text(name).map_or(Ok(default), |_| {
            self.config.get_bool_or_default(&self.key(name), default)
        })
    }

    fn list(&self, name: &str) -> Vec<String> {
        self.text(name)
            .map(crate::pom::values::list)
            .unwrap_or_default()
    }

    fn marker_text(&self, name: &str) -> Result<Option<String>> {
        match self.text(name) {
            Some("") => Err(self.error(name, "is empty")),
            text => Ok(text.map(str::to_owned)),
        }
    }

    fn pattern(&self, name: &str) -> Result<Option<Pattern>> {
        self.text(name)
            .map(|text| Pattern::new(text).map_err(|error| self.place(name, error)))
            .transpose()
    }

    fn texts(&self, name: &str) -> Result<Vec<String>> {
        let texts = self.list(name);
        if texts.iter().any(String::is_empty) {
            return Err(self.error(name, "has an empty entry"));
        }
        Ok(texts)
    }

    fn openers(&self) -> Result<Vec<Marker>> {
        let texts = self.texts("open")?;
        let whole_word = self.flag("whole-word", false)?;
        let mut openers: Vec<_> = texts
            .iter()
            .map(|text| Marker::literal(text, whole_word))
            .collect();
        openers.extend(self.pattern("open-pattern")?.map(Marker::Pattern));
        if openers.is_empty() {
            return Err(self.error("open", "is missing or empty"));
        }
        Ok(openers)
    }

    fn closer(&self) -> Result<Option<Marker>> {
        match (self.marker_text("close")?, self.pattern("close-pattern")?) {
            (Some(_), Some(_)) => Err(self.error("close-pattern", "cannot stand beside `close`")),
            (Some(text), None) => Ok(Some(Marker::literal(text, false))),
            (None, pattern) => Ok(pattern.map(Marker::Pattern)),
        }
    }

    fn error(&self, name: &str, problem: &str) -> Error {
        self.place(
            name,
            Error::new(ErrorKind::Style, format!("`{}` {problem}", self.key(name))),
        )
    }

    /// Blames the key, or its section if the key is not there.
    fn place(&self, name: &str, error: Error) -> Error {
        let error = error.with_kind(ErrorKind::Style);
        match self
            .config
            .location(&self.key(name))
            .or_else(|| self.config.location(self.path.trim_end_matches('.')))
        {
            Some(location) => error.located(location),
            None => error,
        }
    }
}
