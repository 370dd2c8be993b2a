//! Additions to finished Lua that depend on what its names mean. None of them adds a line.

use std::borrow::Cow;
use std::ops::Range;

use memchr::memmem;

use super::compiler::PROLOGUE;
use super::names::{Function, Visitor, walk};
use crate::text::source::skip_back;
use crate::text::words::is_ascii_word;

/// How many of the locals around a function its text can see. Lua allows 255 upvalues.
const MOST_CAPTURED: usize = 120;
const TURNS_PER_CHECK: usize = 256;

/// The functions through which a document can come by data of its own.
const LOADERS: [&[u8]; 5] = [
    b"load_data",
    b"load_page",
    b"from_json",
    b"from_toml",
    b"from_yaml",
];

/// What Lua has to be compiled for. It then also suits a run that needs less.
#[derive(Default)]
pub(crate) struct Needs {
    /// The names that both the data and the library have.
    pub shadowed: Vec<Vec<u8>>,
    /// Whether a float may have more digits than Lua's `..` would keep.
    pub has_long_floats: bool,
    /// Whether the code has to look at the clock by itself. Lua's hook for that slows every instruction.
    pub checks_time: bool,
}

/// A document's Lua, in which
///
/// - a name that data has as well as the library means the data as a value;
/// - `..` keeps all the digits of a float from data;
/// - loops and functions look at the clock, if they have to;
/// - each function refers to `__p`, which keeps the document for as long as the function lives;
/// - a function that holds text refers to the locals around it, and a constant is a real variable,
///   so that the arguments of a macro can find them.
///
/// Also tells whether the Lua may have a function.
pub(crate) fn document<'a>(code: &'a [u8], needs: &Needs) -> (Cow<'a, [u8]>, bool) {
    let additions = Additions::new(code, needs, true);
    match mentions(code, b"function") || mentions(code, b"const") || additions.are_needed() {
        true => additions.made(),
        false => (code.into(), false),
    }
}

/// Lua that is no document's, with the first three of those.
pub(crate) fn expression<'a>(code: &'a [u8], needs: &Needs) -> Cow<'a, [u8]> {
    let additions = Additions::new(code, needs, false);
    if additions.are_needed() {
        additions.made().0
    } else {
        code.into()
    }
}

fn unused_name(code: &[u8]) -> String {
    let longest = code
        .split(|&byte| byte != b'_')
        .map(<[u8]>::len)
        .max()
        .unwrap_or(0);
    "_".repeat(longest.max(2) + 1) + "turns"
}

fn mentions(code: &[u8], word: &[u8]) -> bool {
    memmem::find(code, word).is_some()
}

struct Additions<'a, 's> {
    code: &'a [u8],
    shadowed: &'s [Vec<u8>],
    keeps_digits: bool,
    /// The local that counts turns. The code does not have this name, so it cannot interfere.
    counter: Option<String>,
    is_document: bool,
    has_functions: bool,
    has_turns: bool,
    texts: Vec<(usize, Order, Vec<u8>)>,
}

/// The order of the additions at one offset.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Order {
    DeclaresCounter,
    OpensBody,
    CountsTurn,
    OpensConstant,
    OpensOperand,
    AroundName,
    ClosesOperand,
    ClosesBody,
}

impl<'a, 's> Additions<'a, 's> {
    fn new(code: &'a [u8], needs: &'s Needs, is_document: bool) -> Self {
        let has_loader = || LOADERS.iter().any(|loader| mentions(code, loader));
        Self {
            code,
            shadowed: &needs.shadowed,
            keeps_digits: mentions(code, b"..") && (needs.has_long_floats || has_loader()),
            counter: needs.checks_time.then(|| unused_name(code)),
            is_document,
            has_functions: false,
            has_turns: false,
            texts: Vec::new(),
        }
    }

    fn are_needed(&self) -> bool {
        self.counter.is_some()
            || self.keeps_digits
            || self.shadowed.iter().any(|name| mentions(self.code, name))
    }

    fn add(&mut self, at: usize, order: Order, parts: &[&[u8]]) {
        self.texts.push((at, order, parts.concat()));
    }

    fn made(mut self) -> (Cow<'a, [u8]>, bool) {
        if !walk(self.code, &mut self) {
            // Lua will refuse it too. Where the time limit depends on that, this makes sure.
            let code = if self.counter.is_some() {
                [self.code, b"\n)"].concat().into()
            } else {
                self.code.into()
            };
            return (code, true);
        }
        let has_functions = self.has_functions;
        (self.applied(), has_functions)
    }

    fn applied(mut self) -> Cow<'a, [u8]> {
        if self.texts.is_empty() {
            return self.code.into();
        }
        self.texts.sort_by_key(|&(at, order, _)| (at, order));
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
        self.add(span.start, Order::AroundName, call);
        self.add(span.end, Order::AroundName, &[b")"]);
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
        self.add(function.body.start, Order::OpensBody, &[b" do "]);
        self.add(
            function.body.end,
            Order::ClosesBody,
            &[
                b" end do local _ = ",
                &captured.join(&b" or "[..]),
                b" end ",
            ],
        );
    }

    fn joined(&mut self, operand: Range<usize>, is_local: bool) {
        if !self.keeps_digits {
            return;
        }
        // Lua can no longer name a nil there, so the helper is told what Lua would say.
        let code = &self.code[operand.clone()];
        let (before, name) = code.split_at(skip_back(code, code.len(), is_ascii_word));
        let kind: &[u8] = match before {
            [] if is_local => b"local",
            [] => b"global",
            _ => b"field",
        };
        self.add(operand.start, Order::OpensOperand, &[b" __iperl.digits(("]);
        let ending: &[&[u8]] = if name.is_empty() {
            &[b"))"]
        } else {
            &[b"), \"", kind, b" '", name, b"'\")"]
        };
        self.add(operand.end, Order::ClosesOperand, ending);
    }

    fn turn(&mut self, at: usize) {
        let Some(name) = &self.counter else {
            return;
        };
        let count = format!(
            " {name} = {name} - 1 if {name} < 0 then {name} = {TURNS_PER_CHECK} {name}_check() end "
        );
        let declaration =
            format!(" local {name}, {name}_check = {TURNS_PER_CHECK}, __iperl.check_time; ");
        if !std::mem::replace(&mut self.has_turns, true) {
            let start = if self.is_document { PROLOGUE.len() } else { 0 };
            self.add(start, Order::DeclaresCounter, &[declaration.as_bytes()]);
        }
        self.add(at, Order::CountsTurn, &[count.as_bytes()]);
    }

    fn constant(&mut self, value: usize) {
        if self.is_document {
            self.add(value, Order::OpensConstant, &[b"__p and "]);
        }
    }
}
