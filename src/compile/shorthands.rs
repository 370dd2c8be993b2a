//! The marks that change what a bit means: the joiner and the `%` of a formatted print.

use crate::Result;
use crate::text::pattern::Pattern;

const JOINER: &[u8] = b"\\;";

/// The regexes that a document has set in place of `\;` and `%`.
#[derive(Default)]
pub(crate) struct Shorthands {
    /// For the start of a bit, and for its end.
    joiner: Option<(Pattern, Pattern)>,
    printfer: Option<Pattern>,
}

impl Shorthands {
    pub fn joiner(&self) -> &str {
        self.joiner
            .as_ref()
            .map_or(r"\\;", |(pattern, _)| &pattern.text)
    }

    pub fn set_joiner(&mut self, regex: &str) -> Result<()> {
        self.joiner = Some((
            Pattern::new(regex)?,
            Pattern::new(&format!(r"(?:{regex})\z"))?,
        ));
        Ok(())
    }

    pub fn printfer(&self) -> &str {
        self.printfer.as_ref().map_or("%", |pattern| &pattern.text)
    }

    pub fn set_printfer(&mut self, regex: &str) -> Result<()> {
        self.printfer = Some(Pattern::new(regex)?);
        Ok(())
    }

    /// The length of the joiner that `code` starts with.
    pub(super) fn leading_joiner(&self, code: &[u8]) -> Option<usize> {
        leading(
            code,
            self.joiner.as_ref().map(|(pattern, _)| pattern),
            JOINER,
        )
    }

    /// The length of the joiner that `code` ends with.
    pub(super) fn trailing_joiner(&self, code: &[u8]) -> Option<usize> {
        match &self.joiner {
            Some((_, pattern)) => pattern
                .find(code, 0)
                .map(|found| found.len())
                .filter(|&length| length > 0),
            None => code.ends_with(JOINER).then_some(JOINER.len()),
        }
    }

    /// The length of the printfer that `code` starts with.
    pub(super) fn leading_printfer(&self, code: &[u8]) -> Option<usize> {
        leading(code, self.printfer.as_ref(), b"%")
    }
}

fn leading(code: &[u8], pattern: Option<&Pattern>, default: &[u8]) -> Option<usize> {
    match pattern {
        Some(pattern) => pattern.match_at(code, 0).filter(|&length| length > 0),
        None => code.starts_with(default).then_some(default.len()),
    }
}
