//! What becomes of each file in a folder: the default rules, and the patterns that override them.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use ignore::gitignore::{Gitignore, GitignoreBuilder};

use super::naming::{picked_name, rendered_name};
use crate::job::{Options, usage};
use crate::sandbox::TEMPORARY_PREFIX;
use crate::{Conversion, Result};

const VERSION_CONTROL: [&str; 8] = [
    ".git", ".hg", ".svn", ".bzr", ".jj", ".pijul", "_darcs", "CVS",
];

/// What a pattern asks for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Treatment {
    Exclude,
    Copy,
    Template,
}

/// What becomes of a file that is not left out.
#[derive(Debug, PartialEq)]
pub(crate) enum Fate {
    Copy,
    /// Under this name.
    Render(PathBuf),
}

/// Some file systems do not tell upper from lower case.
pub(crate) fn is_version_control(name: &OsStr) -> bool {
    let is_it =
        |known: &&str| name == *known || known.starts_with('.') && name.eq_ignore_ascii_case(known);
    VERSION_CONTROL.iter().any(is_it)
}

/// Whether a file or folder is there to be included. Python's `__init__.py` is not.
fn is_partial(name: &OsStr) -> bool {
    let stem = name.as_encoded_bytes().split(|&byte| byte == b'.').next();
    match stem.unwrap_or_default() {
        [b'_', b'_', _, .., b'_', b'_'] => false,
        stem => stem.starts_with(b"_"),
    }
}

/// Whether the default rules leave this name out.
fn is_hidden(name: &OsStr) -> bool {
    is_partial(name) || is_version_control(name)
}

struct Rule {
    treatment: Treatment,
    matcher: Gitignore,
    /// Whether it starts with `!`, and takes back what earlier ones of its kind say.
    is_exception: bool,
    /// The parts of the pattern that spell out how a hidden name starts.
    hidden_names: Vec<glob::Pattern>,
}

impl Rule {
    fn new(treatment: Treatment, pattern: &str) -> Result<Self> {
        let bad =
            |problem: &dyn std::fmt::Display| usage(format!("bad pattern `{pattern}`: {problem}"));
        let mut builder = GitignoreBuilder::new(".");
        let matcher = builder
            .allow_unclosed_class(false)
            .add_line(
                None,
                pattern
                    .strip_prefix("./")
                    .map_or(pattern, |_| &pattern[1..]),
            )
            .and_then(|builder| builder.build())
            .map_err(|cause| match cause {
                ignore::Error::Glob { err, .. } => bad(&err),
                other => bad(&other),
            })?;
        if matcher.is_empty() {
            return Err(
                bad(&"it is empty, or a comment").hint("write `\\#` for a `#` at its start")
            );
        }
        let parts = pattern.trim_start_matches('!').split('/');
        Ok(Self {
            treatment,
            is_exception: matcher.num_whitelists() > 0,
            matcher,
            hidden_names: parts
                .filter(|part| part.starts_with('_') || is_version_control(part.as_ref()))
                .filter_map(|part| glob::Pattern::new(part).ok())
                .collect(),
        })
    }

    fn spells_out(&self, name: &OsStr) -> bool {
        let name = name.to_string_lossy();
        self.hidden_names.iter().any(|part| part.matches(&name))
    }

    /// Whether the rule is about the file at `path`. One like `*.html` does not make pages of
    /// partials, nor look into hidden folders.
    fn picks(&self, path: &Path, is_folder: bool) -> bool {
        let copies_partial = |name| {
            self.treatment == Treatment::Copy
                && !is_folder
                && path.file_name() == Some(name)
                && is_partial(name)
        };
        let reaches = |name| !is_hidden(name) || self.spells_out(name) || copies_partial(name);
        let found = self.matcher.matched_path_or_any_parents(path, is_folder);
        !found.is_none() && (self.is_exception || path.iter().all(reaches))
    }
}

/// All paths here are relative to the source folder.
pub(crate) struct Rules<'a> {
    rules: Vec<Rule>,
    conversion: Option<&'a Conversion>,
}

impl<'a> Rules<'a> {
    pub fn new(options: &'a Options) -> Result<Self> {
        let patterns = options.patterns.iter();
        Ok(Self {
            rules: patterns
                .map(|(treatment, pattern)| Rule::new(*treatment, pattern))
                .collect::<Result<_>>()?,
            conversion: options.conversion.as_ref(),
        })
    }

    fn of_kind(&self, is_exclusion: bool) -> impl Iterator<Item = &Rule> {
        let last_first = self.rules.iter().rev();
        last_first.filter(move |rule| (rule.treatment == Treatment::Exclude) == is_exclusion)
    }

    /// What the last `--copy` or `--template` that is about `path` asks for.
    fn picked(&self, path: &Path, is_folder: bool) -> Option<Treatment> {
        let mut taken_back = Vec::new();
        for rule in self
            .of_kind(false)
            .filter(|rule| rule.picks(path, is_folder))
        {
            if rule.is_exception {
                taken_back.push(rule.treatment);
            } else if !taken_back.contains(&rule.treatment) {
                return Some(rule.treatment);
            }
        }
        None
    }

    /// Whether `path`, whose folder has been entered, has to be looked at.
    pub fn visits(&self, path: &Path, is_folder: bool) -> bool {
        let name = path.file_name().unwrap_or_default();
        let is_excluded = self
            .of_kind(true)
            .find(|rule| !rule.matcher.matched(path, is_folder).is_none())
            .is_some_and(|rule| !rule.is_exception);
        let is_temporary = name
            .as_encoded_bytes()
            .starts_with(TEMPORARY_PREFIX.as_bytes());
        let may_hold_picked =
            || !is_hidden(name) || self.of_kind(false).any(|rule| rule.spells_out(name));
        !is_excluded
            && !is_temporary
            && (self.has_output(path, is_folder) || is_folder && may_hold_picked())
    }

    /// Whether `path`, which is visited, has its like in the output folder.
    pub fn has_output(&self, path: &Path, is_folder: bool) -> bool {
        !path.iter().any(is_hidden) || self.picked(path, is_folder).is_some()
    }

    pub fn fate(&self, path: &Path) -> Fate {
        match self.picked(path, false) {
            Some(Treatment::Template) => Fate::Render(picked_name(path, self.conversion)),
            Some(_) => Fate::Copy,
            None => rendered_name(path).map_or(Fate::Copy, Fate::Render),
        }
    }
}
