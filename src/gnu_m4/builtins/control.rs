//! The builtins that define, choose and call macros, and that change how the input is read.

use std::borrow::Cow;

use super::call::{Sequel, shown};
use super::{BUILTINS, Call};
use crate::Result;
use crate::gnu_m4::definitions::Definition;
use crate::gnu_m4::places::Site;

/// The first argument, which has to be text.
#[inline]
fn macro_name<'a>(call: &mut Call<'a>) -> Option<Cow<'a, [u8]>> {
    if call.arguments.builtin(0).is_some() {
        call.warn("a builtin is no name for a macro");
        return None;
    }
    Some(call.arguments.text(0))
}

fn new_definition(call: &Call) -> Definition {
    match call.arguments.builtin(1) {
        Some(builtin) => Definition::Builtin(builtin),
        None => Definition::text(&call.arguments.text(1)),
    }
}

pub(super) fn define(call: &mut Call) -> Result<()> {
    if let Some(name) = macro_name(call) {
        let definition = new_definition(call);
        call.m4.definitions.define(&name, definition);
    }
    Ok(())
}

pub(super) fn pushdef(call: &mut Call) -> Result<()> {
    if let Some(name) = macro_name(call) {
        let definition = new_definition(call);
        call.m4.definitions.push(&name, definition);
    }
    Ok(())
}

pub(super) fn undefine(call: &mut Call) -> Result<()> {
    for name in call.arguments.texts() {
        call.m4.definitions.undefine(&name);
    }
    Ok(())
}

pub(super) fn popdef(call: &mut Call) -> Result<()> {
    for name in call.arguments.texts() {
        call.m4.definitions.pop(&name);
    }
    Ok(())
}

pub(super) fn defn(call: &mut Call) -> Result<()> {
    for name in call.arguments.texts() {
        match call.m4.definitions.find(&name).map(|found| found.1.clone()) {
            Some(Definition::Text(body)) => {
                call.reserve(body.text.len())?;
                call.give_quoted(&body.text);
            }
            Some(Definition::Builtin(builtin)) if call.arguments.count() == 1 => {
                call.sequel = Some(Sequel::Give(builtin));
            }
            Some(Definition::Builtin(_)) => call.warn(format!(
                "the builtin {} cannot be joined to anything",
                shown(&name)
            )),
            None => {}
        }
    }
    Ok(())
}

pub(super) fn indir(call: &mut Call) -> Result<()> {
    if let Some(name) = macro_name(call) {
        match call.m4.definitions.find(&name) {
            Some((_, definition)) => call.sequel = Some(Sequel::Forward(definition.clone())),
            None => call.warn(format!("there is no macro {}", shown(&name))),
        }
    }
    Ok(())
}

pub(super) fn builtin(call: &mut Call) -> Result<()> {
    if let Some(name) = macro_name(call) {
        match BUILTINS.iter().find(|row| row.name.as_bytes() == &*name) {
            Some(builtin) => call.sequel = Some(Sequel::Forward(Definition::Builtin(builtin))),
            None => call.warn(format!("there is no builtin {}", shown(&name))),
        }
    }
    Ok(())
}

pub(super) fn ifdef(call: &mut Call) -> Result<()> {
    let is_defined = call.m4.definitions.find(&call.arguments.text(0)).is_some();
    call.give_argument(if is_defined { 1 } else { 2 });
    Ok(())
}

pub(super) fn ifelse(call: &mut Call) -> Result<()> {
    let (arguments, count) = (call.arguments, call.arguments.count());
    if count < 3 {
        // With one argument, it is a way to write a comment.
        if count == 2 {
            call.warn_of_too_few();
        }
        return Ok(());
    }
    if count % 3 == 2 {
        call.warn_of_too_many();
    }
    let mut at = 0;
    while at + 3 <= count {
        if arguments.piece(at).equals(arguments.piece(at + 1)) {
            at += 2;
            break;
        }
        at += 3;
    }
    call.m4.usage.count_items(at);
    call.give_argument(at);
    Ok(())
}

pub(super) fn shift(call: &mut Call) -> Result<()> {
    (call.arguments.shifted()).append_quoted(call.host, &call.m4.syntax, call.result)
}

pub(super) fn dnl(call: &mut Call) -> Result<()> {
    if !call.input.skip_line() {
        call.warn("the file ends before the line does");
    }
    Ok(())
}

pub(super) fn changequote(call: &mut Call) -> Result<()> {
    let [open, close] = [0, 1].map(|index| call.arguments.text_if_given(index));
    (call.m4.syntax).change_quotes(open.as_deref(), close.as_deref());
    Ok(())
}

pub(super) fn changecom(call: &mut Call) -> Result<()> {
    let (open, close) = (call.arguments.text(0), call.arguments.text_if_given(1));
    call.m4.syntax.change_comment(&open, close.as_deref());
    Ok(())
}

pub(super) fn m4wrap(call: &mut Call) -> Result<()> {
    let text = call.arguments.joined(b' ');
    let site = Site {
        within: Some(call.callee.symbol),
        ..call.callee.site
    };
    call.m4.usage.count_bytes(text.len());
    call.m4.wrapped.push_text(&text, site);
    Ok(())
}
