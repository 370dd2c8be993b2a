//! The reports of traced calls, as `debugmode` and `debugfile` have set them up.

use std::fs::File;
use std::io::Write;
use std::path::PathBuf;

use super::Host;
use super::arguments::Arguments;
use super::places::{Files, Site};
use super::syntax::Pair;
use crate::{Error, Result};

const FLAGS: &[u8] = b"acefilpqtx";

#[derive(Default)]
pub(super) enum Destination {
    #[default]
    StandardError,
    Nowhere,
    File(PathBuf, File),
}

#[derive(Default)]
pub(super) struct Tracer {
    /// A bit for each letter.
    flags: u32,
    calls: u64,
    pub destination: Destination,
}

fn bit(flag: u8) -> u32 {
    1 << (flag - b'a')
}

impl Tracer {
    #[inline]
    pub fn has(&self, flag: u8) -> bool {
        self.flags & bit(flag) != 0
    }

    /// What `debugmode` does. Tells whether the flags are known.
    pub fn set_flags(&mut self, text: Option<&[u8]>) -> bool {
        let (sign, letters) = match text {
            Some([sign @ (b'+' | b'-'), letters @ ..]) => (Some(sign), letters),
            Some(letters) => (None, letters),
            None => {
                self.flags = 0;
                return true;
            }
        };
        let mut flags = 0;
        for &letter in if letters.is_empty() { b"aeq" } else { letters } {
            match letter {
                b'V' => flags = u32::MAX,
                _ if FLAGS.contains(&letter) => flags |= bit(letter),
                _ => return false,
            }
        }
        self.flags = match sign {
            Some(b'+') => self.flags | flags,
            Some(_) => self.flags & !flags,
            None => flags,
        };
        true
    }

    /// The number of the call that starts now, if it is to be reported.
    #[inline]
    pub fn count_call(&mut self, is_traced: bool) -> Option<u64> {
        self.calls += 1;
        (is_traced || self.has(b't')).then_some(self.calls)
    }

    pub fn say(&mut self, host: &dyn Host, parts: &[&[u8]]) -> Result<()> {
        let line = [&parts.concat()[..], b"\n"].concat();
        match &mut self.destination {
            Destination::StandardError => host.write_to_stderr(&line),
            Destination::Nowhere => {}
            Destination::File(path, file) => file
                .write_all(&line)
                .map_err(|cause| Error::io("write", path, cause))?,
        }
        Ok(())
    }

    /// `kind` and as much of the place as is wanted.
    pub fn prefix(&self, kind: &str, files: &Files, site: Site) -> String {
        let mut prefix = format!("{kind}:");
        if self.has(b'f') {
            prefix += &format!("{}:", files.name(site));
        }
        if self.has(b'l') {
            prefix += &format!("{}:", files.line(site));
        }
        prefix
    }

    /// What stands before the name in each line about a call.
    pub fn header(&self, files: &Files, site: Site, depth: usize, number: u64) -> Vec<u8> {
        let mut header = format!("{} -{depth}- ", self.prefix("m4trace", files, site));
        if self.has(b'x') {
            header += &format!("id {number}: ");
        }
        header.into_bytes()
    }

    /// Appends `text`, in quotes if they are wanted.
    pub fn show(&self, quotes: &Pair, text: &[u8], line: &mut Vec<u8>) {
        match self.has(b'q') {
            true => quotes.enclose(text, line),
            false => line.extend_from_slice(text),
        }
    }

    /// A macro has been met.
    pub fn start(&mut self, host: &dyn Host, header: &[u8], name: &[u8]) -> Result<()> {
        match self.has(b'c') {
            true => self.say(host, &[header, name, b" ..."]),
            false => Ok(()),
        }
    }

    /// A macro is about to run. `line` has its header and name; what is left in it goes to
    /// [`Tracer::finish`]. Only some builtins see others among their arguments.
    pub fn before(
        &mut self,
        host: &dyn Host,
        line: &mut Vec<u8>,
        quotes: &Pair,
        arguments: Arguments,
        sees_builtins: bool,
    ) -> Result<()> {
        if self.has(b'a') && arguments.count() > 0 {
            for (index, text) in arguments.texts().enumerate() {
                line.extend_from_slice(if index == 0 { b"(" } else { b", " });
                match arguments.builtin(index).filter(|_| sees_builtins) {
                    Some(builtin) => line.extend(format!("<{}>", builtin.name).bytes()),
                    None => self.show(quotes, &text, line),
                }
            }
            line.push(b')');
        }
        match self.has(b'c') {
            true => self.say(host, &[&std::mem::take(line), b" -> ???"]),
            false => Ok(()),
        }
    }

    /// A macro has run. `short_form` names the call, in case that is wanted again.
    pub fn finish(
        &mut self,
        host: &dyn Host,
        mut line: Vec<u8>,
        short_form: &[u8],
        quotes: &Pair,
        result: &[u8],
    ) -> Result<()> {
        if self.has(b'c') {
            line.extend_from_slice(short_form);
        }
        if self.has(b'e') && !result.is_empty() {
            line.extend_from_slice(b" -> ");
            self.show(quotes, result, &mut line);
        }
        self.say(host, &[&line])
    }
}
