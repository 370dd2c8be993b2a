//! The lists and regions that are open, and the blocks that they have so far.

use std::ops::Range;

use crate::doc::faults::{Fault, Faults, Step, excerpt, fault};
use crate::doc::model::{Block, Columns, Item, List, ListKind, MAX_DEPTH, Region};

#[derive(Default)]
pub(super) struct Structure {
    top: Vec<Block>,
    open: Vec<Frame>,
    /// Whether a wrong `=end` has been reported, which explains any region that stays open.
    has_wrong_end: bool,
}

struct Frame {
    /// The command that opened it.
    span: Range<usize>,
    kind: FrameKind,
}

enum FrameKind {
    Over(Over),
    Region(Region),
}

/// An `=over`. It is a list once it has an item.
pub(super) struct Over {
    indent: Columns,
    /// Whether an `=item` opened it, so that no `=back` is owed.
    is_implied: bool,
    before_items: Vec<Block>,
    pub(super) kind: Option<ListKind>,
    pub(super) items: Vec<Item>,
}

impl Over {
    /// Whether something that every format shows came before the first item.
    pub(super) fn is_quotation(&self) -> bool {
        self.items.is_empty() && has_text(&self.before_items)
    }

    fn close(self, out: &mut Vec<Block>) {
        let (indent, blocks, items) = (self.indent, self.before_items, self.items);
        match self.kind {
            Some(_) if !has_text(&blocks) => out.extend(blocks),
            _ if blocks.is_empty() => {}
            _ => out.push(Block::Indent { indent, blocks }),
        }
        if let Some(kind) = self.kind {
            out.push(Block::List(List {
                kind,
                indent,
                items,
            }));
        }
    }
}

fn has_text(blocks: &[Block]) -> bool {
    blocks
        .iter()
        .any(|block| !matches!(block, Block::Region(_)))
}

/// The formats in a region's name, and whether it has the colon that makes its paragraphs Pod.
/// That may stand on either side of a `!`.
pub(super) fn split_region_name(name: &str) -> (String, bool) {
    match name.as_bytes() {
        [b':', ..] | [b'!', b':', ..] => (name.replacen(':', "", 1), true),
        _ => (name.to_owned(), false),
    }
}

/// A region's name as `=begin` and `=end` spell it.
fn name_of(region: &Region) -> String {
    format!(
        "{}{}",
        if region.is_pod { ":" } else { "" },
        excerpt(&region.format)
    )
}

impl Structure {
    pub(super) fn push(&mut self, block: Block) {
        self.blocks().push(block);
    }

    fn blocks(&mut self) -> &mut Vec<Block> {
        match self.open.last_mut().map(|frame| &mut frame.kind) {
            None => &mut self.top,
            Some(FrameKind::Region(region)) => &mut region.blocks,
            Some(FrameKind::Over(over)) => match over.items.last_mut() {
                Some(item) => &mut item.blocks,
                None => &mut over.before_items,
            },
        }
    }

    /// The innermost region, if its paragraphs are data.
    pub(super) fn data_region(&self) -> Option<&Region> {
        match &self.open.last()?.kind {
            FrameKind::Region(region) if !region.is_pod => Some(region),
            _ => None,
        }
    }

    /// The `=over` that is directly around what comes next.
    pub(super) fn over(&mut self) -> Option<&mut Over> {
        match &mut self.open.last_mut()?.kind {
            FrameKind::Over(over) => Some(over),
            FrameKind::Region(_) => None,
        }
    }

    /// The indentation of the innermost `=over`, even if a region is open inside it.
    pub(super) fn outer_indent(&self) -> Option<Columns> {
        self.open.iter().rev().find_map(|frame| match &frame.kind {
            FrameKind::Over(over) => Some(over.indent),
            FrameKind::Region(_) => None,
        })
    }

    pub(super) fn open_over(
        &mut self,
        indent: Columns,
        is_implied: bool,
        span: Range<usize>,
    ) -> Step {
        let over = Over {
            indent,
            is_implied,
            before_items: Vec::new(),
            kind: None,
            items: Vec::new(),
        };
        self.open(FrameKind::Over(over), span)
    }

    pub(super) fn open_region(&mut self, region: Region, span: Range<usize>) -> Step {
        self.open(FrameKind::Region(region), span)
    }

    fn open(&mut self, kind: FrameKind, span: Range<usize>) -> Step {
        if self.open.len() == MAX_DEPTH {
            return Err(Fault::too_deep(span, "lists and regions"));
        }
        self.open.push(Frame { span, kind });
        Ok(())
    }

    /// Closes the innermost list or region.
    pub(super) fn close(&mut self) {
        match self.open.pop().map(|frame| frame.kind) {
            Some(FrameKind::Over(over)) => over.close(self.blocks()),
            Some(FrameKind::Region(region)) => self.push(Block::Region(region)),
            None => {}
        }
    }

    /// Closes the lists inside the innermost region. Returns whether one of them lacked a `=back`.
    pub(super) fn close_lists(&mut self) -> bool {
        let mut was_owed = false;
        while let Some(over) = self.over() {
            was_owed |= !over.is_implied;
            self.close();
        }
        was_owed
    }

    /// Handles `=end name`. With the wrong name it closes nothing.
    pub(super) fn end_region(&mut self, name: &str, span: Range<usize>, faults: &mut Faults) {
        let innermost = self.open.iter().rev().find_map(|frame| match &frame.kind {
            FrameKind::Region(region) => Some(region),
            FrameKind::Over(_) => None,
        });
        let Some(region) = innermost else {
            return faults.problem(fault(span, "`=end` has no `=begin`"));
        };
        if split_region_name(name) != (region.format.clone(), region.is_pod) {
            let expected = name_of(region);
            let message = match name {
                "" => "`=end` needs the name of the format".to_owned(),
                _ => format!(
                    "`=end {}` does not match `=begin {expected}`",
                    excerpt(name)
                ),
            };
            faults.problem(fault(span.clone(), message).hint(format!("write `=end {expected}`")));
            if !name.is_empty() {
                self.has_wrong_end = true;
                return;
            }
        }
        if self.close_lists() {
            let error = fault(span, "a list is still open at the end of its region");
            faults.problem(error.hint("add `=back` before this"));
        }
        self.close();
    }

    /// Closes all that is open.
    pub(super) fn finish(mut self, faults: &mut Faults) -> Vec<Block> {
        while let Some(Frame { span, kind }) = self.open.last() {
            match kind {
                FrameKind::Over(over) if !over.is_implied => {
                    faults.warning(fault(span.clone(), "`=over` has no `=back`"));
                }
                FrameKind::Region(region) if !self.has_wrong_end => {
                    let message = format!("`=begin {}` has no `=end`", name_of(region));
                    faults.problem(fault(span.clone(), message));
                }
                _ => {}
            }
            self.close();
        }
        self.top
    }
}
