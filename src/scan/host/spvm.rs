//! The parts of SPVM source that are not code.

use std::ops::Range;

use super::{Found, Walker};
use crate::spvm::regions::{RegionKind, next_region};

pub(super) struct Regions;

impl Walker for Regions {
    fn walk(&mut self, text: &[u8], range: Range<usize>) -> Option<Found> {
        let region = next_region(text, range.start, range.end)?;
        Some(match region.kind {
            RegionKind::String if !region.closed => Found::Unclosed("string", region.span.start),
            RegionKind::HereDocument if !region.closed => {
                Found::Unclosed("here document", region.span.start)
            }
            _ => Found::Hidden(region.span),
        })
    }

    fn allows_comment(&mut self, text: &[u8], opener: Range<usize>) -> bool {
        next_region(text, opener.start, opener.start + 1)
            .is_none_or(|region| region.kind != RegionKind::Directive)
    }
}

/// The stretches of `text` that are not code.
pub(crate) fn hidden_ranges(text: &[u8]) -> impl Iterator<Item = Range<usize>> {
    let after = |at| next_region(text, at, text.len()).map(|region| region.span);
    std::iter::successors(after(0), move |previous| after(previous.end))
}
