//! The bounds that stop a runaway macro.

use crate::{Error, ErrorKind, Result};

const DEFAULT_EXPANSIONS: u64 = 1_000_000;
const DEFAULT_BYTES: usize = 64 << 20;

/// What the user has set. A set bound holds for each bit of plain text. One that is not set has a
/// default that holds for each call written in the document, so no honest document is too long.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Bounds {
    pub expansions: Option<u64>,
    pub growth: Option<f64>,
}

impl Bounds {
    /// Whether a result of this length is too long already, so that making more of it is no use.
    pub fn rules_out(self, length: usize) -> bool {
        self.growth.is_none() && length > DEFAULT_BYTES
    }
}

/// What one bit of plain text has used so far.
pub(super) struct Usage {
    original: usize,
    length: usize,
    expansions: u64,
    expansions_of_call: u64,
    bytes_of_call: usize,
}

impl Usage {
    pub fn new(length: usize) -> Self {
        Self {
            original: length,
            length,
            expansions: 0,
            expansions_of_call: 0,
            bytes_of_call: 0,
        }
    }

    /// Starts on a call that is written in the document.
    pub fn start_call(&mut self) {
        (self.expansions_of_call, self.bytes_of_call) = (0, 0);
    }

    /// Counts what a macro printed. The call that the document has may print any amount.
    #[inline]
    pub fn count_printed(&mut self, bytes: usize) {
        self.bytes_of_call += if self.expansions_of_call > 0 {
            bytes
        } else {
            0
        };
    }

    /// Counts one expansion, which turned `consumed` bytes into `produced`.
    #[inline]
    pub fn count(&mut self, bounds: Bounds, consumed: usize, produced: usize) -> Result<()> {
        self.expansions += 1;
        self.expansions_of_call += 1;
        self.bytes_of_call += produced;
        self.length = self.length + produced - consumed;
        let (problem, setting) = match bounds {
            Bounds {
                expansions: Some(most),
                ..
            } if self.expansions > most => (
                format!("this text takes more than {most} macro expansions"),
                "max_macro_expansions",
            ),
            Bounds {
                expansions: None, ..
            } if self.expansions_of_call > DEFAULT_EXPANSIONS => (
                format!("this macro call leads to more than {DEFAULT_EXPANSIONS} expansions"),
                "max_macro_expansions",
            ),
            Bounds {
                growth: Some(factor),
                ..
            } if self.length as f64 > factor * self.original as f64 => (
                format!("macros make this text more than {factor} times as long"),
                "max_macro_growth",
            ),
            Bounds { growth: None, .. } if self.bytes_of_call > DEFAULT_BYTES => (
                format!(
                    "this macro call leads to more than {} MiB of text",
                    DEFAULT_BYTES >> 20
                ),
                "max_macro_growth",
            ),
            _ => return Ok(()),
        };
        Err(Error::new(ErrorKind::Limit, problem)
            .hint(format!("a macro's result is scanned again, so it may be calling itself; if not, raise `iperl.{setting}`")))
    }
}
