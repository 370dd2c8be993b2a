//! Turning a finished output, read as Pod or man, into a page.

use std::borrow::Cow;
use std::ops::Range;
use std::time::UNIX_EPOCH;

use memchr::{memchr_iter, memrchr};

use crate::output::Stream;
use crate::render::run::{Dialect, Opened};
use crate::sandbox::source_date_epoch;
use crate::text::encoding::{Mark, UTF8_MARK};
use crate::{Engine, Error, ErrorKind, Input, Location, Result, doc, man, pod};

/// A language that output can be read in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reader {
    /// Perl's Plain Old Documentation.
    Pod,
    /// The man(7) macros.
    Man,
}

/// How [`Job::convert`](crate::Job::convert) reads and writes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Conversion {
    /// The format to write.
    pub to: doc::Format,
    /// By default man in the man style, and Pod in any other.
    pub from: Option<Reader>,
    /// Whether errors in the Pod are only warnings.
    pub is_lenient: bool,
    /// The header and footer. The name and time default to the first document's.
    pub page: doc::Options,
}

impl Conversion {
    /// A conversion to `format`, with the defaults.
    pub fn to(format: doc::Format) -> Self {
        Self {
            to: format,
            from: None,
            is_lenient: false,
            page: doc::Options::default(),
        }
    }

    /// Reads a document that is to be converted.
    pub(crate) fn open(&self, engine: &mut Engine, input: &Input) -> Result<Opened> {
        engine.open(input)
    }

    /// The ending, without its dot, of the page that is made of the file at `source`.
    pub(crate) fn ending(&self, source: &std::path::Path) -> String {
        let is_module = source.extension().is_some_and(|ending| ending == "pm");
        match (self.to, &self.page.section) {
            (doc::Format::Man, Some(section)) => section,
            (doc::Format::Man, None) if is_module => "3",
            (doc::Format::Man, None) => "1",
            (doc::Format::Html, _) => "html",
            (doc::Format::Markdown, _) => "md",
            _ => "txt",
        }
        .to_owned()
    }
}

/// One document's share of an output.
pub(crate) struct Part<'a> {
    pub input: &'a Input,
    pub dialect: Dialect,
    /// The length of the output when the document had ended.
    pub end: usize,
}

/// `parts` is not empty.
pub(crate) fn convert(
    _engine: &mut Engine,
    stream: &Stream,
    parts: &[Part],
    conversion: &Conversion,
    warn: &dyn Fn(Error),
) -> Result<String> {
    let Part { input, dialect, .. } = parts[0];
    let place = |error: Error| error.placed_by(&|span| locate(stream, input, span));
    let reader = conversion.from.unwrap_or(if dialect == Dialect::Man {
        Reader::Man
    } else {
        Reader::Pod
    });
    let text = stream
        .bytes
        .strip_prefix(UTF8_MARK)
        .unwrap_or(&stream.bytes);
    if reader == Reader::Pod
        && pod::blocks::paragraphs(text).all(|paragraph| paragraph.kind == pod::blocks::Kind::Code)
    {
        warn(
            Error::new(
                ErrorKind::Syntax,
                format!("there is no Pod in {}", input.name()),
            )
            .hint("for a man page, add `--from man`"),
        );
    }
    let parsed = match reader {
        Reader::Pod => pod::read(&with_true_encoding(stream)),
        Reader::Man => man::read(&stream.bytes),
    };
    let parsed = parsed.map_err(place)?;
    parsed.warnings.into_iter().map(place).for_each(warn);
    let problems = parsed.problems.into_iter().map(place);
    if conversion.is_lenient {
        problems.for_each(warn);
    } else {
        Error::join(problems)?;
    }
    let mut page = conversion.page.clone();
    let modified = || {
        Some(
            input
                .path()?
                .metadata()
                .ok()?
                .modified()
                .ok()?
                .duration_since(UNIX_EPOCH)
                .ok()?
                .as_secs() as i64,
        )
    };
    page.name = page
        .name
        .or_else(|| input.path().map(|path| path.display().to_string()));
    page.time = page.time.or(source_date_epoch()?).or_else(modified);
    Ok(doc::render(&parsed.document, conversion.to, &page))
}

/// A document in UTF-16 has been decoded, so its `=encoding` no longer holds. Offsets stay the same.
fn with_true_encoding(stream: &Stream) -> Cow<'_, [u8]> {
    let mut bytes = Cow::from(&stream.bytes);
    if stream
        .origins
        .iter()
        .flatten()
        .any(|origin| matches!(origin.source.mark, Mark::Utf16Le | Mark::Utf16Be))
    {
        for paragraph in pod::blocks::paragraphs(&stream.bytes) {
            let (name, content) = pod::blocks::command(&stream.bytes[paragraph.text.clone()]);
            let value = paragraph.text.start + content..paragraph.text.end;
            if name == b"encoding"
                && paragraph.kind == pod::blocks::Kind::Command
                && (5..20).contains(&value.len())
            {
                bytes.to_mut()[value.clone()]
                    .copy_from_slice(format!("{:1$}", "UTF-8", value.len()).as_bytes());
            }
        }
    }
    bytes
}

/// The place in a document that these bytes of the output are due to.
fn locate(stream: &Stream, input: &Input, span: Range<usize>) -> Location {
    let start = span.start.min(stream.bytes.len());
    let line_start = memrchr(b'\n', &stream.bytes[..start]).map_or(0, |at| at + 1);
    let line = memchr_iter(b'\n', &stream.bytes[..line_start]).count();
    let Some(Some(origin)) = stream.origins.get(line).or(stream.origins.last()) else {
        return Location::new(
            &format!("the output of {}", input.name()),
            &stream.bytes,
            span,
        );
    };
    // Up to the first bit or macro on the line, the output is the document's text.
    let before = &stream.bytes[line_start..start];
    let before = before.strip_prefix(UTF8_MARK).unwrap_or(before);
    let is_verbatim = origin
        .source
        .text()
        .get(origin.offset..)
        .is_some_and(|text| text.starts_with(before));
    let offset = origin.offset + before.len();
    origin.source.location(if is_verbatim {
        offset..offset + span.len()
    } else {
        origin.offset..origin.offset
    })
}
