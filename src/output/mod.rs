//! Where written text goes: through indentation, into a capture or a diversion, or out.

mod stream;

use std::collections::BTreeMap;
use std::io;

use crate::text::source::{newline_of, past_line_end};

pub(crate) use stream::{Origin, Origins, Stream};

/// How much text is gathered before it is passed on.
pub(crate) const BATCH: usize = 64 << 10;

#[derive(Default)]
pub(crate) struct Output {
    level: Level,
    /// The levels that wait for a capture to end.
    outer: Vec<Level>,
    /// Whether all is kept to the end, with the origin of each line.
    tracks_origins: bool,
    /// The origin of all that is written, in place of its own.
    pub pin: Option<Origin>,
    /// Whether the next text has to start a Pod paragraph.
    starts_pod: bool,
    is_watched: bool,
    /// An empty buffer for the next capture.
    spare: Vec<u8>,
    /// The length up to which the current stream can be appended to with nothing else to do.
    room: usize,
    /// The memory of the streams other than the current one.
    parked: usize,
}

/// The output itself, or one capture.
#[derive(Default)]
struct Level {
    stream: Stream,
    /// The number of the diversion that `stream` is. Text sent to a negative one is lost.
    diversion: i64,
    diversions: BTreeMap<i64, Stream>,
    discards: bool,
    indent: Vec<u8>,
    /// How much of `indent` the current line has.
    indented: usize,
}

impl Output {
    /// Begins another output, in the same buffers.
    pub fn restart(&mut self, tracks_origins: bool) {
        let old = std::mem::take(self);
        (self.tracks_origins, self.spare) = (tracks_origins, old.spare);
        self.level.stream.bytes = emptied(old.level.stream.bytes);
    }

    /// Takes back what [`Output::end_capture`] has given, to use its memory again.
    pub fn recycle(&mut self, captured: Vec<u8>) {
        self.spare = emptied(captured);
    }

    /// The bytes to append to, if up to `length` more need no other handling.
    #[inline]
    pub fn room_for(&mut self, length: usize) -> Option<&mut Vec<u8>> {
        let bytes = &mut self.level.stream.bytes;
        (bytes.len() + length <= self.room).then_some(bytes)
    }

    /// Appends `text`. Call [`Output::pass_on`] when [`Output::has_batch`].
    pub fn write(&mut self, text: &[u8], origins: Origins) {
        if self.starts_pod && self.outer.is_empty() && !text.trim_ascii_start().is_empty() {
            self.start_pod_paragraph(text, origins);
        }
        let pinned = |_| self.pin.clone();
        let origins = if self.pin.is_some() { &pinned } else { origins };
        let level = &mut self.level;
        if level.indent.is_empty() {
            return level
                .stream
                .push(text, self.tracks_origins.then_some(origins));
        }
        let mut done = 0;
        for line in text.split_inclusive(|&byte| byte == b'\n') {
            let origin = |_| origins(done);
            let origins = self.tracks_origins.then_some(&origin as Origins);
            if past_line_end(line, 0).is_none() && line != b"\r" {
                level.stream.push(&level.indent[level.indented..], origins);
                level.indented = level.indent.len();
            }
            level.stream.push(line, origins);
            if line.ends_with(b"\n") {
                level.indented = 0;
            }
            done += line.len();
        }
    }

    /// Pod starts with a command, and has a blank line before each paragraph.
    fn start_pod_paragraph(&mut self, text: &[u8], origins: Origins) {
        self.starts_pod = false;
        let newline = newline_of(text);
        let before = &self.level.stream.bytes;
        let line_ends = before[before.trim_ascii_end().len()..]
            .iter()
            .filter(|&&byte| byte == b'\n')
            .count();
        let addition = match before
            .strip_prefix(crate::text::encoding::UTF8_MARK)
            .unwrap_or(before)
            .trim_ascii()
        {
            b"" if line_ends >= 2 && self.level.stream.new_bytes().len() < before.len() => {
                Vec::new()
            }
            b"" if text.trim_ascii_start().starts_with(b"=") => Vec::new(),
            b"" => [b"=pod", newline, newline].concat(),
            _ => newline.repeat(
                2_usize.saturating_sub(line_ends + usize::from(past_line_end(text, 0).is_some())),
            ),
        };
        self.write(&addition, &|_| origins(0));
    }

    pub fn start_pod(&mut self) {
        self.starts_pod |= self.outer.is_empty();
        self.room = 0;
    }

    /// Hands over what is ready to go out.
    pub fn pass_on(&mut self, out: impl FnOnce(&[u8]) -> io::Result<()>) -> io::Result<()> {
        let level = &mut self.level;
        if level.discards || level.diversion < 0 {
            level.stream.pass_on();
        } else if level.diversion == 0 && self.outer.is_empty() && !self.tracks_origins {
            out(level.stream.new_bytes())?;
            level.stream.pass_on();
        }
        self.renew_room();
        Ok(())
    }

    /// Whether enough has been gathered to be worth passing on.
    pub fn has_batch(&self) -> bool {
        self.level.stream.new_bytes().len() >= BATCH
    }

    /// Lets [`Output::room_for`] take one more batch, if plain appending is all that it needs.
    pub fn renew_room(&mut self) {
        let is_plain = self.level.indent.is_empty()
            && !self.tracks_origins
            && !self.starts_pod
            && !self.is_watched;
        self.room = if is_plain {
            self.level.stream.bytes.len() + BATCH
        } else {
            0
        };
    }

    /// The start of the line that is being written.
    pub fn line(&self) -> &[u8] {
        self.level.stream.line()
    }

    /// How many bytes are kept, which is all of them if origins are tracked.
    pub fn length(&self) -> usize {
        self.level.stream.bytes.len()
    }

    pub fn tracks_origins(&self) -> bool {
        self.tracks_origins
    }

    pub fn is_capturing(&self) -> bool {
        !self.outer.is_empty()
    }

    /// How many captures are open.
    pub fn captures(&self) -> usize {
        self.outer.len()
    }

    /// What the current line holds after the indentation that further lines will get too. `None`
    /// if it is too long to be remembered.
    pub fn line_after_indentation(&self) -> Option<&[u8]> {
        let line = self.level.stream.whole_line()?;
        let line = line
            .strip_prefix(crate::text::encoding::UTF8_MARK)
            .unwrap_or(line);
        Some(&line[self.level.indented.min(line.len())..])
    }

    /// Has all text from now on go through [`Output::write`].
    pub fn watch(&mut self) {
        (self.is_watched, self.room) = (true, 0);
    }

    pub fn is_untouched(&self) -> bool {
        self.outer.is_empty() && self.level.diversion == 0 && self.level.stream.bytes.is_empty()
    }

    pub fn memory(&self) -> usize {
        self.parked + self.level.stream.memory()
    }

    /// Adds to the indentation, and returns what [`Output::dedent`] needs. With
    /// `spares_this_line`, a line that has begun gets no more.
    pub fn indent(&mut self, prefix: &[u8], spares_this_line: bool) -> usize {
        let level = &mut self.level;
        let before = level.indent.len();
        level.indent.extend_from_slice(prefix);
        if spares_this_line && !level.stream.line().is_empty() {
            level.indented = level.indent.len();
        }
        self.room = 0;
        before
    }

    pub fn dedent(&mut self, length: usize) {
        self.level.indent.truncate(length);
        self.level.indented = self.level.indented.min(self.level.indent.len());
    }

    /// Sends what follows to a capture, or nowhere.
    pub fn start_capture(&mut self, discards: bool) {
        self.parked += self.level.stream.memory();
        self.outer.push(std::mem::replace(
            &mut self.level,
            Level {
                discards,
                ..Level::default()
            },
        ));
        self.level.stream.bytes = std::mem::take(&mut self.spare);
        self.renew_room();
    }

    /// What was written since the last [`Output::start_capture`].
    pub fn end_capture(&mut self) -> Vec<u8> {
        let Some(outer) = self.outer.pop() else {
            return Vec::new();
        };
        self.end_diversions();
        let captured = std::mem::replace(&mut self.level, outer);
        self.parked -= self.level.stream.memory();
        self.renew_room();
        captured.stream.bytes
    }

    pub fn diversion(&self) -> i64 {
        self.level.diversion
    }

    pub fn divert(&mut self, number: i64) {
        let level = &mut self.level;
        let (left, stream) = (
            std::mem::replace(&mut level.diversion, number),
            std::mem::take(&mut level.stream),
        );
        if left >= 0 {
            self.parked += stream.memory();
            level.diversions.insert(left, stream);
        }
        level.stream = level
            .diversions
            .remove(&number)
            .inspect(|stream| self.parked -= stream.memory())
            .unwrap_or_default();
        self.renew_room();
    }

    /// Moves the text of a diversion, or of all in order, to the current one.
    pub fn undivert(&mut self, number: Option<i64>) {
        let numbers: Vec<i64> = number.map_or_else(
            || self.level.diversions.keys().copied().collect(),
            |number| vec![number],
        );
        for number in numbers.into_iter().filter(|&number| number > 0) {
            let Some(stream) = self.level.diversions.remove(&number) else {
                continue;
            };
            self.parked -= stream.memory();
            let mut origins = stream.origins.into_iter();
            for line in stream.bytes.split_inclusive(|&byte| byte == b'\n') {
                let origin = origins.next().flatten();
                self.write(line, &|_| origin.clone());
            }
        }
    }

    pub fn end_diversions(&mut self) {
        if self.level.diversion != 0 || !self.level.diversions.is_empty() {
            self.divert(0);
            self.undivert(None);
        }
    }

    /// Ends every capture. If the output ends here, goes back to diversion 0 and drops the others.
    pub fn unwind(&mut self, is_end: bool) {
        while !self.outer.is_empty() {
            self.end_capture();
        }
        if is_end {
            self.divert(0);
            self.level.diversions.clear();
            self.parked = 0;
        }
    }

    /// What was kept for its origins.
    pub fn into_stream(self) -> Stream {
        self.level.stream
    }
}

/// A buffer with no bytes, and the memory of `buffer` unless that is much.
fn emptied(mut buffer: Vec<u8>) -> Vec<u8> {
    buffer.clear();
    buffer.shrink_to(4 * BATCH);
    buffer
}
