//! Debug flags and macro traces, on standard error.

use std::io::Write;
use std::panic::Location;
use std::path::Path;

use mlua::Value;

use super::failure::Outcome;
use super::runtime::Runtime;

/// A closed standard error is no reason to stop.
pub(super) fn to_stderr(text: &[u8]) {
    _ = std::io::stderr().write_all(text);
}

impl Runtime {
    #[inline]
    fn is_debugging(&self, flag: char) -> Outcome<bool> {
        let flags = &self.settings.debug_flags;
        Ok(!flags.is_unused() && (flags.has(flag.encode_utf8(&mut [0; 4]))? || flags.has("V")?))
    }

    /// Says `message` if `flag` is set.
    #[track_caller]
    #[inline]
    pub(super) fn debug(&self, flag: char, message: impl FnOnce() -> String) -> Outcome<()> {
        if self.is_debugging(flag)? {
            self.say(&message(), Location::caller())
        } else {
            Ok(())
        }
    }

    fn say(&self, message: &str, caller: &Location) -> Outcome<()> {
        let mut line = "iperl: ".to_owned();
        if self.is_debugging('L')? {
            line += &format!("[{}:{}] ", caller.file(), caller.line());
        }
        if let Some(document) = self.includes.innermost() {
            let path = Path::new(&document.source.name);
            if self.is_debugging('F')? {
                line += &format!("{}: ", path.display());
            } else if self.is_debugging('f')? {
                line += &format!("{}: ", path.file_name().unwrap_or_default().display());
            }
        }
        to_stderr(format!("{line}{}\n", message.strip_suffix('\n').unwrap_or(message)).as_bytes());
        Ok(())
    }

    /// Lua's `iperl.debug`: if one of the flags in `when` is set, says a text or calls a function.
    pub(super) fn debug_for_lua(&self, (when, what): (String, Value)) -> Outcome<()> {
        if !when.chars().try_fold(false, |any, flag| {
            Outcome::Ok(any || self.is_debugging(flag)?)
        })? {
            return Ok(());
        }
        let what = match what {
            Value::Function(function) => self.protect(&function, ())?,
            other => other,
        };
        let mut text = Vec::new();
        if self.append_text(&what, &mut text)? {
            self.say(&String::from_utf8_lossy(&text), Location::caller())
        } else {
            Ok(())
        }
    }

    #[inline]
    pub(super) fn trace_call(&self, name: &str, arguments: &[u8], result: &[u8]) -> Outcome<()> {
        let is_quiet = self.settings.debug_flags.is_unused() && self.settings.trace.is_unused();
        if is_quiet {
            Ok(())
        } else {
            self.report_call(name, arguments, result)
        }
    }

    #[cold]
    fn report_call(&self, name: &str, arguments: &[u8], result: &[u8]) -> Outcome<()> {
        if !(self.is_debugging('t')? || self.settings.trace.has(name)?) {
            return Ok(());
        }
        let mut message = format!("macro {name}");
        if !arguments.is_empty() && self.is_debugging('a')? {
            message += &format!("({})", String::from_utf8_lossy(arguments));
        }
        if self.is_debugging('e')? {
            message += &format!(" -> {:?}", String::from_utf8_lossy(result));
        }
        self.say(&message, Location::caller())
    }

    /// m4's `traceon` and `traceoff`, which without names mean all macros.
    pub(super) fn set_tracing(&self, names: &[Vec<u8>], is_on: bool) -> Outcome<()> {
        if names.is_empty() {
            if !is_on {
                self.settings.trace.clear()?;
            }
            return self.settings.debug_flags.set("t", is_on);
        }
        names.iter().try_for_each(|name| {
            self.settings
                .trace
                .set(&String::from_utf8_lossy(name), is_on)
        })
    }
}
