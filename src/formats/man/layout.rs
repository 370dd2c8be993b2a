//! Builds the tree. A man page only moves margins, so lists and their nesting are inferred.

use crate::doc::model::{Block, Columns, Inline, Item, List, ListKind, MAX_DEPTH, plain};

const DEFAULT_WIDTH: f64 = 7.0;
/// A longer paragraph is not taken for a term.
const LONGEST_TERM: usize = 160;

/// What the macro that starts an item says about it.
#[derive(Clone, Copy)]
pub(super) struct Tag {
    pub(super) width: Option<Columns>,
    /// Whether a tag such as `-` or `1.` is likely not a term.
    pub(super) is_mark: bool,
    pub(super) is_tight: bool,
}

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
    /// Whether the part goes on from the paragraph before it with no space between.
    is_attached: bool,
}

impl Part {
    /// The given width, which is saved, or else the saved or the default one.
    fn width(&mut self, given: Option<Columns>) -> Columns {
        self.saved_width = given.or(self.saved_width);
        self.saved_width.unwrap_or(Columns::new(DEFAULT_WIDTH))
    }

    /// How far in text goes.
    fn text_indent(&self) -> Columns {
        match self.blocks.last() {
            _ if !self.is_inside => Columns::NONE,
            Some(Block::List(list)) if self.has_open_item => list.indent,
            _ => self.saved_width.unwrap_or(Columns::new(DEFAULT_WIDTH)),
        }
    }

    fn open_item(&mut self) -> Option<(&mut Item, Columns)> {
        match self.blocks.last_mut() {
            Some(Block::List(list)) if self.has_open_item => {
                Some((list.items.last_mut()?, list.indent))
            }
            _ => None,
        }
    }

    fn item(
        &mut self,
        tag: Vec<Inline>,
        Tag {
            width,
            is_mark,
            is_tight,
        }: Tag,
    ) {
        let indent = self.width(width);
        let last = match self.blocks.last() {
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
            is_tight: is_tight && may_continue && last.is_some_and(|(last, _)| last == kind),
            starts_below: false,
            blocks: Vec::new(),
        };
        match self.blocks.last_mut() {
            Some(Block::List(list)) if list.kind == kind && may_continue => list.items.push(item),
            _ => self.blocks.push(Block::List(List {
                kind,
                indent,
                items: vec![item],
            })),
        }
        (self.is_inside, self.has_open_item) = (true, true);
    }

    fn break_after_term(&mut self) {
        if let Some((item, _)) = self.open_item() {
            item.starts_below |= item.blocks.is_empty() && !item.term.is_empty();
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

/// Whether `block` is one short line that does not end as a sentence does.
fn is_term(block: &Block) -> bool {
    let Block::Paragraph {
        hang: Columns::NONE,
        content,
    } = block
    else {
        return false;
    };
    let text = plain(content);
    let is_sentence = text.ends_with([':', '.', ',']) && !text.ends_with("..");
    text.len() <= LONGEST_TERM && !is_sentence && !content.contains(&Inline::Break)
}

impl Layout {
    /// Adds a block that is `inset` further in than the macros put it.
    pub(super) fn push(&mut self, block: Block, inset: Columns) {
        let indent = Columns::new((self.part.text_indent().get() + inset.get()) as f64);
        if self.part.is_inside || inset != Columns::NONE {
            self.part.push_indented(indent, vec![block]);
        } else {
            self.part.blocks.push(block);
        }
    }

    /// The columns from the page's margin to where text goes.
    pub(super) fn margin(&self) -> usize {
        let parts = self.outer.iter().map(|(_, indent)| indent.get());
        parts.sum::<usize>() + self.part.text_indent().get()
    }

    /// Notes the end of a line with no text on it, which parts a term from its text.
    pub(super) fn break_line(&mut self) {
        self.part.break_after_term();
    }

    /// Notes an empty line.
    pub(super) fn leave_space(&mut self) {
        self.part.is_attached &= !self.part.blocks.is_empty();
    }

    pub(super) fn is_at_part_start(&self) -> bool {
        self.depth() > 0 && self.part.blocks.is_empty() && !self.part.is_inside
    }

    /// Makes the part that has just begun the text of an item with this mark.
    pub(super) fn mark_part(&mut self, mark: Vec<Inline>) {
        if let Some((outer, indent)) = self.outer.last_mut() {
            let saved_width = outer.saved_width;
            outer.item(
                mark,
                Tag {
                    width: Some(*indent),
                    is_mark: true,
                    is_tight: false,
                },
            );
            (outer.saved_width, self.part.is_attached) = (saved_width, false);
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
        self.leave_space();
        (self.part.is_inside, self.part.has_open_item) = (false, false);
        self.part.width(width)
    }

    pub(super) fn indented_paragraph(&mut self, width: Option<Columns>) {
        self.break_line();
        self.part.is_inside = true;
        self.part.has_open_item &= self.part.width(width) != Columns::NONE;
    }

    pub(super) fn item(&mut self, term: Vec<Inline>, tag: Tag) {
        self.part.item(term, tag);
    }

    /// Returns false if parts are nested too deeply.
    pub(super) fn open_part(&mut self, width: Option<Columns>, follows_text: bool) -> bool {
        let indent = width.unwrap_or_else(|| self.part.width(None));
        self.break_line();
        let is_attached = follows_text && !self.part.is_inside;
        self.outer.push((std::mem::take(&mut self.part), indent));
        self.part.is_attached = is_attached;
        self.depth() <= MAX_DEPTH
    }

    /// Returns false if no part is open.
    pub(super) fn close_part(&mut self) -> bool {
        let Some((outer, indent)) = self.outer.pop() else {
            return false;
        };
        let inner = std::mem::replace(&mut self.part, outer);
        // DocBook and AsciiDoc write a term as a paragraph, with its text in a part.
        let describes = inner.is_attached
            && indent != Columns::NONE
            && matches!(inner.blocks.first(), Some(Block::Paragraph { .. }));
        if let Some(Block::Paragraph { content, .. }) =
            self.part.blocks.pop_if(|last| describes && is_term(last))
        {
            let saved_width = self.part.saved_width;
            self.part.item(
                content,
                Tag {
                    width: Some(indent),
                    is_mark: false,
                    is_tight: false,
                },
            );
            self.part.saved_width = saved_width;
            self.part.break_after_term();
        }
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
