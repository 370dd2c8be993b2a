//! Additions to finished Lua that depend on what its names mean. None of them adds a line.

use std::borrow::Cow;
use std::ops::Range;

use memchr::memmem;

use super::compiler::PROLOGUE;
use super::names::{Function, Visitor, walk};

/// How many of the locals around a function its text can see. Lua allows 255 upvalues.
const MOST_CAPTURED: usize = 120;

/// A document's Lua, in which
///
/// - the names in `shadowed`, which data has as well as the library, mean the data as values;
/// - each function refers to `__p`, which keeps the document for as long as the function lives;
/// - a function that holds text refers to the locals around it, and a constant is a real variable,
///   so that the arguments of a macro can find them.
///
/// Also tells whether the Lua may have a function.
pub(crate) fn document<'a>(code: &'a [u8], shadowed: &[Vec<u8>]) -> (Cow<'a, [u8]>, bool) {
    let mentions = |word: &[u8]| memmem::find(code, word).is_some();
    if !(mentions(b"function") || mentions(b"const") || shadowed.iter().any(|name| mentions(name)))
    {
        return (code.into(), false);
    }
    let mut additions = Additions::new(code, shadowed, true);
    let is_valid = walk(code, &mut additions);
    let has_functions = additions.has_functions;
    if is_valid {
        (additions.applied(), has_functions)
    } else {
        (code.into(), true)
    }
}

/// Lua that is no document's, in which the names in `shadowed` mean the data as values.
pub(crate) fn expression<'a>(code: &'a [u8], shadowed: &[Vec<u8>]) -> Cow<'a, [u8]> {
    let mut additions = Additions::new(code, shadowed, false);
    match !shadowed.is_empty() && walk(code, &mut additions) {
        true => additions.applied(),
        false => code.into(),
    }
}

struct Additions<'a, 's> {
    code: &'a [u8],
    shadowed: &'s [Vec<u8>],
    is_document: bool,
    has_functions: bool,
    /// Each with its offset, and whether it yields to others at that offset.
    texts: Vec<(usize, bool, Vec<u8>)>,
}

impl<'a, 's> Additions<'a, 's> {
    fn new(code: &'a [u8], shadowed: &'s [Vec<u8>], is_document: bool) -> Self {
        Self {
            code,
            shadowed,
            is_document,
            has_functions: false,
            texts: Vec::new(),
        }
    }

    fn add(&mut self, at: usize, parts: &[&[u8]]) {
        self.texts.push((at, true, parts.concat()));
    }

    fn applied(mut self) -> Cow<'a, [u8]> {
        if self.texts.is_empty() {
            return self.code.into();
        }
        self.texts.sort_by_key(|&(at, yields, _)| (at, yields));
        let (mut code, mut done) = (Vec::with_capacity(self.code.len()), 0);
        for (at, _, text) in self.texts {
            code.extend_from_slice(&self.code[done..at]);
            code.extend(text);
            done = at;
        }
        code.extend_from_slice(&self.code[done..]);
        code.into()
    }
}

impl Visitor for Additions<'_, '_> {
    fn global(&mut self, span: Range<usize>, member: Option<&[u8]>) {
        let name = &self.code[span.clone()];
        let is_in_prologue = self.is_document && span.end < PROLOGUE.len();
        if is_in_prologue || !self.shadowed.iter().any(|other| other == name) {
            return;
        }
        let call: &[&[u8]] = match member {
            Some(member) => &[b"__iperl.owner('", name, b"', '", member, b"', "],
            None => &[b"__iperl.value('", name, b"', "],
        };
        self.add(span.start, call);
        self.add(span.end, &[b")"]);
    }

    fn function(&mut self, function: &Function, outer: &[&[u8]]) {
        self.has_functions = true;
        let named = outer
            .iter()
            .rev()
            .filter(|name| !name.starts_with(b"__") && **name != b"_ENV");
        let mut captured: Vec<&[u8]> = named
            .take(if function.has_text { MOST_CAPTURED } else { 0 })
            .copied()
            .collect();
        if !self.is_document || (function.has_text && captured.is_empty()) {
            return;
        }
        // At the end, these come last among the upvalues, and only the parameters hide a name.
        captured.insert(0, b"__p");
        self.texts
            .push((function.body.start, false, b" do ".to_vec()));
        self.add(
            function.body.end,
            &[
                b" end do local _ = ",
                &captured.join(&b" or "[..]),
                b" end ",
            ],
        );
    }

    fn constant(&mut self, value: usize) {
        if self.is_document {
            self.add(value, &[b"__p and "]);
        }
    }
}
