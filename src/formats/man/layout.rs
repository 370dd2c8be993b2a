//! Builds the tree. A man page only moves margins, so lists and their nesting are inferred.

use crate::doc::model::{Block, Columns, Inline, Item, List, ListKind, MAX_DEPTH, plain};

const DEFAULT_WIDTH: f64 = 7.0;

#[derive(Default)]
pub(super) struct Layout {
    /// The innermost `.RS`, or the page itself.
    part: Part,
    /// The parts around it, each with the indentation of the next.
    outer: Vec<(Part, Columns)>,
}

#[derive(Default)]
struct Part {
    blocks: Vec<Block>,
    saved_width: Option<Columns>,
    /// Whether text goes inside the last block, which is a list or is indented.
    is_inside: bool,
    /// Whether indented text continues the last item, as it still does after `.RE`.
    has_open_item: bool,
}

impl Part {
    /// The given width, which is saved, or else the saved or the default one.
    fn width(&mut self, given: Option<Columns>) -> Columns {
        self.saved_width = given.or(self.saved_width);
        self.saved_width.unwrap_or(Columns::new(DEFAULT_WIDTH))
    }

    fn open_item(&mut self) -> Option<(&mut Item, Columns)> {
        match self.blocks.last_mut() {
            Some(Block::List(list)) if self.has_open_item => {
                Some((list.items.last_mut()?, list.indent))
            }
            _ => None,
        }
    }

    /// Adds blocks that are indented from this part's margin.
    fn push_indented(&mut self, indent: Columns, blocks: Vec<Block>) {
        if let Some((item, item_indent)) = self.open_item() {
            push_indented(&mut item.blocks, indent.saturating_sub(item_indent), blocks);
        } else {
            push_indented(&mut self.blocks, indent, blocks);
        }
    }
}

fn push_indented(out: &mut Vec<Block>, indent: Columns, mut blocks: Vec<Block>) {
    match out.last_mut() {
        _ if indent == Columns::NONE || blocks.is_empty() => out.append(&mut blocks),
        Some(Block::Indent {
            indent: last,
            blocks: earlier,
        }) if *last == indent => {
            earlier.append(&mut blocks);
        }
        _ => out.push(Block::Indent { indent, blocks }),
    }
}

impl Layout {
    pub(super) fn push(&mut self, block: Block) {
        if self.part.is_inside {
            let indent = self.part.open_item().map(|(_, indent)| indent);
            let indent = indent.unwrap_or_else(|| self.part.width(None));
            self.part.push_indented(indent, vec![block]);
        } else {
            self.part.blocks.push(block);
        }
    }

    /// Closes all parts and returns to the margin, as a heading does.
    pub(super) fn close_all(&mut self) {
        while self.close_part() {}
        self.paragraph();
    }

    pub(super) fn paragraph(&mut self) {
        self.hanging_paragraph(None);
        self.part.saved_width = None;
    }

    /// Returns how far it hangs.
    pub(super) fn hanging_paragraph(&mut self, width: Option<Columns>) -> Columns {
        (self.part.is_inside, self.part.has_open_item) = (false, false);
        self.part.width(width)
    }

    pub(super) fn indented_paragraph(&mut self, width: Option<Columns>) {
        self.part.is_inside = true;
        self.part.has_open_item &= self.part.width(width) != Columns::NONE;
    }

    /// Starts an item. `is_mark` says that a tag such as `-` or `1.` is likely not a term.
    pub(super) fn item(&mut self, tag: Vec<Inline>, width: Option<Columns>, is_mark: bool) {
        let indent = self.part.width(width);
        let last = match self.part.blocks.last() {
            Some(Block::List(list)) => Some((list.kind, list.items.len())),
            _ => None,
        };
        let among_terms = matches!(last, Some((ListKind::Term, _)));
        let text = plain(&tag);
        let number = text
            .strip_suffix('.')
            .and_then(|digits| digits.parse().ok());
        let (kind, may_continue) = match (&*text, number) {
            ("•", _) => (ListKind::Bullet, true),
            ("*" | "-" | "o" | "·" | "–", _) if is_mark && !among_terms => {
                (ListKind::Bullet, true)
            }
            (_, Some(1_usize)) if is_mark => (ListKind::Number, false),
            (_, Some(number @ 2..)) if last == Some((ListKind::Number, number - 1)) => {
                (ListKind::Number, true)
            }
            _ => (ListKind::Term, true),
        };
        let item = Item {
            term: if kind == ListKind::Term {
                tag
            } else {
                Vec::new()
            },
            blocks: Vec::new(),
        };
        match self.part.blocks.last_mut() {
            Some(Block::List(list)) if list.kind == kind && may_continue => list.items.push(item),
            _ => self.part.blocks.push(Block::List(List {
                kind,
                indent,
                items: vec![item],
            })),
        }
        (self.part.is_inside, self.part.has_open_item) = (true, true);
    }

    /// Returns false if parts are nested too deeply.
    pub(super) fn open_part(&mut self, width: Option<Columns>) -> bool {
        let indent = width.unwrap_or_else(|| self.part.width(None));
        self.outer.push((std::mem::take(&mut self.part), indent));
        self.depth() <= MAX_DEPTH
    }

    /// Returns false if no part is open.
    pub(super) fn close_part(&mut self) -> bool {
        let Some((outer, indent)) = self.outer.pop() else {
            return false;
        };
        let inner = std::mem::replace(&mut self.part, outer);
        self.part.push_indented(indent, inner.blocks);
        self.part.is_inside = false;
        true
    }

    pub(super) fn depth(&self) -> usize {
        self.outer.len()
    }

    pub(super) fn finish(mut self) -> Vec<Block> {
        self.close_all();
        self.part.blocks
    }
}
