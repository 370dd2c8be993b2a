//! Regenerating the regions between `[[[iperl ... ]]]` and `[[[end]]]`.

mod find;
mod markers;

use std::io::{self, Write};
use std::path::Path;
use std::rc::Rc;

use self::find::{Region, find_all};
use crate::job::{Event, Options};
use crate::scan::{Kind, Segment};
use crate::text::encoding::{self, Mark};
use crate::text::source::{Source, is_blank, line_end, newline_of, skip};
use crate::{Engine, Error, ErrorKind, Input, Limits, Result};

pub(crate) use markers::Markers;

/// The new text is held as it is written, as it is fitted, and as part of the file.
const COPIES: usize = 3;

/// What a region writes, within the memory limit.
struct Held {
    bytes: Vec<u8>,
    /// The length of the new file so far.
    before: usize,
    limits: Limits,
}

impl Write for Held {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.limits
            .check_memory(COPIES * (self.before + self.bytes.len() + bytes.len()))
            .map_err(io::Error::other)?;
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// What suggests that the user meant the file to have a region that it lacks.
fn doubt(source: &Source, regions: &[Region], markers: &Markers) -> Option<Error> {
    let text = source.text();
    let starts = std::iter::once(0).chain(
        regions
            .iter()
            .map(|region| line_end(text, region.old.end).end),
    );
    let mut gaps = starts.zip(
        regions
            .iter()
            .map(|region| region.opener.start)
            .chain([text.len()]),
    );
    let stray = gaps.find_map(|(start, end)| markers.find_lookalike(text, start..end));
    let warning = |message| Error::new(ErrorKind::Syntax, message);
    let wide = || {
        let opener: Vec<u8> = markers
            .open
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect();
        memchr::memmem::find(text, &opener).map(|at| {
            warning("this file is in UTF-16 without a byte-order mark, so its regions are not seen")
                .at(at..at + 1)
        })
    };
    stray
        .map(|span| warning("this marker belongs to no region").at(span))
        .or_else(wide)
        .map(|warning| source.place(warning))
}

/// The bytes that the file at `path` should have.
pub(crate) fn regenerate(engine: &mut Engine, path: &Path, options: &Options) -> Result<Vec<u8>> {
    if !path
        .metadata()
        .map_err(|cause| Error::io("read", path, cause))?
        .is_file()
    {
        return Err(Error::new(
            ErrorKind::Io,
            format!("{} is not a regular file", path.display()),
        ));
    }
    let source = Rc::new(engine.open(&Input::file(path))?.source);
    let text = source.text();
    let markers = &options.markers.clone().unwrap_or_default();
    let regions = find_all(text, markers).map_err(|error| source.place(error))?;
    doubt(&source, &regions, markers)
        .into_iter()
        .for_each(|warning| options.tell(Event::Warning(warning)));
    let mut kept_from = std::iter::once(0).chain(regions.iter().map(|region| region.old.end));
    let mut kept: Vec<&[u8]> = regions
        .iter()
        .zip(&mut kept_from)
        .map(|(region, from)| &text[from..region.old.start])
        .collect();
    kept.extend(kept_from.map(|from| &text[from..]));
    let is_legacy =
        source.mark == Mark::None && kept.iter().any(|part| std::str::from_utf8(part).is_err());

    let mut new = Vec::new();
    for (region, before) in regions.iter().zip(&kept) {
        let mut output = Held {
            bytes: Vec::new(),
            before: new.len(),
            limits: options.limits,
        };
        engine.start_output(false);
        engine.run_region(
            path,
            &source,
            region
                .code
                .iter()
                .map(|line| Segment::plain(Kind::CodeLine, line.clone()))
                .collect(),
            &mut output,
        )?;
        engine.finish_output(&mut output)?;
        let fitted = match engine.has_exited() {
            true => Err(Error::new(
                ErrorKind::Runtime,
                "this region ended the run, so the file is left as it is",
            )),
            false => fit(&output.bytes, text, region, markers).and_then(|fitted| {
                if is_legacy {
                    encoding::to_windows_1252(&fitted)
                } else {
                    Ok(fitted)
                }
            }),
        };
        new.extend_from_slice(before);
        new.extend(fitted.map_err(|error| source.place(error.at(region.opener.clone())))?);
    }
    new.extend_from_slice(kept[regions.len()]);
    Ok(encoding::remark(new, source.mark))
}

/// `output` with the indentation and the line ends of its place.
fn fit(output: &[u8], text: &[u8], region: &Region, markers: &Markers) -> Result<Vec<u8>> {
    if markers.find_lookalike(output, 0..output.len()).is_some() {
        return Err(Error::new(
            ErrorKind::Runtime,
            "this region writes a region's marker, which the next run would misread",
        ));
    }
    let indent = &text[region.old.end..skip(text, region.old.end, is_blank)];
    let newline = newline_of(&text[region.opener.start..]);
    let mut fitted = Vec::new();
    for line in output.split_inclusive(|&byte| byte == b'\n') {
        let line = &line[..line_end(line, 0).start];
        fitted.extend([if line.is_empty() { b"" } else { indent }, line, newline].concat());
    }
    Ok(fitted)
}
