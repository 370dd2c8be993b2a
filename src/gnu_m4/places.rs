//! Where in the files a call stands, and the chain of includes that led there.

use std::ops::Range;
use std::rc::Rc;

use foldhash::HashMap;

use super::definitions::Symbol;
use crate::output::Origin;
use crate::text::source::{Source, Span};
use crate::{Error, ErrorKind, Location, Result};

const MOST_NESTED_INCLUDES: u32 = 1000;

/// One reading of a file.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct FileId(u32);

/// The text in a file that something is due to.
#[derive(Clone, Copy, Default)]
pub(super) struct Site {
    pub file: FileId,
    /// The thing itself, or else the call in whose result it stands.
    pub span: Span,
    /// The macro whose result it stands in, which may be many calls away from `span`.
    pub within: Option<Symbol>,
}

struct File {
    source: Rc<Source>,
    included_at: Option<Site>,
    depth: u32,
}

#[derive(Default)]
pub(super) struct Files {
    all: Vec<File>,
    /// What each included file held when it was last read.
    included: HashMap<String, Rc<Source>>,
    /// The length of the included texts that are kept.
    included_bytes: usize,
    /// The length of the longest document.
    longest: usize,
}

impl Files {
    pub fn add_document(&mut self, source: Rc<Source>) -> FileId {
        self.longest = self.longest.max(source.text().len());
        self.add(File {
            source,
            included_at: None,
            depth: 0,
        })
    }

    pub fn add_include(&mut self, name: String, text: Vec<u8>, site: Site) -> Result<FileId> {
        let depth = self.get(site.file).depth + 1;
        if depth > MOST_NESTED_INCLUDES {
            let message = format!("includes are nested more than {MOST_NESTED_INCLUDES} deep");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        let known = self.included.get(&name);
        let source = match known.filter(|source| source.text() == text) {
            Some(source) => Rc::clone(source),
            None => {
                self.included_bytes += text.len();
                let source = Rc::new(Source::verbatim(name.clone(), text));
                self.included.insert(name, Rc::clone(&source));
                source
            }
        };
        Ok(self.add(File {
            source,
            included_at: Some(site),
            depth,
        }))
    }

    fn add(&mut self, file: File) -> FileId {
        self.all.push(file);
        FileId(self.all.len() as u32 - 1)
    }

    fn get(&self, file: FileId) -> &File {
        &self.all[file.0 as usize]
    }

    pub fn source(&self, file: FileId) -> &Rc<Source> {
        &self.get(file).source
    }

    /// Whether `site` is written in a document, and not in an include or a macro's result.
    #[inline]
    pub fn is_in_document(&self, site: Site) -> bool {
        site.within.is_none() && self.get(site.file).depth == 0
    }

    /// What `__file__` gives.
    pub fn name(&self, site: Site) -> &str {
        match self.source(site.file).name.as_str() {
            "<STDIN>" => "stdin",
            name => name,
        }
    }

    pub fn line(&self, site: Site) -> usize {
        self.source(site.file).line(site.span.start as usize)
    }

    pub fn location(&self, site: Site) -> Location {
        self.source(site.file).location(site.span.range())
    }

    pub fn origin(&self, site: Site) -> Origin {
        Origin {
            source: Rc::clone(self.source(site.file)),
            offset: site.span.start as usize,
        }
    }

    /// The calls of `include` that led to `site`, innermost first.
    pub fn includes(&self, site: Site) -> impl Iterator<Item = Site> {
        let outer = |site: &Site| self.get(site.file).included_at;
        std::iter::successors(outer(&site), outer)
    }

    pub fn memory(&self) -> usize {
        size_of_val(&self.all[..]) + self.included_bytes
    }

    /// The length of the longest document and of all included files.
    pub fn length(&self) -> usize {
        self.longest + self.included_bytes
    }
}

impl Site {
    pub fn in_file(file: FileId, span: Range<usize>) -> Self {
        Self {
            file,
            span: span.into(),
            within: None,
        }
    }
}
