//! Turning a finished output, read as Pod or man, into a page.

use std::borrow::Cow;
use std::io::Read;
use std::ops::Range;
use std::path::Path;
use std::time::UNIX_EPOCH;

use flate2::bufread::MultiGzDecoder;
use memchr::{memchr_iter, memrchr};

use crate::doc::{Parsed, names};
use crate::output::Stream;
use crate::render::Context;
use crate::render::includes::find;
use crate::render::run::{Dialect, Opened};
use crate::sandbox::{search, source_date_epoch};
use crate::text::encoding::{Mark, UTF8_MARK};
use crate::text::paths;
use crate::text::source::Source;
use crate::{Engine, Error, ErrorKind, Input, Location, Result, doc, man, pod};

/// The most that a compressed document may unpack to.
const MAX_UNPACKED: usize = 64 << 20;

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
    /// By default man in the man style or for a file named like `ls.1`, and else Pod.
    pub from: Option<Reader>,
    /// Whether errors in the Pod are only warnings.
    pub is_lenient: bool,
    /// The header, the footer and the width. The name and time default to the first document's.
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

    /// Reads a document that is to be converted. It may be compressed, as installed pages are.
    pub(crate) fn open(&self, engine: &mut Engine, input: &Input) -> Result<Opened> {
        engine.enter(|cx| cx.styles.is_for_page.set(true));
        let mut opened = engine.open(input)?;
        let name = &opened.source.name;
        if let Some(bytes) = engine.enter(|cx| unpack(cx, name, opened.source.text()))? {
            opened.source = Source::new(name.clone(), bytes)?;
        }
        Ok(opened)
    }

    /// The ending, without its dot, of the page that is made of the file at `source`.
    pub(crate) fn ending(&self, source: &Path) -> String {
        match (self.to, &self.page.section) {
            (doc::Format::Man, Some(section)) => section.clone(),
            (doc::Format::Man, None) => names::section(&source.to_string_lossy()).to_owned(),
            (doc::Format::Html, _) => "html".to_owned(),
            (doc::Format::Markdown, _) => "md".to_owned(),
            (doc::Format::Text, _) => "txt".to_owned(),
        }
    }
}

/// One document's share of an output.
pub(crate) struct Part<'a> {
    pub input: &'a Input,
    pub dialect: Dialect,
    /// The length of the output when the document had ended.
    pub end: usize,
}

/// A stretch of the output that is read by itself, and the document that it is mostly from.
struct Stretch<'a> {
    part: &'a Part<'a>,
    range: Range<usize>,
}

/// `parts` is not empty.
pub(crate) fn convert(
    engine: &mut Engine,
    stream: &Stream,
    parts: &[Part],
    conversion: &Conversion,
    warn: &dyn Fn(Error),
) -> Result<String> {
    let mut stretches = stretches(&stream.bytes, parts);
    let first = stretches[0].part;
    let first_text = &stream.bytes[stretches[0].range.clone()];
    let reader = conversion
        .from
        .unwrap_or_else(|| guess_reader(first, first_text));
    if reader == Reader::Man {
        join_fragments(&stream.bytes, &mut stretches);
    }
    let (mut documents, mut problems) = (Vec::new(), Vec::new());
    for (index, Stretch { part, range }) in stretches.into_iter().enumerate() {
        let (start, text) = (range.start, &stream.bytes[range.clone()]);
        let place = |error: Error| {
            error
                .placed_by(&|span| locate(stream, part.input, start + span.start..start + span.end))
        };
        let parsed = match reader {
            Reader::Man => engine.enter(|cx| read_man(cx, part.input, text)),
            Reader::Pod => {
                if !has_pod(text) {
                    warn(no_pod(part.input, index == 0));
                }
                pod::read(&with_true_encoding(stream, range))
            }
        };
        let parsed = parsed.map_err(place)?;
        parsed.warnings.into_iter().map(place).for_each(warn);
        problems.extend(parsed.problems.into_iter().map(place));
        documents.push(parsed.document);
    }
    if conversion.is_lenient {
        problems.into_iter().for_each(warn);
    } else {
        Error::join(problems)?;
    }
    let (mut page, path) = (conversion.page.clone(), first.input.path());
    page.name = (page.name).or_else(|| path.map(|path| path.display().to_string()));
    page.time = (page.time.or(source_date_epoch()?)).or_else(|| path.and_then(modified));
    Ok(doc::render_all(documents, conversion.to, &page))
}

/// A stretch for each document that wrote more than white space, and at least one.
fn stretches<'a>(output: &[u8], parts: &'a [Part]) -> Vec<Stretch<'a>> {
    let (mut stretches, mut start) = (Vec::new(), 0);
    for (number, part) in (1..).zip(parts) {
        let is_last = number == parts.len();
        let end = if is_last {
            output.len()
        } else {
            part.end.clamp(start, output.len())
        };
        if !output[start..end].trim_ascii().is_empty() || (is_last && stretches.is_empty()) {
            stretches.push(Stretch {
                part,
                range: start..end,
            });
        }
        start = end;
    }
    stretches
}

/// A man page may be put together from files. Only one with a title of its own starts another.
fn join_fragments(output: &[u8], stretches: &mut Vec<Stretch>) {
    let mut has_title = man::has_title(&output[stretches[0].range.clone()]);
    stretches.dedup_by(|next, page| {
        let is_titled = man::has_title(&output[next.range.clone()]);
        let joins = !(has_title && is_titled) && output[..page.range.end].ends_with(b"\n");
        if joins {
            page.range.end = next.range.end;
        }
        has_title |= is_titled;
        joins
    });
}

fn guess_reader(part: &Part, text: &[u8]) -> Reader {
    let name = part.input.name();
    let is_named_so = names::man_ending(&name).is_some() || name.ends_with(".man");
    match part.dialect == Dialect::Man || is_named_so && (man::has_title(text) || !has_pod(text)) {
        true => Reader::Man,
        false => Reader::Pod,
    }
}

fn has_pod(text: &[u8]) -> bool {
    let text = text.strip_prefix(UTF8_MARK).unwrap_or(text);
    pod::blocks::paragraphs(text).any(|paragraph| paragraph.kind != pod::blocks::Kind::Code)
}

fn no_pod(input: &Input, is_first: bool) -> Error {
    let name = input.name();
    let warning = Error::new(ErrorKind::Syntax, format!("there is no Pod in {name}"));
    match names::man_ending(&name) {
        // `pod2man` takes its second file for the output.
        Some(_) if !is_first => {
            warning.hint(format!("to write the page there, put `-o {name}` first"))
        }
        _ => warning.hint("for a man page, add `--from man`"),
    }
}

fn modified(path: &Path) -> Option<i64> {
    let since = path
        .metadata()
        .ok()?
        .modified()
        .ok()?
        .duration_since(UNIX_EPOCH);
    Some(since.ok()?.as_secs().cast_signed())
}

fn read_man(cx: Context, input: &Input, text: &[u8]) -> Result<Parsed> {
    let folder = input.path().and_then(Path::parent).unwrap_or(Path::new(""));
    let mut size = text.len();
    man::read(text, &mut |name| {
        let (path, bytes) = read_sourced(cx, folder, name)?;
        size += bytes.len();
        cx.lua.budget().limits.check_memory(doc::GROWTH * size)?;
        Ok((path, bytes))
    })
}

/// Reads the file that `.so` names in a page in `folder`. It is found as an include is, or from
/// the folder above, since `man1/ls.1` starts at the top of the manual. It may be compressed.
fn read_sourced(cx: Context, folder: &Path, name: &str) -> Result<(String, Vec<u8>)> {
    let mut search_path = cx.settings.search_path(cx.lua)?.to_vec();
    search_path.insert(0, folder.join(".."));
    let mut places = search::places(name.as_bytes(), folder, &search_path);
    // Safe mode allows the page's own folder, but no way through the one above it.
    if let Some(sibling) = folder
        .file_name()
        .and_then(|own| Path::new(name).strip_prefix(own).ok())
    {
        places.insert(0, paths::tidy(&folder.join(sibling)));
    }
    let with_packed = places
        .iter()
        .flat_map(|place| [place.clone(), place.with_added_extension("gz")]);
    let found = find::first_file(cx, &with_packed.collect::<Vec<_>>())?;
    let path = found.ok_or_else(|| search::not_found(name.as_bytes(), &places))?;
    let (name, bytes) = (path.display().to_string(), cx.access.read(&path)?);
    let bytes = unpack(cx, &name, &bytes)?.unwrap_or(bytes);
    Ok((name, bytes))
}

/// What `bytes` unpack to, if they are in the format of gzip.
fn unpack(cx: Context, name: &str, bytes: &[u8]) -> Result<Option<Vec<u8>>> {
    if !bytes.starts_with(b"\x1f\x8b\x08") {
        return Ok(None);
    }
    let most =
        (cx.lua.budget().memory_limit()).map_or(MAX_UNPACKED, |limit| limit.min(MAX_UNPACKED));
    let mut unpacked = Vec::new();
    let read = (MultiGzDecoder::new(bytes).take(most as u64 + 1)).read_to_end(&mut unpacked);
    if read.map_err(|cause| Error::io("unpack", Path::new(name), cause))? > most {
        let message = format!(
            "{name} unpacks to more than the limit of {} MiB",
            most >> 20
        );
        return Err(Error::new(ErrorKind::Limit, message));
    }
    Ok(Some(unpacked))
}

/// A document in UTF-16 has been decoded, so its `=encoding` no longer holds. Offsets stay the same.
fn with_true_encoding(stream: &Stream, range: Range<usize>) -> Cow<'_, [u8]> {
    let text = &stream.bytes[range.clone()];
    let first_line = memchr_iter(b'\n', &stream.bytes[..range.start]).count();
    let origins = stream.origins.iter().skip(first_line);
    let mut origins = origins
        .take(memchr_iter(b'\n', text).count().max(1))
        .flatten();
    let mut bytes = Cow::from(text);
    if origins.any(|origin| matches!(origin.source.mark, Mark::Utf16Le | Mark::Utf16Be)) {
        for paragraph in pod::blocks::paragraphs(text) {
            let (name, content) = pod::blocks::command(&text[paragraph.text.clone()]);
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
